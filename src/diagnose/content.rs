//! What the rules need to know of a message's User-Data, from one reading of it.

use super::{
    identity::{Identity, Kind},
    seen::MAX_REPEATS,
};
use crate::{
    check::{self, Analysis, Element, Options, Severity},
    diameter::references::{self, Reference},
    edit,
    input::Document,
    value::uri::Uri,
    xml::{self, Span},
};

#[derive(Default)]
pub struct Content {
    pub text: String,
    pub kind: Option<check::Kind>,
    /// The message of the first error, and the number of errors.
    pub errors: Option<(String, usize)>,
    pub has_warnings: bool,
    /// Whether it is a whole document whose parts were all recognised.
    pub is_understood: bool,
    /// The data in an `Sh-Data`.
    pub parts: Vec<Part>,
    pub profile: Option<Profile>,
    /// The identities that it gives as the user's own.
    pub identities: Vec<Identity>,
    pub has_extended_msisdn: bool,
    /// The declarations of prefixes on the root of an `Sh-Data`, each after a blank.
    pub declarations: String,
}

/// An element directly in `Sh-Data` or in `Sh-IMS-Data`, or in their extensions.
pub struct Part {
    pub name: &'static str,
    /// The `ServiceIndication` of repository data, or the tag of a DSAI.
    pub key: Option<String>,
    pub sequence_number: Option<u32>,
    /// An empty element says that data is not available. Repository data counts as empty without `ServiceData`.
    pub is_empty: bool,
    pub span: Span,
}

/// A Cx user profile.
#[derive(Default)]
pub struct Profile {
    pub private: Option<Identity>,
    pub public: Vec<Identity>,
    wildcards: Vec<String>,
    /// Whether it has more identities than are kept.
    has_more: bool,
    pub has_shared_sets: bool,
    /// Whether one service profile has identities of several alias groups.
    pub has_alias_groups: bool,
}

impl Content {
    pub fn read(document: Document) -> Self {
        let content = document.with_analysis(&Options::default(), Self::of);
        Self { text: document.text, ..content }
    }

    fn of(analysis: &Analysis) -> Self {
        let mut content = Self { kind: Some(analysis.kind), ..Self::default() };
        let errors = || analysis.findings().iter().filter(|finding| finding.severity == Severity::Error);
        if let Some(first) = errors().min_by_key(|finding| finding.span.start) {
            content.errors = Some((first.message.clone(), errors().count()));
        }
        content.has_warnings = analysis.findings().iter().any(|finding| finding.severity == Severity::Warning);
        let Some(root) = analysis.model.roots().next() else { return content };
        let is_well_formed = analysis.model.tree.faults.is_empty();
        match analysis.kind {
            check::Kind::ShData => {
                content.read_sh_data(root);
                let holders = [Some(root), root.get("Sh-IMS-Data")].into_iter().flatten();
                content.is_understood = is_well_formed && holders.into_iter().all(has_only_known_children);
                content.is_understood &= content.parts.len() < MAX_REPEATS;
            }
            check::Kind::CxProfile => {
                let profile = Profile::read(root);
                content.identities = profile.public.iter().chain(&profile.private).cloned().collect();
                (content.profile, content.is_understood) = (Some(profile), is_well_formed);
            }
            _ => {}
        }
        content
    }

    fn read_sh_data(&mut self, root: Element) {
        for attribute in root.node.attributes().iter().filter(|attribute| attribute.name.starts_with("xmlns:")) {
            self.declarations += &format!(" {}=\"{}\"", attribute.name, edit::escape(&attribute.value()));
        }
        let ims_data = root.all("Sh-IMS-Data").flat_map(Element::fields);
        for element in root.fields().filter(|it| it.name() != "Sh-IMS-Data").chain(ims_data).take(MAX_REPEATS) {
            let holds_data = match element.name() {
                "RepositoryData" => element.get("ServiceData").is_some(),
                _ => element.node.has_children() || element.node.first_text().is_some(),
            };
            self.parts.push(Part {
                name: element.name(),
                key: element.get("ServiceIndication").or_else(|| element.get("DSAI-Tag")).map(value),
                sequence_number: element.get("SequenceNumber").and_then(|it| u32::try_from(it.number()?).ok()),
                is_empty: !holds_data,
                span: element.node.span(),
            });
            if element.name() != "DeletedIdentities" {
                self.has_extended_msisdn |= element.get("ExtendedMSISDN").is_some();
                let leaves = [element].into_iter().chain(element.fields());
                self.identities.extend(leaves.filter_map(identity_in).take(MAX_REPEATS - self.identities.len()));
            }
        }
    }

    /// False if it lists identities of the same kind, but not this one. It is then probably another user's.
    pub fn may_be_about(&self, identity: &Identity) -> bool {
        let mut same_kind = self.identities.iter().filter(|own| own.kind == identity.kind).peekable();
        match &self.profile {
            Some(profile) => profile.covers(identity),
            None => same_kind.peek().is_none() || same_kind.any(|own| own.is_same(identity)),
        }
    }

    /// The repository data that has a service indication.
    pub fn repository(&self) -> impl Iterator<Item = (&str, &Part)> {
        self.parts
            .iter()
            .filter(|part| part.name == "RepositoryData")
            .filter_map(|part| Some((part.key.as_deref()?, part)))
    }

    /// About how many bytes it takes.
    pub fn weight(&self) -> usize {
        self.text.len() + 128 * (self.parts.len() + self.identities.len())
    }
}

impl Part {
    pub fn belongs_to(&self, reference: &Reference) -> bool {
        reference.carried_in.contains(&self.name)
    }

    /// Whether any Data-Reference asks for it. `DeletedIdentities`, for one, comes unasked.
    pub fn has_reference(&self) -> bool {
        references::ALL.iter().any(|reference| self.belongs_to(reference))
    }

    /// Its name, with its key if it has one.
    pub fn title(&self) -> String {
        self.key.as_ref().map_or_else(|| self.name.into(), |key| format!("{} {}", self.name, xml::quote(key)))
    }
}

impl Profile {
    fn read(root: Element) -> Self {
        let mut profile = Self { private: root.get("PrivateID").and_then(identity_in), ..Self::default() };
        for service_profile in root.all("ServiceProfile") {
            profile.has_shared_sets |= service_profile.get("SharedIFCSetID").is_some();
            let mut groups =
                service_profile.all("PublicIdentity").filter_map(|it| it.get("AliasIdentityGroupID")).map(value);
            profile.has_alias_groups |= groups.next().is_some_and(|first| groups.any(|group| group != first));
            for element in service_profile.all("PublicIdentity").flat_map(Element::fields) {
                if !matches!(element.name(), "Identity" | "WildcardedPSI" | "WildcardedIMPU") {
                    continue;
                }
                let text = value(element);
                if profile.public.len() + profile.wildcards.len() >= MAX_REPEATS {
                    profile.has_more = true;
                } else if text.contains('!') {
                    profile.wildcards.push(text);
                } else if !text.is_empty() {
                    profile.public.push(Identity::new(Kind::Public, &text));
                }
            }
        }
        profile
    }

    /// Whether the identity is in the profile, or may be in the range of a wildcard. The pattern itself is not matched,
    /// because pseudonyms do not keep that, and an anonymised capture must get the same diagnosis.
    pub fn covers(&self, identity: &Identity) -> bool {
        let is_in_range = |wildcard: &String| match (Uri::parse(wildcard), Uri::parse(&identity.text)) {
            (Ok(range), Ok(asked)) => range.scheme == asked.scheme && range.host().eq_ignore_ascii_case(asked.host()),
            _ => true,
        };
        match identity.kind {
            Kind::Private => self.private.as_ref().is_none_or(|private| private == identity),
            _ => {
                self.has_more
                    || self.public.iter().any(|own| own.is_same(identity))
                    || self.wildcards.iter().any(is_in_range)
            }
        }
    }
}

/// Whether each child of an element, and of its extensions, is a known one or a vendor's.
fn has_only_known_children(element: Element) -> bool {
    element.node.children().all(|child| match element.model().element(child.id) {
        Some(known) => !known.field.is_extension() || has_only_known_children(known),
        None => child.binding().is_some(),
    })
}

/// The value as it is written, even if the schema refuses it.
fn value(element: Element) -> String {
    xml::trim(&element.node.value()).into()
}

fn identity_in(element: Element) -> Option<Identity> {
    let kind = match element.name() {
        "IMSPublicIdentity" => Kind::Public,
        "IMSPrivateUserIdentity" | "PrivateID" => Kind::Private,
        "MSISDN" => Kind::Msisdn,
        "IMSI" => Kind::Imsi,
        _ => return None,
    };
    let text = value(element);
    // Some HSSs write `None` for a number that they lack, and that must not link their users.
    let is_plausible = match kind {
        Kind::Msisdn | Kind::Imsi => text.contains(|c: char| matches!(c, '1'..='9')),
        Kind::Public => text.contains(':') && !text.contains('!'),
        _ => !text.is_empty(),
    };
    if is_plausible { Some(Identity::new(kind, &text)) } else { None }
}
