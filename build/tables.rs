//! Turns one interface's TOML tables into the statics of `src/schema`. A fault in them fails the build.

use std::{collections::BTreeMap, fmt::Write, fs};

use serde::Deserialize;
use toml::{Table, Value};

use crate::{
    Result,
    release_range::{LATEST, OLDEST},
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Tables {
    root: Field,
    simple_clause: String,
    complex_clause: String,
    simple: BTreeMap<String, Simple>,
    complex: BTreeMap<String, Complex>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Simple {
    base: String,
    min: Option<i32>,
    max: Option<i32>,
    value: Option<String>,
    #[serde(default)]
    names: Vec<String>,
    #[serde(default)]
    later: BTreeMap<String, Arrival>,
    #[serde(default)]
    refused_by_xsd: Vec<usize>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Arrival {
    since: u8,
    #[serde(default)]
    inferred: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Complex {
    fields: Vec<Field>,
    since: Option<u8>,
    open_since: Option<u8>,
    extension: Option<String>,
    vendor: Option<bool>,
    clause: Option<String>,
    #[serde(default)]
    inferred: bool,
    #[serde(default)]
    opaque: bool,
}

#[derive(Deserialize, Default)]
#[serde(deny_unknown_fields, default)]
struct Field {
    name: String,
    r#type: String,
    about: String,
    occurs: Option<String>,
    formerly: Option<Formerly>,
    since: Option<u8>,
    until: Option<u8>,
    value: Option<String>,
    default: Option<String>,
    clause: Option<String>,
    aka: Vec<String>,
    inferred: bool,
    choice: bool,
    unavailable: bool,
    after_extension: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Formerly {
    until: u8,
    occurs: String,
}

/// The Rust source of one interface's tables.
pub fn compile(interface: &str) -> Result<String> {
    let mut table: Table = fs::read_to_string(format!("schemas/{interface}.toml"))?.parse()?;
    merge(&mut table, fs::read_to_string("schemas/common.toml")?.parse()?);
    let mut table = Value::Table(table);
    specialise(&mut table, interface);
    let tables: Tables = table.try_into()?;

    let mut code = String::new();
    for (name, simple) in &tables.simple {
        writeln!(code, "static {}: Simple = Simple {{ name: {name:?}, base: {} }};", ident(name), base(simple)?)?;
    }
    for (name, complex) in &tables.complex {
        let body = tables.complex(complex).map_err(|error| format!("{name}: {error}"))?;
        writeln!(code, "static {}: Complex = Complex {{ name: {name:?}, {body} }};", ident(name))?;
    }
    writeln!(
        code,
        "pub static SCHEMA: Schema = Schema {{ root: {}, simple_clause: {:?}, complex_clause: {:?} }};",
        tables.field(&tables.root, None)?,
        tables.simple_clause,
        tables.complex_clause
    )?;
    Ok(code)
}

/// Adds the entries of `from` to `into`, table by table.
fn merge(into: &mut Table, from: Table) {
    for (key, value) in from {
        match (into.get_mut(&key), value) {
            (Some(Value::Table(known)), Value::Table(more)) => merge(known, more),
            (_, value) => drop(into.insert(key, value)),
        }
    }
}

/// Applies the `sh = {...}` or `cx = {...}` part of every entry, and drops the other.
fn specialise(value: &mut Value, interface: &str) {
    match value {
        Value::Table(table) => {
            for key in ["sh", "cx"] {
                if let (Some(Value::Table(own)), true) = (table.remove(key), key == interface) {
                    merge(table, own);
                }
            }
            table.iter_mut().for_each(|(_, value)| specialise(value, interface));
        }
        Value::Array(items) => items.iter_mut().for_each(|item| specialise(item, interface)),
        _ => {}
    }
}

/// The name of the static for an XSD type.
fn ident(type_name: &str) -> String {
    type_name.to_uppercase().replace('-', "_")
}

/// The Rust expression for a range of releases.
fn releases(since: Option<u8>, until: Option<u8>) -> Result<String> {
    let (since, until) = (since.unwrap_or(OLDEST), until.unwrap_or(LATEST));
    if since < OLDEST || until > LATEST || since > until {
        return Err(format!("releases {since} to {until} are out of range").into());
    }
    Ok(format!("Releases::span({since}, {until})"))
}

/// The Rust expression for a cardinality such as `0..n`.
fn occurs(text: &str) -> Result<String> {
    let (min, max) = text.split_once("..").unwrap_or((text, text));
    let max = if max == "n" { u32::MAX } else { max.parse()? };
    Ok(format!("Occurs {{ min: {}, max: {max} }}", min.parse::<u32>()?))
}

/// The Rust expression for a simple type's base and facets.
fn base(simple: &Simple) -> Result<String> {
    let (min, max) = (simple.min, simple.max);
    Ok(match simple.base.as_str() {
        "string" => format!("Base::String {{ min: {}, max: {max:?} }}", min.unwrap_or(0)),
        "int" => format!("Base::Int {{ min: {}, max: {} }}", min.unwrap_or(i32::MIN), max.unwrap_or(i32::MAX)),
        "boolean" => "Base::Boolean".into(),
        "uri" => "Base::Uri".into(),
        "dateTime" => "Base::DateTime".into(),
        "base64" => "Base::Base64".into(),
        "enum" => {
            let mut variants = String::new();
            for (number, name) in simple.names.iter().enumerate() {
                let arrival = simple.later.get(&number.to_string());
                write!(
                    variants,
                    "Variant {{ number: {number}, name: {name:?}, releases: {}, inferred: {}, refused_by_xsd: {} }},",
                    releases(arrival.map(|arrival| arrival.since), None)?,
                    arrival.is_some_and(|arrival| arrival.inferred),
                    simple.refused_by_xsd.contains(&number)
                )?;
            }
            format!("Base::Enum(&[{variants}])")
        }
        other => return Err(format!("unknown base `{other}`").into()),
    })
}

impl Tables {
    /// The Rust expression for a complex type.
    fn complex(&self, complex: &Complex) -> Result<String> {
        let extension = Field {
            name: "Extension".into(),
            r#type: complex.extension.clone().unwrap_or_else(|| "tExtension".into()),
            about: "A wrapper for what later releases added to its parent.".into(),
            since: complex.open_since,
            clause: Some(self.complex_clause.clone()),
            ..Field::default()
        };
        let (after, mut fields): (Vec<&Field>, Vec<&Field>) =
            complex.fields.iter().partition(|field| field.after_extension);
        if extension.r#type != "none" && !complex.opaque {
            fields.push(&extension);
        }
        fields.extend(after);
        let fields = fields.iter().map(|field| self.field(field, Some(complex))).collect::<Result<Vec<_>>>()?;
        let vendor = complex.vendor.unwrap_or(!complex.opaque);
        Ok(format!(
            "releases: {}, vendor: {}, opaque: {}, fields: &[{}]",
            releases(complex.since, None)?,
            if vendor { releases(complex.open_since, None)? } else { "Releases::NONE".into() },
            complex.opaque,
            fields.join(",\n")
        ))
    }

    /// The Rust expression for a field. It inherits its first release and its clause from `parent`.
    fn field(&self, field: &Field, parent: Option<&Complex>) -> Result<String> {
        let Field { name, about, default, choice, unavailable, aka, .. } = field;
        if name.is_empty() || about.is_empty() {
            return Err(format!("the field `{name}` needs a name and a description").into());
        }
        let simple = self.simple.get(&field.r#type);
        let kind = match field.r#type.as_str() {
            "tExtension" => "Type::Complex(&OPEN_EXTENSION)".into(),
            known if simple.is_some() => format!("Type::Simple(&{})", ident(known)),
            known if self.complex.contains_key(known) => format!("Type::Complex(&{})", ident(known)),
            unknown => return Err(format!("`{name}` has the unknown type `{unknown}`").into()),
        };
        let value = field.value.as_ref().or(simple.and_then(|simple| simple.value.as_ref()));
        let table_clause = if simple.is_some() { &self.simple_clause } else { &self.complex_clause };
        let clause = field.clause.as_ref().or(parent.and_then(|parent| parent.clause.as_ref())).unwrap_or(table_clause);
        let formerly = match &field.formerly {
            Some(old) => format!("Some(({}, {}))", releases(None, Some(old.until))?, occurs(&old.occurs)?),
            None => "None".into(),
        };
        Ok(format!(
            "Field {{ name: {name:?}, kind: {kind}, releases: {}, inferred: {}, occurs: {}, formerly: {formerly}, \
             choice: {choice}, value: ValueKind::{}, default: {default:?}, unavailable: {unavailable}, \
             aka: &{aka:?}, about: {about:?}, clause: {clause:?} }}",
            releases(field.since.max(parent.and_then(|parent| parent.since)), field.until)?,
            field.inferred || parent.is_some_and(|parent| parent.inferred),
            occurs(field.occurs.as_deref().unwrap_or("0..1"))?,
            value.map_or("Text", String::as_str),
        ))
    }
}
