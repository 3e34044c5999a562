//! The rules, one to a file. A rule's doc comment is its page in the reference.

use super::{Action, Draft, Element, Layer, Model, Severity, findings::Findings};
use crate::{
    schema::{Base, Schema, ValueKind},
    xml::{Fault, FaultKind, Tree},
};

mod payload;
mod wording;

pub(super) use payload::check_payload;

/// One thing that can be wrong with a document.
#[derive(Debug)]
pub struct Rule {
    pub name: &'static str,
    pub layer: Layer,
    /// The usual severity. A finding may lower a warning to a note.
    pub severity: Severity,
    /// The clause that it comes from, for Sh and for Cx.
    pub clause: [&'static str; 2],
    pub(crate) doc: &'static str,
}

impl Rule {
    pub fn clause_for(&self, schema: &Schema) -> &'static str {
        self.clause[usize::from(!schema.is_sh())]
    }

    /// The explanation, in Markdown. The first line sums it up.
    pub fn explanation(&self) -> String {
        self.doc.lines().map(|line| line.strip_prefix(' ').unwrap_or(line)).collect::<Vec<_>>().join("\n")
    }

    /// The first line of the explanation.
    pub fn summary(&self) -> &'static str {
        self.doc.lines().next().unwrap_or_default().trim()
    }
}

const SIMPLE_TYPES: [&str; 2] = ["TS 29.328 table D.1", "TS 29.228 table E.1"];
const COMPLEX_TYPES: [&str; 2] = ["TS 29.328 table D.2", "TS 29.228 table E.2"];
const SCHEMAS: [&str; 2] = ["TS 29.328 annex D", "TS 29.228 annex E"];

macro_rules! rule {
    ($(#[doc = $doc:literal])+ $name:literal, $layer:ident, $severity:ident, $clause:literal) => {
        rule!($(#[doc = $doc])+ $name, $layer, $severity, [$clause, $clause]);
    };
    ($(#[doc = $doc:literal])+ $name:literal, $layer:ident, $severity:ident, $clauses:expr) => {
        $(#[doc = $doc])+
        pub static RULE: $crate::check::Rule = $crate::check::Rule {
            name: $name,
            layer: $crate::check::Layer::$layer,
            severity: $crate::check::Severity::$severity,
            clause: $clauses,
            doc: concat!($($doc, "\n"),+),
        };
    };
}

pub(crate) use rule;

macro_rules! listed {
    ($($module:ident)+) => { &[$(&$module::RULE),+] };
}

pub mod all_identities_barred;
pub mod answer_without_result;
pub mod ascii_msisdn;
pub mod blank_before_declaration;
pub mod conflicting_choice;
pub mod constant_trigger;
pub mod content_outside_root;
pub mod contradictory_conditions;
pub mod cut_off_input;
pub mod decorated_msisdn;
pub mod doctype;
pub mod domainless_sip_uri;
pub mod duplicate_priority;
pub mod duplicate_rule_id;
pub mod element_not_in_release;
pub mod encoding_mismatch;
pub mod extended_msisdn_alone;
pub mod forwarding_to_barred_number;
pub mod forwarding_to_self;
pub mod fragment;
pub mod identity_outside_wildcard;
pub mod identity_type_mismatch;
pub mod ignored_registration_type;
pub mod illegal_character;
pub mod imsi_domain_mismatch;
pub mod inapplicable_rule_element;
pub mod incomplete_input;
pub mod invalid_access_info;
pub mod invalid_declaration;
pub mod invalid_forwarding_target;
pub mod invalid_ip_address;
pub mod invalid_namespace;
pub mod invalid_number;
pub mod invalid_packed_field;
pub mod invalid_pattern;
pub mod invalid_private_identity;
pub mod invalid_reference;
pub mod invalid_resource_priority;
pub mod invalid_service_attribute;
pub mod invalid_service_data;
pub mod invalid_service_value;
pub mod invalid_time_zone;
pub mod invalid_uri;
pub mod invalid_value;
pub mod irregular_uri;
pub mod later_element;
pub mod limit_exceeded;
pub mod local_tel_uri;
pub mod malformed_diameter;
pub mod malformed_markup;
pub mod malformed_service_data;
pub mod mismatched_tag;
pub mod misplaced_declaration;
pub mod misplaced_element;
pub mod misplaced_service_element;
pub mod missing_charging_function;
pub mod missing_element;
pub mod missing_service_element;
pub mod no_scscf_to_choose;
pub mod non_posix_pattern;
pub mod number_without_country_code;
pub mod older_release;
pub mod or_in_place_of_and;
pub mod pattern_past_limit;
pub mod placeholder_in_markup;
pub mod prefixed_msisdn;
pub mod receiver_quirk;
pub mod refused_by_validators;
pub mod refused_rule_id;
pub mod repeated_element;
pub mod repeated_identity;
pub mod repeated_service;
pub mod repeated_service_indication;
pub mod request_uri_pattern;
pub mod service_indication_mismatch;
pub mod several_reference_locations;
pub mod split_alias_group;
pub mod stray_blanks;
pub mod too_many_findings;
pub mod typographic_character;
pub mod unauthorised_service;
pub mod undeclared_in_user_schema;
pub mod undecodable_text;
pub mod unexpected_attribute;
pub mod unexpected_content;
pub mod unexpected_end;
pub mod unexpected_namespace;
pub mod unfilled_template;
pub mod unknown_document;
pub mod unknown_element;
pub mod unknown_extension;
pub mod unknown_method;
pub mod unknown_rat_type;
pub mod unknown_service_element;
pub mod unmatchable_condition;
pub mod unreachable_rule;
pub mod unreadable_input;
pub mod unrecognised_service_element;
pub mod unusual_value;
pub mod unwrapped_input;
pub mod urn_in_request_uri;
pub mod user_schema_violation;
pub mod value_out_of_range;
pub mod vendor_lookalike;
pub mod wildcard_as_default;
pub mod wrong_length;
pub mod wrong_order;
pub mod wrong_service_namespace;
pub mod wrong_user_data_avp;

/// Every rule, by layer and name.
pub static RULES: &[&Rule] = listed! {
    answer_without_result ascii_msisdn blank_before_declaration cut_off_input encoding_mismatch fragment incomplete_input
    malformed_diameter no_scscf_to_choose prefixed_msisdn too_many_findings undecodable_text unreadable_input
    unwrapped_input wrong_user_data_avp

    content_outside_root illegal_character invalid_declaration invalid_namespace invalid_reference limit_exceeded
    malformed_markup mismatched_tag misplaced_declaration placeholder_in_markup unexpected_end

    conflicting_choice element_not_in_release invalid_service_data invalid_value misplaced_element missing_element
    repeated_element unexpected_attribute unexpected_content unexpected_namespace unknown_document unknown_element
    value_out_of_range wrong_length wrong_order

    duplicate_priority extended_msisdn_alone identity_type_mismatch invalid_access_info invalid_ip_address
    invalid_number invalid_packed_field invalid_pattern invalid_private_identity invalid_resource_priority
    invalid_time_zone invalid_uri missing_charging_function several_reference_locations unknown_rat_type

    contradictory_conditions duplicate_rule_id forwarding_to_barred_number forwarding_to_self inapplicable_rule_element
    invalid_forwarding_target invalid_service_attribute invalid_service_value malformed_service_data
    misplaced_service_element missing_service_element refused_rule_id repeated_service service_indication_mismatch
    unauthorised_service undeclared_in_user_schema unknown_service_element unmatchable_condition
    unreachable_rule unrecognised_service_element user_schema_violation wrong_service_namespace

    all_identities_barred constant_trigger decorated_msisdn doctype domainless_sip_uri identity_outside_wildcard
    ignored_registration_type imsi_domain_mismatch irregular_uri later_element local_tel_uri non_posix_pattern
    number_without_country_code older_release or_in_place_of_and pattern_past_limit receiver_quirk
    refused_by_validators repeated_identity repeated_service_indication request_uri_pattern split_alias_group
    stray_blanks typographic_character unfilled_template unknown_extension unknown_method unusual_value
    urn_in_request_uri vendor_lookalike wildcard_as_default
};

/// Whether a warning of this rule means that the document does not fit the release.
pub(super) fn marks_foreign(rule: &Rule) -> bool {
    [&later_element::RULE, &unknown_extension::RULE].iter().any(|marker| std::ptr::eq(*marker, rule))
}

/// Reports the parser's faults, each under its rule. `is_as_received` says that a receiver got exactly this text.
pub(super) fn check_xml<'t>(
    tree: &Tree,
    faults: impl Iterator<Item = &'t Fault>,
    is_as_received: bool,
    out: &mut Findings,
) {
    doctype::check(tree, out);
    for fault in faults {
        let mut draft = Draft::new(fault.span.clone(), &fault.message);
        if !fault.repairs.is_empty() {
            let edits = fault.repairs.iter().map(|(span, plain)| (span.clone(), plain.to_string())).collect();
            draft = draft.fix(true, "write plain quotes and spaces", Action::Replace(edits));
        }
        let (rule, draft) = match fault.kind {
            FaultKind::Markup => (&malformed_markup::RULE, draft),
            FaultKind::Character => (&illegal_character::RULE, illegal_character::advise(draft, tree)),
            FaultKind::Reference => (&invalid_reference::RULE, invalid_reference::advise(draft, fault, tree)),
            FaultKind::Nesting => (&mismatched_tag::RULE, draft),
            FaultKind::UnexpectedEnd => (&unexpected_end::RULE, unexpected_end::advise(draft)),
            FaultKind::Declaration => (&invalid_declaration::RULE, draft),
            FaultKind::MisplacedDeclaration => match blank_before_declaration::warning(fault, tree) {
                Some(warning) if !is_as_received => (&blank_before_declaration::RULE, warning),
                _ => (&misplaced_declaration::RULE, misplaced_declaration::advise(draft, tree)),
            },
            FaultKind::OutsideRoot => (&content_outside_root::RULE, draft),
            FaultKind::Namespace => (&invalid_namespace::RULE, draft),
            FaultKind::Placeholder => (&placeholder_in_markup::RULE, draft),
            FaultKind::Limit => (&limit_exceeded::RULE, draft),
        };
        out.report_always(rule, fault.node, draft);
    }
}

/// Runs the rules of the `spec` and `lint` layers on every element.
pub(super) fn check_model(model: &Model, out: &mut Findings) {
    duplicate_priority::check_fragments(model, out);
    for element in model.elements() {
        // A number or a flag with no further meaning needs only the schema's check.
        let is_number = matches!(element.field.base(), Some(Base::Int { .. } | Base::Boolean | Base::Enum(_)));
        if is_number && element.field.value == ValueKind::Text {
            continue;
        }
        if let Some(text) = element.text() {
            check_value(element, &text, out);
        } else if element.field.complex().is_some() {
            check_composite(element, out);
        }
    }
    typographic_character::check(model, out);
}

/// Runs the rules for one kind of value.
fn check_value(element: Element, text: &str, out: &mut Findings) {
    use ValueKind::*;
    let kind = element.field.value;
    if unfilled_template::check(&element, text, out) {
        return;
    }
    let is_valid = (text.is_empty() && element.field.unavailable)
        || match kind {
            Text | Key | PriorityLevel => true,
            Identity | Wildcard | SipUri | DiameterUri => invalid_uri::check(&element, text, out),
            Nai => invalid_private_identity::check(&element, text, out),
            Msisdn => invalid_number::check(&element, text, out) && !decorated_msisdn::check(&element, text, out),
            E164 | Imsi | Imei | Plmn | NrCell => invalid_number::check(&element, text, out),
            Ipv4 | Ipv6Prefix | Ipv6InterfaceId => invalid_ip_address::check(&element, text, out),
            TimeZone => invalid_time_zone::check(&element, text, out),
            RatType => unknown_rat_type::check(element, out),
            PriorityNamespace => invalid_resource_priority::check(element, text, out),
            AccessToken => invalid_access_info::check(&element, text, out),
            Pattern => invalid_pattern::check(element, out),
            Method => unknown_method::check(&element, text, out),
            HostName | Realm | MacAddress | Ssid | AccessValue => unusual_value::check_text(&element, text, out),
            LocationNumber | Cell | ServiceArea | LocationArea | RoutingArea | TrackingArea | TrackingArea5gs
            | EutranCell | Geographical | Geodetic | Address | CsgId | AccessMode | CivicAddress => {
                invalid_packed_field::check(element, text, out)
            }
        };
    if is_valid {
        stray_blanks::check(&element, text, out);
    }
}

/// Runs the rules that compare the children of one element.
fn check_composite(element: Element, out: &mut Findings) {
    match element.field.type_name() {
        "tIMSSubscription" => {
            let identities = element.all("ServiceProfile").flat_map(|profile| profile.all("PublicIdentity"));
            all_identities_barred::check(element, identities.clone(), out);
            wildcard_as_default::check(identities.clone(), out);
            repeated_identity::check(identities.filter_map(|identity| identity.get("Identity")), out);
            several_reference_locations::check(element, out);
            split_alias_group::check(element, out);
        }
        "tServiceProfile" => {
            duplicate_priority::check(element.all("InitialFilterCriteria"), out);
            if element.owner().is_none() {
                repeated_identity::check(element.all("PublicIdentity").filter_map(|it| it.get("Identity")), out);
            }
        }
        "tIFCs" => duplicate_priority::check(element.all("InitialFilterCriteria"), out),
        "tShIMSData" => {
            duplicate_priority::check(element.all("InitialFilterCriteria"), out);
            several_reference_locations::check(element, out);
        }
        "tSh-Data" => repeated_service_indication::check(element, out),
        "tPublicIdentity" if element.schema.is_sh() => {
            repeated_identity::check(element.fields(), out);
            extended_msisdn_alone::check(element, out);
            identity_type_mismatch::check(element, out);
            identity_outside_wildcard::check(element, out);
        }
        "tPublicIdentity" | "tEnhancedIMSPublicIdentity" => {
            identity_type_mismatch::check(element, out);
            identity_outside_wildcard::check(element, out);
        }
        "tChargingInformation" => missing_charging_function::check(element, out),
        "tUserCSGInformation" => unusual_value::check_csg_count(element, out),
        "tTrigger" => {
            constant_trigger::check(element, out);
            or_in_place_of_and::check(element, out);
        }
        "tSePoTri" => ignored_registration_type::check(element, out),
        _ => {}
    }
}
