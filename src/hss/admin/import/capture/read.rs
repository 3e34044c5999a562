//! Reads the users of a transcript: their identities, their settings and their Sh data.

use std::collections::{BTreeMap, HashSet};

use super::{
    Captured, CapturedPrivate, CapturedUser, add_once, permissions, registration::Registrations, repository::Entries,
};
use crate::{
    diagnose::{Identity, IdentityKind, Recorded, Transaction, Transcript},
    diameter::{Avps, Code, avp, command, references::PSI_ACTIVATION, values::*},
    hss::{
        admin::import::{Batch, notes::Notes},
        cx::profile::{CHARGING_AVPS, CHARGING_ELEMENTS},
        item::{self, Item},
        lab::{Secret, is_default},
        names::canonical_nai,
        sh,
    },
    input,
    schema::Release,
    value::{nai, number::bare_msisdn, packed::decode_tbcd, uri::Uri},
    xml::{self, quote},
};

/// The elements that the HSS works out from the identities, the profiles and the state. It takes others from `sh_data`.
const DERIVED: [&str; 12] = [
    "PublicIdentifiers",
    "RegisteredIdentities",
    "ImplicitIdentities",
    "AllIdentities",
    "AliasIdentities",
    "DeletedIdentities",
    "IMSPrivateUserIdentity",
    "IFCs",
    "IMSUserState",
    "SCSCFName",
    "UEReachabilityForIP",
    "RepositoryData",
];

/// One transaction of a user, with its Sh data read.
pub struct Sighting<'t> {
    pub command: u32,
    pub request: Avps<'t>,
    /// It has no AVPs if the input lacks the answer, or a part of it.
    pub answer: Avps<'t>,
    /// `None` if the input has no answer.
    pub code: Option<Code>,
    /// Whether the input has the whole answer, and that is a success.
    pub is_success: bool,
    /// The public identity that the request names.
    pub identity: Option<String>,
    /// The elements of its `Sh-Data` that the HSS could hold.
    pub items: Vec<Item>,
    /// Whether `items` is all that its `Sh-Data` has.
    pub has_all_items: bool,
}

#[derive(Default)]
struct Reader {
    user: CapturedUser,
    /// The identities that `user` has.
    identities: HashSet<Identity>,
    items: Vec<Item>,
    /// The names and DSAI tags of the elements whose first value is settled.
    settled: HashSet<(&'static str, String)>,
    priorities: HashSet<i64>,
    allowed_networks: Vec<String>,
    was_refused_roaming: bool,
    entries: Entries,
    registrations: Registrations,
}

/// Adds what the transcript shows to `batch`.
pub fn read(transcript: &Transcript, password: Option<&str>, batch: &mut Batch) {
    let (mut readers, mut notes) = (BTreeMap::<usize, Reader>::new(), Notes::default());
    let mut of_further_users = 0;
    for transaction in transcript.transactions.iter().filter(|it| it.request.is_readable) {
        let Some(user) = transaction.user else {
            of_further_users += usize::from(!transaction.identities.is_empty());
            continue;
        };
        let reader = readers.entry(user).or_default();
        let sighting = Sighting::of(transaction);
        if !sighting.has_all_items {
            let note = "a part of the Sh data or the charging names is not valid, and is not imported";
            let answer = transaction
                .answer
                .as_ref()
                .filter(|_| !matches!(sighting.command, command::PROFILE_UPDATE | command::PUSH_NOTIFICATION));
            notes.add(&answer.unwrap_or(&transaction.request).place.to_string(), note);
        }
        reader.take_identities(transaction, &sighting);
        reader.take_settings(&sighting);
        reader.take_sh_data(&sighting);
        reader.take_criteria(transaction, &sighting);
        reader.entries.take(&sighting);
        reader.registrations.take(&sighting);
    }
    if of_further_users > 0 {
        batch.left_out.push(format!(
            "the capture has too many users, so only the profiles are imported of {of_further_users} requests"
        ));
    }
    let known = readers.into_values().filter(|reader| !reader.identities.is_empty());
    let mut users = known.map(|reader| reader.finish(password, &mut notes)).collect();
    add_mismatched_users(transcript, password, &mut users);
    let application_servers = permissions::read(transcript, &mut notes);
    batch.captured = Captured { users, application_servers, reset: false };
    batch.remarks.warnings.extend(notes.into_warnings());
    drop_unknown_msisdns(transcript, batch);
}

/// On Cx, IDENTITIES_DONT_MATCH shows that both identities exist, and belong to different users (TS 29.228 clause 6.1).
fn add_mismatched_users(transcript: &Transcript, password: Option<&str>, users: &mut Vec<CapturedUser>) {
    let public = users.iter().flat_map(|user| &user.public).map(|uri| Identity::new(IdentityKind::Public, uri));
    let private = users.iter().flat_map(|user| &user.private).map(|it| Identity::new(IdentityKind::Private, &it.id));
    let mut known: HashSet<Identity> = public.chain(private).collect();
    let is_mismatch =
        |it: &&Transaction| it.answer.as_ref().is_some_and(|it| it.code == Some(Code::IDENTITIES_DONT_MATCH));
    let nobody = || CapturedUser { password: password.map(|it| Secret(it.into())), ..CapturedUser::default() };
    for request in transcript.transactions.iter().filter(is_mismatch).map(|it| it.request.message.avps()) {
        let Some((uri, id)) = request.text(avp::PUBLIC_IDENTITY).zip(request.text(avp::USER_NAME)) else { continue };
        if Uri::parse(uri).is_ok() && known.insert(Identity::new(IdentityKind::Public, uri)) {
            users.push(CapturedUser { public: vec![uri.into()], ..nobody() });
        }
        if nai::check(id).is_ok() && known.insert(Identity::new(IdentityKind::Private, id)) {
            let private = vec![CapturedPrivate { id: id.into(), ..CapturedPrivate::default() }];
            users.push(CapturedUser { private, ..nobody() });
        }
    }
}

/// A tel URI in a profile makes an MSISDN. This takes back those that the recorded HSS has only called unknown.
fn drop_unknown_msisdns(transcript: &Transcript, batch: &mut Batch) {
    let is_refused = |it: &&Transaction| it.answer.as_ref().is_some_and(|it| it.code == Some(Code::USER_UNKNOWN));
    let msisdn = |it: &Transaction| {
        let group = it.request.message.avps().get(avp::USER_IDENTITY)?.children();
        decode_tbcd(group.get(avp::MSISDN).filter(|_| group.get(avp::PUBLIC_IDENTITY).is_none())?.data)
    };
    let mut unknown: HashSet<String> = transcript.transactions.iter().filter(is_refused).filter_map(msisdn).collect();
    for known in batch.captured.users.iter().flat_map(|user| &user.msisdn) {
        unknown.remove(known);
    }
    for subscription in &mut batch.subscriptions {
        subscription.msisdn.retain(|number| !unknown.contains(number));
    }
}

/// The text of the `Sh-Data` that the transaction shows: that of its answer, or else that of its request.
fn sh_text(transaction: &Transaction) -> Option<Result<String, String>> {
    let answer = transaction.answer.as_ref().filter(|answer| answer.is_readable);
    let data =
        answer.into_iter().chain([&transaction.request]).find_map(|it| it.message.avps().get(avp::SH_USER_DATA))?;
    Some(input::decode_exactly(data.data).map(|text| text.trim_end_matches('\0').into()))
}

/// The elements of an `Sh-Data`, each of which is valid by itself, and whether those are all.
fn valid_items(text: &str) -> (Vec<Item>, bool) {
    if let Ok(items) = sh::read_user_data(text) {
        return (items, true);
    }
    let is_well_formed = xml::parse(text).faults.is_empty();
    let read = |root: crate::check::Element| if root.name() == "Sh-Data" { Item::read_flat(root) } else { Vec::new() };
    let items = if is_well_formed { item::with_root(text, read).unwrap_or_default() } else { Vec::new() };
    (items.into_iter().filter(is_valid).collect(), false)
}

fn is_valid(item: &Item) -> bool {
    item::sh_document(vec![item.clone()], Release::LATEST).is_ok_and(|text| sh::read_user_data(&text).is_ok())
}

fn charging(avps: Avps) -> Option<Item> {
    let group = avps.get(avp::CHARGING_INFORMATION)?.children();
    let names = CHARGING_ELEMENTS.into_iter().zip(CHARGING_AVPS);
    Some(Item::parent("ChargingInformation", names.filter_map(|(name, id)| Some(Item::leaf(name, group.text(id)?)))))
}

impl<'t> Sighting<'t> {
    fn of(transaction: &'t Transaction) -> Self {
        let (request, answer) = (&transaction.request.message, transaction.answer.as_ref());
        let whole = answer.filter(|answer| answer.is_readable);
        let holder = request.avps().get(avp::USER_IDENTITY).map_or(request.avps(), |group| group.children());
        let mut sighting = Self {
            command: request.header.command,
            request: request.avps(),
            answer: whole.map_or(Avps(&[]), |answer| answer.message.avps()),
            code: answer.and_then(|answer| answer.code),
            is_success: whole.is_some_and(Recorded::is_success),
            identity: holder.text(avp::PUBLIC_IDENTITY).map(|text| text.trim().into()),
            items: Vec::new(),
            has_all_items: true,
        };
        if let Some(text) = sh_text(transaction) {
            (sighting.items, sighting.has_all_items) = text.map(|text| valid_items(&text)).unwrap_or_default();
            // The document of a refused request is not the HSS's, so nothing of it is missed.
            sighting.has_all_items |= !sighting.is_success && !transaction.is_from_hss();
        }
        match charging(sighting.answer).filter(|item| !item.is_empty()) {
            Some(item) if is_valid(&item) => sighting.items.push(item),
            Some(_) => sighting.has_all_items = false,
            None => {}
        }
        sighting
    }

    /// Whether `items` come from the HSS.
    pub fn shows_stored_data(&self) -> bool {
        self.command == command::PUSH_NOTIFICATION || (self.is_success && self.command != command::PROFILE_UPDATE)
    }

    /// Whether the HSS has carried out the request, as far as the capture shows.
    pub fn is_carried_out(&self) -> bool {
        self.code.is_none_or(|code| code.outcome().is_success())
    }

    /// Whether the answer's Server-Name is that of an application server, and not of an S-CSCF.
    pub fn is_routed_directly(&self) -> bool {
        const PSI_DIRECT_ROUTING_BIT: u32 = 0;
        self.answer.has_bit(avp::LIA_FLAGS, PSI_DIRECT_ROUTING_BIT)
    }

    pub fn names_reference(&self, number: u32) -> bool {
        self.request.every(avp::DATA_REFERENCE).any(|it| it.unsigned() == Some(number))
    }
}

impl Reader {
    /// Takes the identities that the transaction shows to be the user's.
    fn take_identities(&mut self, transaction: &Transaction, sighting: &Sighting) {
        let leaves = || sighting.items.iter().flat_map(|item| [item].into_iter().chain(&item.children));
        // A transcript has public identities in the form that is compared, which is not always a URI.
        let listed = leaves().filter(|it| it.name == "IMSPublicIdentity").map(|it| &it.text);
        for uri in sighting.identity.iter().chain(listed).filter(|uri| Uri::parse(uri).is_ok()) {
            let identity = Identity::new(IdentityKind::Public, uri);
            if transaction.identities.contains(&identity) && self.identities.insert(identity) {
                self.user.public.push(uri.clone());
            }
        }
        // An answer that lists MSISDNs begins with the basic one, so it goes before the number in the request.
        let listed = leaves().filter(|it| it.name == "MSISDN").map(|it| Identity::new(IdentityKind::Msisdn, &it.text));
        for basic in listed.filter(|identity| transaction.identities.contains(identity)).take(1) {
            self.identities.insert(basic.clone());
            self.user.msisdn.retain(|number| *number != *basic.text);
            self.user.msisdn.insert(0, basic.text.to_string());
        }
        for identity in transaction.identities.iter().filter(|it| it.kind != IdentityKind::Public) {
            if !self.identities.insert(identity.clone()) {
                continue;
            }
            let text = identity.text.to_string();
            let is_number = text.bytes().all(|byte| byte.is_ascii_digit());
            match identity.kind {
                IdentityKind::Msisdn if is_number => self.user.msisdn.push(text),
                IdentityKind::External => self.user.external_ids.push(text),
                // On Sh, User-Name may hold an IMSI.
                IdentityKind::Private if is_number && sighting.request.get(avp::USER_IDENTITY).is_some() => {
                    self.user.imsi = Some(text);
                }
                IdentityKind::Private if nai::check(&text).is_ok() => {
                    self.user.private.push(CapturedPrivate { id: text, ..CapturedPrivate::default() });
                }
                _ => {}
            }
        }
        for extended in leaves().filter(|it| it.name == "ExtendedMSISDN").filter_map(|it| it.value("MSISDN")) {
            add_once(&mut self.user.additional_msisdn, bare_msisdn(extended));
        }
    }

    /// Takes what the answers of Cx show besides the profile.
    fn take_settings(&mut self, sighting: &Sighting) {
        let (user, answer) = (&mut self.user, sighting.answer);
        self.was_refused_roaming |= sighting.code == Some(Code::ROAMING_NOT_ALLOWED);
        if !sighting.is_success {
            return;
        }
        if let Some(network) = sighting.request.text(avp::VISITED_NETWORK_IDENTIFIER) {
            add_once(&mut self.allowed_networks, network.trim_matches('"').into());
        }
        if let Some(name) = answer.text(avp::SERVER_NAME).filter(|_| sighting.is_routed_directly()) {
            user.application_server.get_or_insert_with(|| name.into());
        }
        user.is_service |= sighting.names_reference(PSI_ACTIVATION) || sighting.is_routed_directly();
        user.loose_route |= answer.unsigned(avp::LOOSE_ROUTE_INDICATION) == Some(LOOSE_ROUTE_REQUIRED);
        if let Some(group) = answer.get(avp::SERVER_CAPABILITIES).filter(|_| is_default(&user.capabilities)) {
            let numbers = |id| group.children().every(id).filter_map(|it| it.unsigned()).collect();
            let names = group.children().every(avp::SERVER_NAME).filter_map(|it| it.text());
            user.capabilities.mandatory = numbers(avp::MANDATORY_CAPABILITY);
            user.capabilities.optional = numbers(avp::OPTIONAL_CAPABILITY);
            user.capabilities.servers = names.filter(|it| Uri::parse_server(it).is_ok()).map(String::from).collect();
        }
        let name = sighting.request.text(avp::USER_NAME).or(answer.text(avp::USER_NAME)).map(canonical_nai);
        let Some(private) = user.private.iter_mut().find(|it| Some(&it.id) == name.as_ref()) else { return };
        private.privileged_sender |= answer.unsigned(avp::PRIVILEDGED_SENDER_INDICATION) == Some(PRIVILEDGED_SENDER);
        for item in answer.every(avp::SIP_AUTH_DATA_ITEM).map(|item| item.children()) {
            let scheme = item.text(avp::SIP_AUTHENTICATION_SCHEME).unwrap_or_default().to_lowercase();
            private.aka |= scheme.contains("aka");
            private.digest |= scheme.contains("digest") && !scheme.contains("aka");
            for line in item.every(avp::LINE_IDENTIFIER).filter_map(|it| it.text()) {
                add_once(&mut private.line_ids, line.into());
            }
        }
    }

    /// Keeps the first value of each element. What a PUR has written says nothing of the value before it.
    fn take_sh_data(&mut self, sighting: &Sighting) {
        let is_written = sighting.command == command::PROFILE_UPDATE && sighting.is_success;
        if !is_written && !sighting.shows_stored_data() {
            return;
        }
        let key = |item: &Item| (item.name, item.value("DSAI-Tag").unwrap_or_default().to_owned());
        let items = sighting.items.iter().filter(|item| !DERIVED.contains(&item.name));
        let first: Vec<&Item> = items.filter(|item| !self.settled.contains(&key(item))).collect();
        self.settled.extend(first.iter().map(|item| key(item)));
        // A PUR can only change a DSAI or an STN-SR that exists, so its value stands in for the earlier one.
        let is_needed = |item: &&Item| !item.is_empty() && (!is_written || matches!(item.name, "DSAI" | "STN-SR"));
        self.items.extend(first.into_iter().filter(is_needed).cloned());
    }

    fn take_criteria(&mut self, transaction: &Transaction, sighting: &Sighting) {
        if !sighting.shows_stored_data() || sighting.items.iter().all(|item| item.name != "IFCs") {
            return;
        }
        item::with_root(&sh_text(transaction).and_then(Result::ok).unwrap_or_default(), |root| {
            for criterion in root.model().elements().filter(|it| it.name() == "InitialFilterCriteria") {
                if criterion.get("Priority").and_then(|it| it.number()).is_some_and(|it| self.priorities.insert(it)) {
                    self.user.criteria.push(item::self_contained(criterion.node));
                }
            }
        });
    }

    fn finish(self, password: Option<&str>, notes: &mut Notes) -> CapturedUser {
        let (scscf, states) = self.registrations.finish();
        let has_items = !self.items.is_empty();
        let sh_data =
            item::sh_document(self.items, Release::LATEST).ok().filter(|text| sh::read_user_data(text).is_ok());
        if has_items && sh_data.is_none() {
            notes.add(
                &quote(self.user.name()),
                "the pieces of Sh data do not make one valid document, and are not imported",
            );
        }
        CapturedUser {
            password: password.map(|password| Secret(password.into())),
            visited_networks: if self.was_refused_roaming { Some(self.allowed_networks) } else { None },
            sh_data: if has_items { sh_data } else { None },
            repository: self.entries.finish(),
            scscf,
            states,
            ..self.user
        }
    }
}
