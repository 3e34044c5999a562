//! Puts the users of a capture into subscriptions: into those that have their identities, or into new ones.

use std::collections::BTreeMap;

use super::{Captured, CapturedUser, add_once, permissions};
use crate::{
    edit,
    hss::{
        Hss, Rejection,
        admin::import::{Imported, PartialSubscription, merge::Merged},
        cx::profile::CHARGING_ELEMENTS,
        item::{self, Item},
        lab::{Charging, Lab, Private, Remarks, Secret, Service, Subscription},
        names::{canonical, canonical_nai},
        record::{Record, identity_type::DISTINCT_PSI},
        store::{IdentityKind, Stored},
    },
    schema::Release,
    value::uri::Uri,
    xml::quote,
};

const MADE_UP_PROFILE: &str = "the capture has no valid profile for this identity, so one is made up, with only the \
    identities and filter criteria that the capture shows";
const MADE_UP_PRIVATE: &str = "the capture shows no private identity, so this one is made up";
const MADE_UP_KEYS: &str = "a capture holds no keys or passwords, so random ones are set; a MAR gets an answer, but no \
    UE can authenticate or resynchronise";
const SH_DATA_STAYS: &str = "the stored Sh data differs from that of the capture, and stays; --reset overwrites it";

/// Finds subscriptions by their identities, among those that the import is about to store and then in the store.
struct Directory<'h> {
    hss: &'h Hss<'h>,
    /// The id of each identity's subscription, by its kind and its canonical form.
    owners: BTreeMap<(IdentityKind, String), String>,
    /// Each wildcard, with the id of its subscription.
    wildcards: Vec<(String, String)>,
}

impl Hss<'_> {
    /// Merges the subscriptions as `merge` does, and adds what else their capture shows.
    pub fn merge_capture(
        &self,
        subscriptions: Vec<PartialSubscription>,
        captured: &Captured,
    ) -> Result<Imported, Rejection> {
        let (mut merged, mut left_out) = (self.merge_in_memory(subscriptions)?, Vec::new());
        let mut directory = Directory { hss: self, owners: BTreeMap::new(), wildcards: Vec::new() };
        if !captured.users.is_empty() {
            merged.list.iter().for_each(|subscription| directory.add(subscription));
        }
        let mut placed = Vec::new();
        for user in &captured.users {
            match directory.place(user, captured.reset, &mut merged) {
                Ok(id) => placed.push((id, user)),
                Err(Rejection::Invalid(lines)) => {
                    let name = quote(user.name());
                    left_out
                        .extend(lines.first().map(|why| format!("all but the profiles of {name} is left out: {why}")));
                }
                Err(failure) => return Err(failure),
            }
        }
        let grants = permissions::grant(&captured.application_servers, self.settings, &mut left_out);
        let mut imported = self.store_merged(merged, grants.servers)?;
        self.put_captured_state(placed, captured.reset, &mut imported)?;
        imported.loaded.warnings.extend(left_out.clone());
        Ok(Imported { settings: grants.lines, left_out, ..imported })
    }
}

impl Directory<'_> {
    fn record(&self, subscription: &Subscription) -> Record {
        Record::derive(&mut subscription.clone(), self.hss.settings, &mut Remarks::default())
    }

    fn add(&mut self, subscription: &Subscription) {
        let record = self.record(subscription);
        for (kind, name) in record.indexed_names() {
            self.owners.insert((kind, name), record.id.clone());
        }
        for identity in record.identities.iter().filter(|identity| identity.is_wildcard) {
            add_once(&mut self.wildcards, (identity.uri.clone(), record.id.clone()));
        }
    }

    fn owner(&self, kind: IdentityKind, name: &str) -> Stored<Option<String>> {
        match self.owners.get(&(kind, name.to_owned())) {
            Some(id) => Ok(Some(id.clone())),
            None => self.hss.store.owner(kind, name),
        }
    }

    fn owner_of_public(&self, uri: &str) -> Stored<Option<String>> {
        if let Some(id) = self.owner(IdentityKind::Public, &canonical(uri))? {
            return Ok(Some(id));
        }
        let covers =
            |wildcard| Uri::parse(wildcard).ok().zip(Uri::parse(uri).ok()).is_some_and(|(it, uri)| it.covers(&uri));
        match self.wildcards.iter().find(|(wildcard, _)| covers(wildcard)) {
            Some((_, id)) => Ok(Some(id.clone())),
            None => Ok(self.hss.locate(uri)?.map(|(id, _)| id)),
        }
    }

    /// Returns those of `names` that no subscription has.
    fn unowned(&self, kind: IdentityKind, names: impl IntoIterator<Item = String>) -> Stored<Vec<String>> {
        let mut free = Vec::new();
        for name in names {
            if self.owner(kind, &name)?.is_none() {
                add_once(&mut free, name);
            }
        }
        Ok(free)
    }

    /// Returns the id of the first subscription that has one of the user's identities.
    fn subscription_of(&self, user: &CapturedUser) -> Stored<Option<String>> {
        let public = user.public.iter().map(|uri| self.owner_of_public(uri));
        let private = user.private.iter().map(|it| self.owner(IdentityKind::Private, &canonical_nai(&it.id)));
        let numbers = user.msisdn.iter().map(|number| self.owner(IdentityKind::Msisdn, number));
        let tel = user.msisdn.iter().map(|number| self.owner_of_public(&format!("tel:+{number}")));
        let external = user.external_ids.iter().map(|id| self.owner(IdentityKind::External, &canonical_nai(id)));
        public.chain(private).chain(numbers).chain(tel).chain(external).find_map(Result::transpose).transpose()
    }

    /// Adds what the capture shows of a user to the user's subscription, and returns the id of that.
    fn place(&mut self, user: &CapturedUser, resets: bool, merged: &mut Merged) -> Result<String, Rejection> {
        let id = self.subscription_of(user)?;
        let stored = id.as_ref().map(|id| self.hss.store.source_of(id)).transpose()?.flatten();
        let current = id.as_ref().and_then(|id| merged.get(id)).or(stored.as_ref()).cloned();
        let mut subscription = current.clone().unwrap_or_else(|| Subscription::new(String::new(), Vec::new()));
        let mut notes = Vec::new();
        self.add_identities(user, &mut subscription, &mut notes)?;
        self.add_credentials(user, &mut subscription, &mut notes)?;
        if stored.is_none() {
            add_settings(user, &mut subscription);
        }
        if !add_sh_data(user, &mut subscription, &self.hss.settings.hss.charging, resets) {
            notes.push((subscription.id.clone(), SH_DATA_STAYS));
        }
        let id = subscription.id.clone();
        if current.is_none() && (merged.get(&id).is_some() || self.hss.store.source_of(&id)?.is_some()) {
            return Err(Rejection::Invalid(vec![format!("another subscription has the id {}", quote(&id))]));
        }
        if current.as_ref() != Some(&subscription) {
            self.validate(&subscription)?;
            self.add(&subscription);
        }
        for (name, note) in notes {
            merged.notes.add(&quote(&name), note);
        }
        merged.keep(subscription);
        Ok(id)
    }

    /// Finds the faults that would make the whole import fail.
    fn validate(&self, subscription: &Subscription) -> Result<(), Rejection> {
        let (mut lab, mut remarks) =
            (Lab { subscription: vec![subscription.clone()], ..Lab::default() }, Remarks::default());
        lab.load_documents(&|_| Err("a document has to be here itself, as XML".into()), &mut remarks);
        lab.validate(&mut remarks.errors);
        Record::derive(&mut subscription.clone(), self.hss.settings, &mut remarks);
        if remarks.errors.is_empty() { Ok(()) } else { Err(Rejection::Invalid(remarks.errors)) }
    }

    /// Adds the identities that no subscription has yet. New public identities become one implicit registration set.
    fn add_identities(
        &self,
        user: &CapturedUser,
        subscription: &mut Subscription,
        notes: &mut Vec<(String, &'static str)>,
    ) -> Result<(), Rejection> {
        let mut public = Vec::new();
        for uri in &user.public {
            if self.owner_of_public(uri)?.is_none() {
                public.push(uri.clone());
            }
        }
        if subscription.profiles.is_empty() && public.is_empty() {
            let external = user.external_ids.iter().map(|id| format!("sip:{id}"));
            // The SIP URI of a private identity itself could be another user's.
            let made_up = user.private.iter().map(|private| format!("sip:unknown-{}", private.id));
            let first = user.msisdn.iter().map(|number| format!("tel:+{number}")).chain(external).chain(made_up).next();
            public.push(first.ok_or_else(|| Rejection::Invalid(vec!["the capture shows no public identity".into()]))?);
        }
        let mut private = self.unowned(IdentityKind::Private, user.private.iter().map(|it| canonical_nai(&it.id)))?;
        if subscription.private.is_empty() && private.is_empty() {
            private.push(self.made_up_private(public.first().map_or("", String::as_str))?);
            notes.push((private[0].clone(), MADE_UP_PRIVATE));
        }
        let with_id = |id| Private { id, password: user.password.clone(), ..Private::default() };
        subscription.private.extend(private.into_iter().map(with_id));
        let is_named = |private: &Private| user.private.iter().any(|it| canonical_nai(&private.id) == it.id);
        let owner = subscription.private.iter().position(is_named).unwrap_or_default();
        if subscription.id.is_empty() {
            subscription.id = subscription.private[owner].id.clone();
        }
        if let Some(first) = public.first() {
            let owner = &mut subscription.private[owner];
            owner.identities.iter_mut().for_each(|identities| identities.push(first.clone()));
            subscription.profiles.push(made_up_profile(user, &owner.id, &public));
            if user.is_service && user.application_server.is_some() {
                let application_server = user.application_server.clone();
                subscription.service.push(Service { identity: first.clone(), active: true, application_server });
            }
            notes.push((first.clone(), MADE_UP_PROFILE));
        }
        let numbers = self.unowned(IdentityKind::Msisdn, user.msisdn.clone())?;
        if !numbers.is_empty() {
            subscription.msisdn = [self.record(subscription).msisdns, numbers].concat();
        }
        let external = user.external_ids.iter().map(|id| canonical_nai(id));
        subscription.external_ids.extend(self.unowned(IdentityKind::External, external)?);
        if let [only @ Private { imsi: None, .. }] = &mut subscription.private[..] {
            only.imsi = self.unowned(IdentityKind::Imsi, user.imsi.clone())?.pop();
        }
        Ok(())
    }

    /// Derives a private identity that no subscription has from a public identity.
    fn made_up_private(&self, public: &str) -> Stored<String> {
        let uri = Uri::parse(public).ok();
        let is_plain = |c: &char| c.is_ascii_alphanumeric() || matches!(c, '-' | '_');
        let user: String = uri.as_ref().map_or("", |uri| uri.user).chars().filter(is_plain).take(64).collect();
        let realm =
            uri.as_ref().map(Uri::host).filter(|host| host.contains(char::is_alphabetic) && !host.contains(':'));
        let (user, realm) =
            (if user.is_empty() { "user" } else { &user }, realm.unwrap_or(&self.hss.settings.hss.realm));
        let mut id = canonical_nai(&format!("{user}@{realm}"));
        for number in 2_u64.. {
            if self.owner(IdentityKind::Private, &id)?.is_none() {
                break;
            }
            id = canonical_nai(&format!("{user}-{number}@{realm}"));
        }
        Ok(id)
    }

    /// Gives each private identity the kinds of credentials that it was seen with, unless it has them.
    fn add_credentials(
        &self,
        user: &CapturedUser,
        subscription: &mut Subscription,
        notes: &mut Vec<(String, &'static str)>,
    ) -> Stored<()> {
        let random = || self.hss.random().map(|bytes| Some(Secret(hex::encode(bytes))));
        for private in &mut subscription.private {
            let Some(shown) = user.private.iter().find(|it| it.id == canonical_nai(&private.id)) else { continue };
            let (lacks_keys, lacks_password) =
                (shown.aka && private.k.is_none(), shown.digest && private.password.is_none());
            if lacks_keys {
                (private.k, private.op, private.opc) = (random()?, None, random()?);
            }
            if lacks_password {
                private.password = random()?;
            }
            if lacks_keys || lacks_password {
                notes.push((private.id.clone(), MADE_UP_KEYS));
            }
            if private.line_ids.is_empty() {
                private.line_ids = shown.line_ids.clone();
            }
            private.privileged_sender |= shown.privileged_sender;
        }
        Ok(())
    }
}

/// Makes a profile in which all of `public` are aliases.
fn made_up_profile(user: &CapturedUser, private: &str, public: &[String]) -> String {
    let kind = if user.is_service {
        format!("<Extension><IdentityType>{DISTINCT_PSI}</IdentityType></Extension>")
    } else {
        String::new()
    };
    let identity =
        |uri: &String| format!("<PublicIdentity><Identity>{}</Identity>{kind}</PublicIdentity>", edit::escape(uri));
    let content: String = public.iter().map(identity).chain(user.criteria.iter().cloned()).collect();
    let text = format!(
        "<IMSSubscription><PrivateID>{}</PrivateID><ServiceProfile>{content}</ServiceProfile></IMSSubscription>",
        edit::escape(private)
    );
    edit::format(&text, edit::Style::Indented).unwrap_or(text)
}

/// Only a new subscription takes these, because a change of them would end the registrations of a stored one.
fn add_settings(user: &CapturedUser, subscription: &mut Subscription) {
    if subscription.capabilities == Default::default() {
        subscription.capabilities = user.capabilities.clone();
    }
    subscription.loose_route |= user.loose_route;
    subscription.visited_networks = subscription.visited_networks.take().or_else(|| user.visited_networks.clone());
    user.additional_msisdn.iter().for_each(|number| add_once(&mut subscription.additional_msisdn, number.clone()));
    if let Some(basic) = subscription.msisdn.iter().position(|number| Some(number) == user.msisdn.first()) {
        subscription.msisdn[..=basic].rotate_right(1);
    }
}

/// Returns whether the subscription then has the Sh data of the capture. Stored data is replaced only with `resets`.
fn add_sh_data(user: &CapturedUser, subscription: &mut Subscription, default: &Charging, resets: bool) -> bool {
    let Some(captured) = &user.sh_data else { return true };
    let (mut all, new) = (item::parse_sh_data(subscription.sh_data.as_ref()), item::parse_sh_data(Some(captured)));
    let is_default_charging = |item: &Item| {
        let applies = item.name == "ChargingInformation" && all.iter().all(|stored| stored.name != item.name);
        applies && CHARGING_ELEMENTS.map(|name| item.value(name)) == default.names()
    };
    if new.iter().all(|item| all.contains(item) || is_default_charging(item)) {
        return true;
    }
    if subscription.sh_data.is_some() && !resets {
        return false;
    }
    all.retain(|old| new.iter().all(|it| (it.name, it.value("DSAI-Tag")) != (old.name, old.value("DSAI-Tag"))));
    let Ok(text) = item::sh_document([all, new].concat(), Release::LATEST) else { return false };
    subscription.sh_data = Some(edit::format(&text, edit::Style::Indented).unwrap_or(text));
    true
}
