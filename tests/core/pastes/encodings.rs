//! Declared encodings, against iconv, and bytes that fit none.

use std::{fs, process::Command};

use base64::{Engine, engine::general_purpose::STANDARD};
use shdata::internal::input;

use super::plain_hex;
use crate::support::{binary, check, packets::*, rules};

/// A label as declarations have it, iconv's name for it, and a text in its script.
const ENCODINGS: [(&str, &str, &str); 20] = [
    ("ISO-8859-2", "ISO-8859-2", "Michał"),
    ("ISO-8859-2", "ISO-8859-2", "PÓŁ"),
    ("iso8859_5", "ISO-8859-5", "Иван"),
    ("ISO-8859-7", "ISO-8859-7", "Ελένη"),
    ("ISO-8859-9", "ISO-8859-9", "Çağrı"),
    ("ISO-8859-15", "ISO-8859-15", "5 € œ"),
    ("windows-1250", "CP1250", "Šťastný"),
    ("windows-1251", "CP1251", "Иван"),
    ("Cp1252", "CP1252", "café 5€"),
    ("windows-1256", "CP1256", "مرحبا"),
    ("KOI8-R", "KOI8-R", "Иван"),
    ("KOI8-U", "KOI8-U", "Київ"),
    ("Shift_JIS", "SHIFT_JIS", "表示ソフト"),
    ("EUC-JP", "EUC-JP", "転送"),
    ("ISO-2022-JP", "ISO-2022-JP", "転送"),
    ("EUC-KR", "EUC-KR", "착신"),
    ("GBK", "GBK", "呼叫转移"),
    ("GB2312", "GB2312", "谢谢"),
    ("GB18030", "GB18030", "呼叫𠀀"),
    ("Big5", "BIG5", "許功蓋"),
];

fn document(label: &str, name: &str) -> String {
    let declaration =
        if label.is_empty() { String::new() } else { format!("<?xml version=\"1.0\" encoding=\"{label}\"?>\n") };
    format!(
        "{declaration}<Sh-Data>\n  <RepositoryData>\n    <ServiceIndication>{name}</ServiceIndication>\n    \
         <SequenceNumber>1</SequenceNumber>\n  </RepositoryData>\n</Sh-Data>\n"
    )
}

fn iconv(text: &str, encoding: &str) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    let output = Command::new("iconv").args(["-f", "UTF-8", "-t", encoding]).arg(file.path()).output().unwrap();
    assert!(output.status.success(), "{encoding}");
    output.stdout
}

/// The status, the bytes printed and the remarks of a command on a file with these bytes.
fn rewritten(arguments: &str, bytes: &[u8]) -> (i32, Vec<u8>, String) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.xml"), bytes).unwrap();
    let output = binary(folder.path()).args(arguments.split(' ')).arg("a.xml").output().unwrap();
    let result =
        if arguments.contains("--write") { fs::read(folder.path().join("a.xml")).unwrap() } else { output.stdout };
    (output.status.code().unwrap(), result, String::from_utf8(output.stderr).unwrap())
}

const REWRITES: [&str; 4] = ["fmt", "fix", "convert --release 8", "fmt --write"];

#[test]
fn a_declared_encoding_is_honoured_in_every_form_and_written_back() {
    for (label, encoding, name) in ENCODINGS {
        let text = document(label, name);
        let bytes = iconv(&text, encoding);
        for form in [bytes.clone(), avp(702, &bytes), plain_hex(&bytes).into(), STANDARD.encode(&bytes).into()] {
            assert_eq!((input::documents(&form)[0].text(), rules(&check(&form, None))), (&*text, vec![]), "{label}");
        }
        for arguments in REWRITES {
            let (status, result, _) = rewritten(arguments, &bytes);
            assert_eq!((status, result), (0, bytes.clone()), "{label}: {arguments}");
        }
    }
}

#[test]
fn each_document_of_a_log_has_its_own_encoding() {
    let [polish, russian, plain] = [("ISO-8859-2", "Michał"), ("windows-1251", "Иван"), ("UTF-8", "Zoë")]
        .map(|(label, name)| (iconv(&document(label, name), label), name));
    let url: String = russian.0.iter().map(|byte| format!("%{byte:02X}")).collect();
    for (log, names) in [
        ([&polish.0[..], &russian.0, &plain.0].concat(), vec![polish.1, russian.1, plain.1]),
        (
            [b"sent ", &plain.0[..], b"got ", &polish.0, b"got ", &russian.0].concat(),
            vec![plain.1, polish.1, russian.1],
        ),
        (format!("data=b'{}'", polish.0.escape_ascii()).into(), vec![polish.1]),
        (format!("/hss?data={url}").into(), vec![russian.1]),
    ] {
        let documents = input::documents(&log);
        assert_eq!(documents.len(), names.len());
        for (document, name) in documents.iter().zip(names) {
            assert!(document.text().contains(name) && !document.has_remarks(), "{name}: {document:?}");
        }
    }
}

#[test]
fn utf8_under_an_old_declaration_keeps_its_characters() {
    for (label, name) in [("ISO-8859-1", "café"), ("ISO-8859-2", "żółć"), ("windows-1251", "Иван"), ("GBK", "呼叫")]
    {
        let text = document(label, name);
        assert_eq!(
            (&input::documents(text.as_bytes())[0].text().to_owned(), rules(&check(&text, None))),
            (&text, vec!["encoding-mismatch"])
        );
        assert_eq!(rewritten("fmt", text.as_bytes()).1, iconv(&text, label));
    }
    assert_eq!(rules(&check(format!("\u{FEFF}{}", document("ISO-8859-1", "a")), None)), ["encoding-mismatch"]);
}

#[test]
fn a_stray_byte_is_named_and_kept_and_the_rest_stays_utf8() {
    let bytes = [document("", "Zoë").as_bytes(), b"<!-- caf\xE9 -->\n"].concat();
    let report = check(&bytes, None);
    assert_eq!(
        (rules(&report), report.diagnostics[0].line, report.diagnostics[0].column),
        (vec!["encoding-mismatch"], 7, 9)
    );
    assert_eq!(rules(&check(avp(702, &bytes), None)), ["invalid-declaration"]);
    for arguments in REWRITES {
        let (status, result, remarks) = rewritten(arguments, &bytes);
        assert_eq!(
            (status, result, remarks.contains("the byte 0xE9 is not UTF-8")),
            (0, bytes.clone(), true),
            "{arguments}"
        );
    }
}

#[test]
fn a_guessed_encoding_is_said_and_changes_no_byte() {
    for label in ["", "UTF-8"] {
        let bytes = iconv(&document(label, "Иван"), "CP1251");
        assert_eq!(rules(&check(&bytes, None)), ["encoding-mismatch"]);
        for arguments in REWRITES {
            let (_, result, remarks) = rewritten(arguments, &bytes);
            assert_eq!((result, remarks.contains("the byte 0xC8")), (bytes.clone(), true), "{arguments}: {remarks}");
        }
    }
}

#[test]
fn what_cannot_be_decoded_is_invalid_and_never_rewritten() {
    for (label, stray) in
        [("Shift_JIS", &b"\x81!"[..]), ("EUC-KR", b"\xFF"), ("ISO-8859-7", b"\xFF"), ("IBM852", b"\x88")]
    {
        let text = document(label, "?");
        let (before, after) = text.rsplit_once('?').unwrap();
        let bytes = [before.as_bytes(), stray, after.as_bytes()].concat();
        let report = check(&bytes, None);
        assert_eq!((rules(&report), report.valid), (vec!["undecodable-text"], false), "{label}");
        for arguments in ["fmt", "fix", "convert --release 8", "anonymise"] {
            let (status, result, remarks) = rewritten(arguments, &bytes);
            assert_eq!((status, result.len(), remarks.contains("on line 4")), (1, 0, true), "{label}: {arguments}");
        }
    }
}

#[test]
fn a_character_that_the_declared_encoding_lacks_keeps_its_meaning() {
    assert_eq!(input::as_declared(&document("ISO-8859-1", "ł")), document("ISO-8859-1", "&#322;").as_bytes());
    assert_eq!(input::as_declared(&document("KOI8-R", "<![CDATA[ł]]>")), document("UTF-8", "<![CDATA[ł]]>").as_bytes());
}
