//! PUR (TS 29.328 clause 6.1.2).

use std::collections::HashSet;

use super::{
    access::{self, Access},
    pull,
    references::*,
    repository,
};
use crate::{
    check::{self, Kind, Options, Severity},
    diameter::{Body, Code, Refusal, avp},
    hss::{
        Hss,
        cx::termination::{Reason, terminate},
        dsai::{self, Dsai},
        features,
        item::Item,
        lab::is_about_service_data,
        request::{Procedure, ProcedureError, Request},
        state::{Activation, Gateway},
        subscriber::{Cause, PSI_ACTIVE},
    },
    input,
    xml::{self, Node, quote},
};

const DOCUMENT: &str = "TS 29.328 6.1.2.1, User-Data";

/// Handles a PUR: applies the update for each Data-Reference, and saves all of them or none.
pub fn update(hss: &Hss, request: Request) -> Procedure {
    let mut access = Access::check(hss, request, Operation::Update)?;
    access.require_single(avp::DATA_REFERENCE, features::UPDATE_EFF_ENHANCE, "Update-Eff-Enhance")?;
    let before = access.subscriber.clone();
    let bytes = access.request.avps.get(avp::SH_USER_DATA).map(|it| it.data).unwrap_or_default();
    let text = input::decode_exactly(bytes).map_err(|why| format!("User-Data cannot be decoded: {why}"));
    let items =
        text.and_then(|text| read_user_data(&text)).map_err(|cause| Code::UNABLE_TO_COMPLY.at(DOCUMENT, cause))?;
    for reference in access.references.clone() {
        let names_it = access.references.len() > 1;
        access.apply(reference, &items).map_err(|stop| match stop {
            ProcedureError::Refused(it) if names_it => {
                it.with_avps(Body::of(avp::DATA_REFERENCE, reference.number)).into()
            }
            stop => stop,
        })?;
    }
    let body = access.answer(Vec::new())?;
    let (mut after, identity) = (access.subscriber, &access.target.identity);
    if before.is_active(identity)? && !after.is_active(identity)? {
        terminate(&mut after, &|set, _| set == identity.set, Reason::PermanentTermination.into());
    }
    let author = &access.request.sender.origin.host;
    after.save(&before, Cause { author, written_to: Some(&access.target.key), ..Cause::default() })?;
    Ok((Code::SUCCESS, body))
}

/// Checks User-Data and returns its elements. The content of `ServiceData` only has to be well-formed.
pub fn read_user_data(text: &str) -> Result<Vec<Item>, String> {
    let tree = xml::parse(text.trim_end_matches('\0'));
    let analysis = check::analyse(&tree, &Options::for_final_document());
    let report = analysis.report();
    let mut errors = report.diagnostics.iter().filter(|it| it.severity == Severity::Error);
    if let Some(it) = errors.find(|it| !is_about_service_data(it)) {
        return Err(format!("line {}, column {}: {}", it.line, it.column, it.message));
    }
    // The schema allows `ServiceData` in an `Extension` or a namespace, but its entry would then look like a deletion.
    let data = analysis.model.elements().filter(|it| it.name() == "ServiceData");
    let data: HashSet<_> = data.map(|it| it.node.span().start).collect();
    let is_stray = |it: Node| {
        it.local_name() == "ServiceData"
            && !data.contains(&it.span().start)
            && it.ancestors().skip(1).all(|outer| outer.name() != "ServiceData")
    };
    if tree.nodes().any(is_stray) {
        return Err("`ServiceData` belongs right inside `RepositoryData`, in no namespace".into());
    }
    match analysis.model.roots().next() {
        Some(root) if report.kind == Kind::ShData => Ok(Item::read_flat(root)),
        _ => Err("the root of User-Data must be `Sh-Data`".into()),
    }
}

impl Access<'_, '_> {
    /// Applies the elements of User-Data that belong to one Data-Reference.
    fn apply(&mut self, reference: &Reference, items: &[Item]) -> Procedure<()> {
        let items: Vec<_> = items.iter().filter(|item| reference.elements.contains(&item.name)).collect();
        let refuse = |cause: String| Err(Code::UNABLE_TO_COMPLY.at(DOCUMENT, cause).into());
        if items.is_empty() {
            return refuse(format!(
                "the update is of {reference}, but User-Data has no `{}`",
                reference.elements.join("`")
            ));
        }
        if reference.number == REPOSITORY_DATA && items.len() > 1 && !self.request.supports(features::UPDATE_EFF) {
            return refuse("more than one `RepositoryData` needs the feature Update-Eff in Supported-Features".into());
        }
        let names_entry = items.len() > 1 || self.references.len() > 1;
        items.into_iter().try_for_each(|item| match reference.number {
            REPOSITORY_DATA => self.write_entry(item, names_entry),
            PSI_ACTIVATION => self.activate(item),
            DSAI => self.set_dsai(item),
            SMS_REGISTRATION => self.register_gateway(item),
            _ => self.set_transfer_number(item),
        })
    }

    /// Stages repository data (step 6). With `names_entry`, a refusal has Repository-Data-ID.
    fn write_entry(&mut self, item: &Item, names_entry: bool) -> Procedure<()> {
        let name = item.value("ServiceIndication").unwrap_or_default();
        access::check_key("`ServiceIndication`", name).map_err(|cause| Code::UNABLE_TO_COMPLY.at(DOCUMENT, cause))?;
        let entry = repository::entry_of(item);
        let id = Body::of(avp::SERVICE_INDICATION, name).with(avp::SEQUENCE_NUMBER, u32::from(entry.sequence));
        match self.subscriber.stage_entry((self.target.identity.group.clone(), name.into()), entry) {
            Err(ProcedureError::Refused(refusal)) if names_entry => {
                Err(refusal.with_avps(Body::of(avp::REPOSITORY_DATA_ID, id)).into())
            }
            outcome => outcome,
        }
    }

    /// Sets the activation state of a distinct PSI (step 4).
    fn activate(&mut self, item: &Item) -> Procedure<()> {
        const STEP: &str = "TS 29.328 6.1.2.1 step 4";
        let identity = &self.target.identity;
        if identity.is_wildcard {
            return Err(Code::OPERATION_NOT_ALLOWED
                .at(STEP, "only a distinct public service identity can be switched")
                .into());
        }
        let value: i64 = item.text.parse().map_err(|_| Code::UNABLE_TO_COMPLY.at(STEP, "`PSIActivation` is empty"))?;
        self.subscriber.state.active.insert(identity.key.clone(), value == PSI_ACTIVE);
        Ok(())
    }

    /// Returns the identity's DSAI with this tag, or refuses with DSAI_NOT_AVAILABLE at `step`.
    pub fn dsai(&self, tag: &str, step: &'static str) -> Procedure<Dsai> {
        let found = self.subscriber.dsais(&self.target.identity)?.into_iter().find(|dsai| dsai.tag == tag);
        Ok(found
            .ok_or_else(|| Code::DSAI_NOT_AVAILABLE.at(step, format!("the identity has no DSAI {}", quote(tag))))?)
    }

    /// Sets a DSAI, if it is not bound to another server (step 4a).
    fn set_dsai(&mut self, item: &Item) -> Procedure<()> {
        let dsai = self.dsai(item.value("DSAI-Tag").unwrap_or_default(), "TS 29.328 6.1.2.1 step 4a")?;
        let name = self.server.server_name.as_deref().or(self.request.avps.text(avp::SERVER_NAME));
        let name = name.unwrap_or(&self.request.sender.origin.host);
        if let Some(owner) = dsai.server.as_ref().filter(|owner| !dsai::is_server(owner, name)) {
            let cause =
                format!("DSAI {} is bound to the criteria of {owner}, which alone may update it", quote(&dsai.tag));
            return Err(Code::OPERATION_NOT_ALLOWED.at("TS 29.328 7.6.11", cause).into());
        }
        let active = item.value("DSAI-Value").is_some_and(|value| value.parse() == Ok(dsai::DSAI_ACTIVE));
        let activation = Activation { active, by: name.into() };
        self.subscriber.state.dsai.entry(self.target.identity.group.clone()).or_default().insert(dsai.tag, activation);
        Ok(())
    }

    /// Returns the one private identity that the request is about, or refuses if there are several.
    fn only_private_identity(&self) -> Result<String, Refusal> {
        match &self.target.private_identities[..] {
            [private_identity] => Ok(private_identity.id.clone()),
            _ => Err(pull::missing_user_name()),
        }
    }

    /// Registers an IP-SM-GW, or removes it if the number is empty (step 4b). The lab's value applies again after
    /// removal.
    fn register_gateway(&mut self, item: &Item) -> Procedure<()> {
        let (private, sbi_support) =
            (self.only_private_identity()?, item.value("IP-SM-GW-SBISupportIndication").map(String::from));
        match item.value("IP-SM-GW-Number").filter(|number| !number.is_empty()) {
            Some(number) => {
                self.subscriber.state.gateways.insert(private, Gateway { number: number.into(), sbi_support })
            }
            None => self.subscriber.state.gateways.remove(&private),
        };
        Ok(())
    }

    /// Replaces the STN-SR of a user who has one (step 4d).
    fn set_transfer_number(&mut self, item: &Item) -> Procedure<()> {
        const STEP: &str = "TS 29.328 6.1.2.1 step 4d";
        let private = self.only_private_identity()?;
        if !self.subscriber.state.stn_sr.contains_key(&private)
            && self.subscriber.provisioned(Some(&private), "STN-SR")?.is_empty()
        {
            return Err(Code::OPERATION_NOT_ALLOWED.at(STEP, "the user has no STN-SR, and so no SRVCC").into());
        }
        if item.is_empty() {
            return Err(Code::UNABLE_TO_COMPLY
                .at(STEP, "`STN-SR` is empty; it can be replaced, but not removed")
                .into());
        }
        self.subscriber.state.stn_sr.insert(private, item.text.clone());
        Ok(())
    }
}
