use crate::{check::Draft, xml};

rule! {
    /// The bytes are not in the encoding that the document declares.
    ///
    /// Without a declaration, XML is UTF-8 or UTF-16. shdata names how it read the bytes, but a receiver trusts the
    /// declaration. A stray byte in UTF-8 text is shown as `\xE9`, and the rest is read as UTF-8. `fix`, `fmt` and
    /// `convert` write such bytes back unchanged. Save the file as UTF-8.
    "encoding-mismatch", Input, Warning, "XML 1.0 section 4.3.3"
}

/// Names the first byte that is not UTF-8, and counts the others.
pub fn finding_on_stray_bytes(text: &str) -> Option<Draft> {
    let mut strays = xml::stray_bytes(text);
    let (at, byte) = strays.next()?;
    let others = match strays.count() {
        0 => String::new(),
        1 => ", nor is one more".into(),
        count => format!(", nor are {count} more"),
    };
    let span = at..at + xml::stray_character(byte).len_utf8();
    Some(Draft::new(
        span,
        format!("the byte 0x{byte:02X} is not UTF-8{others}; the rest of the text was read as UTF-8"),
    ))
}
