//! `anonymise` leaves no number, address, name or key outside `ServiceData`, wherever it is written.

use shdata::Anonymised;

use crate::support::{check, example, rewrite, rules};

/// Pieces of which none may be left, in any case and with any punctuation between their characters.
const SECRETS: [&str; 9] = ["jane", "smith", "acme", "1555", "0100", "abcdef", "hunter", "db877", "2030113"];

fn anonymised(text: &str) -> Anonymised {
    rewrite::anonymise(text).unwrap()
}

#[track_caller]
fn assert_no_trace(text: &str) -> Anonymised {
    let result = anonymised(text);
    let mut letters: Vec<char> = result.text.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect();
    let with_doubles = String::from_iter(&letters);
    letters.dedup();
    for secret in SECRETS {
        assert!(
            !with_doubles.contains(secret) && !String::from_iter(&letters).contains(secret),
            "{secret} in {}",
            result.text
        );
    }
    assert_eq!(check(&result.text, None).valid, check(text, None).valid, "{}", result.text);
    result
}

fn header(content: &str) -> String {
    format!("<SIPHeader><Header>From</Header><Content>{content}</Content></SIPHeader>")
}

#[test]
fn nothing_is_left_in_a_pattern() {
    for pattern in [
        r"\+1-555-010-0001",
        r"^\+1555",
        r"\+1 \(555\) 010 0001",
        r"1\.5\.5\.5",
        "[1][5][5][5]",
        "2001:db8:77:88::99",
        r"203\.0\.113\.7",
        r"jane\.smith@ims\.acme\.example",
        "[Jj][Aa][Nn][Ee]",
        "(j|J)(a|A)(n|N)(e|E)",
        r"\j\a\n\e",
        "&#x4a;ane",
        "%6Aane",
        "<![CDATA[Jane]]>",
        "<!-- a -->Jane",
        "X-Acme-Vip",
    ] {
        assert_no_trace(&header(pattern));
        assert_no_trace(&format!("<PublicIdentity><Identity>sip:!{pattern}!@example.org</Identity></PublicIdentity>"));
    }
}

#[test]
fn a_pattern_keeps_the_words_of_the_standards_and_still_matches_its_identity() {
    for pattern in [
        r"application/vnd\.3gpp\.sms",
        "urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel",
        r"^(audio|video) [0-9]{2,5}",
        "^0$",
    ] {
        assert_eq!(anonymised(&header(pattern)).text, header(pattern));
    }
    let profile = example("volte-profile.xml").replacen(
        "<Method>INVITE</Method>",
        &header(r"\+15550100001@ims\.example\.org"),
        1,
    );
    let result = anonymised(&profile).text;
    let pattern = result.split_once("<Content>").unwrap().1.split('<').next().unwrap();
    assert!(
        !pattern.contains("555") && result.contains(&format!("<Identity>sip:{}<", pattern.replace('\\', ""))),
        "{result}"
    );
}

#[test]
fn what_is_not_understood_is_removed_and_named() {
    let text = format!(
        "<!DOCTYPE Envelope [<!ENTITY a 'Jane'>]><Envelope xmlns:v='http://acme.example/15550100' owner='Jane Smith'>\
         <Customer>Jane Smith</Customer><Msisdn>+1 555 010 0001</Msisdn><Ki>abcdefabcdef</Ki><Content>hunter2</Content>\
         <ServiceData>hunter2</ServiceData><line_15550100001/>{}</Envelope>",
        example("sms-criterion.xml").split_once("?>").map_or(&*example("sms-criterion.xml"), |(_, rest)| rest)
    );
    let removed = assert_no_trace(&text).removed.join("\n");
    for name in ["`Customer`", "`Ki`", "`Msisdn`", "attributes in `Envelope`", "DOCTYPE"] {
        assert!(removed.contains(name), "{name}: {removed}");
    }
}

#[test]
fn nothing_is_left_in_any_value_right_or_wrong() {
    let profile = example("volte-profile.xml");
    let leaves = profile.match_indices("</").filter(|(end, _)| !profile[..*end].trim_end().ends_with('>'));
    for (end, _) in leaves {
        let start = profile[..end].rfind('>').unwrap() + 1;
        for value in
            ["Jane Smith", "1 555 010 0001", "15550100", "<!-- a -->15550100001", "<b>Jane</b> Smith", "{{ jane }}"]
        {
            assert_no_trace(&[&profile[..start], value, &profile[end..]].concat());
        }
    }
    let alias =
        "<Extension><Extension><AliasIdentityGroupID>smith-family</AliasIdentityGroupID></Extension></Extension>";
    assert_no_trace(&format!("<PublicIdentity><Identity>sip:15550100001</Identity>{alias}</PublicIdentity>"));
    assert_no_trace(
        "<?xml version='1.0' author='Jane'?><?style href='smith.xsl'?><Sh-Data>Jane<v:a xmlns:v='urn:acme' v:n='1555'/></Sh-Data>",
    );
}

#[test]
fn long_priorities_are_replaced_and_keep_their_order() {
    let result =
        anonymised(&example("volte-profile.xml").replace(">10<", ">15550109<").replace(">20<", ">15550100<")).text;
    assert!(
        result.find(">999000002<").unwrap() < result.find(">999000001<").unwrap()
            && rules(&check(result, None)).is_empty()
    );
}

#[test]
fn a_name_goes_even_if_it_is_a_standard_word_or_a_prefix() {
    let profile = format!(
        "<ServiceProfile xmlns:acmetel='urn:a' xmlns:ns1='urn:b'><PublicIdentity><Identity>sip:a@example.org</Identity>\
         <Extension><Extension><DisplayName>Max Call</DisplayName></Extension></Extension></PublicIdentity>\
         <InitialFilterCriteria><Priority>1</Priority><TriggerPoint><ConditionTypeCNF>0</ConditionTypeCNF>\
         <SPT><Group>0</Group>{}</SPT></TriggerPoint><ApplicationServer><ServerName>sip:example.org</ServerName>\
         </ApplicationServer></InitialFilterCriteria><acmetel:Plan acmetel:on='1'></acmetel:Plan></ServiceProfile>",
        header("Max Call|Max-Forwards")
    );
    let text = assert_no_trace(&profile).text;
    assert!(text.contains("<Content>name2 name3|Max-Forwards<") && text.contains("<ns2:Plan ns2:on="), "{text}");
}
