//! The data behind each Data-Reference (TS 29.328 clause 7.6).

use super::{identities, nodes, references::*, tads, view::View};
use crate::{
    hss::{
        cx::profile::{CHARGING_ELEMENTS, reference_locations},
        item::Item,
        record::{PrivateIdentity, classify},
        state::{DataKey, RepositoryEntry},
        store::Stored,
    },
    value::uri::Uri,
};

/// Returns a `RepositoryData` element. Without an entry it has sequence number 0 and no `ServiceData`.
pub fn repository_item(indication: &str, entry: Option<RepositoryEntry>) -> Item {
    let (sequence, data) = entry.map_or((0, None), |entry| (entry.sequence, entry.service_data));
    let keys = [Item::leaf("ServiceIndication", indication), Item::leaf("SequenceNumber", sequence)];
    Item::parent("RepositoryData", keys.into_iter().chain(data.map(|data| Item::leaf("ServiceData", data))))
}

fn unless_empty(item: Item) -> Vec<Item> {
    if item.is_empty() { Vec::new() } else { vec![item] }
}

impl View<'_> {
    /// Returns the data: one list for the user, or one for each private identity. An empty list means it is not
    /// available.
    pub fn data(&self, data_key: &DataKey) -> Stored<Vec<Vec<Item>>> {
        let Some(reference) = find(data_key.reference) else { return Ok(Vec::new()) };
        if reference.per_private_identity {
            self.target
                .private_identities
                .iter()
                .map(|private_identity| self.of_private_identity(reference, private_identity))
                .collect()
        } else {
            Ok(vec![self.of_user(reference, data_key)?])
        }
    }

    /// Returns the empty elements that say that the data is not available (clause 6.1.1.1 step 5).
    pub fn unavailable(&self, data_key: &DataKey) -> Vec<Item> {
        match data_key.reference {
            REPOSITORY_DATA => vec![repository_item(&data_key.name, None)],
            PUBLIC_IDENTITY => vec![Item::empty(identities::container(data_key, self.has_several_sets))],
            LOCATION => {
                nodes::requested_nodes(self.request).into_iter().map(|kind| Item::empty(kind.location)).collect()
            }
            number => find(number).and_then(|it| it.unavailable).map(Item::empty).into_iter().collect(),
        }
    }

    /// Returns data that all private identities of the user share.
    fn of_user(&self, reference: &Reference, data_key: &DataKey) -> Stored<Vec<Item>> {
        let (subscriber, identity) = (self.subscriber, &self.target.identity);
        Ok(match reference.number {
            REPOSITORY_DATA => {
                let entry = subscriber.entry(&identity.group, &data_key.name)?.filter(|it| it.service_data.is_some());
                entry.map(|entry| repository_item(&data_key.name, Some(entry))).into_iter().collect()
            }
            PUBLIC_IDENTITY => unless_empty(identities::set(self, data_key)),
            IMS_USER_STATE => vec![Item::leaf("IMSUserState", subscriber.state.sets[identity.set].user_state() as u8)],
            SCSCF_NAME => subscriber.state.server.iter().map(|server| Item::leaf("SCSCFName", &server.name)).collect(),
            FILTER_CRITERIA => {
                let own = subscriber
                    .criteria(identity)?
                    .into_iter()
                    .filter(|it| Uri::same_server(&it.server, &data_key.server_name));
                unless_empty(Item::parent("IFCs", own.map(|criterion| criterion.item)))
            }
            CHARGING => {
                let names = CHARGING_ELEMENTS.into_iter().zip(subscriber.charging()?);
                unless_empty(Item::parent(
                    "ChargingInformation",
                    names.filter_map(|(name, uri)| Some(Item::leaf(name, uri?))),
                ))
            }
            MSISDN => unless_empty(identities::numbers(self)?),
            PSI_ACTIVATION => vec![Item::leaf("PSIActivation", u8::from(subscriber.is_active(identity)?))],
            DSAI => {
                let is_its = |server: &String| !server.contains(':') || Uri::same_server(server, &data_key.server_name);
                let dsais = subscriber
                    .dsais(identity)?
                    .into_iter()
                    .filter(|it| it.tag == data_key.name && it.server.as_ref().is_none_or(is_its));
                let values =
                    dsais.map(|it| [Item::leaf("DSAI-Tag", it.tag), Item::leaf("DSAI-Value", u8::from(!it.active))]);
                values.map(|values| Item::parent("DSAI", values)).collect()
            }
            TRACE | PRIORITY_LEVEL | EXTENDED_PRIORITY => {
                let in_profile: Vec<_> = subscriber.with_profile(identity, |profile| {
                    let own = profile
                        .all("PublicIdentity")
                        .filter(|it| classify(*it).0 == identity.uri)
                        .flat_map(|it| it.fields());
                    own.filter(|it| reference.elements.contains(&it.name())).map(Item::read).collect()
                })?;
                if in_profile.is_empty() { self.provisioned(reference, None)? } else { in_profile }
            }
            PRIVATE_IDENTITY => {
                self.target.associated.iter().map(|it| Item::leaf("IMSPrivateUserIdentity", &it.id)).collect()
            }
            _ => Vec::new(),
        })
    }

    /// Returns data that each private identity has for itself.
    fn of_private_identity(&self, reference: &Reference, private_identity: &PrivateIdentity) -> Stored<Vec<Item>> {
        let (subscriber, id) = (self.subscriber, private_identity.id.as_str());
        let provisioned = || self.provisioned(reference, Some(id));
        let or_provisioned =
            |name, value: Option<&String>| value.map_or_else(provisioned, |value| Ok(vec![Item::leaf(name, value)]));
        match reference.number {
            LOCATION => nodes::locations(subscriber, id, self.request),
            USER_STATE => nodes::states(subscriber, id, self.request),
            CSRN => nodes::routing_number(subscriber, id, self.request),
            TADS => Ok(vec![tads::information(
                subscriber.nodes(id)?,
                subscriber.provisioned(Some(id), "TADSinformation")?.pop(),
            )]),
            STN_SR => or_provisioned("STN-SR", subscriber.state.stn_sr.get(id)),
            IMSI => or_provisioned("IMSI", private_identity.imsi.as_ref()),
            SMS_REGISTRATION => {
                let Some(gateway) = subscriber.state.gateways.get(id) else { return provisioned() };
                let centre = provisioned()?.pop().and_then(|lab_item| lab_item.get("SCAddress").cloned());
                let support =
                    gateway.sbi_support.as_ref().map(|value| Item::leaf("IP-SM-GW-SBISupportIndication", value));
                let parts = [Some(Item::leaf("IP-SM-GW-Number", &gateway.number)), centre, support];
                Ok(vec![Item::parent("SMSRegistrationInfo", parts.into_iter().flatten())])
            }
            REFERENCE_LOCATION if provisioned()?.is_empty() => {
                reference_locations(subscriber, self.target.identity.set)
            }
            _ => provisioned(),
        }
    }

    /// Returns the elements of a Data-Reference from the lab's `sh_data`.
    fn provisioned(&self, reference: &Reference, private: Option<&str>) -> Stored<Vec<Item>> {
        let each = reference.elements.iter().map(|name| self.subscriber.provisioned(private, name));
        Ok(each.collect::<Stored<Vec<_>>>()?.concat())
    }
}
