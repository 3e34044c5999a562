//! The HSS's content, as the API and the page show it. None of these types holds a key or a password.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::{
    diameter::{avp, clock, dictionary},
    hss::{
        Engine, Hss, Rejection,
        auth::Sequence,
        lab::{Lab, Subscription},
        record::{Record, canonical_nai},
        references,
        state::{State, UserKey, UserState},
        store::{END, Stored, Table},
        subscriber::Subscriber,
    },
};

/// The most entries that one call looks at, so that a search does not hold up requests.
const MAX_SCANNED: usize = 5000;

macro_rules! views {
    ($($(#[$meta:meta])* pub struct $name:ident $(<$item:ident>)? { $($fields:tt)* })+) => {
        $($(#[$meta])*
        #[derive(Serialize)]
        #[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
        pub struct $name $(<$item>)? { $($fields)* })+
    };
}

views! {
    pub struct Page<T> {
        pub items: Vec<T>,
        /// The `after` of the next page, if there may be one. A page of a search can be empty and not the last.
        pub next: Option<String>,
    }

    pub struct Summary {
        pub id: String,
        pub revision: u64,
        pub public_identities: Vec<String>,
        pub private_identities: Vec<String>,
        /// The most registered of its sets: not-registered, authentication-pending, unregistered or registered.
        #[cfg_attr(feature = "native", schemars(with = "String"))]
        pub state: UserState,
        pub scscf: Option<String>,
    }

    pub struct Detail {
        pub revision: u64,
        pub subscription: Subscription,
    }

    pub struct StateView {
        pub scscf: Option<String>,
        pub sets: Vec<SetView>,
        pub private_identities: Vec<PrivateView>,
        pub repository: Vec<EntryView>,
        pub notifications: Vec<Notification>,
    }

    /// One implicit registration set, in the order of `profiles`.
    pub struct SetView {
        pub identities: Vec<IdentityView>,
        #[cfg_attr(feature = "native", schemars(with = "String"))]
        pub state: UserState,
        pub registered_with: Vec<String>,
        pub has_restoration_data: bool,
    }

    pub struct IdentityView {
        pub uri: String,
        pub barred: bool,
        /// Whether a public service identity is active. It is absent for other identities.
        pub active: Option<bool>,
        /// Whether each DSAI is active.
        pub dsai: BTreeMap<String, bool>,
    }

    pub struct PrivateView {
        pub id: String,
        pub has_key: bool,
        pub has_password: bool,
        /// The last SQN that was used.
        pub sqn: u64,
    }

    pub struct EntryView {
        /// The first public identity of the alias group that has this data.
        pub identity: String,
        pub service_indication: String,
        pub sequence_number: u16,
        pub service_data: String,
    }

    /// An application server's subscription to notifications.
    pub struct Notification {
        pub subscription: String,
        pub server: String,
        pub user: String,
        pub data_reference: u32,
        pub data: String,
        pub expires: Option<String>,
    }

    pub struct PeerView {
        pub origin_host: String,
        /// The peer's Product-Name. It is absent for a peer that has pending pushes but is not connected to this
        /// process.
        pub product: Option<String>,
        pub connected: bool,
        pub interfaces: Vec<&'static str>,
        /// The number of pending pushes: requests of the HSS that the peer has not answered yet.
        #[serde(rename = "owed")]
        pub pending_pushes: usize,
    }
}

fn without_keys(mut subscription: Subscription) -> Subscription {
    for private in &mut subscription.private {
        (private.k, private.op, private.opc, private.password) = (None, None, None, None);
    }
    subscription
}

impl Hss<'_> {
    /// Reads a table from the key after `after`, and turns entries into items until there are `limit` of them.
    fn page<T>(
        &self,
        table: Table,
        after: &str,
        limit: usize,
        items_of: impl Fn(&str, &str) -> Stored<Vec<T>>,
    ) -> Stored<Page<T>> {
        let (mut page, mut scanned) = (Page { items: Vec::new(), next: Some(after.to_owned()) }, 0);
        loop {
            let entries =
                self.store.scan(table, &format!("{}\0", page.next.as_deref().unwrap_or_default()), END, limit + 1)?;
            if entries.is_empty() {
                return Ok(Page { next: None, ..page });
            }
            for (id, value) in entries {
                if page.items.len() >= limit || scanned == MAX_SCANNED {
                    return Ok(page);
                }
                page.items.extend(items_of(&id, &value)?);
                (page.next, scanned) = (Some(id), scanned + 1);
            }
        }
    }

    /// Returns a page of the subscriptions that have `search` in their id, an identity, an IMSI or an MSISDN, in any
    /// case.
    pub fn subscriptions(&self, search: &str, after: &str, limit: usize) -> Stored<Page<Summary>> {
        let search = search.trim().to_lowercase();
        let is_wanted = |record: &Record| {
            let private_identities = record
                .private_identities
                .iter()
                .flat_map(|it| [Some(&it.id), it.imsi.as_ref(), it.msisdn.as_ref()])
                .flatten();
            let mut names = record
                .identities
                .iter()
                .map(|it| &it.uri)
                .chain(private_identities)
                .chain(&record.msisdns)
                .chain(&record.external_ids);
            record.id.to_lowercase().contains(&search) || names.any(|name| name.to_lowercase().contains(&search))
        };
        self.page(Table::Records, after, limit, |id, value| {
            let found = serde_json::from_str(value).is_ok_and(|record| is_wanted(&record));
            Ok(if found { self.subscriber(id)?.iter().map(Subscriber::summary).collect() } else { Vec::new() })
        })
    }

    /// Returns a page of the application servers' subscriptions to notifications.
    pub fn notifications(&self, after: &str, limit: usize) -> Stored<Page<Notification>> {
        self.page(Table::States, after, limit, |id, value| {
            let has_any = serde_json::from_str::<State>(value).is_ok_and(|state| !state.sh_subscriptions.is_empty());
            Ok(if has_any {
                self.subscriber(id)?.iter().flat_map(Subscriber::notifications).collect()
            } else {
                Vec::new()
            })
        })
    }

    /// Returns a subscription as it is provisioned, without its keys.
    pub fn detail(&self, id: &str) -> Result<Detail, Rejection> {
        let subscriber = self.existing(id)?;
        Ok(Detail { revision: subscriber.record.revision, subscription: without_keys(subscriber.source()?.clone()) })
    }

    pub fn revision_of(&self, id: &str) -> Stored<Option<u64>> {
        Ok(self.store.read::<Record>(Table::Records, id)?.map(|record| record.revision))
    }

    /// Returns the one revision that covers the settings, the application servers and the shared iFC sets.
    pub fn settings_revision(&self) -> Stored<u64> {
        Ok(self.store.read(Table::Settings, "lab-revision")?.unwrap_or_default())
    }

    /// Returns the stored SQN of a private identity.
    pub(super) fn sequence(&self, private: &str) -> Stored<Sequence> {
        Ok(self.store.read(Table::Sequences, &canonical_nai(private))?.unwrap_or_default())
    }

    /// Returns the whole lab, with the current SQNs.
    pub fn export(&self, with_keys: bool) -> Stored<Lab> {
        let mut lab = self.settings.to_lab();
        for (_, mut subscription) in self.store.read_range::<Subscription>(Table::Sources, "", END, usize::MAX)? {
            for private in subscription.private.iter_mut().filter(|private| private.k.is_some()) {
                private.sqn = Some(self.sequence(&private.id)?.sqn);
            }
            lab.subscription.push(if with_keys { subscription } else { without_keys(subscription) });
        }
        Ok(lab)
    }

    /// Returns a subscription's registrations, SQNs, repository data and subscriptions to notifications.
    pub fn state(&self, id: &str) -> Result<StateView, Rejection> {
        let subscriber = self.existing(id)?;
        let mut private_identities = Vec::new();
        for it in &subscriber.source()?.private {
            let (has_key, has_password) = (it.k.is_some(), it.password.is_some());
            private_identities.push(PrivateView {
                id: it.id.clone(),
                has_key,
                has_password,
                sqn: self.sequence(&it.id)?.sqn,
            });
        }
        Ok(StateView {
            scscf: subscriber.summary().scscf,
            sets: (0..subscriber.state.sets.len()).map(|set| subscriber.set_view(set)).collect::<Stored<_>>()?,
            private_identities,
            repository: subscriber.repository()?,
            notifications: subscriber.notifications(),
        })
    }
}

impl Subscriber<'_> {
    fn summary(&self) -> Summary {
        let order = [UserState::Registered, UserState::Unregistered, UserState::AuthenticationPending];
        let state = order.into_iter().find(|state| self.state.sets.iter().any(|set| set.user_state() == *state));
        Summary {
            id: self.record.id.clone(),
            revision: self.record.revision,
            public_identities: self.record.identities.iter().map(|identity| identity.uri.clone()).collect(),
            private_identities: self
                .record
                .private_identities
                .iter()
                .map(|private_identity| private_identity.id.clone())
                .collect(),
            state: state.unwrap_or(UserState::NotRegistered),
            scscf: self.state.server.as_ref().map(|server| server.name.clone()),
        }
    }

    fn set_view(&self, set: usize) -> Stored<SetView> {
        let (registration, mut identities) = (&self.state.sets[set], Vec::new());
        for it in self.record.set(set) {
            let dsai = self.dsais(it)?.into_iter().map(|dsai| (dsai.tag, dsai.active)).collect();
            let active = if it.is_service { Some(self.is_active(it)?) } else { None };
            identities.push(IdentityView { uri: it.uri.clone(), barred: it.is_barred, active, dsai });
        }
        Ok(SetView {
            identities,
            state: registration.user_state(),
            registered_with: registration.registered.iter().cloned().collect(),
            has_restoration_data: !registration.restoration.is_empty(),
        })
    }

    /// Returns the current repository data of each alias group.
    fn repository(&self) -> Stored<Vec<EntryView>> {
        let (written, mut views) = (self.written_entries()?, Vec::new());
        for identity in self.record.identities.iter().filter(|it| it.key == it.group) {
            let own = written
                .iter()
                .filter(|((group, _), _)| *group == identity.group)
                .map(|((_, name), it)| (name.clone(), it.clone()));
            let entries: BTreeMap<_, _> = self.provisioned_entries(&identity.group)?.into_iter().chain(own).collect();
            views.extend(entries.into_iter().filter_map(|(service_indication, entry)| {
                let (identity, service_data) = (identity.uri.clone(), entry.service_data?);
                Some(EntryView { identity, service_indication, sequence_number: entry.sequence, service_data })
            }));
        }
        Ok(views)
    }

    fn notifications(&self) -> Vec<Notification> {
        let live = self.state.sh_subscriptions.iter().filter(|sh_subscription| sh_subscription.is_live(self.hss.now));
        let views = live.map(|sh_subscription| {
            let data_key = &sh_subscription.data_key;
            let name = dictionary::value_name(avp::DATA_REFERENCE, data_key.reference).unwrap_or_default();
            let set = match data_key.reference {
                references::PUBLIC_IDENTITY => dictionary::value_name(avp::IDENTITY_SET, data_key.identity_set),
                _ => None,
            };
            let words = [name, &data_key.name, &data_key.server_name, set.unwrap_or_default()];
            Notification {
                subscription: self.record.id.clone(),
                server: sh_subscription.destination.origin.host.clone(),
                user: match &sh_subscription.user {
                    UserKey::Public(key) => self.record.identity(key).map_or(key, |identity| &identity.uri).clone(),
                    UserKey::Msisdn(name) | UserKey::External(name) => name.clone(),
                },
                data_reference: data_key.reference,
                data: words.into_iter().filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" "),
                expires: sh_subscription.expires.map(clock::in_words),
            }
        });
        views.collect()
    }
}

impl Engine {
    /// Returns the peers that are connected or have pending pushes.
    pub fn peers(&mut self, now: clock::Millis) -> Stored<Vec<PeerView>> {
        let mut queues: BTreeMap<_, _> =
            self.transact(crate::hss::store::Access::Read, now, |hss| hss.queues())?.into_iter().collect();
        let connected = self.delivery.links.values().map(|remote| PeerView {
            origin_host: remote.origin.host.clone(),
            product: Some(remote.product.clone()),
            connected: true,
            interfaces: [("Cx", crate::diameter::CX), ("Sh", crate::diameter::SH)]
                .into_iter()
                .filter(|it| remote.supports_application(it.1))
                .map(|it| it.0)
                .collect(),
            pending_pushes: queues.remove(&remote.origin.host.to_ascii_lowercase()).map_or(0, |queue| queue.length),
        });
        let mut peers: Vec<_> = connected.collect();
        peers.extend(queues.into_iter().map(|(origin_host, queue)| PeerView {
            origin_host,
            product: None,
            connected: false,
            interfaces: Vec::new(),
            pending_pushes: queue.length,
        }));
        Ok(peers)
    }
}
