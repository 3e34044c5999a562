//! The description of a table, and the conversion between its rows and a struct.

use crate::diameter::Body;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    Null,
    Boolean(bool),
    Integer(i64),
    Text(String),
    Bytes(Vec<u8>),
}

pub type Row = Vec<Value>;

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Boolean,
    Integer,
    Text,
    Bytes,
}

#[derive(Debug)]
pub struct Column {
    pub name: &'static str,
    pub kind: Kind,
    pub is_nullable: bool,
}

#[derive(Debug)]
pub struct Table {
    pub name: &'static str,
    /// The columns of the primary key come first.
    pub columns: &'static [Column],
    pub key_length: usize,
    /// Whether a row may hold a document or a message.
    pub has_large_rows: bool,
}

impl Table {
    pub fn key<'r>(&self, row: &'r [Value]) -> &'r [Value] {
        row.get(..self.key_length).unwrap_or(row)
    }

    /// The index of the column `subscription_id`, which is a foreign key wherever it occurs.
    pub fn owner_column(&self) -> Option<usize> {
        self.columns.iter().position(|column| column.name == "subscription_id")
    }
}

/// A struct that is stored as one row.
pub trait Entity: Sized {
    const TABLE: &'static Table;

    fn into_row(self) -> Row;
    /// Returns `None` if a value does not fit its field.
    fn from_row(row: Row) -> Option<Self>;
}

/// A type that is stored in one column.
pub trait Field: Sized {
    const KIND: Kind;
    const IS_NULLABLE: bool = false;

    fn into_value(self) -> Value;
    fn from_value(value: Value) -> Option<Self>;
}

macro_rules! fields {
    ($($type:ty: $kind:ident, $into:expr, $from:expr;)+) => {
        $(impl Field for $type {
            const KIND: Kind = Kind::$kind;

            fn into_value(self) -> Value {
                Value::$kind($into(self))
            }

            fn from_value(value: Value) -> Option<Self> {
                if let Value::$kind(inner) = value { $from(inner) } else { None }
            }
        })+
    };
}

fields! {
    bool: Boolean, bool::from, Some;
    String: Text, String::from, Some;
    Body: Bytes, |body: Body| body.0, |bytes| Some(Body(bytes));
    i64: Integer, i64::from, Some;
    u16: Integer, i64::from, |number| u16::try_from(number).ok();
    u32: Integer, i64::from, |number| u32::try_from(number).ok();
    usize: Integer, |number| number as i64, |number| usize::try_from(number).ok();
    // SQL has no unsigned integers, so the highest bit becomes the sign.
    u64: Integer, u64::cast_signed, |number: i64| Some(number.cast_unsigned());
}

impl<T: Field> Field for Option<T> {
    const KIND: Kind = T::KIND;
    const IS_NULLABLE: bool = true;

    fn into_value(self) -> Value {
        self.map_or(Value::Null, T::into_value)
    }

    fn from_value(value: Value) -> Option<Self> {
        if value == Value::Null { Some(None) } else { T::from_value(value).map(Some) }
    }
}

/// Defines a struct for the rows of each table, and `ALL`, the list of the tables.
macro_rules! tables {
    ($(
        $(#[$doc:meta])*
        $entity:ident in $table:ident, large: $has_large_rows:literal {
            key { $($(#[$key_doc:meta])* $key:ident: $key_type:ty),+ $(,)? }
            $($(#[$field_doc:meta])* $field:ident: $field_type:ty,)+
        }
    )+) => {
        /// Each table comes after the one that it refers to.
        pub const ALL: &[&Table] = &[$($entity::TABLE),+];

        $(
            $(#[$doc])*
            #[derive(Default)]
            pub struct $entity {
                $($(#[$key_doc])* pub $key: $key_type,)+
                $($(#[$field_doc])* pub $field: $field_type,)+
            }

            impl Entity for $entity {
                const TABLE: &'static Table = &Table {
                    name: stringify!($table),
                    columns: &[$(tables!(@column $key $key_type),)+ $(tables!(@column $field $field_type),)+],
                    key_length: [$(stringify!($key)),+].len(),
                    has_large_rows: $has_large_rows,
                };

                fn into_row(self) -> Row {
                    vec![$(self.$key.into_value(),)+ $(self.$field.into_value(),)+]
                }

                fn from_row(row: Row) -> Option<Self> {
                    let mut values = row.into_iter();
                    Some(Self {
                        $($key: Field::from_value(values.next()?)?,)+
                        $($field: Field::from_value(values.next()?)?,)+
                    })
                }
            }
        )+
    };
    (@column $name:ident $type:ty) => {
        Column { name: stringify!($name), kind: <$type>::KIND, is_nullable: <$type>::IS_NULLABLE }
    };
}

pub(super) use tables;
