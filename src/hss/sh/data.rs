//! The data behind each Data-Reference (TS 29.328 clause 7.6).

use super::{identities, nodes, references::*, tads, target::Target};
use crate::{
    diameter::Avps,
    hss::{
        cx::profile::CHARGING_ELEMENTS,
        item::Item,
        record::{Device, classify},
        state::{Entry, Topic},
        store::Stored,
        subscriber::Subscriber,
    },
    schema::Release,
    value::uri::Uri,
};

/// What is needed to look at one user's data.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub subscriber: &'a Subscriber<'a>,
    pub target: &'a Target,
    pub features: u32,
    pub release: Release,
    /// Several identity sets are asked for, so each goes in its own container.
    pub has_several_sets: bool,
    /// Where the flags for location and state are.
    pub request: Avps<'a>,
}

pub fn repository_item(indication: &str, entry: Option<Entry>) -> Item {
    let (sequence, data) = entry.map_or((0, None), |entry| (entry.sequence, entry.service_data));
    let keys = [Item::leaf("ServiceIndication", indication), Item::leaf("SequenceNumber", sequence)];
    Item::parent("RepositoryData", keys.into_iter().chain(data.map(|data| Item::leaf("ServiceData", data))))
}

fn unless_empty(item: Item) -> Vec<Item> {
    if item.is_empty() { Vec::new() } else { vec![item] }
}

impl View<'_> {
    /// The data, once for each private identity if each has its own. No items means that it is not available.
    pub fn data(&self, topic: &Topic) -> Stored<Vec<Vec<Item>>> {
        let Some(reference) = find(topic.reference) else { return Ok(Vec::new()) };
        match reference.per_device {
            true => self.target.devices.iter().map(|device| self.of_device(reference, device)).collect(),
            false => Ok(vec![self.of_user(reference, topic)?]),
        }
    }

    /// The empty elements that say so (clause 6.1.1.1 step 5).
    pub fn unavailable(&self, topic: &Topic) -> Vec<Item> {
        match topic.reference {
            REPOSITORY_DATA => vec![repository_item(&topic.name, None)],
            PUBLIC_IDENTITY => vec![Item::empty(identities::container(topic, self.has_several_sets))],
            LOCATION => nodes::asked(self.request).map(|kind| Item::empty(kind.location)).collect(),
            number => find(number).and_then(|it| it.unavailable).map(Item::empty).into_iter().collect(),
        }
    }

    fn of_user(&self, reference: &Reference, topic: &Topic) -> Stored<Vec<Item>> {
        let (subscriber, identity) = (self.subscriber, &self.target.identity);
        Ok(match reference.number {
            REPOSITORY_DATA => {
                let entry = subscriber.entry(&identity.group, &topic.name)?.filter(|it| it.service_data.is_some());
                entry.map(|entry| repository_item(&topic.name, Some(entry))).into_iter().collect()
            }
            PUBLIC_IDENTITY => unless_empty(identities::set(self, topic)),
            IMS_USER_STATE => vec![Item::leaf("IMSUserState", subscriber.state.sets[identity.set].user_state() as u8)],
            SCSCF_NAME => subscriber.state.server.iter().map(|server| Item::leaf("SCSCFName", &server.name)).collect(),
            FILTER_CRITERIA => {
                let own = subscriber
                    .criteria(identity)?
                    .into_iter()
                    .filter(|it| Uri::same_server(&it.server, &topic.server_name));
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
                let is_its = |server: &String| !server.contains(':') || Uri::same_server(server, &topic.server_name);
                let dsais = subscriber
                    .dsais(identity)?
                    .into_iter()
                    .filter(|it| it.tag == topic.name && it.server.as_ref().is_none_or(is_its));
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
                if in_profile.is_empty() { self.seeded(reference, None)? } else { in_profile }
            }
            PRIVATE_IDENTITY => {
                self.target.associated.iter().map(|it| Item::leaf("IMSPrivateUserIdentity", &it.id)).collect()
            }
            _ => Vec::new(),
        })
    }

    fn of_device(&self, reference: &Reference, device: &Device) -> Stored<Vec<Item>> {
        let (subscriber, id) = (self.subscriber, device.id.as_str());
        let seeded = || self.seeded(reference, Some(id));
        let or_seeded =
            |name, value: Option<&String>| value.map_or_else(seeded, |value| Ok(vec![Item::leaf(name, value)]));
        match reference.number {
            LOCATION => nodes::locations(subscriber, id, self.request),
            USER_STATE => nodes::states(subscriber, id, self.request),
            CSRN => nodes::routing_number(subscriber, id, self.request),
            TADS => Ok(vec![tads::information(
                subscriber.nodes(id)?,
                subscriber.seeded(Some(id), "TADSinformation")?.pop(),
            )]),
            STN_SR => or_seeded("STN-SR", subscriber.state.stn_sr.get(id)),
            IMSI => or_seeded("IMSI", device.imsi.as_ref()),
            SMS_REGISTRATION => {
                let Some(gateway) = subscriber.state.gateways.get(id) else { return seeded() };
                let centre = seeded()?.pop().and_then(|seed| seed.get("SCAddress").cloned());
                let support =
                    gateway.sbi_support.as_ref().map(|value| Item::leaf("IP-SM-GW-SBISupportIndication", value));
                let parts = [Some(Item::leaf("IP-SM-GW-Number", &gateway.number)), centre, support];
                Ok(vec![Item::parent("SMSRegistrationInfo", parts.into_iter().flatten())])
            }
            REFERENCE_LOCATION if seeded()?.is_empty() => {
                let read =
                    |root: crate::check::Element| root.all("ReferenceLocationInformation").map(Item::read).collect();
                subscriber.with_set(self.target.identity.set, read)
            }
            _ => seeded(),
        }
    }

    fn seeded(&self, reference: &Reference, private: Option<&str>) -> Stored<Vec<Item>> {
        let each = reference.elements.iter().map(|name| self.subscriber.seeded(private, name));
        Ok(each.collect::<Stored<Vec<_>>>()?.concat())
    }
}
