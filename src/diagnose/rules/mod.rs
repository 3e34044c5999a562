//! The rules on Diameter messages, one to a file. A rule's doc comment is its page in the reference.

pub mod access_key_mismatch;
pub mod cx_state;
pub mod failed_capabilities_exchange;
pub mod feature_not_negotiated;
pub mod forbidden_avp;
pub mod invalid_authentication_data;
pub mod invalid_avp;
pub mod invalid_user_data;
pub mod late_answer;
pub mod mismatched_answer;
pub mod misplaced_session_id;
pub mod missing_avp;
pub mod missing_data;
pub mod other_service_indication;
pub mod peer_disconnected;
pub mod profile_without_identity;
pub mod refused_request;
pub mod repeated_avp;
pub mod repeated_resynchronisation;
pub mod result_in_wrong_avp;
pub mod retransmitted_request;
pub mod scscf_changed;
pub mod sequence_number_mismatch;
pub mod unanswered_request;
pub mod unexpected_answer;
pub mod unexpected_notification;
pub mod unrequested_data;
pub mod wrong_flags;

use self::cx_state::CxState;
use super::{
    claims::{Claim, Claims},
    seen::{Exchange, Seen},
};
use crate::{
    check::Rule,
    diameter::{
        AvpId, Avps, dictionary, flag,
        members::{self, Member},
    },
};

pub static RULES: &[&Rule] = &[
    &access_key_mismatch::RULE,
    &failed_capabilities_exchange::RULE,
    &feature_not_negotiated::RULE,
    &forbidden_avp::RULE,
    &invalid_authentication_data::RULE,
    &invalid_avp::RULE,
    &invalid_user_data::RULE,
    &late_answer::RULE,
    &mismatched_answer::RULE,
    &misplaced_session_id::RULE,
    &missing_avp::RULE,
    &missing_data::RULE,
    &other_service_indication::RULE,
    &peer_disconnected::RULE,
    &profile_without_identity::RULE,
    &refused_request::RULE,
    &repeated_avp::RULE,
    &repeated_resynchronisation::RULE,
    &result_in_wrong_avp::RULE,
    &retransmitted_request::RULE,
    &scscf_changed::RULE,
    &sequence_number_mismatch::RULE,
    &unanswered_request::RULE,
    &unexpected_answer::RULE,
    &unexpected_notification::RULE,
    &unrequested_data::RULE,
    &wrong_flags::RULE,
];

/// The clauses with the grammar of the commands, for Sh and for Cx.
const COMMANDS: [&str; 2] = ["TS 29.329 clause 6.1", "TS 29.229 clause 6.1"];

/// The AVPs of a message, or of one group in it, with their grammar.
pub struct Level<'a> {
    pub seen: &'a Seen,
    pub avps: Avps<'a>,
    pub members: &'static [Member],
    pub group: Option<AvpId>,
}

impl Level<'_> {
    /// "the UDR", or the name of the group.
    pub fn title(&self) -> String {
        self.group.map_or_else(|| format!("the {}", self.seen.message.short_name()), dictionary::name)
    }

    /// Makes a claim that cites the grammar of this level.
    pub fn claim(&self, rule: &Rule, message: String) -> Claim {
        let claim = Claim::new(rule, self.seen, message);
        match (self.group, self.seen.message.header.interface()) {
            (Some((0, _)), _) => claim.clause("RFC 6733 section 4.4"),
            (Some(_), Some("Sh")) => claim.clause("TS 29.329 clause 6.3"),
            (Some(_), _) => claim.clause("TS 29.229 clause 6.3"),
            (None, None) => claim.clause("RFC 6733 section 5"),
            (None, _) if is_protocol_error(self.seen) => claim.clause("RFC 6733 section 7.2"),
            (None, _) => claim,
        }
    }
}

fn is_protocol_error(seen: &Seen) -> bool {
    let is_marked = seen.message.has_flag(flag::ERROR) && !seen.message.header.is_request && !seen.is_success();
    is_marked || seen.code().is_some_and(|code| code.is_protocol_error())
}

/// Checks one message by itself.
pub fn check_message(seen: &Seen, out: &mut Claims) {
    let mistakes = seen.message.mistakes();
    let is_malformed =
        mistakes.iter().any(|mistake| mistake.rule == crate::check::rules::malformed_diameter::RULE.name);
    for mistake in mistakes {
        out.add(Claim::of(mistake, seen));
    }
    wrong_flags::check_header(seen, out);
    invalid_user_data::check(seen, out);
    // What seems to be missing may be in the bytes that could not be read.
    if is_malformed || !seen.is_readable {
        return;
    }
    for remark in seen.message.remarks() {
        out.add(Claim::of(remark, seen));
    }
    let header = seen.message.header;
    let members = if is_protocol_error(seen) {
        Some(members::OF_PROTOCOL_ERROR)
    } else {
        members::of_command(header.command, header.is_request)
    };
    let Some(members) = members else { return };
    check_level(&Level { seen, avps: seen.avps(), members, group: None }, out);
    misplaced_session_id::check(seen, out);
    missing_avp::check_conditions(seen, out);
    repeated_avp::check_conditions(seen, out);
    forbidden_avp::check(seen, members, out);
    wrong_flags::check_avps(seen, out);
    result_in_wrong_avp::check(seen, out);
    invalid_authentication_data::check(seen, out);
    if header.is_request {
        access_key_mismatch::check(seen, out);
        feature_not_negotiated::check_request(seen, out);
        missing_data::check_request(seen, out);
        unrequested_data::check_update(seen, out);
        profile_without_identity::check_push(seen, out);
    }
}

/// Checks a level against its grammar, and then the groups that the grammar lists. No grammar lists itself.
fn check_level(level: &Level, out: &mut Claims) {
    let mut counts = vec![0_usize; level.members.len()];
    for avp in level.avps {
        invalid_avp::check(level, avp, out);
        let Some(index) = level.members.iter().position(|member| member.id == avp.id) else { continue };
        counts[index] += 1;
        if let Some(members) = members::of_group(avp.id)
            && invalid_avp::has_whole_members(level, avp, out)
        {
            check_level(&Level { avps: avp.children(), members, group: Some(avp.id), ..*level }, out);
        }
    }
    for (member, count) in level.members.iter().zip(counts) {
        match count {
            0 if member.is_required => missing_avp::report(level, member.id, out),
            2.. if !member.may_repeat => repeated_avp::report(level, member.id, count, out),
            _ => {}
        }
    }
}

/// Checks an answer against its request.
pub fn check_exchange(exchange: &Exchange, out: &mut Claims) {
    mismatched_answer::check(exchange, out);
    if exchange.is_readable_success() {
        result_in_wrong_avp::check_registration(exchange, out);
        invalid_authentication_data::check_against_request(exchange, out);
        unrequested_data::check_answer(exchange, out);
        other_service_indication::check(exchange, out);
        missing_data::check_answer(exchange, out);
        profile_without_identity::check_answer(exchange, out);
        feature_not_negotiated::check_answer(exchange, out);
    }
}

/// Checks a request against what the capture has shown of its user's registration.
pub fn check_cx_request(request: &Seen, state: &mut CxState, out: &mut Claims) {
    scscf_changed::check(request, state, out);
    repeated_resynchronisation::check(request, state, out);
    feature_not_negotiated::check_push(request, state, out);
}
