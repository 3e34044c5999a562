//! What `--receiver kamailio` prints. `tests/interop/test_isc.py` holds its matching against the real module.

use serde_json::json;

use super::{ALICE, among, criterion, profile, simulate, trigger};
use crate::support::shdata;

const INVITE: &str =
    "INVITE sip:4000@conf.example.org SIP/2.0\nFrom: <sip:alice@example.org>\nRecv-Info: x.example.menu\n\n";

#[test]
fn each_difference_from_annex_f_is_pointed_out_and_check_agrees() {
    for (expression, on_kamailio, finding) in [
        (r"uri ~ '^conf\.example\.org$'", false, "warning[receiver-quirk]: unlike annex F, Kamailio matches the whole"),
        ("uri ~ 'sip:4000@'", true, "note[receiver-quirk]: unlike annex F, Kamailio matches the whole"),
        (r#"header 'Recv-Info' ~ '"x.example.menu"'"#, true, "Kamailio drops the quotes"),
        ("not header 'Recv-Info'", true, "warning[receiver-quirk]: unlike annex F, Kamailio lets a negated test"),
    ] {
        let document = profile(&[(ALICE, criterion(1, &trigger(expression), "") + &criterion(2, "", ""))]);
        let plain = simulate(&document, INVITE, &["--case", "originating"]);
        assert_eq!(plain["criteria"][0]["matched"], !on_kamailio, "{expression}");
        assert!(plain.get("receiver").is_none() && plain["criteria"][0].get("differs").is_none());

        let result = simulate(&document, INVITE, &["--case", "originating", "--receiver", "kamailio"]);
        let [first, second] = [&result["criteria"][0], &result["criteria"][1]];
        assert_eq!([&first["matched"], &first["annex_f"]["matched"]], [on_kamailio, !on_kamailio], "{expression}");
        assert_eq!([&first["differs"], &second["differs"]], [true, false]);
        assert_eq!((&result["receiver"], &result["annex_f_chain"]), (&json!("kamailio"), &plain["chain"]));

        let checked = shdata(&["check", "--receiver", "kamailio", "--format", "short", "-"], &document).stdout;
        assert!(checked.contains(finding) && !checked.contains("request-uri-pattern"), "{checked}");
    }
}

#[test]
fn the_text_gives_both_chains() {
    let document = criterion(1, &trigger("uri ~ '^conf'"), "");
    let files = [("profile.xml", document.as_bytes()), ("call.sip", INVITE.as_bytes())];
    let output = among(&files, "ifc test profile.xml --sip call.sip --case originating --receiver kamailio");
    crate::support::snapshot("ifc-test-kamailio", &output.stdout);
}
