//! PNR (TS 29.328 clause 6.1.4). It compares the data that each server has subscribed to, before and after a change.

use super::{
    data::repository_item,
    identities, nodes, pull,
    references::{self, IMS_USER_STATE, IP_BINDING, Operation, REACHABILITY, REPOSITORY_DATA},
    target::Target,
    view::View,
};
use crate::{
    diameter::{Avps, Body, avp, command},
    hss::{
        Hss, features,
        item::{self, Item},
        pending::Push,
        state::{ShSubscription, UserKey, UserState},
        store::Stored,
        subscriber::{Cause, Subscriber},
    },
    schema::Release,
};

const DELETED: &str = "DeletedIdentities";
/// The only value of the elements in `UEReachabilityForIP`.
const REACHABLE: u8 = 0;

/// A PNR that is being put together.
struct Notification {
    sh_subscription: ShSubscription,
    wildcard: Body,
    items: Vec<Item>,
    /// Whether it has the data of several subscriptions, which takes the feature Notif-Eff.
    is_combined: bool,
}

/// Queues a PNR for each change that a server has subscribed to, and removes the subscriptions that have ended.
pub fn queue_pnrs(before: &Subscriber, after: &mut Subscriber, cause: Cause) -> Stored<()> {
    let hss = after.hss;
    let is_permitted = |sh_subscription: &ShSubscription| {
        let both = hss
            .settings
            .application_server(&sh_subscription.destination.origin.host)
            .zip(references::find(sh_subscription.data_key.reference));
        both.is_some_and(|(server, reference)| reference.permit(Operation::Subscribe, server).is_ok())
    };
    after
        .state
        .sh_subscriptions
        .retain(|sh_subscription| sh_subscription.is_live(hss.now) && is_permitted(sh_subscription));
    for ShSubscription { destination, .. } in &mut after.state.sh_subscriptions {
        destination.features = features::on_sh(destination.features, release_of(hss, &destination.origin.host));
    }
    let (mut notifications, mut kept): (Vec<Notification>, _) = (Vec::new(), Vec::new());
    for sh_subscription in &after.state.sh_subscriptions {
        let resolve =
            |it: &Subscriber| Target::resolve(&it.record, &sh_subscription.user, sh_subscription.user_name.as_deref());
        let Some(old) = resolve(before) else { continue };
        let (changed_data, continues) = match resolve(after) {
            None => (deleted_identities(&old, after).map(|item| vec![item]), false),
            Some(new) if new.private_identities.is_empty() => (None, false),
            Some(new) => Comparison { sh_subscription, before, after, old: &old, new: &new }.changed_data(cause)?,
        };
        if continues && !(sh_subscription.once && changed_data.is_some()) {
            kept.push(sh_subscription.clone());
        }
        let Some(items) = changed_data else { continue };
        let joins = sh_subscription.destination.features & features::NOTIF_EFF != 0
            || items.iter().any(|item| item.name == DELETED);
        match notifications
            .iter_mut()
            .find(|notification| joins && notification.sh_subscription.has_same_server_and_user(sh_subscription))
        {
            Some(notification) => {
                let fresh: Vec<_> = items.into_iter().filter(|item| !notification.items.contains(item)).collect();
                notification.is_combined |= !fresh.is_empty();
                notification.items.extend(fresh);
                notification.sh_subscription.expires =
                    notification.sh_subscription.expires.zip(sh_subscription.expires).map(|(a, b)| a.max(b));
            }
            None => notifications.push(Notification {
                sh_subscription: sh_subscription.clone(),
                wildcard: old.wildcard(),
                items,
                is_combined: false,
            }),
        }
    }
    after.state.sh_subscriptions = kept;
    for notification in notifications {
        queue_pnr(after, notification);
    }
    Ok(())
}

fn release_of(hss: &Hss, host: &str) -> Release {
    hss.settings.application_server(host).map_or(Release::LATEST, |server| server.release())
}

/// Queues one PNR, or logs why it cannot be written in the server's release.
fn queue_pnr(subscriber: &Subscriber, Notification { sh_subscription, wildcard, items, is_combined }: Notification) {
    let (hss, host) = (subscriber.hss, &sh_subscription.destination.origin.host);
    let release = release_of(hss, host);
    let is_deletion = items.iter().any(|item| item.name == DELETED);
    match item::sh_document(items, release) {
        Ok(document) if is_deletion && !document.contains(DELETED) => {
            hss.note(format!("{host} is not told of a deleted identity: Release {release} has no way to say it"));
        }
        Ok(document) => {
            let body = Body::of(avp::USER_IDENTITY, &sh_subscription.user_identity)
                .and(&wildcard)
                .with_each(avp::USER_NAME, &sh_subscription.user_name);
            let push =
                Push::new(command::PUSH_NOTIFICATION, &subscriber.record.id, body.with(avp::SH_USER_DATA, document));
            let used = if is_combined { features::NOTIF_EFF } else { 0 };
            hss.enqueue(&sh_subscription.destination, Push { expires: sh_subscription.expires, ..push }, used);
        }
        Err(reason) => hss.note(format!("a notification for {host} cannot be written for Release {release}: {reason}")),
    }
}

/// Returns `DeletedIdentities` for a user who is gone. It cannot hold an external identifier, so that is reported only
/// if its public identity is gone too.
fn deleted_identities(target: &Target, after: &Subscriber) -> Option<Item> {
    match &target.key {
        UserKey::Msisdn(number) => Some(Item::parent(DELETED, [Item::leaf("MSISDN", number)])),
        UserKey::External(_) if after.record.identity(&target.identity.key).is_some() => None,
        _ => Some(identities::list(DELETED, &[&target.identity])),
    }
}

/// The data of one Sh subscription, before and after a change.
struct Comparison<'a> {
    sh_subscription: &'a ShSubscription,
    before: &'a Subscriber<'a>,
    after: &'a Subscriber<'a>,
    old: &'a Target,
    new: &'a Target,
}

impl<'a> Comparison<'a> {
    /// Returns the data to notify, if any has changed, and whether the subscription continues.
    fn changed_data(&self, cause: Cause) -> Stored<(Option<Vec<Item>>, bool)> {
        let data_key = &self.sh_subscription.data_key;
        if data_key.reference == REACHABILITY {
            return Ok((self.reachability(cause)?.map(|item| vec![item]), true));
        }
        let view = self.view(self.after, self.new);
        let (old, new) = (self.comparable_data(self.view(self.before, self.old))?, self.comparable_data(view)?);
        let Some((old, mut new)) = self.first_change(&old, new) else {
            return Ok((None, true));
        };
        let continues = data_key.reference != REPOSITORY_DATA || !new.is_empty();
        match data_key.reference {
            REPOSITORY_DATA
                if self.sh_subscription.belongs_to(cause.author)
                    && cause.written_to == Some(&self.sh_subscription.user) =>
            {
                return Ok((None, continues));
            }
            REPOSITORY_DATA if new.is_empty() => {
                let last = || self.before.entry(&self.old.identity.group, &data_key.name);
                let mark = self
                    .after
                    .entry(&self.new.identity.group, &data_key.name)?
                    .map_or_else(last, |mark| Ok(Some(mark)))?;
                new.push(repository_item(&data_key.name, mark).keeping(|name| name != "ServiceData"));
            }
            IP_BINDING => {
                let gone: Vec<_> = old.iter().filter(|old| new.iter().all(|it| it.name != old.name)).collect();
                new.extend(gone.into_iter().map(|old| Item::empty(old.name)));
            }
            _ if new.is_empty() => new = view.unavailable(data_key),
            _ => {}
        }
        Ok((Some(new), continues))
    }

    /// Returns the old and the new data of the first private identity whose data has changed.
    fn first_change(&self, old: &[Vec<Item>], new: Vec<Vec<Item>>) -> Option<(Vec<Item>, Vec<Item>)> {
        let per_private_identity =
            references::find(self.sh_subscription.data_key.reference).is_some_and(|it| it.per_private_identity);
        new.into_iter().zip(&self.new.private_identities).find_map(|(new, private_identity)| {
            let past = match self
                .old
                .private_identities
                .iter()
                .position(|it| !per_private_identity || it.id == private_identity.id)
            {
                None if old.contains(&new) => return None,
                at => at.and_then(|at| old.get(at)).cloned().unwrap_or_default(),
            };
            if past == new { None } else { Some((past, new)) }
        })
    }

    fn view(&self, subscriber: &'a Subscriber<'a>, target: &'a Target) -> View<'a> {
        let own = self
            .after
            .state
            .sh_subscriptions
            .iter()
            .filter(|it| it.has_same_server_and_user(self.sh_subscription))
            .map(|it| &it.data_key);
        let has_several_sets =
            self.sh_subscription.data_key.reference == references::PUBLIC_IDENTITY && pull::has_several_sets(own);
        let (to, hss) = (&self.sh_subscription.destination, self.after.hss);
        View {
            subscriber,
            target,
            features: to.features,
            release: release_of(hss, &to.origin.host),
            has_several_sets,
            request: Avps(&[]),
        }
    }

    /// Returns the data to compare. A pending authentication counts as not registered, so it causes no PNR.
    fn comparable_data(&self, view: View) -> Stored<Vec<Vec<Item>>> {
        let state = view.subscriber.state.sets[view.target.identity.set].user_state();
        if self.sh_subscription.data_key.reference == IMS_USER_STATE && state == UserState::AuthenticationPending {
            return Ok(vec![vec![Item::leaf("IMSUserState", UserState::NotRegistered as u8)]]);
        }
        view.data(&self.sh_subscription.data_key)
    }

    /// Returns `UEReachabilityForIP` if a UE has just registered, or if the lab has just made it reachable at a node.
    fn reachability(&self, cause: Cause) -> Stored<Option<Item>> {
        for private_identity in &self.new.private_identities {
            let was = nodes::reachability(self.before.nodes(&private_identity.id)?);
            let now = nodes::reachability(self.after.nodes(&private_identity.id)?);
            let has_registered = cause.registered_private_identity == Some(&private_identity.id);
            let mut names: Vec<_> =
                now.iter().filter(|it| has_registered || (it.1 && !was.contains(it))).map(|it| it.0).collect();
            if has_registered && now.is_empty() {
                names.push("UEIPReachabilityMME");
            }
            if !names.is_empty() {
                return Ok(Some(Item::parent(
                    "UEReachabilityForIP",
                    names.into_iter().map(|name| Item::leaf(name, REACHABLE)),
                )));
            }
        }
        Ok(None)
    }
}

/// Handles a PNA with USER_UNKNOWN: it removes all of that server's subscriptions for the user.
pub fn handle_user_unknown(subscriber: &mut Subscriber, push: &Push) {
    let sent = push.body.avps();
    let (host, identity) = (sent.text(avp::DESTINATION_HOST).unwrap_or_default(), sent.get(avp::USER_IDENTITY));
    let sh_subscriptions = &mut subscriber.state.sh_subscriptions;
    let named = sh_subscriptions
        .iter()
        .find(|it| it.belongs_to(host) && identity.is_some_and(|identity| identity.data == it.user_identity.0));
    if let Some(user) = named.map(|sh_subscription| sh_subscription.user.clone()) {
        sh_subscriptions.retain(|sh_subscription| !sh_subscription.belongs_to(host) || sh_subscription.user != user);
    }
}
