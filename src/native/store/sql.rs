//! The SQL that SQLite and PostgreSQL share. It holds names from `tables` only; every value is a parameter.

use crate::hss::database::{Column, Kind, Table};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Sqlite,
    Postgresql,
}

pub fn names(columns: &[Column]) -> String {
    columns.iter().map(|column| column.name).collect::<Vec<_>>().join(", ")
}

pub fn key_names(table: &Table) -> String {
    names(&table.columns[..table.key_length])
}

/// The end of an INSERT that replaces the row with the same key.
pub fn on_conflict(table: &Table) -> String {
    let others = table.columns[table.key_length..].iter().map(|column| format!("{0} = excluded.{0}", column.name));
    format!("ON CONFLICT ({}) DO UPDATE SET {}", key_names(table), others.collect::<Vec<_>>().join(", "))
}

impl Dialect {
    pub fn table(self, name: &str) -> String {
        match self {
            Self::Sqlite => name.into(),
            Self::Postgresql => format!("shdata_{name}"),
        }
    }

    /// Lists `count` parameters, after `earlier` others.
    pub fn parameters(self, earlier: usize, count: usize) -> String {
        let mark = if self == Self::Sqlite { '?' } else { '$' };
        (earlier + 1..=earlier + count).map(|number| format!("{mark}{number}")).collect::<Vec<_>>().join(", ")
    }

    fn type_name(self, kind: Kind) -> &'static str {
        match (self, kind) {
            (Self::Sqlite, Kind::Boolean | Kind::Integer) => "INTEGER",
            (Self::Sqlite, Kind::Text) => "TEXT",
            (Self::Sqlite, Kind::Bytes) => "BLOB",
            (Self::Postgresql, Kind::Boolean) => "boolean",
            (Self::Postgresql, Kind::Integer) => "bigint",
            (Self::Postgresql, Kind::Text) => "text COLLATE \"C\"",
            (Self::Postgresql, Kind::Bytes) => "bytea",
        }
    }

    /// The statements that make a table with its indexes.
    pub fn create(self, table: &Table) -> String {
        let (name, mut parts) = (self.table(table.name), Vec::new());
        for column in table.columns {
            let required = if column.is_nullable { "" } else { " NOT NULL" };
            parts.push(format!("{} {}{required}", column.name, self.type_name(column.kind)));
        }
        parts.push(format!("PRIMARY KEY ({})", key_names(table)));
        if table.owner_column().is_some() {
            let parent = self.table("subscriptions");
            parts.push(format!("FOREIGN KEY (subscription_id) REFERENCES {parent} (id) ON DELETE CASCADE"));
        }
        // Without row ids a read takes one search, not two. With them, a group of large new rows shares its pages.
        let layout = if self == Self::Sqlite && !table.has_large_rows { " WITHOUT ROWID" } else { "" };
        let mut statements = format!("CREATE TABLE {name} (\n  {}\n){layout};\n", parts.join(",\n  "));
        if table.owner_column().is_some_and(|column| column > 0) {
            statements += &format!("CREATE INDEX {name}_by_subscription ON {name} (subscription_id);\n");
        }
        statements
    }

    /// The table, and the condition that its first `prefix` columns equal the parameters and the next `after` are
    /// greater.
    pub fn rows_of(self, table: &Table, prefix: usize, after: usize) -> String {
        let mut conditions = Vec::new();
        for (earlier, count, operator) in [(0, prefix, '='), (prefix, after, '>')] {
            if count > 0 {
                let columns = names(&table.columns[earlier..earlier + count]);
                conditions.push(format!("({columns}) {operator} ({})", self.parameters(earlier, count)));
            }
        }
        let keyword = if conditions.is_empty() { "" } else { " WHERE " };
        format!("{}{keyword}{}", self.table(table.name), conditions.join(" AND "))
    }

    pub fn scan(self, table: &Table, prefix: usize, after: usize) -> String {
        let rows = self.rows_of(table, prefix, after);
        format!("SELECT {} FROM {rows} ORDER BY {}", names(table.columns), key_names(table))
    }
}
