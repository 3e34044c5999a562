//! The starting points in `templates/`.

use super::from_profile::home_domain;
use crate::{
    check::{self, Options},
    edit::{self, Style},
    schema::SH,
    xml,
};

/// A built-in document with placeholders.
pub struct Template {
    /// The name that selects it on the command line.
    pub name: String,
    pub title: String,
    pub text: String,
}

// Most Cx templates are the subscriber's identities joined with some of these criteria.
const SUBSCRIBER: &str = include_str!("../../templates/subscriber.xml");
const WITHOUT_MSISDN: &str = include_str!("../../templates/subscriber-without-msisdn.xml");
const REGISTRATION: &str = include_str!("../../templates/registration.xml");
const TELEPHONY: &str = include_str!("../../templates/telephony.xml");
const SMS: &str = include_str!("../../templates/sms.xml");
const VOICEMAIL: &str = include_str!("../../templates/voicemail.xml");
const SHARED_SETS: &str = include_str!("../../templates/shared-sets.xml");
const WILDCARDED_PSI: &str = include_str!("../../templates/wildcarded-psi.xml");
const PAYLOADS: &str = include_str!("../../templates/sh-payloads.tsv");

/// Builds all built-in templates: first those for Cx, then those for Sh.
pub fn templates() -> Vec<Template> {
    let subscriber = |parts: &[&str]| SUBSCRIBER.replace("</ServiceProfile>", &(parts.concat() + "</ServiceProfile>"));
    let volte = subscriber(&[REGISTRATION, TELEPHONY]);
    let volte_without_msisdn = replace_identities(&volte).unwrap_or_default();
    let cx = [
        ("volte", "Cx: VoLTE subscriber", volte),
        ("volte-no-msisdn", "Cx: VoLTE subscriber without an MSISDN", volte_without_msisdn),
        ("sms", "Cx: SMS over IP", subscriber(&[SMS])),
        ("third-party-registration", "Cx: third-party registration", subscriber(&[REGISTRATION])),
        ("voicemail", "Cx: voicemail when unregistered", subscriber(&[VOICEMAIL])),
        ("wildcarded-psi", "Cx: wildcarded PSI", WILDCARDED_PSI.into()),
        ("shared-ifc-sets", "Cx: shared iFC sets", subscriber(&[SHARED_SETS])),
        ("identities", "Cx: identities only", subscriber(&[])),
        ("sh-empty", "Sh: empty", "<Sh-Data></Sh-Data>".into()),
    ];
    let cx = cx.into_iter().map(|(name, title, text)| (name.to_owned(), title.to_owned(), text));
    let template = |(name, title, text): (String, String, String)| Template {
        name,
        title,
        text: laid_out(format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>{text}")),
    };
    cx.chain(PAYLOADS.lines().filter(|line| !line.starts_with('#')).filter_map(payload)).map(template).collect()
}

/// Returns the title and the XML of the criteria that can be added to `document`, with servers in its own domain.
pub fn ready_made_criteria(document: &str) -> Vec<(&'static str, String)> {
    let tree = xml::parse(document);
    let analysis = check::analyse(&tree, &Options { schema_only: true, ..Options::default() });
    let domain = analysis.model.roots().next().and_then(home_domain).unwrap_or_else(|| "ims.example.org".into());
    let criteria = [
        ("Third-party registration", REGISTRATION),
        ("Calls to a telephony server", TELEPHONY),
        ("SMS over IP", SMS),
        ("Voicemail when unregistered", VOICEMAIL),
    ];
    criteria.map(|(title, xml)| (title, xml.replace("{{ domain }}", &edit::escape(&domain)))).into()
}

/// Gives the form of a built-in subscriber template that needs no MSISDN, or `None` for any other template.
pub fn without_msisdn(template: &str) -> Option<String> {
    let is_subscriber = template.contains("<Identity>sip:{{ imsi }}@");
    if !is_subscriber || templates().iter().all(|built_in| built_in.text != template) {
        return None;
    }
    replace_identities(template).map(laid_out)
}

/// Replaces the profile's public identities with the one identity of a subscriber without an MSISDN.
fn replace_identities(profile: &str) -> Option<String> {
    let (before, _) = profile.split_once("<ServiceProfile>")?;
    let (_, after) = profile.rsplit_once("</PublicIdentity>")?;
    Some(format!("{before}<ServiceProfile>{WITHOUT_MSISDN}{after}"))
}

/// Indents a template afresh, since its parts come from several files.
fn laid_out(text: String) -> String {
    let compact = edit::format(&text, Style::Minified).unwrap_or(text);
    edit::format(&compact, Style::Indented).unwrap_or(compact)
}

/// Turns a line of `sh-payloads.tsv` into a name, a title and a whole `Sh-Data`. The schema gives the elements that
/// must stand around the payload.
fn payload(line: &str) -> Option<(String, String, String)> {
    let (reference, rest) = line.split_once('\t')?;
    let (title, element) = rest.split_once('\t')?;
    let route = SH.routes_to(element.get(1..)?.split('>').next()?).next()?;
    let wrappers = route.wrappers().iter().rev().map(|field| field.name).chain([SH.root.name]);
    let text = wrappers.fold(element.to_owned(), |inner, name| format!("<{name}>{inner}</{name}>"));
    Some((format!("sh-{reference}"), format!("Sh {}: {title}", reference.split('-').next()?), text))
}
