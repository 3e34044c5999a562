//! The HSS's content, as the API and the page show it. None of these types holds a key or a password.

use std::collections::BTreeMap;

use crate::{
    diameter::{avp, clock, dictionary},
    hss::{
        Engine, Hss, Rejection,
        database::PAGE,
        lab::{Lab, Subscription},
        references,
        state::{UserKey, UserState},
        store::{Access, Stored},
        subscriber::Subscriber,
    },
};

/// Defines types that the API returns.
macro_rules! views {
    ($($(#[$meta:meta])* pub struct $name:ident $(<$item:ident>)? { $($fields:tt)* })+) => {
        $($(#[$meta])*
        #[derive(Clone, PartialEq, serde::Serialize, serde::Deserialize)]
        #[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
        pub struct $name $(<$item>)? { $($fields)* })+
    };
}

pub(super) use views;

views! {
    pub struct Page<T> {
        pub items: Vec<T>,
        /// The `after` of the next page, if there may be one. A page of a search can be empty and not the last.
        pub next: Option<String>,
        /// How many subscriptions match, on all pages. A search for a part of an identity has none in a very large lab.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub total: Option<usize>,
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

    pub struct Saved {
        pub revision: u64,
        pub warnings: Vec<String>,
    }

    pub struct Ended {
        /// How many registrations have ended.
        pub ended: usize,
    }

    pub struct StateView {
        pub scscf: Option<String>,
        pub sets: Vec<SetView>,
        pub private_identities: Vec<PrivateView>,
        pub repository: Vec<EntryView>,
        pub notifications: Vec<Notification>,
        /// The elements of `Sh-Data` whose value a peer has written, in words. Those values hide the provisioned ones.
        pub written_by_peers: Vec<String>,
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
        pub interfaces: Vec<String>,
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
    /// Returns a page of the application servers' subscriptions to notifications. Those of one user stay together.
    pub fn notifications(&self, after: &str, limit: usize) -> Stored<Page<Notification>> {
        let ids = self.store.ids_with_sh_subscriptions(after, limit)?;
        let ids: Vec<&str> = ids.iter().map(String::as_str).collect();
        self.store.lock_and_prefetch(&ids)?;
        let mut page = Page { items: Vec::new(), next: None, total: None };
        for id in &ids {
            page.items.extend(self.subscriber(id)?.iter().flat_map(Subscriber::notifications));
        }
        if let Some(last) = ids.last()
            && !self.store.ids_with_sh_subscriptions(last, 1)?.is_empty()
        {
            page.next = Some((*last).into());
        }
        Ok(page)
    }

    /// Returns a subscription as it is provisioned, without its keys.
    pub fn detail(&self, id: &str) -> Result<Detail, Rejection> {
        let subscriber = self.existing(id)?;
        Ok(Detail { revision: subscriber.record.revision, subscription: without_keys(subscriber.source()?.clone()) })
    }

    pub fn revision_of(&self, id: &str) -> Stored<Option<u64>> {
        self.store.revision_of(id)
    }

    /// Returns the one revision that covers the settings, the application servers and the shared iFC sets.
    pub fn settings_revision(&self) -> Stored<u64> {
        Ok(self.store.version()?.settings.unwrap_or_default())
    }

    /// Returns the whole lab, with the current SQNs.
    pub fn export(&self, with_keys: bool) -> Stored<Lab> {
        let mut lab = self.settings.to_lab();
        let ids = self.store.all_subscription_ids()?;
        for page in ids.iter().map(String::as_str).collect::<Vec<_>>().chunks(PAGE) {
            self.store.lock_and_prefetch(page)?;
            for id in page {
                lab.subscription.extend(self.store.source_of(id)?);
            }
        }
        self.store.prefetch_sequences(lab.subscription.iter().flat_map(|it| &it.private).map(|it| it.id.as_str()));
        for private in lab.subscription.iter_mut().flat_map(|it| &mut it.private).filter(|it| it.k.is_some()) {
            private.sqn = Some(self.store.sequence(&private.id)?.sqn);
        }
        if !with_keys {
            lab.subscription = lab.subscription.into_iter().map(without_keys).collect();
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
                sqn: self.store.sequence(&it.id)?.sqn,
            });
        }
        Ok(StateView {
            scscf: subscriber.summary().scscf,
            sets: (0..subscriber.state.sets.len()).map(|set| subscriber.set_view(set)).collect::<Stored<_>>()?,
            private_identities,
            repository: subscriber.repository()?,
            notifications: subscriber.notifications(),
            written_by_peers: subscriber
                .state
                .written_elements()
                .map(|(private, name, value)| format!("`{name}` of {private} is {value}"))
                .collect(),
        })
    }
}

impl Subscriber<'_> {
    pub(super) fn summary(&self) -> Summary {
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
            self.transact(Access::Read, now, |hss| hss.store.queues())?.into_iter().collect();
        let connected = self.delivery.links.values().map(|remote| PeerView {
            origin_host: remote.origin.host.clone(),
            product: Some(remote.product.clone()),
            connected: true,
            interfaces: [("Cx", crate::diameter::CX), ("Sh", crate::diameter::SH)]
                .into_iter()
                .filter(|it| remote.supports_application(it.1))
                .map(|it| it.0.into())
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
