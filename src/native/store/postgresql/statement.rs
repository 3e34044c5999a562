//! The statements for PostgreSQL. One handles many rows, with an array for each column.

use crate::{
    hss::database::{Kind, Row, Table, Value},
    native::store::sql::{self, Dialect},
};

const DIALECT: Dialect = Dialect::Postgresql;

pub enum Parameter {
    One(Value),
    Array(Kind, Vec<Value>),
}

pub struct Statement {
    pub text: String,
    pub parameters: Vec<Parameter>,
    /// The kinds of the columns that are read from its result.
    pub result: Vec<Kind>,
}

impl Statement {
    pub fn plain(text: String, result: &[Kind]) -> Self {
        Self { text, parameters: Vec::new(), result: result.to_vec() }
    }

    pub fn with_values(mut self, values: &[Value]) -> Self {
        self.parameters.extend(values.iter().cloned().map(Parameter::One));
        self
    }

    /// Adds an array for each column of the rows, which may be the first few of the table.
    fn with_columns(mut self, table: &Table, rows: Vec<Row>) -> Self {
        let mut arrays = vec![Vec::new(); rows.first().map_or(0, Vec::len)];
        for row in rows {
            arrays.iter_mut().zip(row).for_each(|(array, value)| array.push(value));
        }
        self.parameters
            .extend(table.columns.iter().zip(arrays).map(|(column, array)| Parameter::Array(column.kind, array)));
        self
    }

    fn for_rows(text: String, table: &Table) -> Self {
        Self { result: table.columns.iter().map(|column| column.kind).collect(), ..Self::plain(text, &[]) }
    }

    pub fn scan(table: &Table, prefix: &[Value], after: &[Value], limit: usize) -> Self {
        let text = format!("{} LIMIT {}", DIALECT.scan(table, prefix.len(), after.len()), limit.min(i32::MAX as usize));
        Self::for_rows(text, table).with_values(prefix).with_values(after)
    }

    /// The prefixes have the same length.
    pub fn select(table: &Table, prefixes: &[Row]) -> Self {
        if let [prefix] = prefixes {
            return Self::for_rows(DIALECT.scan(table, prefix.len(), 0), table).with_values(prefix);
        }
        let (length, columns) = (prefixes.first().map_or(0, Vec::len), sql::names(table.columns));
        let (name, keys) = (DIALECT.table(table.name), sql::names(&table.columns[..length]));
        // OFFSET keeps the planner from doing anything but one search for each prefix.
        let text = format!(
            "SELECT found.* FROM unnest({}) AS wanted ({keys}), \
             LATERAL (SELECT {columns} FROM {name} WHERE ({keys}) = ({}) OFFSET 0) AS found",
            DIALECT.parameters(0, length),
            table.columns[..length].iter().map(|it| format!("wanted.{}", it.name)).collect::<Vec<_>>().join(", "),
        );
        Self::for_rows(text, table).with_columns(table, prefixes.to_vec())
    }

    pub fn count(table: &Table, prefix: &[Value]) -> Self {
        let text = format!("SELECT count(*) FROM {}", DIALECT.rows_of(table, prefix.len(), 0));
        Self::plain(text, &[Kind::Integer]).with_values(prefix)
    }

    /// Returns `None` if there are no rows, as does `delete`.
    pub fn put(table: &Table, rows: Vec<Row>) -> Option<Self> {
        let (name, arrays) = (DIALECT.table(table.name), DIALECT.parameters(0, rows.first()?.len()));
        let (columns, conflict) = (sql::names(table.columns), sql::on_conflict(table));
        let text = format!("INSERT INTO {name} ({columns}) SELECT * FROM unnest({arrays}) {conflict}");
        Some(Self::plain(text, &[]).with_columns(table, rows))
    }

    pub fn delete(table: &Table, keys: Vec<Row>) -> Option<Self> {
        let (name, arrays) = (DIALECT.table(table.name), DIALECT.parameters(0, keys.first()?.len()));
        let columns = sql::key_names(table);
        let text = format!(
            "DELETE FROM {name} WHERE ctid = ANY (ARRAY (SELECT found.ctid FROM unnest({arrays}) AS wanted ({columns}), \
             LATERAL (SELECT ctid FROM {name} WHERE ({columns}) = (wanted.{}) OFFSET 0) AS found))",
            columns.replace(", ", ", wanted.")
        );
        Some(Self::plain(text, &[]).with_columns(table, keys))
    }

    /// It passes over rows that another node is deleting, so that nodes do not wait for each other.
    pub fn prune(table: &Table, bound: i64, limit: usize) -> Self {
        let (name, first, keys) = (DIALECT.table(table.name), table.columns[0].name, sql::key_names(table));
        let text = format!(
            "DELETE FROM {name} WHERE ctid = ANY (ARRAY (\
             SELECT ctid FROM {name} WHERE {first} < $1 ORDER BY {keys} LIMIT {limit} FOR UPDATE SKIP LOCKED))"
        );
        Self::plain(text, &[]).with_values(&[Value::Integer(bound)])
    }

    /// Its result is the ids that it has locked.
    pub fn lock_subscriptions(ids: &[&str], waits: bool) -> Self {
        let skip = if waits { "" } else { " SKIP LOCKED" };
        let text = format!("SELECT id FROM shdata_subscriptions WHERE id = ANY ($1) FOR NO KEY UPDATE{skip}");
        let ids = Parameter::Array(Kind::Text, ids.iter().map(|id| (*id).into()).collect());
        Self { parameters: vec![ids], ..Self::plain(text, &[Kind::Text]) }
    }
}
