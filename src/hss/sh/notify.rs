//! PNR (TS 29.328 clause 6.1.4): what each subscribed server saw before a change, against what it sees after.

use super::{
    data::{View, repository_item},
    identities, nodes, pull,
    references::{self, IMS_USER_STATE, IP_BINDING, Operation, REACHABILITY, REPOSITORY_DATA},
    target::Target,
};
use crate::{
    diameter::{Avps, Body, avp, command},
    hss::{
        Hss, features,
        item::{self, Item},
        outbox::Push,
        state::{UserKey, UserState, Watch},
        store::Stored,
        subscriber::{Cause, Subscriber},
    },
    schema::Release,
};

const DELETED: &str = "DeletedIdentities";

/// One PNR in the making.
struct Notice {
    watch: Watch,
    wildcard: Body,
    items: Vec<Item>,
}

/// Queues the notifications, and ends the subscriptions that are over.
pub fn changes(before: &Subscriber, after: &mut Subscriber, cause: Cause) -> Stored<()> {
    let hss = after.hss;
    let is_permitted = |watch: &Watch| {
        let both = hss
            .settings
            .application_server(&watch.destination.origin.host)
            .zip(references::find(watch.topic.reference));
        both.is_some_and(|(server, reference)| reference.permit(Operation::Subscribe, server).is_ok())
    };
    after.state.watches.retain(|watch| watch.is_live(hss.now) && is_permitted(watch));
    for Watch { destination, .. } in &mut after.state.watches {
        destination.features = features::on_sh(destination.features, release_of(hss, &destination.origin.host));
    }
    let (mut notices, mut kept): (Vec<Notice>, _) = (Vec::new(), Vec::new());
    for watch in &after.state.watches {
        let resolve = |it: &Subscriber| Target::resolve(&it.record, &watch.user, watch.user_name.as_deref());
        let Some(old) = resolve(before) else { continue };
        let (news, goes_on) = match resolve(after) {
            None => (deleted(&old, after).map(|item| vec![item]), false),
            Some(new) if new.devices.is_empty() => (None, false),
            Some(new) => Comparison { watch, before, after, old: &old, new: &new }.news(cause)?,
        };
        kept.extend((goes_on && !(watch.once && news.is_some())).then(|| watch.clone()));
        let Some(items) = news else { continue };
        let joins =
            watch.destination.features & features::NOTIF_EFF != 0 || items.iter().any(|item| item.name == DELETED);
        match notices.iter_mut().find(|notice| joins && notice.watch.shares_addressee(watch)) {
            Some(notice) => {
                let fresh: Vec<_> = items.into_iter().filter(|item| !notice.items.contains(item)).collect();
                notice.items.extend(fresh);
                notice.watch.expires = notice.watch.expires.zip(watch.expires).map(|(a, b)| a.max(b));
            }
            None => notices.push(Notice { watch: watch.clone(), wildcard: old.wildcard(), items }),
        }
    }
    after.state.watches = kept;
    notices.into_iter().try_for_each(|notice| send(after, notice))
}

fn release_of(hss: &Hss, host: &str) -> Release {
    hss.settings.application_server(host).map_or(Release::LATEST, |server| server.release())
}

fn send(subscriber: &Subscriber, Notice { watch, wildcard, items }: Notice) -> Stored<()> {
    let (hss, host) = (subscriber.hss, &watch.destination.origin.host);
    let release = release_of(hss, host);
    let is_deletion = items.iter().any(|item| item.name == DELETED);
    match item::sh_document(items, release) {
        Ok(document) if is_deletion && !document.contains(DELETED) => {
            hss.note(format!("{host} is not told of a deleted identity: Release {release} has no way to say it"));
        }
        Ok(document) => {
            let body = Body::of(avp::USER_IDENTITY, &watch.user_identity)
                .and(&wildcard)
                .with_each(avp::USER_NAME, &watch.user_name);
            let push =
                Push::new(command::PUSH_NOTIFICATION, &subscriber.record.id, body.with(avp::SH_USER_DATA, document));
            hss.enqueue(&watch.destination, Push { expires: watch.expires, ..push })?;
        }
        Err(reason) => hss.note(format!("a notification for {host} cannot be written for Release {release}: {reason}")),
    }
    Ok(())
}

/// `DeletedIdentities` has no place for an external identifier, so the public identity goes in if that is gone too.
fn deleted(target: &Target, after: &Subscriber) -> Option<Item> {
    match &target.key {
        UserKey::Msisdn(number) => Some(Item::parent(DELETED, [Item::leaf("MSISDN", number)])),
        UserKey::External(_) if after.record.identity(&target.identity.key).is_some() => None,
        _ => Some(identities::list(DELETED, &[&target.identity])),
    }
}

struct Comparison<'a> {
    watch: &'a Watch,
    before: &'a Subscriber<'a>,
    after: &'a Subscriber<'a>,
    old: &'a Target,
    new: &'a Target,
}

impl<'a> Comparison<'a> {
    /// What to tell, if anything, and whether the subscription goes on.
    fn news(&self, cause: Cause) -> Stored<(Option<Vec<Item>>, bool)> {
        let topic = &self.watch.topic;
        if topic.reference == REACHABILITY {
            return Ok((self.reachability(cause)?.map(|item| vec![item]), true));
        }
        let view = self.view(self.after, self.new);
        let (old, new) = (self.settled(self.view(self.before, self.old))?, self.settled(view)?);
        let Some((old, mut new)) = self.first_change(&old, new) else {
            return Ok((None, true));
        };
        let goes_on = topic.reference != REPOSITORY_DATA || !new.is_empty();
        match topic.reference {
            REPOSITORY_DATA if self.watch.is_of(cause.author) && cause.written_to == Some(&self.watch.user) => {
                return Ok((None, goes_on));
            }
            REPOSITORY_DATA if new.is_empty() => {
                let last = || self.before.entry(&self.old.identity.group, &topic.name);
                let mark = self
                    .after
                    .entry(&self.new.identity.group, &topic.name)?
                    .map_or_else(last, |mark| Ok(Some(mark)))?;
                new.push(repository_item(&topic.name, mark).keeping(|name| name != "ServiceData"));
            }
            IP_BINDING => {
                let gone: Vec<_> = old.iter().filter(|old| new.iter().all(|it| it.name != old.name)).collect();
                new.extend(gone.into_iter().map(|old| Item::empty(old.name)));
            }
            _ if new.is_empty() => new = view.unavailable(topic),
            _ => {}
        }
        Ok((Some(new), goes_on))
    }

    /// Compares each private identity with its own past, where each has its own data.
    fn first_change(&self, old: &[Vec<Item>], new: Vec<Vec<Item>>) -> Option<(Vec<Item>, Vec<Item>)> {
        let per_device = references::find(self.watch.topic.reference).is_some_and(|it| it.per_device);
        new.into_iter().zip(&self.new.devices).find_map(|(new, device)| {
            let past = match self.old.devices.iter().position(|it| !per_device || it.id == device.id) {
                None if old.contains(&new) => return None,
                at => at.and_then(|at| old.get(at)).cloned().unwrap_or_default(),
            };
            (past != new).then_some((past, new))
        })
    }

    fn view(&self, subscriber: &'a Subscriber<'a>, target: &'a Target) -> View<'a> {
        let own = self.after.state.watches.iter().filter(|it| it.shares_addressee(self.watch)).map(|it| &it.topic);
        let has_several_sets = self.watch.topic.reference == references::PUBLIC_IDENTITY && pull::has_several_sets(own);
        let (to, hss) = (&self.watch.destination, self.after.hss);
        View {
            subscriber,
            target,
            features: to.features,
            release: release_of(hss, &to.origin.host),
            has_several_sets,
            request: Avps(&[]),
        }
    }

    /// The data, with a pending authentication left out of it.
    fn settled(&self, view: View) -> Stored<Vec<Vec<Item>>> {
        let state = view.subscriber.state.sets[view.target.identity.set].user_state();
        match self.watch.topic.reference == IMS_USER_STATE && state == UserState::AuthenticationPending {
            true => Ok(vec![vec![Item::leaf("IMSUserState", UserState::NotRegistered as u8)]]),
            false => view.data(&self.watch.topic),
        }
    }

    /// A device becomes reachable when the lab says so, and shows that it is by registering.
    fn reachability(&self, cause: Cause) -> Stored<Option<Item>> {
        for device in &self.new.devices {
            let was = nodes::reachability(self.before.nodes(&device.id)?);
            let now = nodes::reachability(self.after.nodes(&device.id)?);
            let has_registered = cause.heard_from == Some(&device.id);
            let mut names: Vec<_> =
                now.iter().filter(|it| has_registered || (it.1 && !was.contains(it))).map(|it| it.0).collect();
            names.extend((has_registered && now.is_empty()).then_some("UEIPReachabilityMME"));
            if !names.is_empty() {
                return Ok(Some(Item::parent(
                    "UEReachabilityForIP",
                    names.into_iter().map(|name| Item::leaf(name, 0)),
                )));
            }
        }
        Ok(None)
    }
}

/// Acts on a PNA that says that the server does not know the user.
pub fn user_unknown(subscriber: &mut Subscriber, push: &Push) {
    let sent = push.body.avps();
    let (host, identity) = (sent.text(avp::DESTINATION_HOST).unwrap_or_default(), sent.get(avp::USER_IDENTITY));
    let watches = &mut subscriber.state.watches;
    let named = watches
        .iter()
        .find(|it| it.is_of(host) && identity.is_some_and(|identity| identity.data == it.user_identity.0));
    if let Some(user) = named.map(|watch| watch.user.clone()) {
        watches.retain(|watch| !watch.is_of(host) || watch.user != user);
    }
}
