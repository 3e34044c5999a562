//! Registrations, subscriptions to notifications, and the values that PURs have set.

use std::{
    collections::{BTreeMap, BTreeSet},
    rc::Rc,
};

use super::{Provisioned, Store, StoreError, Stored, index_of};
use crate::{
    diameter::Origin,
    hss::{
        database::{
            Entity,
            tables::{RegistrationRow, ShSubscriptionRow, SubscriptionRow, UpdatedValueRow},
        },
        state::{Activation, DataKey, Destination, Gateway, Registration, Server, ShSubscription, State, UserKey},
    },
};

// These are the values of the column `element`.
const PSI_ACTIVATION: &str = "PSIActivation";
const DSAI: &str = "DSAI";
const STN_SR: &str = "STN-SR";
const GATEWAY: &str = "SMSRegistrationInfo";

impl Store<'_> {
    /// Locks a subscription, and returns its provisioning and its state.
    pub fn subscription(self, id: &str) -> Stored<Option<(Rc<Provisioned>, State)>> {
        let Some(row) = self.subscription_row(id)? else { return Ok(None) };
        let (provisioned, key) = (self.provisioned(&row)?, [id.into()]);
        let mut state =
            State { sets: vec![Registration::default(); provisioned.record.set_count()], ..State::default() };
        self.select(&key)?.into_iter().try_for_each(|row| read_registration(row, &mut state))?;
        if row.has_sh_subscriptions {
            state.sh_subscriptions = self.select(&key)?.into_iter().map(read_sh_subscription).collect::<Stored<_>>()?;
        }
        if row.has_updated_values {
            self.select(&key)?.into_iter().try_for_each(|row| read_updated_value(row, &mut state))?;
        }
        Ok(Some((provisioned, state)))
    }

    pub(super) fn prefetch_states(self, ids: &[&str]) {
        let prefixes = || ids.iter().map(|id| vec![(*id).into()]);
        self.prefetch::<RegistrationRow>(prefixes());
        self.prefetch::<ShSubscriptionRow>(prefixes());
        self.prefetch::<UpdatedValueRow>(prefixes());
    }

    /// Writes the rows in which the two states differ. `old` must be the stored one.
    pub fn put_state(self, id: &str, old: &State, new: &State) -> Stored<()> {
        let (old_values, new_values) = (updated_value_rows(id, old), updated_value_rows(id, new));
        let (has_sh_subscriptions, has_updated_values) = (!new.sh_subscriptions.is_empty(), !new_values.is_empty());
        if (has_sh_subscriptions, has_updated_values) != (!old.sh_subscriptions.is_empty(), !old_values.is_empty())
            && let Some(row) = self.subscription_row(id)?
        {
            self.put(SubscriptionRow { has_sh_subscriptions, has_updated_values, ..row })?;
        }
        self.replace(registration_rows(id, old), registration_rows(id, new))?;
        if old.sh_subscriptions != new.sh_subscriptions {
            self.replace(sh_subscription_rows(id, old), sh_subscription_rows(id, new))?;
        }
        self.replace(old_values, new_values)
    }

    /// Returns the ids of up to `limit` subscriptions after `after` that application servers have subscribed to.
    pub fn ids_with_sh_subscriptions(self, after: &str, limit: usize) -> Stored<BTreeSet<String>> {
        let rows = self.scan::<ShSubscriptionRow>(&[], &[after.into()], limit)?;
        Ok(rows.into_iter().map(|row| row.subscription_id).collect())
    }

    /// Returns the ids of all subscriptions that a peer holds data of, and so may have to be told of a change.
    pub fn ids_known_to_peers(self) -> Stored<BTreeSet<String>> {
        self.ids_in(&[RegistrationRow::TABLE, ShSubscriptionRow::TABLE])
    }
}

fn registration_rows(id: &str, state: &State) -> Vec<RegistrationRow> {
    let (mut rows, whole_set) = (Vec::new(), String::new());
    let scscf = state.server.as_ref().map(|server| server.destination.clone()).unwrap_or_default();
    for (set, implicit_set) in state.sets.iter().zip(1..) {
        let mut names: BTreeSet<_> = set.holders().chain(&set.pending).chain(set.restoration.keys()).collect();
        if set.assigned {
            names.insert(&whole_set);
        }
        rows.extend(names.into_iter().map(|name| RegistrationRow {
            subscription_id: id.into(),
            implicit_set,
            private_identity: name.clone(),
            is_registered: set.registered.contains(name),
            is_unregistered: set.unregistered.as_ref() == Some(name),
            is_authentication_pending: set.pending.contains(name),
            is_assigned: set.assigned && name.is_empty(),
            restoration_info: set.restoration.get(name).cloned(),
            scscf_name: state.server.as_ref().map(|server| server.name.clone()),
            scscf_host: scscf.origin.host.clone(),
            scscf_realm: scscf.origin.realm.clone(),
            via: scscf.via.clone(),
            features: scscf.features,
            is_reassignment_pending: state.reassignment_pending,
        }));
    }
    rows
}

fn read_registration(row: RegistrationRow, state: &mut State) -> Stored<()> {
    let index = index_of::<RegistrationRow>(row.implicit_set, state.sets.len())?;
    let (set, name) = (&mut state.sets[index], row.private_identity);
    if row.is_registered {
        set.registered.insert(name.clone());
    }
    if row.is_unregistered {
        set.unregistered = Some(name.clone());
    }
    if row.is_authentication_pending {
        set.pending.insert(name.clone());
    }
    set.assigned |= row.is_assigned;
    set.restoration.extend(row.restoration_info.map(|info| (name, info)));
    let origin = Origin { host: row.scscf_host, realm: row.scscf_realm };
    let destination = Destination { origin, via: row.via, features: row.features };
    state.server = row.scscf_name.map(|name| Server { name, destination });
    state.reassignment_pending = row.is_reassignment_pending;
    Ok(())
}

fn sh_subscription_rows(id: &str, state: &State) -> Vec<ShSubscriptionRow> {
    let row = |(it, position): (ShSubscription, usize)| {
        let (kind, identity) = match it.user {
            UserKey::Public(name) => ("public", name),
            UserKey::Msisdn(name) => ("msisdn", name),
            UserKey::External(name) => ("external", name),
        };
        ShSubscriptionRow {
            subscription_id: id.into(),
            position,
            origin_host: it.destination.origin.host,
            origin_realm: it.destination.origin.realm,
            via: it.destination.via,
            features: it.destination.features,
            identity_kind: kind.into(),
            identity,
            user_identity_avp: it.user_identity,
            user_name: it.user_name,
            data_reference: it.data_key.reference,
            data_name: it.data_key.name,
            server_name: it.data_key.server_name,
            identity_set: it.data_key.identity_set,
            expires_at: it.expires,
            is_one_time: it.once,
        }
    };
    state.sh_subscriptions.iter().cloned().zip(1..).map(row).collect()
}

fn read_sh_subscription(row: ShSubscriptionRow) -> Stored<ShSubscription> {
    let user = match row.identity_kind.as_str() {
        "public" => UserKey::Public(row.identity),
        "msisdn" => UserKey::Msisdn(row.identity),
        "external" => UserKey::External(row.identity),
        _ => return Err(StoreError::damaged(ShSubscriptionRow::TABLE)),
    };
    let origin = Origin { host: row.origin_host, realm: row.origin_realm };
    Ok(ShSubscription {
        destination: Destination { origin, via: row.via, features: row.features },
        user,
        user_identity: row.user_identity_avp,
        user_name: row.user_name,
        data_key: DataKey {
            reference: row.data_reference,
            name: row.data_name,
            server_name: row.server_name,
            identity_set: row.identity_set,
        },
        expires: row.expires_at,
        once: row.is_one_time,
    })
}

fn updated_value_rows(id: &str, state: &State) -> Vec<UpdatedValueRow> {
    let row = |element: &str, identity: &String| UpdatedValueRow {
        subscription_id: id.into(),
        element: element.into(),
        identity: identity.clone(),
        ..UpdatedValueRow::default()
    };
    let mut rows = Vec::new();
    for (key, is_active) in &state.active {
        rows.push(UpdatedValueRow { is_active: Some(*is_active), ..row(PSI_ACTIVATION, key) });
    }
    for (group, tags) in &state.dsai {
        for (tag, it) in tags {
            let (is_active, value) = (Some(it.active), Some(it.by.clone()));
            rows.push(UpdatedValueRow { dsai_tag: tag.clone(), is_active, value, ..row(DSAI, group) });
        }
    }
    for (private, number) in &state.stn_sr {
        rows.push(UpdatedValueRow { value: Some(number.clone()), ..row(STN_SR, private) });
    }
    for (private, it) in &state.gateways {
        let (value, sbi_support) = (Some(it.number.clone()), it.sbi_support.clone());
        rows.push(UpdatedValueRow { value, sbi_support, ..row(GATEWAY, private) });
    }
    rows
}

fn read_updated_value(row: UpdatedValueRow, state: &mut State) -> Stored<()> {
    match (row.element.as_str(), row.is_active, row.value) {
        (PSI_ACTIVATION, Some(is_active), None) => {
            state.active.insert(row.identity, is_active);
        }
        (DSAI, Some(active), Some(by)) => {
            let tags: &mut BTreeMap<_, _> = state.dsai.entry(row.identity).or_default();
            tags.insert(row.dsai_tag, Activation { active, by });
        }
        (STN_SR, None, Some(number)) => {
            state.stn_sr.insert(row.identity, number);
        }
        (GATEWAY, None, Some(number)) => {
            state.gateways.insert(row.identity, Gateway { number, sbi_support: row.sbi_support });
        }
        _ => return Err(StoreError::damaged(UpdatedValueRow::TABLE)),
    }
    Ok(())
}
