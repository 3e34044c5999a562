//! Completion and hover. `|` marks the cursor.

use shdata::{Document, Release};

use crate::releases::nest;
use crate::support::LATEST;

fn offered(marked: &str, release: u8) -> Vec<String> {
    let found =
        Document::new(marked.replace('|', "")).complete(marked.find('|').unwrap(), Release::new(release).unwrap());
    found.items.into_iter().map(|item| item.label).collect()
}

#[test]
fn completion_offers_only_what_is_allowed_at_the_cursor() {
    for (marked, release, expected) in [
        ("<|", LATEST, "Sh-Data IMSSubscription"),
        ("<SPT><|<Group>0</Group></SPT>", LATEST, "ConditionNegated Group"),
        ("<SPT><Group>0</Group><Method>A</Method>\n<Re|\n</SPT>", LATEST, "Extension RegistrationType"),
        ("<SPT><Group>0</Group><Method>A</Method>|", 5, "Extension"),
        ("<Sh-Data><Sh-IMS-Data><SCSCFName/>|<IMSUserState/></Sh-IMS-Data></Sh-Data>", 5, "InitialFilterCriteria"),
        ("<Sh-Data><Sh-IMS-Data><SCSCFName/>|<IMSUserState/></Sh-IMS-Data></Sh-Data>", 6, "IFCs"),
        ("<SPT><SessionCase>|</SessionCase></SPT>", 7, "0 1 2 3"),
        ("<SPT><ConditionNegated>1|</ConditionNegated></SPT>", LATEST, "0 1"),
        ("<Sh-Data><!-- | --></Sh-Data>", LATEST, ""),
        ("<Sh-Data |></Sh-Data>", LATEST, ""),
        ("<RepositoryData><ServiceData><a><|</a></ServiceData></RepositoryData>", LATEST, ""),
    ] {
        assert_eq!(offered(marked, release).join(" "), expected, "{marked}");
    }
}

#[test]
fn hover_gives_the_releases_of_the_whole_path() {
    let text = nest("Sh-Data/E4/EPSLocationInformation/AgeOfLocationInformation", "1");
    let hover = Document::new(&text).hover(text.find("AgeOf").unwrap()).unwrap();
    assert_eq!(
        (hover.name, hover.releases.as_str()),
        ("AgeOfLocationInformation", &*format!("Releases 9 to {LATEST}"))
    );
    assert_eq!(hover.clause, "TS 29.328 clause 7.6.6.3");
}
