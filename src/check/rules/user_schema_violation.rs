use crate::check::{Draft, service::Reporter, user_schemas::Violation};

rule! {
    /// A payload or a vendor's extension does not fit the XSDs that were given with `--xsd`, or dropped on the page.
    ///
    /// The help names the rule of XSD 1.0 that it breaks.
    "user-schema-violation", Service, Error, "XML Schema 1.0 part 1"
}

/// The library quotes values whole, and a value may be very long.
const LONGEST_MESSAGE: usize = 400;

pub fn report(violation: &Violation, out: &mut Reporter) {
    let mut message = String::from("by your XSD: ");
    for (count, c) in violation.message.chars().enumerate() {
        match c {
            _ if count == LONGEST_MESSAGE => {
                message.push('…');
                break;
            }
            '\'' | '`' => message.push('`'),
            '"' | '\\' => message.push(c),
            _ => message.extend(c.escape_debug()),
        }
    }
    let help = format!("the rule of XSD is `{}`", violation.constraint);
    out.report(&RULE, violation.node, Draft::new(violation.span.clone(), message).help(help));
}
