//! An operator's changes. Each goes through the same checks and pushes as a lab file.

use serde::{Deserialize, Serialize};

use crate::{
    hss::{
        Hss, Loaded, Rejection,
        auth::{MAX_SQN, Sequence},
        cx::termination::{Explanation, Reason, terminate},
        lab::{Lab, Remarks, Subscription},
        names::canonical,
        store::Stored,
        subscriber::Cause,
    },
    xml::quote,
};

/// What a client expects to be stored when it makes a change. This detects concurrent edits.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Expectation {
    Nothing,
    Revision(u64),
    Anything,
}

impl Expectation {
    /// Returns a conflict if the stored revision is not the expected one. `what` names the data in the message.
    fn check(self, stored: Option<u64>, what: &str) -> Result<(), Rejection> {
        let conflict = |line: String| Err(Rejection::Conflict(line));
        match (self, stored) {
            (Self::Nothing, Some(stored)) => conflict(format!(
                "{what} exists, at revision {stored}; a change must name the revision that it is based on, in If-Match"
            )),
            (Self::Revision(known), Some(stored)) if known != stored => conflict(format!(
                "someone else has changed {what}: it is at revision {stored}, and this change is based on {known}"
            )),
            (Self::Revision(_), None) => conflict(format!("someone else has deleted {what}")),
            _ => Ok(()),
        }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "native", derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct Deregistration {
    /// permanent-termination (the default), new-server-assigned, server-change or remove-scscf.
    #[cfg_attr(feature = "native", schemars(with = "Option<String>"))]
    pub reason: Option<Reason>,
    /// Limits the de-registration to the implicit sets of these public identities.
    pub identities: Vec<String>,
    /// Limits the de-registration to this private identity.
    pub private_identity: Option<String>,
    /// The Reason-Info, for the user.
    pub text: Option<String>,
}

pub(super) fn invalid(line: String) -> Rejection {
    Rejection::Invalid(vec![line])
}

impl Subscription {
    /// Replaces the profile with this number, counted from 1, or adds the next one.
    ///
    /// Without a number it replaces the `Sh-Data`, and an empty text removes that.
    pub fn replace_document(&mut self, number: Option<usize>, text: String) -> Result<(), Rejection> {
        let count = self.profiles.len();
        match number {
            None => self.sh_data = Some(text).filter(|text| !text.trim().is_empty()),
            Some(number) if number == count + 1 => self.profiles.push(text),
            Some(number) if (1..=count).contains(&number) => self.profiles[number - 1] = text,
            Some(number) => return Err(Rejection::NotFound(format!("there is no profile {number}; it has {count}"))),
        }
        Ok(())
    }
}

impl Hss<'_> {
    /// Loads a lab that came through the API. It may not name files, and stored keys that it leaves out are kept.
    pub fn import(&self, mut lab: Lab) -> Result<Loaded, Rejection> {
        let mut remarks = Remarks::default();
        lab.load_documents(&|_| Err("a document has to be here itself, as XML".into()), &mut remarks);
        if !remarks.errors.is_empty() {
            return Err(Rejection::Invalid(remarks.errors));
        }
        self.prefetch_for_provisioning(&lab)?;
        lab.subscription.iter_mut().try_for_each(|subscription| self.keep_keys(subscription))?;
        let mut loaded = self.load(lab)?;
        loaded.warnings.splice(..0, remarks.warnings);
        Ok(loaded)
    }

    /// Copies the stored keys and passwords that `subscription` leaves out. An empty one removes the stored one.
    fn keep_keys(&self, subscription: &mut Subscription) -> Stored<()> {
        let stored = self.store.source_of(&subscription.id)?;
        for private in &mut subscription.private {
            if let Some(old) = stored.as_ref().and_then(|stored| stored.private(&private.id)) {
                private.password = private.password.take().or_else(|| old.password.clone());
                private.k = private.k.take().or_else(|| old.k.clone());
                if private.op.is_none() && private.opc.is_none() && private.k.as_ref().is_some_and(|k| !k.0.is_empty())
                {
                    (private.op, private.opc) = (old.op.clone(), old.opc.clone());
                }
            }
            for key in [&mut private.k, &mut private.op, &mut private.opc, &mut private.password] {
                key.take_if(|key| key.0.is_empty());
            }
        }
        Ok(())
    }

    /// Returns a conflict if the subscription is not at the expected revision.
    pub fn expect_subscription(&self, id: &str, expected: Expectation) -> Result<(), Rejection> {
        expected.check(self.revision_of(id)?, &format!("subscription {}", quote(id)))
    }

    /// Adds or replaces one subscription, if it is at the expected revision.
    pub fn put(&self, subscription: Subscription, expected: Expectation) -> Result<Loaded, Rejection> {
        self.expect_subscription(&subscription.id, expected)?;
        self.import(Lab { subscription: vec![subscription], ..Lab::default() })
    }

    /// Applies `edit` to a stored subscription, if it is at the expected revision.
    pub fn edit(
        &self,
        id: &str,
        expected: Expectation,
        edit: impl FnOnce(&mut Subscription) -> Result<(), Rejection>,
    ) -> Result<Loaded, Rejection> {
        let mut subscription = self.existing(id)?.source()?.clone();
        edit(&mut subscription)?;
        self.put(subscription, expected)
    }

    pub fn delete(&self, id: &str, expected: Expectation) -> Result<(), Rejection> {
        let subscriber = self.existing(id)?;
        self.expect_subscription(id, expected)?;
        self.remove(&subscriber)
    }

    /// Applies `edit` to the lab without its subscriptions, if the settings are at the expected revision.
    pub fn edit_settings(
        &self,
        expected: Expectation,
        edit: impl FnOnce(&mut Lab) -> Result<(), Rejection>,
    ) -> Result<Loaded, Rejection> {
        expected.check(Some(self.settings_revision()?), "the settings")?;
        let mut lab = self.settings.to_lab();
        edit(&mut lab)?;
        self.import(lab)
    }

    /// Sets the last used SQN of a private identity. A lower one needs `force`, because numbers would then repeat.
    pub fn set_sqn(&self, id: &str, private: &str, sqn: u64, force: bool) -> Result<(), Rejection> {
        let subscriber = self.existing(id)?;
        let unknown = || Rejection::NotFound(format!("{} is no private identity of {}", quote(private), quote(id)));
        let private = &subscriber.record.private_identity(private).ok_or_else(unknown)?.id;
        let stored = self.store.sequence(private)?;
        if sqn > MAX_SQN {
            return Err(invalid("an SQN has 48 bits".into()));
        }
        if sqn < stored.sqn && !force {
            return Err(invalid(format!(
                "SQN is at {}; to go back and use numbers again takes `force` (--force)",
                stored.sqn
            )));
        }
        Ok(self.store.put_sequence(private, Sequence { sqn, ..stored })?)
    }

    /// Ends registrations and queues their RTRs (TS 29.228 clause 6.1.3). Returns how many have ended.
    pub fn deregister(&self, id: &str, order: &Deregistration) -> Result<usize, Rejection> {
        let before = self.existing(id)?;
        let foreign = |name: &String| invalid(format!("{} is no identity of {}", quote(name), quote(id)));
        let set_of = |uri| {
            before.record.identity(&canonical(uri)).map(|identity| identity.set).ok_or_else(|| foreign(&uri.to_owned()))
        };
        let sets = order.identities.iter().map(|uri| set_of(uri)).collect::<Result<Vec<_>, _>>()?;
        let private_identity = order
            .private_identity
            .as_ref()
            .map(|id| before.record.private_identity(id).ok_or_else(|| foreign(id)))
            .transpose()?;
        let reason = order.reason.unwrap_or(Reason::PermanentTermination);
        let chosen = |set: usize, private: &str| {
            (sets.is_empty() || sets.contains(&set))
                && private_identity.is_none_or(|private_identity| private_identity.id == private)
                && (reason != Reason::RemoveScscf || before.state.sets[set].unregistered.is_some())
        };
        let mut after = before.clone();
        let count = terminate(&mut after, &chosen, Explanation { text: order.text.as_deref(), ..reason.into() });
        if count == 0 && reason == Reason::RemoveScscf {
            return Err(invalid("remove-scscf is for identities in the unregistered state, and none is".into()));
        }
        after.save(&before, Cause::default())?;
        Ok(count)
    }
}
