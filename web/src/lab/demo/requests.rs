//! A usual request of each kind, for the example lab.

use serde::{Deserialize, Serialize};
use shdata::internal::hss::{
    Hss,
    admin::{EntryName, EntryView, documents},
};

pub const ALICE: [&str; 2] = ["sip:alice@ims.example.org", "alice@ims.example.org"];
pub const NODES: [&str; 5] = ["tas", "portal", "legacy", "icscf", "scscf"];
const SERVICE: &str = "call-forwarding";
pub const ON_BUSY: &str = r#"<busy target="tel:+15550100050"/>"#;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Request {
    /// Its abbreviation, such as "UDR".
    pub name: String,
    /// Its Origin-Host.
    pub from: String,
    /// Each AVP's path, and its value.
    pub fields: Vec<(String, String)>,
}

pub fn host(node: &str) -> String {
    format!("{node}.ims.example.org")
}

/// The User-Data that sets these forwarding rules, with this sequence number.
pub fn forwarding(sequence_number: u16, rules: &str) -> String {
    let service_data =
        format!(r#"<ServiceData><forwarding xmlns="urn:example:tas">{rules}</forwarding></ServiceData>"#);
    let entry =
        EntryView { identity: String::new(), service_indication: SERVICE.into(), sequence_number, service_data };
    documents::entry_document(SERVICE, Some(&entry))
}

impl Request {
    /// The user is given as a public and a private identity.
    pub fn usual(name: &str, [public, private]: [&str; 2]) -> Self {
        let repository = [("User-Identity/Public-Identity", public), ("Data-Reference", "RepositoryData")];
        let service = ("Service-Indication", SERVICE);
        let user = [("Public-Identity", public), ("User-Name", private)];
        let served = [user[0], user[1], ("Server-Name", "sip:scscf.ims.example.org")];
        let registration =
            [("Server-Assignment-Type", "REGISTRATION"), ("User-Data-Already-Available", "USER_DATA_NOT_AVAILABLE")];
        let vector =
            [("SIP-Number-Auth-Items", "1"), ("SIP-Auth-Data-Item/SIP-Authentication-Scheme", "Digest-AKAv1-MD5")];
        let (node, fields) = match name {
            "PUR" => ("tas", repository.to_vec()),
            "SNR" => ("portal", [&repository[..], &[service, ("Subs-Req-Type", "Subscribe")]].concat()),
            "UAR" => ("icscf", [&user[..], &[("Visited-Network-Identifier", "ims.example.org")]].concat()),
            "SAR" => ("scscf", [&served[..], &registration].concat()),
            "LIR" => ("icscf", user[..1].to_vec()),
            "MAR" => ("scscf", [&served[..], &vector].concat()),
            _ => ("tas", [&repository[..], &[service]].concat()),
        };
        let fields = fields.into_iter().map(|(path, value)| (path.into(), value.into())).collect();
        Self { name: name.into(), from: host(node), fields }
    }

    pub fn with(mut self, path: &str, value: &str) -> Self {
        self.fields.push((path.into(), value.into()));
        self
    }

    pub fn value_of(&self, avp: &str) -> Option<&str> {
        self.fields.iter().find(|(path, _)| path.ends_with(avp)).map(|(_, value)| value.as_str())
    }

    pub fn lacks_user_data(&self) -> bool {
        self.name == "PUR" && self.value_of("User-Data").is_none()
    }

    /// Gives a PUR without User-Data a new call forwarding, with the sequence number that is next.
    pub fn with_user_data(self, hss: &Hss) -> Self {
        if !self.lacks_user_data() {
            return self;
        }
        let identity = self.value_of("Public-Identity");
        let owner = identity.and_then(|identity| hss.locate(identity).ok()?);
        let stored = owner.and_then(|(id, _)| {
            hss.repository_entry(EntryName { subscription: &id, identity, service_indication: SERVICE }).ok()
        });
        self.with("User-Data", &documents::as_update(&forwarding(0, ON_BUSY), stored.as_ref()))
    }
}
