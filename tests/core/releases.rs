//! Which releases a document fits, and which one judges it.

use shdata::Release;

use crate::support::{LATEST, check, generate, properties::for_all, rules};

/// `a/b/c` as nested elements around `content`; `E3` is three `Extension`.
pub fn nest(path: &str, content: &str) -> String {
    path.rsplit('/').fold(content.into(), |inner, name| {
        match name.strip_prefix('E').and_then(|depth| depth.parse().ok()) {
            Some(depth) => format!("{}{inner}{}", "<Extension>".repeat(depth), "</Extension>".repeat(depth)),
            None => format!("<{name}>{inner}</{name}>"),
        }
    })
}

#[test]
fn elements_fit_from_their_release_on() {
    let identity =
        |path: &str, value: &str| nest("PublicIdentity", &format!("<Identity>tel:+1</Identity>{}", nest(path, value)));
    let server = "<Priority>0</Priority><ApplicationServer><ServerName>sip:a</ServerName></ApplicationServer>";
    let address = "<Address>kVFVEAAh8w==</Address>";
    let event = "<PrimaryEventChargingFunctionName>aaa://a.example.org</PrimaryEventChargingFunctionName>";
    let gateway = format!("<IP-SM-GW-Number/>{}", nest("E2/IP-SM-GW-SBISupportIndication", "1"));
    for (text, first, last) in [
        (nest("Sh-Data/Sh-IMS-Data/InitialFilterCriteria", server), 5, 5),
        (nest("Sh-Data/Sh-IMS-Data/IFCs/InitialFilterCriteria", server), 6, LATEST),
        (nest("Sh-Data/Sh-IMS-Data/ChargingInformation", event), 6, LATEST),
        (nest("Sh-Data/PSUserState", "6"), 6, LATEST),
        (nest("Sh-Data/E1", ""), 6, LATEST),
        (nest("Sh-Data/E1/AllIdentities", ""), 7, LATEST),
        (nest("Sh-Data/E2/DeletedIdentities", ""), 8, LATEST),
        (nest("Sh-Data/E4/EPSUserState", "0"), 9, LATEST),
        (nest("Sh-Data/Sh-IMS-Data/E4/STN-SR", ""), 10, LATEST),
        (nest("Sh-Data/CSLocationInformation/VLRNumber", &address.repeat(2)), 5, 11),
        (nest("Sh-Data/PSLocationInformation/E2/RATtype", "1000"), 11, LATEST),
        (nest("Sh-Data/E5/IMSI", ""), 12, LATEST),
        (nest("Sh-Data/E4/EPSLocationInformation/E2/RATtype", "1004"), 14, LATEST),
        (nest("Sh-Data/E7/Sh-5GSUserState", "0"), 15, LATEST),
        (nest("Sh-Data/Sh-IMS-Data/E7/UE-5G-SRVCC-Capability", "1"), 16, LATEST),
        (nest("Sh-Data/Sh-IMS-Data/E3/SMSRegistrationInfo", &gateway), 17, LATEST),
        (identity("E2/AliasIdentityGroupID", "a"), 7, LATEST),
        (identity("E3/SIPURIParameters", "a"), 8, 8),
        (identity("E3/ServicePriorityLevel", "0"), 9, LATEST),
        (identity("E5/MaxNumOfAllowedSimultRegistrations", "1"), 11, LATEST),
        (nest("SPT", "<Group>0</Group><SessionCase>4</SessionCase>"), 10, LATEST),
    ] {
        let report = check(&text, None);
        assert_eq!(
            report.releases.iter().map(Release::number).collect::<Vec<_>>(),
            (first..=last).collect::<Vec<_>>(),
            "{text}"
        );
        assert_eq!((report.valid, report.release.number()), (true, last), "{text}");
        assert_eq!(rules(&report), if last < LATEST { vec!["older-release"] } else { vec![] }, "{text}");
    }
}

#[test]
fn junk_that_only_an_old_schema_passes_is_judged_by_the_latest() {
    let text = nest("Sh-Data/E5/Junk", "");
    let (unbound, old) = (check(&text, None), check(&text, Some(8)));
    assert_eq!((unbound.valid, unbound.release.number(), unbound.releases.is_empty()), (false, LATEST, true));
    assert_eq!((old.valid, rules(&old), old.releases.is_empty()), (true, vec!["unknown-extension"], true));
}

#[test]
fn one_walk_finds_the_fit_that_one_for_each_release_would() {
    for_all(1000, generate::mutated(generate::valid(Release::all()), 0..=2), |document| {
        let text = document.xml();
        let overall = check(&text, None);
        for release in Release::all() {
            let report = check(&text, Some(release.number()));
            let foreign = rules(&report).iter().any(|rule| matches!(*rule, "later-element" | "unknown-extension"));
            assert_eq!(overall.releases.contains(release), report.valid && !foreign, "{release}: {text}");
            assert_eq!(report.releases, overall.releases, "{release}: {text}");
            let reasons = overall.excluded.iter().filter(|it| it.releases.contains(release)).count();
            assert_eq!(reasons, usize::from(!overall.releases.contains(release)));
        }
    });
}
