//! Every form of a paste gives the findings of the clean document, and none that is cut off is valid.

mod encodings;
mod mixed;

use std::{fs, process::Command};

use base64::{
    Engine,
    engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD},
};
use fastrand::Rng;
use proptest::{char, collection::vec, sample::select};
use shdata::{Report, internal::input};

use crate::support::{check, example, generate, packets::*, properties::for_all, rules, run, tshark::tshark};

/// With a character outside ASCII, a backslash and an entity.
fn original() -> String {
    let criterion =
        example("sms-criterion.xml").replace("</ServerName>", "</ServerName><ServiceInfo>café &amp; bar</ServiceInfo>");
    example("volte-profile.xml")
        .replace("tel:+1", "tel:1")
        .replace("  </ServiceProfile>", &(criterion.replace(">30<", ">20<") + "</ServiceProfile>"))
}

fn hex(bytes: &[u8], each: impl Fn(&u8) -> String, separator: &str) -> String {
    bytes.iter().map(each).collect::<Vec<_>>().join(separator)
}

fn plain_hex(bytes: &[u8]) -> String {
    hex(bytes, |byte| format!("{byte:02x}"), "")
}

fn wrapped(text: &str, width: usize) -> String {
    text.as_bytes().chunks(width).map(|line| String::from_utf8_lossy(line) + "\r\n").collect()
}

fn prefixed(prefix: &str, text: &str) -> String {
    text.lines().map(|line| format!("{prefix}{line}\n")).collect()
}

fn through(program: &str, bytes: &[u8]) -> String {
    run(Command::new("sh").args(["-c", program]), bytes).stdout
}

fn exported(frames: &[Vec<u8>], arguments: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.pcap"), pcap(1, false, frames)).unwrap();
    tshark(&folder.path().join("a.pcap"), arguments)
}

fn forms(xml: &str) -> Vec<(String, Vec<u8>)> {
    let lines = |each: &dyn Fn(usize, &str) -> String| {
        xml.lines().enumerate().map(|(index, line)| each(index, line) + "\n").collect::<String>()
    };
    let json = serde_json::to_string(xml).unwrap();
    let quoted = |line: &str| serde_json::to_string(&format!("{line}\n")).unwrap();
    let html = xml.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;");
    let python: String = xml.bytes().flat_map(std::ascii::escape_default).map(char::from).collect();
    let mut texts = vec![
        (
            "log",
            lines(&|index, line| {
                format!(
                    "2026-01-05 09:59:{:02}.{} [{}] hss: {line}",
                    index % 60,
                    index * 37,
                    ["INFO", "DEBUG"][index % 2]
                )
            }),
        ),
        (
            "log with a lead",
            format!(
                "started\n{}stopped <ok>\n",
                lines(&|index, line| format!(
                    "<134>Jan 5 hss[7]: {}{line}",
                    if index == 0 { "User-Data = " } else { "" }
                ))
            ),
        ),
        ("log, prefix on the first line", format!("09:59 sending <Sh-Data> or so\n09:59 profile: {xml}09:59 done")),
        ("Kamailio", lines(&|index, line| format!(" 5(123) DEBUG: <core> [parser.c:{index}]: {line}"))),
        ("suffix", lines(&|index, line| format!("01/05 09:59: [hss] INFO: {line} (../src/cx.c:{index})"))),
        ("colours", lines(&|_, line| format!("\x1b[32m09:59\x1b[0m: \x1b[1;33mINFO\x1b[0m: {line}\x1b[0m"))),
        ("log with CR", lines(&|_, line| format!("09:59:01 INFO {line}")).replace('\n', "\r")),
        ("chain of calls", format!("sb{};", lines(&|_, line| format!(".append({})", quoted(line))).replace('\n', ""))),
        ("syslog", format!("Jan 5 hss: {} end", xml.replace('\n', "#012"))),
        ("line numbers", lines(&|index, line| format!("{:>6}\t{line}", index + 1))),
        ("mail", format!("On Monday you wrote:\n{}>\n> Why?", lines(&|_, line| format!("> > {line}")))),
        ("code fence", format!("See:\n```xml\n{xml}```\nThanks")),
        ("JSON", format!("{{\"profile\": {json}}}")),
        ("JSON of PHP", format!("[{}]", json.replace('/', "\\/").replace('é', "\\u00e9"))),
        ("JSON of Go", json.replace('<', "\\u003c").replace('>', "\\u003e").replace('&', "\\u0026")),
        ("JSON in JSON", serde_json::to_string(&format!("{{\"a\":{json}}}")).unwrap()),
        ("JSON without its quotes", json.trim_matches('"').into()),
        ("JSON log records", lines(&|index, line| format!("{{\"log\":{},\"n\":\"{index}\"}}", quoted(line)))),
        ("Java", format!("String s = {}\"\";", lines(&|_, line| format!("{} +", quoted(line))))),
        ("StringBuilder", lines(&|_, line| format!("sb.append({});", quoted(line)))),
        ("C", format!("const char *s =\n{};", lines(&|_, line| format!("  {}", quoted(line))))),
        ("Python bytes", format!("data=b'{python}'")),
        ("Python raw", format!("xml = r\"\"\"{xml}\"\"\"")),
        ("Rust raw", format!("let xml = r#\"{xml}\"#;")),
        ("Go raw", format!("xml := `{xml}`")),
        ("CSV", format!("1,\"{}\",2", xml.replace('"', "\"\""))),
        ("HTML", html.clone()),
        ("HTML twice", html.replace('&', "&amp;")),
        (
            "HTML page",
            format!("<html><body><pre>{}</pre><br></body></html>", html.replace("&lt;SPT", "<b>&lt;</b>SPT")),
        ),
        ("SOAP", format!("<s:Envelope xmlns:s='urn:s'><s:Body><data>{html}</data></s:Body></s:Envelope>")),
        (
            "Seagull",
            format!(
                "<?xml version=\"1.0\"?>\n<scenario>\n<avp name=\"User-Data\" value=\"{xml}\"> </avp>\n</scenario>"
            ),
        ),
        ("attribute", format!("<scenario><avp name=\"User-Data\" value=\"{html}\"/></scenario>")),
        ("hex in an attribute", format!("<scenario><avp value='0x{}'/></scenario>", plain_hex(xml.as_bytes()))),
        ("MML", format!("SET DATA: USER=\"ann\", XML={};", json.replace('=', "\\="))),
        (
            "properties",
            format!("profile={}", json.trim_matches('"').replace("\\\"", "\"").replace('=', "\\=").replace(':', "\\:")),
        ),
        (
            "cdp",
            format!("VendorID=10415;DataLen={};\n{}\n", xml.len(), hex(xml.as_bytes(), |it| format!("{it:x}"), "")),
        ),
        ("cdp with CR LF", hex(xml.replace('\n', "\r\n\t").as_bytes(), |it| format!("{it:x}"), "")),
        ("short bytes", hex(xml.as_bytes(), |it| format!("{it:x}"), " ")),
        ("quoted-printable", through("python3 -m quopri", xml.as_bytes())),
        (
            "mail in quoted-printable",
            format!("Subject: profile\n\nSee:\n{}", through("python3 -m quopri", xml.as_bytes())),
        ),
        ("URL", format!("/hss?data={}", hex(xml.as_bytes(), |byte| format!("%{byte:02X}"), ""))),
    ]
    .into_iter()
    .map(|(name, text)| (name.to_owned(), text))
    .collect::<Vec<_>>();

    let answer = uda(1, xml);
    let mut bytes =
        vec![("XML", xml.as_bytes().to_vec()), ("AVP", avp(606, xml.as_bytes())), ("message", answer.clone())];
    bytes
        .extend(LINKS.map(|link| {
            ("frame", frame(link, &ip(link.1, true, 6, 1, &tcp(true, 40000, 1, PUSH, &answer), 65000)[0]))
        }));
    bytes.push(("SCTP frame", frame(LINKS[0], &ip(false, true, 132, 1, &sctp(&[chunk(1, 0, 3, &answer)]), 65000)[0])));
    for (inner, bytes) in &bytes {
        let encoded = [
            ("hex", plain_hex(bytes)),
            ("hex in a log", format!("12:00:01 rx 0x{} ok", plain_hex(bytes).to_uppercase())),
            ("wrapped hex", wrapped(&plain_hex(bytes), 60)),
            ("hex with colons", hex(bytes, |byte| format!("{byte:02x}"), ":")),
            ("hex with blanks", wrapped(&hex(bytes, |byte| format!("{byte:02X}"), " "), 48)),
            ("C array", format!("char a[] = {{{}}};", hex(bytes, |byte| format!("{byte:#x}"), ", "))),
            ("escaped hex", hex(bytes, |byte| format!("\\x{byte:02x}"), "")),
            ("base64", wrapped(&STANDARD.encode(bytes), 76)),
            ("hex after a frame number", format!("9\t\n10\t{}\n11\t\n", plain_hex(bytes))),
            ("hex before a frame number", format!("{}\t10\n", plain_hex(bytes))),
            ("hex with a prefix", prefixed("2026-01-05 10:00:01 DEBUG ", &wrapped(&plain_hex(bytes), 64))),
            ("bytes with a prefix", prefixed("10:00:01 ", &wrapped(&hex(bytes, |it| format!("{it:02x}"), " "), 48))),
            ("hex in a mail", prefixed("> ", &wrapped(&plain_hex(bytes), 64))),
            ("Python bytes", format!("rx b'{}' ok", bytes.escape_ascii())),
            ("base64 in a mail", prefixed("> > ", &wrapped(&STANDARD.encode(bytes), 76))),
            (
                "wrapped base64 in JSON",
                serde_json::to_string(&wrapped(&STANDARD.encode(bytes), 76)).unwrap().replace('/', "\\/"),
            ),
            ("base64 with a prefix", prefixed("2026-01-05 10:00:01 DEBUG ", &wrapped(&STANDARD.encode(bytes), 76))),
            ("Java's bytes", format!("data=[{}]", hex(bytes, |byte| (*byte as i8).to_string(), ", "))),
            ("Go's bytes", format!("rx [{}] ok", hex(bytes, u8::to_string, " "))),
            ("Erlang's bytes", format!("{{ok,<<{}>>}}", hex(bytes, u8::to_string, ","))),
            ("base64 in JSON", format!("{{\"userData\": \"{}\"}}", URL_SAFE_NO_PAD.encode(bytes))),
        ];
        let dumps = [
            "xxd",
            "xxd -g1 -c32",
            "xxd -i",
            "xxd -g8",
            "xxd -e",
            "xxd | tr '\\n' '\\r'",
            "hexdump -C",
            "od -Ax -tx1z -v",
            "od -tx1",
            "od -Ad -tx1",
            "xxd -d",
            "LC_ALL=C od -c",
            "LC_ALL=C od -c | sed 's/ *$//'",
            "xxd | sed 's/^/12:00 hss: /'",
        ];
        let dumped = dumps.map(|program| (program, through(program, bytes)));
        texts.extend(encoded.into_iter().chain(dumped).map(|(outer, text)| (format!("{inner} as {outer}"), text)));
    }
    texts.push(("plain hexdump".into(), through("hexdump", xml.as_bytes())));
    let frames: Vec<Vec<u8>> =
        answer.chunks(1400).zip(0..).map(|(part, index)| segment(true, 40000, index * 1400, PUSH, part)).collect();
    let exports = [
        "-x",
        "-Y diameter -x",
        "-V -x",
        "-V",
        "-T json",
        "-T json -x",
        "-T jsonraw",
        "-T fields -e frame.number -e diameter.Sh-User-Data",
        "-T fields -e frame.number -e tcp.payload",
        "-T ek",
        "-T pdml",
        "-T fields -e diameter.Sh-User-Data",
    ];
    texts.extend(exports.map(|arguments| (format!("tshark {arguments}"), exported(&frames, arguments))));

    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<u8>>();
    let declared = |label: &str| xml.replace("UTF-8", label);
    bytes.extend([
        ("UTF-8 with a mark", format!("\u{FEFF}{xml}").into_bytes()),
        ("CR LF", xml.replace('\n', "\r\n").into_bytes()),
        ("UTF-16LE", utf16(&format!("\u{FEFF}{}", declared("UTF-16")), u16::to_le_bytes)),
        ("UTF-16BE", utf16(&declared("UTF-16"), u16::to_be_bytes)),
        ("hex in UTF-16", utf16(&format!("\u{FEFF}{}", plain_hex(&answer)), u16::to_le_bytes)),
        ("Latin-1", declared("ISO-8859-1").chars().map(|c| c as u8).collect()),
        ("Windows-1252", declared("windows-1252").chars().map(|c| c as u8).collect()),
    ]);
    texts
        .into_iter()
        .map(|(name, text)| (name, text.into_bytes()))
        .chain(bytes.into_iter().map(|(name, it)| (name.into(), it)))
        .collect()
}

fn essence(report: &Report) -> Vec<(&'static str, String, String)> {
    let findings = report.diagnostics.iter().filter(|it| it.rule != "unwrapped-input");
    findings.map(|it| (it.rule, it.path.clone(), it.message.clone())).collect()
}

#[test]
fn every_form_gives_the_findings_of_the_clean_document() {
    let expected = check(original(), None);
    assert_eq!(rules(&expected), ["local-tel-uri", "duplicate-priority"]);
    let mut wrong = Vec::new();
    for (name, bytes) in forms(&original()) {
        let documents = input::documents(&bytes);
        let reports: Vec<_> = documents.iter().map(|it| essence(&it.check(&Default::default()))).collect();
        let intact =
            ["café &amp; bar", r">application/vnd\.3gpp\.sms<"].iter().all(|it| documents[0].text().contains(it));
        let noted =
            documents[0].provenance().is_some() != matches!(name.as_str(), "XML" | "CR LF" | "UTF-8 with a mark");
        if reports != [essence(&expected)] || !intact || !noted {
            wrong.push(format!(
                "{name}: {:?} {:?}",
                documents[0].provenance(),
                reports.iter().map(|it| it.first()).collect::<Vec<_>>()
            ));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn a_paste_that_is_cut_off_at_either_end_is_never_valid() {
    let sound = example("volte-profile.xml");
    let mut rng = Rng::with_seed(11);
    for (name, bytes) in forms(&sound) {
        assert!(check(&bytes, None).valid, "{name}");
        for round in 0..12 {
            let at = rng.usize(1..bytes.len());
            let part = if round % 2 == 0 { &bytes[..at] } else { &bytes[at..] };
            for document in input::documents(part).iter().filter(|it| it.check(&Default::default()).valid) {
                // The cut may have missed the document.
                let root = |text: &str| text.contains("<IMSSubscription>") && text.contains("</IMSSubscription>");
                assert!(root(document.text()), "{name} cut at {at}, round {round}: {document:?}");
            }
        }
    }
}

#[test]
fn no_garbled_paste_panics_the_readers() {
    for (_, bytes) in
        forms("<?xml version=\"1.0\"?>\n<Sh-Data>\n <!-- é -->\n <CSUserState>1</CSUserState>\n</Sh-Data>\n")
    {
        let text: String = String::from_utf8_lossy(&bytes).chars().take(3000).collect();
        let escapes = vec((char::range('0', 'z'), select(&["\n", "\\u", "\\x", "é", "0", "*"][..])), 0..20);
        for_all(40, (generate::garbled(&(text + "\\"), 1..=40), escapes), |(text, escapes)| {
            let text = escapes.into_iter().fold(text, |text, (old, new)| text.replacen(old, new, 1));
            assert!(!shdata::check(text.as_bytes(), &Default::default()).is_empty());
        });
    }
}

#[test]
fn several_documents_are_told_apart() {
    let (good, bad) =
        ("<Sh-Data><CSUserState>1</CSUserState></Sh-Data>", "<Sh-Data><CSUserState>9</CSUserState></Sh-Data>");
    let holder = "<Sh-Data><RepositoryData><ServiceIndication/><SequenceNumber>0</SequenceNumber><ServiceData>\n<Sh-Data/></ServiceData></RepositoryData></Sh-Data>";
    let declared = example("location.xml");
    for (text, expected) in [
        (format!("{good}\n{bad}\n"), vec![true, false]),
        (format!("{good}{good}"), vec![false]),
        (format!("{}{declared}", declared.trim()), vec![true, true]),
        (holder.into(), vec![true]),
        (format!("a: {holder}\nb: {bad}"), vec![true, false]),
        (format!("a: {}...\nb: {good}", &good[..25]), vec![false, true]),
        (format!("a: {}\nb: {good}", &good[12..]), vec![false, true]),
        (
            format!(
                "body: <?xml version='1.0'?><reginfo/>\nrx {}\ntx {good}\nb64 {}",
                plain_hex(bad.as_bytes()),
                STANDARD.encode(bad)
            ),
            vec![false, true, false],
        ),
        (format!("{}\n{}\n", plain_hex(good.as_bytes()), plain_hex(bad.as_bytes())), vec![true, false]),
        (plain_hex(&[uda(1, good), udr(2), uda(2, bad)].concat()), vec![true, false]),
    ] {
        let verdicts: Vec<bool> =
            shdata::check(text.as_bytes(), &Default::default()).iter().map(|it| it.valid).collect();
        assert_eq!(verdicts, expected, "{text}");
    }
}

#[test]
fn what_only_a_paste_is_forgiven_is_an_error_on_the_wire() {
    let declared = example("location.xml");
    let latin1: Vec<u8> = declared.replace("<Sh-Data>", "<Sh-Data><!-- é -->").chars().map(|c| c as u8).collect();
    for (bytes, pasted, sent) in [
        (format!("\n {declared}").into_bytes(), "blank-before-declaration", "misplaced-declaration"),
        (format!("<!-- a -->\n{declared}").into_bytes(), "misplaced-declaration", "misplaced-declaration"),
        (latin1, "encoding-mismatch", "invalid-declaration"),
        (declared.replace("UTF-8", "UTF-16").into_bytes(), "encoding-mismatch", "invalid-declaration"),
    ] {
        assert_eq!((rules(&check(&bytes, None)), rules(&check(avp(702, &bytes), None))), (vec![pasted], vec![sent]));
    }
    let quoted = serde_json::to_string(&format!("<!-- a -->\n{declared}")).unwrap();
    assert_eq!(rules(&check(quoted, None)), ["misplaced-declaration"]);
}

#[test]
fn the_cause_of_doubt_is_named() {
    let text = example("location.xml");
    let dump = through("xxd", text.as_bytes());
    let undeclared = exported(&[segment(true, 40000, 1, PUSH, &uda(1, text.split_once('\n').unwrap().1))], "-V");
    for (paste, words) in [
        (plain_hex(text.as_bytes()) + "0", "odd number of digits"),
        (
            dump.lines().enumerate().filter(|(index, _)| *index != 9).map(|(_, line)| format!("{line}\n")).collect(),
            "jump at line 10",
        ),
        (undeclared, "Wireshark has cut off the value"),
        (plain_hex(&udr(1)), "the Diameter UDR holds no User-Data"),
        (plain_hex(&uda(1, &text)[..60]), "cut off before any User-Data"),
        (plain_hex(&[0x5a; 40]), "is hex, but"),
        (
            "xml = \"<Sh-Data><PublicIdentifiers><MSISDN>\" + number + \"</MSISDN></PublicIdentifiers></Sh-Data>\";"
                .into(),
            "{{ number }}",
        ),
    ] {
        let report = check(&paste, None);
        assert!(report.diagnostics.iter().any(|it| it.message.contains(words)), "{words}: {:?}", report.diagnostics);
    }
}
