//! SNR (TS 29.328 clause 6.1.3).

use super::{
    access::Access,
    references::{DSAI, Operation, PUBLIC_IDENTITY, REACHABILITY, REPOSITORY_DATA},
};
use crate::{
    diameter::{Body, Code, Refusal, avp, clock},
    hss::{
        Hss,
        request::{Procedure, Request},
        state::{Topic, Watch},
        subscriber::Cause,
    },
    xml::quote,
};

/// For one subscription, of all servers together.
const MAX_WATCHES: usize = 1000;
const TABLE: &str = "TS 29.328 table 6.1.3.1";

pub fn subscribe(hss: &Hss, request: Request) -> Procedure {
    let access = Access::check(hss, request, Operation::Subscribe)?;
    let (avps, topics) = (access.request.avps, access.topics()?);
    let subscribes = avps.unsigned(avp::SUBS_REQ_TYPE) == Some(0);
    access.check_topics(&topics, subscribes)?;
    let latest = hss.settings.hss.max_expiry.map_or(i64::MAX, |seconds| (hss.now / 1000 + i64::from(seconds)) * 1000);
    let expires = avps.unsigned(avp::EXPIRY_TIME).filter(|_| subscribes).map(|time| clock::from_avp(time).min(latest));
    let mut after = access.subscriber.clone();
    for topic in &topics {
        let watch = Watch {
            destination: access.request.sender.clone(),
            user: access.target.key.clone(),
            user_identity: Body(avps.get(avp::USER_IDENTITY).map(|it| it.data.to_vec()).unwrap_or_default()),
            user_name: avps.text(avp::USER_NAME).map(String::from),
            topic: topic.clone(),
            expires,
            once: avps.get(avp::ONE_TIME_NOTIFICATION).is_some(),
        };
        after.state.watches.retain(|it| it.is_live(hss.now) && !(it.shares_addressee(&watch) && it.topic == *topic));
        after.state.watches.extend(subscribes.then_some(watch));
    }
    if after.state.watches.len() > MAX_WATCHES {
        return Err(Code::UNABLE_TO_COMPLY
            .at(TABLE, format!("a user can have {MAX_WATCHES} subscriptions to notifications"))
            .into());
    }
    let items = if avps.unsigned(avp::SEND_DATA_INDICATION) == Some(1) { access.read(&topics)?.0 } else { Vec::new() };
    let body = access.answer(items)?.with_each(avp::EXPIRY_TIME, expires.map(clock::to_avp));
    after.save(&access.subscriber, Cause::default())?;
    Ok((Code::SUCCESS, body))
}

impl Access<'_, '_> {
    /// The conditional keys, then steps 3a and 5.
    fn check_topics(&self, topics: &[Topic], subscribes: bool) -> Procedure<()> {
        let of = |reference| topics.iter().filter(move |topic| topic.reference == reference);
        let needs =
            [(PUBLIC_IDENTITY, avp::IDENTITY_SET, true), (REACHABILITY, avp::ONE_TIME_NOTIFICATION, subscribes)];
        for (reference, id, applies) in needs {
            if applies && of(reference).next().is_some() && self.request.avps.get(id).is_none() {
                return Err(Refusal::missing(id, TABLE, &format!(", and Data-Reference {reference} needs it")).into());
            }
        }
        for topic in of(DSAI) {
            self.dsai(&topic.name, "TS 29.328 6.1.3.1 step 3a")?;
        }
        for topic in of(REPOSITORY_DATA) {
            if self
                .subscriber
                .entry(&self.target.identity.group, &topic.name)?
                .is_none_or(|it| it.service_data.is_none())
            {
                let cause = format!("there is no repository data {} to subscribe to", quote(&topic.name));
                return Err(Code::SUBS_DATA_ABSENT.at("TS 29.328 6.1.3.1 step 5", cause).into());
            }
        }
        Ok(())
    }
}
