//! The warnings of a load that take more than one subscription's own documents to find.

use super::{
    criteria::{self, Criterion},
    dsai::is_server,
    item,
    lab::{ApplicationServer, Lab, Settings, Subscription, is_default},
    names::fits_pattern,
    store::Stored,
    subscriber::Subscriber,
};
use crate::xml::quote;

pub const DEREGISTRATION: &str = "this change de-registers the user, so the S-CSCF gets an RTR";

pub fn deregistration(id: &str) -> String {
    format!("subscription {}: {DEREGISTRATION}", quote(id))
}

/// Returns a warning for each piece of Sh data that the lab changes without effect, because a PUR has written it.
pub fn overridden_entries(old: &Subscriber, new: &Subscriber) -> Stored<Vec<String>> {
    let mut warnings = Vec::new();
    for ((group, name), _) in old.written_entries()? {
        if old.provisioned_entry(&group, &name)? != new.provisioned_entry(&group, &name)? {
            let (id, name) = (quote(&new.record.id), quote(&name));
            warnings.push(format!(
                "subscription {id}: repository data {name} stays as a peer wrote it; change the live entry with `shdata hss repository`"
            ));
        }
    }
    for (private, name, value) in old.state.written_elements() {
        if old.provisioned(Some(private), name)? != new.provisioned(Some(private), name)? {
            let id = quote(&new.record.id);
            warnings.push(format!("subscription {id}: `{name}` of {private} stays {value}, as a peer wrote it"));
        }
    }
    Ok(warnings)
}

/// Returns a warning for each priority and each server that a DSAI is bound to, and that the change takes away.
pub fn unbound_dsais(old: &Subscriber, new: &Subscriber) -> Stored<Vec<String>> {
    let (bindings, mut warnings) = (&new.source()?.dsai, Vec::new());
    if bindings.is_empty() {
        return Ok(warnings);
    }
    let (before, after) = (all_criteria(old)?, all_criteria(new)?);
    let is_lost = |matches: &dyn Fn(&Criterion) -> bool| before.iter().any(matches) && !after.iter().any(matches);
    for dsai in bindings {
        let priorities = dsai.priorities.iter().filter(|number| is_lost(&|it| it.priority == **number));
        let server = dsai.server.iter().filter(|name| is_lost(&|it| is_server(&it.server, name)));
        let lost = priorities.map(|number| format!("priority {number}"));
        for what in lost.chain(server.map(|name| format!("the server {}", quote(name)))) {
            let (id, tag) = (quote(&new.record.id), quote(&dsai.tag));
            warnings.push(format!("subscription {id}: DSAI {tag} is bound to {what}, which no criterion has any more"));
        }
    }
    Ok(warnings)
}

/// Returns the criteria of all service profiles, with those of their shared sets.
fn all_criteria(subscriber: &Subscriber) -> Stored<Vec<Criterion>> {
    let mut all = Vec::new();
    for set in 0..subscriber.record.set_count() {
        subscriber.with_set(set, |root| {
            all.extend(root.all("ServiceProfile").flat_map(|it| criteria::of_profile(it, subscriber.hss.settings)));
        })?;
    }
    Ok(all)
}

/// Returns one warning if the load leaves profiles to be sent without Charging-Information.
pub fn missing_charging(lab: &Lab, old: &Settings, new: &Settings) -> Option<String> {
    if !is_default(&new.hss.charging) {
        return None;
    }
    let mut lacking = lab.subscription.iter().filter(|it| !has_own_charging(it));
    let who = match (lacking.next(), lacking.count()) {
        _ if !is_default(&old.hss.charging) => "any subscription without its own".into(),
        (None, _) => return None,
        (Some(only), 0) => format!("subscription {}", quote(&only.id)),
        (Some(first), others) => format!("subscription {} and {others} more", quote(&first.id)),
    };
    Some(format!(
        "no charging function is set for {who}, but an SAA with a profile must name one (TS 29.228 table 6.1.2.2); \
         set `charging` in `[hss]`, or `ChargingInformation` in `sh_data`"
    ))
}

fn has_own_charging(subscription: &Subscription) -> bool {
    item::parse_sh_data(subscription.sh_data.as_ref())
        .iter()
        .any(|it| it.name == "ChargingInformation" && !it.is_empty())
}

/// Returns a warning for each application server that a lab with `[hss]` removes by not listing it.
pub fn unlisted_servers(old: &Settings, lab: &Lab) -> Vec<String> {
    let new = old.with(lab);
    let unlisted = old.application_servers.iter().filter(|it| new.application_server(&it.origin_host).is_none());
    let warning =
        |host| format!("the application server {} loses its permissions, as the lab does not list it", quote(host));
    unlisted.map(|server| warning(&server.origin_host)).collect()
}

/// Returns a warning for each change of the permission list that does less than it seems to, because of a pattern.
pub fn overlapping_servers(old: &Settings, new: &Settings) -> Vec<String> {
    let mut warnings = Vec::new();
    for host in old.application_servers.iter().map(|server| &server.origin_host) {
        if let Some(pattern) = new.application_server(host).filter(|it| !it.origin_host.eq_ignore_ascii_case(host)) {
            let (host, pattern) = (quote(host), quote(&pattern.origin_host));
            warnings.push(format!("{host} has no entry of its own now, so it has the permissions of {pattern}"));
        }
    }
    let is_unchanged = |server: &&ApplicationServer| old.application_servers.contains(server);
    for pattern in new.application_servers.iter().filter(|it| it.origin_host.contains('*') && !is_unchanged(it)) {
        let hosts = new.application_servers.iter().filter(is_unchanged).map(|server| &server.origin_host);
        let own: Vec<_> =
            hosts.filter(|host| fits_pattern(host, &pattern.origin_host)).map(|host| quote(host)).collect();
        if !own.is_empty() {
            let (pattern, own) = (quote(&pattern.origin_host), own.join(", "));
            warnings.push(format!("{pattern} does not apply to the servers that have an entry of their own: {own}"));
        }
    }
    warnings
}
