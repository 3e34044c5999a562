//! SIP requests in logs. Whatever the log adds, the request comes out as it was sent.

use shdata::internal::input::sip_log::requests_in_text;

use super::{among, criterion, datagram, trigger};
use crate::support::{packets, tshark::tshark};

const INVITE: &str = "INVITE sip:4000@conf.example.org SIP/2.0\r\nVia: SIP/2.0/UDP 192.0.2.1:5060;branch=z9hG4bK1\r\n\
    f: \"Ann\" <sip:ann@example.org>;tag=1\r\nSupported: timer,\r\n 100rel\r\nX-Odd: Subject: a.\r\n\
    Content-Type: application/sdp\r\nContent-Length: 29\r\n\r\nv=0\r\nm=audio 4000 RTP/AVP 0\r\n";
const RINGING: &str = "SIP/2.0 180 Ringing\r\nVia: SIP/2.0/UDP 192.0.2.1\r\nSubject: other\r\n\r\n";

/// `line` makes a line of the log from its number and a line of `text`.
fn each_line(text: &str, line: impl Fn(usize, &str) -> String) -> String {
    text.lines().enumerate().map(|(number, text)| line(number, text) + "\n").collect()
}

#[test]
fn a_request_is_read_from_each_kind_of_log() {
    let call = format!("{RINGING}{INVITE}{RINGING}");
    let json = |text: &str| serde_json::to_string(text).unwrap();
    let grep_mark = |number: usize| if number.is_multiple_of(10) { ':' } else { '-' };
    let ngrep_line = |part: &[u8]| format!("  {}\n", String::from_utf8_lossy(part));
    for log in [
        INVITE.to_owned(),
        call.clone(),
        INVITE.replace("\r\n", "\r"),
        INVITE.replace("\r\n", "\r\r\n"),
        INVITE.replace("\r\n", "\n\n"),
        INVITE.replace("\r\n\r\n", "\r\n"),
        INVITE.replace("\r\n", "^M\n"),
        INVITE.replace("\r\n", "   \n"),
        format!("Here is the call:\n\n```\n{INVITE}```\n\nWhy: no idea"),
        format!("U 192.0.2.1:5060 -> 192.0.2.2:5060 #1\n{}\n#\n", INVITE.replace("\r\n", ".\n")),
        format!("12:00:00 IP a > b: SIP: INVITE sip:4000@conf.example.org SIP/2.0\nE..x@.@...Z{INVITE}\n12:00:01 IP"),
        format!(" 1(7) INFO: <script>: received [{INVITE}]\n 1(7) INFO: <script>: done\n"),
        format!("May  4 12:00:00 scscf kamailio[7]: got {}\nMay  4 12:00:01 next", INVITE.replace("\r\n", "#015#012")),
        format!("{{\"level\":\"info\",\"sip\":{},\"peer\":\"a\"}}", json(INVITE)),
        format!("DEBUG sent b'{}' to the core", INVITE.replace("\r\n", "\\r\\n")),
        format!("U 192.0.2.1:5060 -> 192.0.2.2:5060\n  {}\n#\n", INVITE.replace("\r\n", "..")),
        INVITE.replace("\r\n", "..").as_bytes().chunks(70).map(ngrep_line).collect(),
        each_line(&format!("BYE sip:bob@example.org SIP/2.0...\n{INVITE}"), |_, line| format!("  {line}")),
        INVITE.replace("\r\n", "^M "),
        INVITE.replace("\r\n", "^M"),
        each_line(INVITE, |number, line| format!("sip-1.log{0}{1}{0}{line}", grep_mark(number), number + 95)),
        each_line(INVITE, |number, line| format!("{}{}{line}", number + 95, grep_mark(number))),
        each_line(INVITE, |number, line| format!("k.log{}{line}", grep_mark(number))),
        each_line(INVITE, |number, line| format!("k.log{0}{1}{0}scscf | {line}", grep_mark(number + 7), number + 1)),
        each_line(&call, |_, line| format!("scscf  | {line}")),
        each_line(&call, |_, line| format!("\x1b[36mscscf_1  |\x1b[0m {line}")),
        each_line(&call, |_, line| format!("> {line}").trim_end().into()),
        each_line(&call, |_, line| format!("\t{line}")),
        each_line(&call, |number, line| format!("{number:>3}  {line}")),
        each_line(&call, |number, line| format!("2026-05-04T12:00:{number:02}.5Z DEBUG [sip.c:{number}]: {line}")),
        each_line(&call, |number, line| format!("May  4 12:00:{number:02} host kamailio[7]: {line}#015")),
        each_line(&call, |number, line| format!("{{\"log\":{},\"n\":{number}}}", json(&format!("{line}\r\n")))),
        each_line(INVITE, |number, line| format!("{}{line}", if number == 0 { "DEBUG: recv " } else { "DEBUG: " })),
    ] {
        let requests = requests_in_text(&log).unwrap_or_else(|why| panic!("{why}:\n{log}"));
        let found: Vec<_> = requests.iter().map(|it| (it.text.as_str(), it.remarks.len())).collect();
        assert_eq!(found, [(INVITE, 0)], "{log}");
    }
}

#[test]
fn a_request_is_read_from_wiresharks_tree() {
    let capture = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&capture, packets::pcap(1, false, &[datagram(INVITE)])).unwrap();
    let tree = tshark(capture.path(), "-V");
    let request = requests_in_text(&tree).unwrap().remove(0).parse().unwrap();
    let names: Vec<&str> = request.headers.iter().map(|header| header.name.as_str()).collect();
    assert_eq!(names, ["Via", "From", "Supported", "X-Odd", "Content-Type", "Content-Length"], "{tree}");
    assert_eq!(request.body, "v=0\r\nm=audio 4000 RTP/AVP 0\r\n");
}

#[test]
fn what_is_left_out_or_missing_is_said() {
    let mixed = each_line(INVITE, |number, line| match number {
        2 => format!("pcscf  | Subject: other\nscscf  | {line}"),
        _ => format!("scscf  | {line}"),
    });
    let request = requests_in_text(&mixed).unwrap().remove(0);
    assert_eq!(request.text, INVITE);
    assert_eq!(request.remarks, ["lines with another prefix were left out of the request: 3"]);

    let cut = requests_in_text(&INVITE.replace("m=audio 4000 RTP/AVP 0\r\n", "")).unwrap().remove(0);
    assert_eq!(cut.remarks, ["`Content-Length` is 29, but 5 bytes of the body were found"]);
    let wrapped = requests_in_text(&INVITE.replace(";branch", "\n;branch")).unwrap().remove(0);
    assert!(wrapped.parse().unwrap_err().starts_with("line 3 is no header field"));
    assert!(requests_in_text(RINGING).unwrap_err().contains("only SIP responses"));
}

#[test]
fn headers_after_an_empty_line_or_a_blank_are_read_with_a_note() {
    let gap = INVITE.replace("Supported", "\r\nSupported");
    let indented = each_line(INVITE, |number, line| format!("{}{line}", if number > 2 { " " } else { "" }));
    for (log, remark) in [
        (gap.clone(), "since more headers follow: 4"),
        (gap.replace("\r\n", "^M\n"), "since more headers follow: 4"),
        (gap.replace("Content-Length", "\r\nContent-Length"), "since more headers follow: 4, 9"),
        (indented, "line 4 begins with a blank"),
        (INVITE.replace("f: ", "\tf: "), "line 3 begins with a blank"),
    ] {
        let request = requests_in_text(&log).unwrap().remove(0);
        assert_eq!(request.text, INVITE, "{log}");
        assert!(request.remarks.len() == 1 && request.remarks[0].contains(remark), "{:?}", request.remarks);
    }
    let headers = "MESSAGE sip:bob@example.org SIP/2.0\r\nContent-Type: message/cpim\r\n\r\n";
    assert_eq!(requests_in_text(&format!("{headers}Subject: inner\r\n")).unwrap()[0].text, headers);
}

#[test]
fn a_message_in_a_body_is_no_request_of_its_own() {
    let register = "REGISTER sip:as.example.org SIP/2.0\nContent-Type: message/sip\n\nREGISTER sip:example.org SIP/2.0\n\
        To: <sip:ann@example.org>\n";
    assert_eq!(requests_in_text(register).unwrap().len(), 1);
}

#[test]
fn one_of_several_requests_is_chosen() {
    let document = criterion(1, &trigger("method = INVITE"), "");
    let test = |log: &str, flags: &str| {
        let files = [("profile.xml", document.as_bytes()), ("sip.log", log.as_bytes())];
        among(&files, &format!("ifc test profile.xml --sip sip.log --case originating{flags}"))
    };
    let other = |method: &str| format!("{method} sip:bob@example.org SIP/2.0\r\nTo: <sip:bob@example.org>\r\n\r\n");
    let output = test(&format!("{}{INVITE}{RINGING}{INVITE}{}", other("BYE"), other("ACK")), "");
    assert!(output.stdout.starts_with("Note: of 3 SIP requests, 2 is taken (line 4: INVITE"), "{}", output.stdout);

    let log = other("MESSAGE") + INVITE;
    let output = test(&log, "");
    assert!(output.status == 2 && output.stderr.contains("request 2, line 4: INVITE"), "{}", output.stderr);
    assert!(test(&log, " --request 1").stdout.ends_with("Chain: no application server\n"));
    assert!(test(&log, " --request 2").stdout.ends_with("Chain: sip:as1.example.org\n"));
}
