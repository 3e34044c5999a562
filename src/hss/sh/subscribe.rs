//! SNR (TS 29.328 clause 6.1.3).

use super::{
    access::Access,
    references::{DSAI, Operation, PUBLIC_IDENTITY, REACHABILITY, REPOSITORY_DATA},
};
use crate::{
    diameter::{
        Body, Code, Refusal, avp, clock,
        values::{SUBSCRIBE, USER_DATA_REQUESTED},
    },
    hss::{
        Hss,
        request::{Procedure, Request},
        state::{DataKey, ShSubscription},
        subscriber::Cause,
    },
    xml::quote,
};

/// The most Sh subscriptions that all servers together may have for one IMS subscription.
const MAX_SH_SUBSCRIPTIONS: usize = 1000;
const TABLE: &str = "TS 29.328 table 6.1.3.1";

/// Handles an SNR: adds, renews or removes a subscription for each piece of data, and returns the data if asked to.
pub fn subscribe(hss: &Hss, request: Request) -> Procedure {
    let access = Access::check(hss, request, Operation::Subscribe)?;
    let (avps, data_keys) = (access.request.avps, access.data_keys()?);
    let subscribes = avps.unsigned(avp::SUBS_REQ_TYPE) == Some(SUBSCRIBE);
    access.check_data_keys(&data_keys, subscribes)?;
    let latest = hss.settings.hss.max_expiry.map_or(i64::MAX, |seconds| (hss.now / 1000 + i64::from(seconds)) * 1000);
    let asked_expiry = if subscribes { avps.unsigned(avp::EXPIRY_TIME) } else { None };
    let expires = asked_expiry.map(|time| clock::from_avp(time).min(latest));
    let mut after = access.subscriber.clone();
    for data_key in &data_keys {
        let sh_subscription = ShSubscription {
            destination: access.request.sender.clone(),
            user: access.target.key.clone(),
            user_identity: Body(avps.get(avp::USER_IDENTITY).map(|it| it.data.to_vec()).unwrap_or_default()),
            user_name: avps.text(avp::USER_NAME).map(String::from),
            data_key: data_key.clone(),
            expires,
            once: avps.get(avp::ONE_TIME_NOTIFICATION).is_some(),
        };
        after.state.sh_subscriptions.retain(|it| {
            it.is_live(hss.now) && !(it.has_same_server_and_user(&sh_subscription) && it.data_key == *data_key)
        });
        if subscribes {
            after.state.sh_subscriptions.push(sh_subscription);
        }
    }
    if after.state.sh_subscriptions.len() > MAX_SH_SUBSCRIPTIONS {
        return Err(Code::UNABLE_TO_COMPLY
            .at(TABLE, format!("a user can have {MAX_SH_SUBSCRIPTIONS} subscriptions to notifications"))
            .into());
    }
    let wants_data = avps.unsigned(avp::SEND_DATA_INDICATION) == Some(USER_DATA_REQUESTED);
    let items = if wants_data { access.read(&data_keys)?.0 } else { Vec::new() };
    let body = access.answer(items)?.with_each(avp::EXPIRY_TIME, expires.map(clock::to_avp));
    after.save(&access.subscriber, Cause::default())?;
    Ok((Code::SUCCESS, body))
}

impl Access<'_, '_> {
    /// Checks that the conditional AVPs are present, and that each DSAI (step 3a) and repository entry (step 5) exists.
    fn check_data_keys(&self, data_keys: &[DataKey], subscribes: bool) -> Procedure<()> {
        let of = |reference| data_keys.iter().filter(move |data_key| data_key.reference == reference);
        let needs =
            [(PUBLIC_IDENTITY, avp::IDENTITY_SET, true), (REACHABILITY, avp::ONE_TIME_NOTIFICATION, subscribes)];
        for (reference, id, applies) in needs {
            if applies && of(reference).next().is_some() && self.request.avps.get(id).is_none() {
                return Err(Refusal::missing(id, TABLE, &format!(", and Data-Reference {reference} needs it")).into());
            }
        }
        for data_key in of(DSAI) {
            self.dsai(&data_key.name, "TS 29.328 6.1.3.1 step 3a")?;
        }
        for data_key in of(REPOSITORY_DATA) {
            if self
                .subscriber
                .entry(&self.target.identity.group, &data_key.name)?
                .is_none_or(|it| it.service_data.is_none())
            {
                let cause = format!("there is no repository data {} to subscribe to", quote(&data_key.name));
                return Err(Code::SUBS_DATA_ABSENT.at("TS 29.328 6.1.3.1 step 5", cause).into());
            }
        }
        Ok(())
    }
}
