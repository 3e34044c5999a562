use super::{unusual_value, wording};
use crate::{
    check::{Element, findings::Findings},
    value::packed::Packed,
};

rule! {
    /// A binary field is not base64, or does not decode to what it should hold.
    ///
    /// The XSD checks only the number of characters. Cells and areas begin with a PLMN in BCD and have a fixed size
    /// (TS 29.002), positions are a point with a circle (TS 23.032), node numbers begin with their nature and plan,
    /// a CSG identity is a BER bit string, and a civic address follows RFC 4776.
    "invalid-packed-field", Spec, Error, "TS 29.328 table D.1"
}

pub fn check(element: Element, text: &str, out: &mut Findings) -> bool {
    let packed = wording::require(&RULE, &element, text, Packed::parse(element.field.value, text), out);
    packed.inspect(|packed| unusual_value::check_packed(&element, packed, out)).is_some()
}
