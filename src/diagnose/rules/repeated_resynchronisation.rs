use super::cx_state::CxState;
use crate::{
    check::rules::rule,
    diagnose::{
        claims::{Claim, Claims},
        identity::Kind,
        seen::Seen,
        story::is_resynchronisation,
    },
};

rule! {
    /// A USIM asks to resynchronise again, and no registration came between.
    ///
    /// One resynchronisation is normal, and should end the matter. If more follow, the HSS does not store the sequence
    /// number from AUTS, its nodes do not share it, the S-CSCF still uses old vectors, or two USIMs have the same keys.
    "repeated-resynchronisation", Diameter, Warning, "TS 29.228 clause 6.3.1"
}

pub fn check(request: &Seen, state: &mut CxState, out: &mut Claims) {
    if !is_resynchronisation(request) {
        return;
    }
    let private = request.identities.iter().find(|identity| identity.kind == Kind::Private).cloned();
    let mut count = 1;
    if let Some((earlier, _, before)) = state.resynchronisation.take().filter(|(_, other, _)| *other == private) {
        count = before.saturating_add(1);
        let message = format!("this is resynchronisation {count} in a row; the one before is in {earlier}");
        out.add(Claim::new(&RULE, request, message).unless_lost_since(&earlier));
    }
    state.resynchronisation = Some((request.place.clone(), private, count));
}
