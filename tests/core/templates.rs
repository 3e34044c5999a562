//! Starting points, and many documents from a CSV.

use shdata::{
    Options, Severity,
    internal::generate::{Reading, Row, generate, templates},
};

use crate::support::{LATEST, binary, check, file_name, files_in, rules, run, shdata, xmllint};

#[test]
fn every_template_is_valid_and_raises_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (mut sh, mut cx) = (Vec::new(), Vec::new());
    for template in templates() {
        let text = shdata(&["new", &template.name], "").stdout;
        assert_eq!(rules(&check(&text, None)), [""; 0], "{}", template.name);
        if template.name.starts_with("sh-") { &mut sh } else { &mut cx }.push(text);
    }
    for (interface, documents) in [("sh", sh), ("cx", cx)] {
        let xsd = folder.path().join(interface);
        std::fs::write(&xsd, shdata(&["schema", interface, "--release", &LATEST.to_string()], "").stdout).unwrap();
        assert_eq!(xmllint::verdicts(&xsd, &documents), vec![true; documents.len()]);
    }
    // Data-Reference 20 is reserved.
    for reference in [0].into_iter().chain(10..=19).chain(21..=35) {
        assert!(templates().iter().any(|it| it.name == format!("sh-{reference}")), "{reference}");
    }
}

#[test]
fn identities_follow_from_the_imsi() {
    for (arguments, private) in [
        (&["--imsi", "001010000000007"][..], "001010000000007@ims.mnc001.mcc001.3gppnetwork.org"),
        (&["--imsi", "999123000000007", "--mnc", "123"], "999123000000007@ims.mnc123.mcc999.3gppnetwork.org"),
        (&["--imsi", "999990000000007", "--domain", "example.org"], "999990000000007@example.org"),
    ] {
        let text = shdata(&[&["new", "volte", "--msisdn", "+15550100007"], arguments].concat(), "").stdout;
        for expected in [format!("<PrivateID>{private}<"), format!(">sip:{private}<"), ">tel:+15550100007<".into()] {
            assert!(text.contains(&expected), "{expected} in {text}");
        }
    }
}

const TEMPLATE: &str = "<Sh-Data><RepositoryData><ServiceIndication>{{ imsi }}</ServiceIndication>\
    <SequenceNumber>0</SequenceNumber><ServiceData><a>{{ full_name }}</a></ServiceData></RepositoryData></Sh-Data>";

fn rows(csv: impl AsRef<[u8]>) -> Result<Vec<Row>, String> {
    generate(TEMPLATE, csv.as_ref(), Reading::default(), &Options::default()).map(|generated| generated.rows)
}

#[test]
fn every_way_of_saving_a_sheet_gives_the_same_documents() {
    let plain = "imsi,full_name\n001010000000001,Zoë\n001010000000002,B\n";
    let utf16 = |bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        format!("\u{feff}{}", plain.replace(',', "\t")).encode_utf16().flat_map(bytes).collect()
    };
    let expected = [("001010000000001", "Zoë"), ("001010000000002", "B")]
        .map(|(imsi, name)| Some(TEMPLATE.replace("{{ imsi }}", imsi).replace("{{ full_name }}", name)));
    for (csv, numbers) in [
        (plain.into(), [2, 3]),
        (format!("\u{feff}{}", plain.replace(',', ";").replace('\n', "\r\n")).into(), [2, 3]),
        (plain.replace('\n', "\r").into(), [2, 3]),
        (plain.chars().map(|c| c as u8).collect(), [2, 3]),
        (utf16(u16::to_le_bytes), [2, 3]),
        (utf16(u16::to_be_bytes), [2, 3]),
        (
            "New, in May;\r\n\r\nFull Name; IMSI \r\nZoë;'001010000000001\r\n;\r\n\r\n\"B\";001010000000002".into(),
            [4, 7],
        ),
    ] {
        let rows = rows(&csv).unwrap();
        let found: Vec<_> = rows.into_iter().map(|row| (row.number, row.text)).collect();
        assert_eq!(found, numbers.into_iter().zip(expected.clone()).collect::<Vec<_>>(), "{csv:?}");
    }
}

#[test]
fn a_bad_row_is_named_and_the_others_are_made() {
    for (line, reason) in [
        ("1.01E+12;B", "digits are lost"),
        ("1,01E+12;B", "digits are lost"),
        ("1010000000002;B", "leading zeros"),
        ("001010000000001;B", "also in row 2"),
        ("001010000000002;B;C", "3 cells"),
        (";B", "imsi"),
    ] {
        let rows = rows(format!("imsi;full_name\n001010000000001;A\n{line}\n")).unwrap();
        let (severity, message) = &rows[1].findings[0];
        assert!(rows[0].text.is_some() && rows[1].text.is_none() && rows[1].number == 3, "{line}");
        assert!(*severity == Severity::Error && message.contains(reason), "{line}: {message}");
    }
}

#[test]
fn a_file_that_cannot_be_read_is_refused_whole() {
    for (csv, reason) in [
        ("", "empty"),
        ("imsi\n001010000000001", "column `fullname`"),
        ("imsi,full_name\n", "no rows"),
        ("imsi,IMSI,full_name\n1,2,3", "twice"),
        ("PK\x03\x04", "workbook"),
        ("imsi,full_name\n001010000000001,\"A\n001010000000002,B\n", "a quote in row 2 is never closed"),
    ] {
        let error = rows(csv).unwrap_err();
        assert!(error.contains(reason), "{error}");
    }
}

#[test]
fn cells_stay_text_in_documents_and_file_names() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("t.xml"), TEMPLATE).unwrap();
    let csv = "imsi,full_name,file\n001010000000001,</a>&{{ imsi }},../../up\n\
        001010000000002,B,UP\n001010000000003,C,con\n1E+12,D,d\n";
    let output = run(binary(folder.path()).args(["generate", "t.xml", "-", "--out", "out"]), csv.as_bytes());
    assert!(output.status == 1 && (output.stdout + &output.stderr).contains("row 5"));
    let files = files_in(&folder.path().join("out"));
    assert_eq!(files.iter().map(|it| file_name(it)).collect::<Vec<_>>(), ["UP-row-3.xml", "row-4.xml", "up.xml"]);
    assert!(std::fs::read_to_string(&files[2]).unwrap().contains("<a>&lt;/a&gt;&amp;{{ imsi }}</a>"));
}

#[test]
fn a_profile_becomes_a_template_that_gives_it_back() {
    use shdata::internal::generate::{Values, derive, fill, placeholder_names, template_of};
    let derived = shdata(&["new", "volte", "--imsi", "001010000000007", "--msisdn", "15550100007"], "").stdout;
    let cases = [
        (
            derived.as_str(),
            vec![("imsi", "001010000000007"), ("msisdn", "15550100007")],
            vec!["imsi", "domain", "msisdn"],
        ),
        (
            "<IMSSubscription><PrivateID>ann@example.org</PrivateID><ServiceProfile><PublicIdentity><Identity>\
             sip:ann@example.org</Identity></PublicIdentity><PublicIdentity><Identity>tel:+15550100001</Identity>\
             </PublicIdentity><PublicIdentity><Identity>sip:+15550100002@example.org;user=phone</Identity>\
             </PublicIdentity></ServiceProfile></IMSSubscription>",
            vec![("user", "ann"), ("msisdn", "15550100001"), ("msisdn2", "15550100002")],
            vec!["user", "msisdn", "msisdn2"],
        ),
    ];
    for (profile, own, names) in cases {
        let template = template_of(profile).unwrap();
        assert_eq!(placeholder_names(&template), names);
        assert!(own.iter().all(|(_, value)| !template.contains(value)), "{template}");
        let mut values: Values = own.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect();
        derive(&mut values).unwrap();
        assert_eq!(fill(&template, &values).unwrap(), profile);
    }
    assert!(template_of("<Sh-Data/>").is_err() && template_of("<IMSSubscription><PrivateID>").is_err());
}
