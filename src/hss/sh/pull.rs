//! UDR (TS 29.328 clause 6.1.1).

use super::{
    access::Access,
    references::{IP_BINDING, Operation, PUBLIC_IDENTITY},
    view::View,
};
use crate::{
    diameter::{Code, Refusal, avp},
    hss::{
        Hss,
        item::Item,
        request::{Procedure, Request},
        state::DataKey,
    },
};

/// Handles a UDR: returns the requested data, or no User-Data if none of it is available.
pub fn pull(hss: &Hss, request: Request) -> Procedure {
    let access = Access::check(hss, request, Operation::Pull)?;
    if access.target.associated.len() > 1 && access.references.iter().any(|it| it.number == IP_BINDING) {
        let cause = "the identity is shared by several private identities, so no one address is bound to it";
        return Err(Code::OPERATION_NOT_ALLOWED.at("TS 29.328 6.1.1.1 step 3a", cause).into());
    }
    let (items, is_any_available) = access.read(&access.data_keys()?)?;
    Ok((Code::SUCCESS, access.answer(if is_any_available { items } else { Vec::new() })?))
}

pub fn has_several_sets<'a>(data_keys: impl Iterator<Item = &'a DataKey>) -> bool {
    data_keys.filter(|data_key| data_key.reference == PUBLIC_IDENTITY).count() > 1
}

/// Returns the refusal for a request that needs a User-Name to say which private identity it means.
pub fn missing_user_name() -> Refusal {
    Refusal::missing(
        avp::USER_NAME,
        "TS 29.328 table 7.6.1 note 5",
        ", and each of the user's private identities has its own data",
    )
}

impl Access<'_, '_> {
    /// Returns the data, with empty elements for what is not available, and whether any of it is available.
    pub fn read(&self, data_keys: &[DataKey]) -> Procedure<(Vec<Item>, bool)> {
        let view = View {
            subscriber: &self.subscriber,
            target: &self.target,
            features: self.request.sender.features,
            release: self.server.release(),
            has_several_sets: has_several_sets(data_keys.iter()),
            request: self.request.avps,
        };
        let (mut items, mut is_any_available) = (Vec::new(), false);
        for data_key in data_keys {
            let mut versions = view.data(data_key)?;
            versions.dedup();
            match versions.pop().unwrap_or_default() {
                _ if !versions.is_empty() => return Err(missing_user_name().into()),
                data if data.is_empty() => items.extend(view.unavailable(data_key)),
                data => {
                    items.extend(data);
                    is_any_available = true;
                }
            }
        }
        Ok((items, is_any_available))
    }
}
