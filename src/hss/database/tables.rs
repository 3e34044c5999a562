//! The tables of format 2. A change here needs a new format and a migration.
//!
//! Positions and the numbers of implicit sets count from 1. Times are in milliseconds since 1970.

use super::row::{Column, Entity, Field, Row, Table, tables};
use crate::diameter::Body;

tables! {
    /// The lab outside its subscriptions.
    LabRow in lab, large: true {
        key { name: String }
        json: String,
    }

    CounterRow in counters, large: false {
        key { name: String }
        value: u64,
    }

    /// What every request needs of a subscription. Its lock stands for all rows that belong to the subscription.
    SubscriptionRow in subscriptions, large: false {
        key { id: String }
        revision: u64,
        /// A JSON array, as is the next.
        msisdns: Option<String>,
        external_identifiers: Option<String>,
        /// This and the next let most requests skip a table.
        has_sh_subscriptions: bool,
        has_updated_values: bool,
    }

    ProvisioningRow in provisioning, large: true {
        key { subscription_id: String }
        sh_data: Option<String>,
        /// The other keys of the lab file, as a JSON object.
        options: Option<String>,
    }

    ImplicitSetRow in implicit_sets, large: true {
        key { subscription_id: String, implicit_set: usize }
        /// The `IMSSubscription`.
        profile: String,
    }

    PublicIdentityRow in public_identities, large: false {
        key { subscription_id: String, position: usize }
        uri: String,
        canonical: String,
        alias_group: String,
        implicit_set: usize,
        service_profile: usize,
        is_service: bool,
        is_wildcard: bool,
        is_barred: bool,
    }

    PrivateIdentityRow in private_identities, large: false {
        key { subscription_id: String, position: usize }
        private_identity: String,
        imsi: Option<String>,
        msisdn: Option<String>,
        /// A JSON array of numbers.
        implicit_sets: String,
    }

    /// The provisioning of the private identity at the same position. It is apart so that readers can be kept from it.
    CredentialsRow in credentials, large: false {
        key { subscription_id: String, position: usize }
        private_identity: String,
        k: Option<String>,
        op: Option<String>,
        opc: Option<String>,
        amf: Option<String>,
        password: Option<String>,
        sh_data: Option<String>,
        /// The other keys of the lab file, as a JSON object.
        options: Option<String>,
    }

    /// Leads from the canonical form of any identity to its subscription, and keeps it from having two.
    IdentityRow in identity_index, large: false {
        key { kind: String, name: String }
        subscription_id: String,
    }

    WildcardRow in wildcards, large: false {
        key { host: String, fixed_start: String, uri: String }
        subscription_id: String,
    }

    /// The id and the identities in lower case, one on each line, for a search by a part of one.
    SearchRow in search_terms, large: false {
        key { subscription_id: String }
        terms: String,
    }

    /// The state of an implicit set with one private identity. All rows of a subscription have the same S-CSCF.
    RegistrationRow in registrations, large: false {
        key { subscription_id: String, implicit_set: usize, private_identity: String }
        is_registered: bool,
        is_unregistered: bool,
        is_authentication_pending: bool,
        /// It belongs to the set as a whole, so its row has an empty private identity.
        is_assigned: bool,
        restoration_info: Option<Body>,
        scscf_name: Option<String>,
        scscf_host: String,
        scscf_realm: String,
        via: String,
        features: u32,
        is_reassignment_pending: bool,
    }

    ShSubscriptionRow in sh_subscriptions, large: false {
        key { subscription_id: String, position: usize }
        origin_host: String,
        origin_realm: String,
        via: String,
        features: u32,
        identity_kind: String,
        identity: String,
        user_identity_avp: Body,
        user_name: Option<String>,
        data_reference: u32,
        /// The Service-Indication, or the DSAI-Tag.
        data_name: String,
        server_name: String,
        identity_set: u32,
        expires_at: Option<i64>,
        is_one_time: bool,
    }

    /// What a PUR has set, other than repository data.
    UpdatedValueRow in updated_values, large: false {
        key { subscription_id: String, element: String, identity: String, dsai_tag: String }
        is_active: Option<bool>,
        /// The STN-SR, the number of the IP-SM-GW, or the server that set the DSAI.
        value: Option<String>,
        sbi_support: Option<String>,
    }

    /// What peers and operators have written. It hides the entry of the same name in `sh_data`.
    RepositoryRow in repository_data, large: true {
        key { subscription_id: String, service_indication: String, alias_group: String }
        sequence_number: u16,
        /// It is null if the entry was deleted.
        service_data: Option<String>,
    }

    /// It outlives its subscription, so that no SQN is used twice.
    SequenceRow in sequence_numbers, large: false {
        key { private_identity: String }
        sqn: u64,
        provisioned_sqn: u64,
    }

    LastImportRow in last_imports, large: false {
        key { private_identity: String }
        profile_digest: String,
        /// A JSON array.
        public_identities: String,
    }

    /// It outlives its subscription, so that a deletion can be undone.
    HistoryRow in history, large: true {
        key { subscription: String, number: u64 }
        changed_at: i64,
        undo_json: String,
    }

    QueueRow in push_queues, large: false {
        key { peer: String }
        length: usize,
        via: String,
    }

    /// It outlives its subscription, as the RTR for a deleted one must.
    PushRow in pending_pushes, large: true {
        key { peer: String, serial: u64 }
        command: u32,
        subscription: String,
        created_at: i64,
        expires_at: Option<i64>,
        avps: Body,
        /// For an RTR, the S-CSCF as JSON.
        scscf_json: Option<String>,
    }

    LeaseRow in push_leases, large: false {
        key { peer: String }
        node: String,
        expires_at: i64,
    }

    AnswerRow in remembered_answers, large: true {
        key { period: i64, end_to_end: u32, origin_host: String }
        request_digest: String,
        result_code: u32,
        is_experimental: bool,
        avps: Body,
    }

    /// The row that a health check writes.
    HealthRow in health_check, large: true {
        key { name: String }
        filler: Body,
    }
}
