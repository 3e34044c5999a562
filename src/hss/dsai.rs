//! Dynamic service activation: which of an identity's filter criteria are masked.

use super::{
    criteria::{Criterion, of_profile},
    record::Identity,
    store::Stored,
    subscriber::Subscriber,
};
use crate::value::uri::Uri;

/// The `DSAI-Value` of an active DSAI.
pub const DSAI_ACTIVE: i64 = 0;

/// One DSAI of an identity (TS 29.328 clause 7.6.11).
pub struct Dsai {
    pub tag: String,
    pub active: bool,
    /// The server that the lab binds it to.
    pub server: Option<String>,
    priorities: Vec<i64>,
    /// The server that set it last, whose criteria it is bound to if the lab binds none.
    set_by: Option<String>,
}

impl Dsai {
    /// Returns whether this DSAI controls the criterion.
    fn binds(&self, criterion: &Criterion) -> bool {
        let is_its = |name: &String| is_server(&criterion.server, name);
        match (&self.server, self.priorities.is_empty()) {
            (None, true) => self.set_by.as_ref().is_some_and(is_its),
            (server, any) => {
                server.as_ref().is_none_or(is_its) && (any || self.priorities.contains(&criterion.priority))
            }
        }
    }
}

/// Whether `name`, a SIP URI or an Origin-Host, stands for the server at `uri`.
pub fn is_server(uri: &str, name: &str) -> bool {
    Uri::same_server(name, uri) || Uri::parse_server(uri).is_ok_and(|uri| uri.host().eq_ignore_ascii_case(name))
}

/// Returns whether the criterion is bound to at least one DSAI, and all of those are inactive.
pub fn is_masked(criterion: &Criterion, dsais: &[Dsai]) -> bool {
    let mut bound = dsais.iter().filter(|dsai| dsai.binds(criterion)).peekable();
    bound.peek().is_some() && bound.all(|dsai| !dsai.active)
}

impl Subscriber<'_> {
    /// Returns the identity's DSAIs from the lab, with the values that PURs have set.
    pub fn dsais(&self, identity: &Identity) -> Stored<Vec<Dsai>> {
        let (bindings, provisioned_items) = (&self.source()?.dsai, self.provisioned(None, "DSAI")?);
        let provisioned = provisioned_items
            .iter()
            .filter_map(|it| Some((it.value("DSAI-Tag")?, it.value("DSAI-Value")?.parse() == Ok(DSAI_ACTIVE))));
        let mut dsais: Vec<Dsai> = Vec::new();
        for (tag, active) in provisioned.chain(bindings.iter().map(|it| (it.tag.as_str(), true))) {
            if dsais.iter().all(|dsai| dsai.tag != tag) {
                let binding = bindings.iter().find(|it| it.tag == tag);
                let set = self.state.dsai.get(&identity.group).and_then(|tags| tags.get(tag));
                dsais.push(Dsai {
                    tag: tag.into(),
                    active: set.map_or(active, |it| it.active),
                    server: binding.and_then(|it| it.server.clone()),
                    priorities: binding.map(|it| it.priorities.clone()).unwrap_or_default(),
                    set_by: set.map(|it| it.by.clone()),
                });
            }
        }
        Ok(dsais)
    }

    /// Returns the identity's criteria that no DSAI masks.
    pub fn criteria(&self, identity: &Identity) -> Stored<Vec<Criterion>> {
        let dsais = self.dsais(identity)?;
        let all = self.with_profile(identity, |profile| of_profile(profile, self.hss.settings))?;
        Ok(all.into_iter().filter(|criterion| !is_masked(criterion, &dsais)).collect())
    }
}
