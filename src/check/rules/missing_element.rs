use super::wording;
use crate::{
    check::{Draft, Site, findings::Findings},
    schema::{Field, Releases},
};

rule! {
    /// A required element is absent.
    ///
    /// It is not reported when the element is there but misspelt or misplaced.
    "missing-element", Schema, Error, super::COMPLEX_TYPES
}

pub fn report(parent: &Site, field: &Field, releases: Releases, out: &mut Findings) {
    out.report_in(&RULE, parent, releases, |_| {
        let owner = parent.field.name;
        let siblings = parent.field.complex().map_or(&[][..], |complex| complex.fields);
        let span = parent.node.name_span();
        if field.choice {
            return Draft::new(
                span,
                format!("`{owner}` needs one of {}", wording::names(siblings.iter().filter(|it| it.choice), "or")),
            );
        }
        let several = if field.occurs.max > 1 { "at least one " } else { "" };
        Draft::new(span, format!("`{owner}` needs {several}`{}`", field.name))
            .help(format!("`{}`: {}", field.name, field.about))
    });
}
