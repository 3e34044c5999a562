use super::Level;
use crate::{
    check::rules::rule,
    diagnose::claims::Claims,
    diameter::{
        Avp,
        dictionary::{self, Format},
        is_ascii_number,
    },
    value::packed::decode_tbcd,
};

rule! {
    /// An AVP has the wrong length for its type, or a value that is not defined.
    ///
    /// A receiver answers with DIAMETER_INVALID_AVP_LENGTH or DIAMETER_INVALID_AVP_VALUE.
    "invalid-avp", Diameter, Error, "RFC 6733 section 4"
}

pub fn check(level: &Level, avp: Avp, out: &mut Claims) {
    let Some(definition) = dictionary::avp(avp.id) else { return };
    let is_number = |digits: String| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    let fault = match definition.fault_in(avp) {
        Some((_, fault)) => fault,
        None if definition.format == Format::Tbcd
            && !is_ascii_number(avp.data)
            && !decode_tbcd(avp.data).is_some_and(is_number) =>
        {
            "is not digits in TBCD".into()
        }
        None => return,
    };
    out.report(&RULE, level.seen, format!("{} {fault}", definition.name));
}

/// Reports a group whose data does not divide into AVPs, and says whether it does.
pub fn has_whole_members(level: &Level, group: Avp, out: &mut Claims) -> bool {
    let mut members = group.children();
    let is_whole = members.by_ref().all(|member| member.missing == 0) && members.0.is_empty();
    if !is_whole {
        out.report(
            &RULE,
            level.seen,
            format!("{} is a group, but its data is not a list of AVPs", dictionary::name(group.id)),
        );
    }
    is_whole
}
