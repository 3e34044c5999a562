//! UDR (TS 29.328 clause 6.1.1).

use super::{
    access::Access,
    data::View,
    references::{IP_BINDING, Operation, PUBLIC_IDENTITY},
};
use crate::{
    diameter::{Code, Refusal, avp},
    hss::{
        Hss,
        item::Item,
        request::{Procedure, Request},
        state::Topic,
    },
};

pub fn pull(hss: &Hss, request: Request) -> Procedure {
    let access = Access::check(hss, request, Operation::Pull)?;
    if access.target.associated.len() > 1 && access.references.iter().any(|it| it.number == IP_BINDING) {
        let cause = "the identity is shared by several private identities, so no one address is bound to it";
        return Err(Code::OPERATION_NOT_ALLOWED.at("TS 29.328 6.1.1.1 step 3a", cause).into());
    }
    let (items, is_any_available) = access.read(&access.topics()?)?;
    Ok((Code::SUCCESS, access.answer(if is_any_available { items } else { Vec::new() })?))
}

pub fn has_several_sets<'a>(topics: impl Iterator<Item = &'a Topic>) -> bool {
    topics.filter(|topic| topic.reference == PUBLIC_IDENTITY).count() > 1
}

pub fn ambiguous() -> Refusal {
    Refusal::missing(
        avp::USER_NAME,
        "TS 29.328 table 7.6.1 note 5",
        ", and each of the user's private identities has its own data",
    )
}

impl Access<'_, '_> {
    /// The data, with empty elements for what is unavailable, and whether any is available.
    pub fn read(&self, topics: &[Topic]) -> Procedure<(Vec<Item>, bool)> {
        let view = View {
            subscriber: &self.subscriber,
            target: &self.target,
            features: self.request.sender.features,
            release: self.server.release(),
            has_several_sets: has_several_sets(topics.iter()),
            request: self.request.avps,
        };
        let (mut items, mut is_any_available) = (Vec::new(), false);
        for topic in topics {
            let mut versions = view.data(topic)?;
            versions.dedup();
            match versions.pop().unwrap_or_default() {
                _ if !versions.is_empty() => return Err(ambiguous().into()),
                data if data.is_empty() => items.extend(view.unavailable(topic)),
                data => {
                    items.extend(data);
                    is_any_available = true;
                }
            }
        }
        Ok((items, is_any_available))
    }
}
