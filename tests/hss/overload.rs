//! Overload reports, load reports and priority (TS 29.328 annexes F, I and J; TS 29.228 annexes H, J and K).

use shdata::internal::diameter::{avp, priority};

use crate::harness::Bench;

const ASK: &str = "tas UDR sip:bob@~ 12 OC-Supported-Features()";

/// Sends a UDR, and returns the sequence number, the reduction and the validity of the answer's overload report.
fn report(hss: &mut Bench) -> Option<(u64, u32, u32)> {
    let request = hss.request(ASK);
    let answer = hss.send("tas", &request).0;
    let vector = answer.avps().get(avp::OC_SUPPORTED_FEATURES).unwrap().children().get(avp::OC_FEATURE_VECTOR);
    assert_eq!(vector.unwrap().data, 1_u64.to_be_bytes());
    let report = answer.avps().get(avp::OC_OLR)?.children();
    let number = u64::from_be_bytes(report.get(avp::OC_SEQUENCE_NUMBER).unwrap().data.try_into().unwrap());
    let [kind, reduction, validity] = [avp::OC_REPORT_TYPE, avp::OC_REDUCTION_PERCENTAGE, avp::OC_VALIDITY_DURATION]
        .map(|id| report.unsigned(id).unwrap());
    assert_eq!(kind, 0);
    Some((number, reduction, validity))
}

#[test]
fn a_report_follows_the_queue_and_is_renumbered_when_it_changes() {
    let (mut hss, mut last) = (Bench::new(), 0);
    // Each row has the time that passes, the queue's length out of 100, the expected report, and whether it is a new
    // one.
    for (time, waiting, expected, is_new) in [
        (0, 50, None, false),
        (0, 60, Some((20, 30)), true),
        (0, 100, Some((90, 30)), true),
        (999, 60, Some((90, 30)), false),
        (1, 60, Some((20, 30)), true),
        (14_000, 60, Some((20, 30)), false),
        (1000, 60, Some((20, 30)), true),
        (1000, 0, Some((0, 0)), true),
        (29_000, 0, Some((0, 0)), false),
        (1000, 0, None, false),
    ] {
        hss.wait(time);
        hss.engine.overload.measure(waiting, 100, hss.now);
        let found = report(&mut hss);
        assert_eq!(found.map(|it| (it.1, it.2)), expected, "{time}, {waiting}");
        let number = found.map_or(last, |it| it.0);
        assert_eq!(number.cmp(&last), is_new.cmp(&false), "{time}, {waiting}");
        last = number;
    }
}

#[test]
fn only_a_peer_that_takes_part_gets_a_report() {
    let mut hss = Bench::new();
    hss.engine.overload.simulated.reduction = Some(35);
    hss.check(&[
        ("tas UDR sip:bob@~ 12", "2001"),
        (ASK, "2001 ...OC-Reduction-Percentage=35 ..."),
        ("i LIR sip:nobody@~ OC-Supported-Features()", "e5001 ...OC-Reduction-Percentage=35 ..."),
    ]);
}

#[test]
fn the_load_value_falls_as_the_queue_fills() {
    let mut hss = Bench::new();
    hss.engine.overload.reports_load = true;
    for (waiting, simulated, value) in [(0, None, 65_535), (20, None, 52_428), (200, None, 0), (0, Some(80), 13_107)] {
        hss.engine.overload.measure(waiting, 100, hss.now);
        hss.engine.overload.simulated.load = simulated;
        hss.check(&[(
            "i LIR sip:alice@~",
            &format!("e2003 Load(Load-Type=0 Load-Value=0x{value:016x} SourceID=hss.~)"),
        )]);
    }
}

#[test]
fn drmp_goes_before_session_priority() {
    let mut hss = Bench::new();
    for (avps, level) in [
        ("", 10),
        ("DRMP=0", 0),
        ("DRMP=15", 15),
        ("Session-Priority=2", 2),
        ("Session-Priority=0 DRMP=12", 12),
        ("DRMP=12 Session-Priority=0", 12),
    ] {
        for head in ["tas UDR sip:alice@~ 11", "s1 SAR sip:alice@~ 3"] {
            let line = format!("{head} {avps}");
            assert_eq!(priority::of(&hss.request(&line)), level, "{line}");
            hss.given(&[&line]);
        }
    }
}

#[test]
fn the_lab_gives_the_requests_of_the_hss_their_priority() {
    let mut hss = Bench::with(&[("[hss]", "[hss]\ndrmp = { rtr = 0, pnr = 15 }")]);
    hss.given(&["s1 SAR sip:bob@~ bob@~ 1", "tas SNR sip:bob@~ 11"]);
    hss.edit(&[("//cdf.", "//cdf2.")], "s1 PPR bob@~ Charging-Information(...)");
    hss.edit(&[("rtr = 0", "rtr = 0, ppr = 7"), ("//cdf2.", "//cdf3.")], "s1 PPR DRMP=7 bob@~ ...");
    hss.edit(
        &[("rtr = 0", "rtr = 1"), ("mandatory = [1]", "mandatory = [4]")],
        "s1 RTR DRMP=1 ... | tas PNR DRMP=15 ...",
    );
    let errors = hss.load(&hss.edited(&[("pnr = 15", "pnr = 16")])).unwrap_err();
    assert_eq!(errors, ["[hss]: a priority in `drmp` is from 0 to 15"]);
}
