//! Writes a new element with the children that it requires.

use super::{placing::Lines, trigger};
use crate::{
    ifc::{Spt, Test, Trigger},
    schema::{Base, Field, Release, ValueKind},
    value,
};

/// Marks a place for the cursor while a snippet is written. XML does not allow this character.
const CURSOR: &str = "\u{1}";

pub struct Skeleton {
    pub release: Release,
    pub filling: Filling,
}

/// What the elements of a skeleton hold.
#[derive(Clone, Copy, PartialEq)]
pub enum Filling {
    /// Usual values, and nothing where only the user knows the value. A new criterion gets `priority`.
    Defaults { priority: i64 },
    /// Usual values, and a template's placeholder where only the user knows the value.
    Placeholders,
    /// No values and no choice among alternatives, because the user is about to type them.
    Cursor,
}

/// The text that completion inserts before and after the cursor for the last field of `route`, inside the others.
pub fn snippet(route: &[&Field], release: Release) -> (String, String) {
    let text = Skeleton { release, filling: Filling::Cursor }.nested(route, &Lines::indented());
    let (before, after) = text.trim_start().split_once(CURSOR).unwrap_or((text.trim_start(), ""));
    (before.into(), after.replace(CURSOR, ""))
}

impl Skeleton {
    /// Writes `field` with all that it requires.
    pub fn element(&self, field: &Field, lines: &Lines) -> String {
        let Some(complex) = field.complex() else { return lines.leaf(field.name, &self.value(field)) };
        let is_typed_by_user = self.filling == Filling::Cursor;
        if field.name == "TriggerPoint" && !is_typed_by_user {
            let spts = vec![Spt { negated: false, groups: vec![0], test: Test::Method("INVITE".into(), Vec::new()) }];
            return trigger::write_new(&Trigger { cnf: false, spts }, lines);
        }
        if complex.opaque && !is_typed_by_user {
            return format!("{0}<{1}><data/></{1}>", lines.start, field.name);
        }
        lines.parent(field.name, |lines| {
            let required = complex.fields_in(self.release).filter(|child| self.requires(child));
            let content: String = required.map(|child| self.element(child, lines)).collect();
            // An element such as `IncludeRegisterRequest` can hold only an `Extension`, and is meant to stay empty.
            let is_flag = complex.fields.len() == 1;
            if content.is_empty() && is_typed_by_user && !is_flag { lines.start.clone() + CURSOR } else { content }
        })
    }

    /// Writes the last field of `route` inside the fields before it.
    fn nested(&self, route: &[&Field], lines: &Lines) -> String {
        match route {
            [] => String::new(),
            [field] => self.element(field, lines),
            [wrapper, rest @ ..] => lines.parent(wrapper.name, |lines| self.nested(rest, lines)),
        }
    }

    /// Whether a new parent gets this child. Of the alternatives of an `SPT`, it gets `Method`.
    pub fn requires(&self, field: &Field) -> bool {
        let is_default_choice = field.value == ValueKind::Method && self.filling != Filling::Cursor;
        field.occurs_in(self.release).min > 0 && (!field.choice || is_default_choice)
    }

    fn value(&self, field: &Field) -> String {
        match self.filling {
            Filling::Cursor => return CURSOR.into(),
            Filling::Defaults { priority } if field.name == "Priority" => return priority.to_string(),
            _ => {}
        }
        match (field.base(), field.value) {
            (_, ValueKind::RatType) => "1004".into(),
            (_, ValueKind::Method) => "INVITE".into(),
            (_, ValueKind::PriorityNamespace) => "wps".into(),
            (Some(Base::Int { min, .. }), _) => min.max(0).to_string(),
            // A flag is added in order to be set.
            (Some(Base::Boolean), _) => u8::from(field.occurs.min == 0).to_string(),
            (Some(Base::Enum(_)), _) | (_, ValueKind::PriorityLevel) => "0".into(),
            (_, kind) if value::parts::has_parts(kind) => {
                value::specimen(kind).map_or("", |(_, example)| example).into()
            }
            _ if self.filling == Filling::Placeholders => format!("{{{{ {} }}}}", field.name),
            _ => String::new(),
        }
    }
}
