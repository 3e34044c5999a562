//! Writes a new element with the children that it requires.

use super::{placing::Lines, trigger};
use crate::{
    ifc::{Spt, Test, Trigger},
    schema::{Base, Field, Release, ValueKind},
    value,
};

pub struct Skeleton {
    pub release: Release,
    /// The priority that a new criterion gets.
    pub priority: i64,
    /// Text that the user must fill in is written as a placeholder, instead of being left empty.
    pub has_placeholders: bool,
}

impl Skeleton {
    pub fn element(&self, field: &Field, lines: &Lines) -> String {
        let Some(complex) = field.complex() else { return lines.leaf(field.name, &self.value(field)) };
        if field.name == "TriggerPoint" {
            let spts = vec![Spt { negated: false, groups: vec![0], test: Test::Method("INVITE".into(), Vec::new()) }];
            return trigger::fresh(&Trigger { cnf: false, spts }, lines);
        }
        if complex.opaque {
            return format!("{0}<{1}><data/></{1}>", lines.start, field.name);
        }
        lines.parent(field.name, |lines| {
            let required = complex.fields_in(self.release).filter(|child| self.requires(child));
            required.map(|child| self.element(child, lines)).collect()
        })
    }

    /// Of the alternatives of an `SPT`, a new one gets `Method`.
    pub fn requires(&self, field: &Field) -> bool {
        field.occurs_in(self.release).min > 0 && (!field.choice || field.value == ValueKind::Method)
    }

    fn value(&self, field: &Field) -> String {
        match (field.base(), field.value) {
            _ if field.name == "Priority" => self.priority.to_string(),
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
            _ if self.has_placeholders => format!("{{{{ {} }}}}", field.name),
            _ => String::new(),
        }
    }
}
