//! Past each limit of docs/limits.md, the binary refuses in clear words, under a cap on memory and processor time.

use std::{io::Write, process::Command};

use flate2::{Compression, write::GzEncoder};

use crate::support::{
    Output,
    packets::{avp, message},
    run,
};

/// The caps are far above what a refusal takes, and far below what these inputs would cost without their limits.
fn capped(arguments: &[&str], input: &[u8]) -> Output {
    let script = r#"ulimit -v 1000000 && ulimit -t 30 && exec "$@""#;
    run(Command::new("sh").args(["-c", script, "sh", env!("CARGO_BIN_EXE_shdata")]).args(arguments), input)
}

fn criterion(test: &str) -> Vec<u8> {
    let trigger =
        format!("<TriggerPoint><ConditionTypeCNF>0</ConditionTypeCNF><SPT><Group>0</Group>{test}</SPT></TriggerPoint>");
    let server = "<ApplicationServer><ServerName>sip:example.org</ServerName></ApplicationServer>";
    format!("<InitialFilterCriteria><Priority>1</Priority>{trigger}{server}</InitialFilterCriteria>").into()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn inputs_past_a_limit_are_refused() {
    let attributes: String = (0..500_000).map(|index| format!(" a{index}=''")).collect();
    let entities: String =
        (1..30).map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10))).collect();
    let cases: [(Vec<u8>, &str); 9] = [
        (vec![b' '; 65 << 20], "larger than 64 MB"),
        (gzip(&vec![b' '; 1 << 20]).repeat(10_000), "larger than 64 MB"),
        ((0..50).fold(b"<Sh-Data/>".to_vec(), |inner, _| gzip(&inner)), "error["),
        (format!("<Sh-Data>{}", "<Extension>".repeat(1_000_000)).into(), "nested more than 256 deep"),
        (format!("<Sh-Data{attributes}/>").into(), "more than 256 attributes"),
        (format!("<Sh-Data>{}", "</a>".repeat(1_000_000)).into(), "after 1000 faults"),
        (format!("<Sh-Data>{}</Sh-Data>", "<a/>".repeat(500_000)).into(), "[too-many-findings]"),
        (
            format!("<!DOCTYPE Sh-Data [<!ENTITY e0 'a'>{entities}]><Sh-Data>&e29;</Sh-Data>").into(),
            "no DTD is ever expanded",
        ),
        (format!("<Sh-Data>{}</Sh-Data>", "<a/>".repeat(15_000_000)).into(), "more than 2000000 elements"),
    ];
    for (input, words) in cases {
        let output = capped(&["check", "--format", "short", "-"], &input);
        assert!(
            output.status == 1 && output.stdout.contains(words),
            "{words}: {:.500}{}",
            output.stdout,
            output.stderr
        );
    }
}

#[test]
fn a_pattern_past_a_limit_leaves_its_criterion_undecided() {
    let request = crate::support::in_project("examples/sip/voice-call.sip");
    for pattern in
        ["a".repeat(1_000_000), "(((a{255}){255}){255}){255}".into(), "(".repeat(4000) + "a" + &")".repeat(4000)]
    {
        let arguments = ["ifc", "test", "-", "--case", "originating", "--sip", request.to_str().unwrap()];
        let output = capped(&arguments, &criterion(&format!("<RequestURI>{pattern}</RequestURI>")));
        assert!(
            output.status == 1 && output.stdout.contains("undecided"),
            "{pattern:.30}: {:.500}{}",
            output.stdout,
            output.stderr
        );
    }
}

#[test]
fn an_expression_past_a_limit_is_refused() {
    let product: Vec<_> = (0..40).map(|n| format!(r#"(header "A{n}" or header "B{n}")"#)).collect();
    for (expression, words) in [("(".repeat(50_000), "64"), (product.join(" and "), "512")] {
        let output = capped(&["ifc", "compile", "--form", "dnf", &expression], b"");
        assert!(output.status == 2 && output.stderr.contains(words), "{:.500}", output.stderr);
    }
}

#[test]
fn avps_are_opened_only_so_deep() {
    const DEPTH: usize = 100_000;
    let head = |level: usize| {
        [&avp(700, &[])[..5], &(12 * (DEPTH - level) as u32).to_be_bytes()[1..], &avp(700, &[])[8..]].concat()
    };
    let nested = message(false, 306, 1, &[(0..DEPTH).flat_map(head).collect(), avp(702, b"<Sh-Data/>")]);
    let output = capped(&["explain", "--format", "json", "-"], &nested);
    assert_eq!((output.status, output.stdout.matches("User-Identity").count()), (0, 17), "{}", output.stderr);
}

#[cfg(target_os = "linux")]
#[test]
fn eight_megabytes_of_elements_take_bounded_memory() {
    use std::{fs, io::Read, process::Stdio};

    let folder = tempfile::tempdir().unwrap();
    let trigger = "<TriggerPoint><ConditionTypeCNF>0</ConditionTypeCNF>";
    for (start, element, end, megabytes) in
        [("<Sh-Data>", "<a/>", "</Sh-Data>", 200), (trigger, "<SPT/>", "</TriggerPoint>", 250)]
    {
        let path = folder.path().join("large.xml");
        fs::write(&path, format!("{start}{}{end}", element.repeat(7_999_000 / element.len()))).unwrap();
        let mut command = crate::support::binary(folder.path());
        let mut child =
            command.args(["check", "--format", "json", "large.xml"]).stdout(Stdio::piped()).spawn().unwrap();
        // The report is larger than a pipe holds, so the process is still there once it has begun to write.
        child.stdout.as_mut().unwrap().read_exact(&mut [0; 1]).unwrap();
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let peak: usize = status.split("VmHWM:").nth(1).unwrap().split_whitespace().next().unwrap().parse().unwrap();
        assert_eq!(child.wait_with_output().unwrap().status.code(), Some(1));
        println!("peak: {peak} kB for {element}");
        assert!(peak < megabytes * 1_000_000 / 1024, "{peak} kB for {element}");
    }
}
