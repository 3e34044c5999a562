//! MAR (TS 29.228 clauses 6.3 and 8.1.1).

use shdata::internal::diameter::{Body, avp};

use crate::harness::{Bench, RAND};

pub const AKA: &str = "s1 MAR sip:alice@~ alice@~ SIP-Auth-Data-Item(SIP-Authentication-Scheme=Digest-AKAv1-MD5)";
/// The SQN of TS 35.208 test set 1, which is also the first that the lab gives out.
pub const SQN: u64 = 0xff9b_b4d0_b607;
const AK: u64 = 0xaa68_9c64_8370;

/// Sends a MAR for `scheme`. `head` is the peer, the command and the user.
fn ask(hss: &mut Bench, head: &str, scheme: &str) -> String {
    let request = hss.request(head);
    let item = Body::of(avp::SIP_AUTH_DATA_ITEM, Body::of(avp::SIP_AUTHENTICATION_SCHEME, scheme));
    hss.send(&head[..2], &request.with_body(&Body::copy(request.avps()).and(&item))).1
}

/// Sends a MAR, and returns the SQN of each vector in the answer.
pub fn numbers(hss: &mut Bench, line: &str) -> Vec<u64> {
    let answer = hss.ask(line);
    let start = format!("SIP-Authenticate=0x{RAND}");
    answer.split(&start).skip(1).map(|autn| u64::from_str_radix(&autn[..12], 16).unwrap() ^ AK).collect()
}

/// Returns the MAR with the AUTS of a USIM whose highest SQN is `sqn` (TS 33.102 clause 6.3.3).
pub fn resynchronise(sqn: u64) -> String {
    let bytes = |text| <[u8; 16]>::try_from(hex::decode(text).unwrap()).unwrap();
    let (k, opc) = (bytes("465b5ce8b199b49faa5f0a2ee238a6bc"), bytes("cd63cb71954a9f4e48a5994e37a02baf"));
    let [_, _, number @ ..] = sqn.to_be_bytes();
    let mac = milenage::Milenage::new_with_opc(k, opc).f1star(&bytes(RAND), &number, &[0; 2]);
    AKA.replace(')', &format!(" SIP-Authorization=0x{RAND}{:012x}{})", sqn ^ 0x451e_8bec_a43b, hex::encode(mac)))
}

#[test]
fn the_steps_come_in_order() {
    let mut hss = Bench::new();
    for (head, expected) in [
        ("s1 MAR sip:nobody@~ alice@~", "e5001"),
        ("s1 MAR sip:alice@~ nobody@~", "e5001"),
        ("s1 MAR sip:poll@~ services@~", "e5001"),
        ("s1 MAR sip:pbx-1@~ bob@~", "e5001"),
        ("s1 MAR sip:alice@~ bob@~", "e5002"),
        ("s1 MAR sip:alice@~ alice@~", "e5006"),
        ("s1 MAR sip:alice@~ alice@~ Server-Name=", "5004 Failed-AVP(Server-Name=)"),
    ] {
        assert_eq!(ask(&mut hss, head, "Basic"), expected, "{head}");
    }
    hss.check(&[("tas UDR sip:alice@~ 11 12 features=1", "2001 {SCSCFName= IMSUserState=0}")]);
}

#[test]
fn the_scheme_is_one_that_the_user_has() {
    const BOTH: (&str, &str) = ("amf =", "password = \"too\"\namf =");
    for (edits, user, asked, chosen) in [
        (&[][..], "alice", "Unknown", None),
        (&[], "alice", "unknown", Some("Digest-AKAv1-MD5")),
        (&[], "alice", "Digest-AKAv2-SHA-256", Some("Digest-AKAv2-SHA-256")),
        (&[], "alice", "SIP Digest", None),
        (&[], "alice", "Early-IMS-Security", None),
        (&[BOTH], "alice", "Unknown", Some("SIP Digest")),
        (&[BOTH], "alice", "UNKNOWN", Some("Digest-AKAv1-MD5")),
        (&[BOTH, ("amf =", "scheme = \"aka\"\namf =")], "alice", "SIP Digest", None),
        (&[], "bob", "Unknown", Some("SIP Digest")),
        (&[], "bob", "unknown", Some("SIP Digest")),
        (&[], "bob", "Digest-AKAv1-MD5", None),
        (&[], "bob", "Digest-MD5", None),
        (&[(", password = \"secret\"", "")], "bob", "unknown", None),
        (&[], "pbx", "Unknown", Some("NASS-Bundled")),
    ] {
        let found = ask(&mut Bench::with(edits), &format!("s1 MAR sip:{user}@~ {user}@~"), asked);
        let expected = chosen.map_or("e5006".into(), |name| format!("SIP-Authentication-Scheme={name} "));
        assert!(found.contains(&expected), "{user}, {asked}: {found}");
    }
}

#[test]
fn a_vector_is_that_of_test_set_1() {
    let expected = format!(
        "2001 alice@~ sip:alice@~ SIP-Number-Auth-Items=1 SIP-Auth-Data-Item(SIP-Item-Number=1 \
         SIP-Authentication-Scheme=Digest-AKAv1-MD5 SIP-Authenticate=0x{RAND}55f328b43577b9b94a9ffac354dfafb3 \
         SIP-Authorization=0xa54211d5e3ba50bf Confidentiality-Key=0xb40ba9a3c58b2a05bbf0d987b21bf8cb \
         Integrity-Key=0xf769bcd751044604127672711c6d3441)"
    );
    let with_op = ("opc = \"cd63cb71954a9f4e48a5994e37a02baf\"", "op = \"cdc202d5123e20f62b6d676ac72cb318\"");
    Bench::new().check(&[(AKA, &expected)]);
    Bench::with(&[with_op]).check(&[(AKA, &expected)]);
}

#[test]
fn no_sequence_number_is_used_twice() {
    let mut hss = Bench::new();
    assert_eq!(numbers(&mut hss, &format!("{AKA} SIP-Number-Auth-Items=3")), [SQN, SQN + 32, SQN + 64]);
    assert_eq!(numbers(&mut hss, AKA), [SQN + 96]);
    assert_eq!(numbers(&mut hss, &format!("{AKA} SIP-Number-Auth-Items=4000000000")).len(), 32);
    hss.edit(&[("0xff9bb4d0b5e7", "0xffffffffffdf")], "");
    assert_eq!(numbers(&mut hss, AKA), [0xffff_ffff_ffff]);
    hss.check(&[(AKA, "5012")]);
}

#[test]
fn resynchronisation_follows_the_usim_if_it_must() {
    // The lab's IND is 7, and stays so whichever the USIM reports.
    for (usim, next) in [
        (SQN + 3200, SQN + 3232),
        (SQN + 3205, SQN + 3232),
        (SQN, SQN + 32),
        (SQN + 5, SQN + 32),
        (SQN - 3200, SQN + 32),
        (64, 96 + 7),
    ] {
        let mut hss = Bench::new();
        hss.given(&[AKA]);
        assert_eq!(numbers(&mut hss, &resynchronise(usim)), [next]);
    }
    let (mut hss, valid) = (Bench::new(), resynchronise(SQN + 3200));
    hss.check(&[
        (AKA, "2001 ..."),
        (&valid.replace("s1 MAR", "s2 MAR"), "5012"),
        (&valid.replace(RAND, &"00".repeat(16)), "5012"),
        (&valid.replace(RAND, ""), "5012"),
        ("tas UDR sip:alice@~ 12", "2001 {SCSCFName=sip:s1.~}"),
    ]);
    assert_eq!(numbers(&mut hss, AKA), [SQN + 32]);
}

#[test]
fn the_other_schemes_give_one_item() {
    const DIGEST: &str =
        "Digest-Realm=~ Digest-Algorithm=MD5 Digest-QoP=auth Digest-HA1=55215bb60941ae1a591d4ecfb2e52349";
    const SHA: &str = "537944b6d714c268f75a81021cc27c6244949976ad71964b5b04118cebdc52b0";
    const GIBA: (&str, &str) = ("amf =", "scheme = \"giba\"\namf =");
    const IPV6: (&str, &str) = ("<IPv4Address>192.0.2.1</IPv4Address>", "<IPv6Prefix>2001:db8::/64</IPv6Prefix>");
    // The last column is the `IMSUserState` that follows.
    for (edits, user, scheme, content, state) in [
        (&[][..], "bob", "SIP Digest", format!("SIP-Digest-Authenticate({DIGEST})"), 3),
        (
            &[("# More servers", "[[cscf]]\norigin_host = \"s1.~\"\nrelease = 17")],
            "bob",
            "SIP Digest",
            format!("SIP-Digest-Authenticate({DIGEST} Alternate-Digest-Algorithm=SHA-256 Alternate-Digest-HA1={SHA})"),
            3,
        ),
        (
            &[("[hss]", "[hss]\nallow_digest_md5 = true")],
            "bob",
            "Digest-MD5",
            format!("SIP-Authenticate=0x{RAND} SIP-Authorization=secret"),
            3,
        ),
        (&[], "pbx", "NASS-Bundled", "Line-Identifier=line-1 Line-Identifier=line-2".into(), 0),
        (&[GIBA], "alice", "Early-IMS-Security", "Framed-IP-Address=0xc0000201".into(), 0),
        (&[GIBA, IPV6], "alice", "Early-IMS-Security", format!("Framed-IPv6-Prefix=0x004020010db8{:024}", 0), 0),
    ] {
        let mut hss = Bench::with(edits);
        let item = format!("SIP-Auth-Data-Item(SIP-Authentication-Scheme={scheme} {content})");
        let found = ask(&mut hss, &format!("s1 MAR sip:{user}@~ {user}@~ SIP-Number-Auth-Items=5"), scheme);
        assert_eq!(found, format!("2001 {user}@~ sip:{user}@~ SIP-Number-Auth-Items=1 {item}"));
        let expected = format!("2001 {{SCSCFName=sip:s1.~ IMSUserState={state}}}");
        hss.check(&[(&format!("tas UDR sip:{user}@~ 11 12 features=1"), &expected)]);
    }
    assert_eq!(
        ask(&mut Bench::with(&[GIBA, (IPV6.0, "")]), "s1 MAR sip:alice@~ alice@~", "Early-IMS-Security"),
        "5012"
    );
}

#[test]
fn a_new_server_cancels_the_old_one() {
    const MOVE: &str = "s2 MAR sip:family@~ dad@~ SIP-Auth-Data-Item(SIP-Authentication-Scheme=Unknown)";
    let rtr = |names: &str, reason: u8| format!(" | s1 RTR {names} Deregistration-Reason(Reason-Code={reason})");
    let in_steps = rtr("dad@~ sip:family@~", 1) + &rtr("dad@~ sip:dad@~", 2) + &rtr("mum@~ sip:family@~", 2);
    let at_once = rtr("dad@~ sip:family@~ sip:dad@~", 1) + &rtr("mum@~ sip:family@~", 1);
    for (features, request, pushes, others_state) in [
        (0, MOVE.to_owned(), in_steps, 0),
        (4, MOVE.to_owned(), at_once, 1),
        (0, MOVE.replace("s2 MAR", "s1 MAR Server-Name=sip:s2.~"), String::new(), 1),
    ] {
        let mut hss = Bench::new();
        for user in ["sip:family@~ dad@~", "sip:family@~ mum@~", "sip:dad@~ dad@~"] {
            hss.given(&[&format!("s1 SAR {user} 1 features={features}")]);
        }
        hss.check(&[
            (&request, &format!("2001 ...{pushes}")),
            ("tas UDR sip:family@~ 11 12 features=1", "2001 {SCSCFName=sip:s2.~ IMSUserState=1}"),
            ("tas UDR sip:dad@~ 11", &format!("2001 {{IMSUserState={others_state}}}")),
        ]);
    }
    Bench::new().check(&[(&MOVE.replace("s2", "s1"), "2001 ..."), (MOVE, "2001 ...")]);
}

#[test]
fn ind_stays_with_one_server_and_changes_for_the_next() {
    let (mut hss, second) = (Bench::with(&[("0xff9bb4d0b5e7", "62")]), AKA.replace("s1", "s2"));
    let mut parts = |line: &str| numbers(&mut hss, line).iter().map(|sqn| (sqn >> 5, sqn & 31)).collect::<Vec<_>>();
    assert_eq!(parts(&format!("{AKA} SIP-Number-Auth-Items=2")), [(2, 30), (3, 30)]);
    assert_eq!(parts(AKA), [(4, 30)]);
    assert_eq!(parts(&format!("{second} SIP-Number-Auth-Items=2")), [(5, 31), (6, 31)]);
    assert_eq!(parts(&second), [(7, 31)]);
    assert_eq!(parts(AKA), [(8, 0)]);
}

#[test]
fn the_authentication_context_changes_nothing() {
    const DIGEST: &str = "s1 MAR sip:bob@~ bob@~ SIP-Auth-Data-Item(SIP-Authentication-Scheme=Unknown)";
    for request in [AKA, DIGEST] {
        let plain = Bench::new().ask(request);
        assert!(plain.starts_with("2001"), "{plain}");
        assert_eq!(Bench::new().ask(&request.replace(')', " SIP-Authentication-Context=REGISTER)")), plain);
    }
}
