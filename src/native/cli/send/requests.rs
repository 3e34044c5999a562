//! The flags of each request, as the AVPs that they stand for.

use std::{io, path::PathBuf};

use clap::{Args, Subcommand};

use crate::{
    diameter::{command, compose::Field},
    native::cli::source,
};

#[derive(Subcommand)]
pub enum Request {
    /// Read data over Sh
    Udr {
        #[command(flatten)]
        target: ShTarget,
        /// Requested-Domain, for location and state
        #[arg(long, value_parser = ["cs", "ps"])]
        domain: Option<String>,
        /// Requested-Nodes, such as MME,SGSN
        #[arg(long, value_name = "NODES")]
        nodes: Option<String>,
        /// Ask for the location to be retrieved now
        #[arg(long)]
        current: bool,
    },
    /// Update data over Sh
    Pur {
        #[command(flatten)]
        target: ShTarget,
        /// The Sh-Data to send, as it is; - for standard input
        #[arg(long, value_name = "FILE")]
        data: PathBuf,
    },
    /// Subscribe to notifications over Sh
    Snr {
        #[command(flatten)]
        target: ShTarget,
        #[arg(long)]
        unsubscribe: bool,
        /// Ask for the data as it is now
        #[arg(long)]
        send_data: bool,
        /// End with the first notification
        #[arg(long)]
        once: bool,
        /// Expiry-Time, such as 2030-01-01T00:00:00Z
        #[arg(long, value_name = "TIME")]
        expiry: Option<String>,
    },
    /// Ask, as an I-CSCF, whether a user may register
    Uar {
        #[command(flatten)]
        user: User,
        /// Visited-Network-Identifier [default: the origin realm]
        #[arg(long, value_name = "NETWORK")]
        visited: Option<String>,
        /// User-Authorization-Type, by number or name
        #[arg(long = "type", value_name = "TYPE")]
        kind: Option<String>,
    },
    /// Register or de-register a user, as an S-CSCF
    Sar {
        #[command(flatten)]
        user: User,
        /// Server-Assignment-Type, by number or name
        #[arg(long = "type", value_name = "TYPE", default_value = "registration")]
        kind: String,
    },
    /// Ask, as an I-CSCF, where a user is served
    Lir {
        /// The public identity
        identity: String,
        #[arg(long)]
        originating: bool,
    },
    /// Ask for authentication data, as an S-CSCF
    Mar {
        #[command(flatten)]
        user: User,
        /// SIP-Authentication-Scheme as on the wire, such as "SIP Digest"; with unknown, the HSS chooses
        #[arg(long, default_value = "Digest-AKAv1-MD5")]
        scheme: String,
        #[arg(long, value_name = "N", default_value_t = 1)]
        vectors: u32,
        /// RAND and AUTS, to resynchronise
        #[arg(long, value_name = "HEX")]
        auts: Option<String>,
    },
}

#[derive(Args)]
pub struct ShTarget {
    /// A SIP or tel URI, an MSISDN, or an external identifier
    identity: String,
    /// A Data-Reference, by number or name; may be repeated
    #[arg(long = "ref", short, value_name = "REF", default_value = "0", value_delimiter = ',')]
    references: Vec<String>,
    /// A Service-Indication; may be repeated
    #[arg(long = "service", short, value_name = "NAME")]
    services: Vec<String>,
    /// An Identity-Set, by number or name; may be repeated
    #[arg(long = "identity-set", value_name = "SET")]
    sets: Vec<String>,
    #[arg(long, value_name = "TAG")]
    dsai: Vec<String>,
    /// Server-Name, for filter criteria and DSAI [default: sip:ORIGIN-HOST]
    #[arg(long, value_name = "URI")]
    server_name: Option<String>,
    /// User-Name: a private identity or an IMSI
    #[arg(long, value_name = "ID")]
    private: Option<String>,
}

#[derive(Args)]
pub struct User {
    /// The public identity
    identity: String,
    /// The private identity [default: the SIP URI without its scheme]
    #[arg(long, value_name = "ID")]
    private: Option<String>,
    /// The S-CSCF's Server-Name [default: sip:ORIGIN-HOST]
    #[arg(long, value_name = "URI")]
    server_name: Option<String>,
}

#[derive(Default)]
struct Fields(Vec<Field>);

impl Fields {
    fn add(&mut self, name: &str, values: impl IntoIterator<Item: ToString>) -> &mut Self {
        self.0.extend(values.into_iter().map(|value| (name.to_owned(), value.to_string())));
        self
    }
    /// Adds the AVP only if `condition` holds.
    fn add_if(&mut self, condition: bool, name: &str, value: impl ToString) -> &mut Self {
        if condition {
            self.add(name, [value]);
        }
        self
    }
}

impl ShTarget {
    /// Returns whether a Data-Reference was given, by its number or by its name.
    fn has_reference(&self, number: &str, name: &str) -> bool {
        self.references.iter().any(|it| it == number || crate::schema::same_letters(it, name))
    }

    fn add_to<'a>(&self, fields: &'a mut Fields, host: &str) -> &'a mut Fields {
        let kind = match &self.identity {
            identity if identity.contains(':') => "Public-Identity",
            identity if identity.contains('@') => "External-Identifier",
            _ => "MSISDN",
        };
        let needs_name = self.has_reference("13", "InitialFilterCriteria")
            || (self.has_reference("19", "DSAI") && !self.dsai.is_empty());
        fields
            .add(&format!("User-Identity/{kind}"), [&self.identity])
            .add("Data-Reference", &self.references)
            .add("Service-Indication", &self.services)
            .add("Identity-Set", &self.sets)
            .add("DSAI-Tag", &self.dsai)
            .add("Server-Name", &self.server_name)
            .add_if(needs_name && self.server_name.is_none(), "Server-Name", format!("sip:{host}"))
            .add("User-Name", &self.private)
    }
}

impl User {
    fn add_to<'a>(&self, fields: &'a mut Fields, host: Option<&str>) -> &'a mut Fields {
        let private =
            self.private.as_deref().or(self.identity.strip_prefix("sip:")).filter(|private| !private.is_empty());
        let name = host.map(|host| self.server_name.clone().unwrap_or_else(|| format!("sip:{host}")));
        fields.add("User-Name", private).add("Public-Identity", [&self.identity]).add("Server-Name", name)
    }
}

impl Request {
    pub fn command(&self) -> u32 {
        match self {
            Self::Udr { .. } => command::USER_DATA,
            Self::Pur { .. } => command::PROFILE_UPDATE,
            Self::Snr { .. } => command::SUBSCRIBE_NOTIFICATIONS,
            Self::Uar { .. } => command::USER_AUTHORIZATION,
            Self::Sar { .. } => command::SERVER_ASSIGNMENT,
            Self::Lir { .. } => command::LOCATION_INFO,
            Self::Mar { .. } => command::MULTIMEDIA_AUTH,
        }
    }

    /// The first label of the Origin-Host, where none is given.
    pub fn role(&self) -> &'static str {
        match self {
            Self::Udr { .. } | Self::Pur { .. } | Self::Snr { .. } => "tas",
            Self::Uar { .. } | Self::Lir { .. } => "icscf",
            Self::Sar { .. } | Self::Mar { .. } => "scscf",
        }
    }

    /// Returns the request's AVPs as names and values. `host` and `realm` are the client's own.
    pub fn fields(&self, host: &str, realm: &str) -> io::Result<Vec<Field>> {
        let mut all = Fields::default();
        let fields = &mut all;
        match self {
            Self::Udr { target, domain, nodes, current } => {
                let has_location = target.has_reference("14", "LocationInformation");
                let needs_domain = has_location || target.has_reference("15", "UserState");
                let domain_name = if domain.as_deref() == Some("cs") { "CS-Domain" } else { "PS-Domain" };
                let retrieval = if *current {
                    "InitiateActiveLocationRetrieval"
                } else {
                    "DoNotNeedInitiateActiveLocationRetrieval"
                };
                target
                    .add_to(fields, host)
                    .add_if(domain.is_some() || needs_domain, "Requested-Domain", domain_name)
                    .add("Requested-Nodes", nodes)
                    .add_if(has_location || *current, "Current-Location", retrieval)
            }
            Self::Pur { target, data } => {
                // As hex, the bytes go out exactly as the file has them, whatever their encoding.
                target.add_to(fields, host).add("User-Data", [format!("0x{}", hex::encode(source::bytes(data)?))])
            }
            Self::Snr { target, unsubscribe, send_data, once, expiry } => target
                .add_to(fields, host)
                .add_if(
                    target.sets.is_empty() && target.has_reference("10", "IMSPublicIdentity"),
                    "Identity-Set",
                    "ALL_IDENTITIES",
                )
                .add("Subs-Req-Type", [if *unsubscribe { "Unsubscribe" } else { "Subscribe" }])
                .add_if(*send_data, "Send-Data-Indication", "USER_DATA_REQUESTED")
                .add_if(
                    *once || target.has_reference("25", "UEReachabilityForIP"),
                    "One-Time-Notification",
                    "ONE_TIME_NOTIFICATION_REQUESTED",
                )
                .add("Expiry-Time", expiry),
            Self::Uar { user, visited, kind } => user
                .add_to(fields, None)
                .add("Visited-Network-Identifier", [visited.as_deref().unwrap_or(realm)])
                .add("User-Authorization-Type", kind),
            Self::Sar { user, kind } => user
                .add_to(fields, Some(host))
                .add("Server-Assignment-Type", [kind])
                .add("User-Data-Already-Available", ["USER_DATA_NOT_AVAILABLE"]),
            Self::Lir { identity, originating } => {
                fields.add("Public-Identity", [identity]).add_if(*originating, "Originating-Request", "ORIGINATING")
            }
            Self::Mar { user, scheme, vectors, auts } => user
                .add_to(fields, Some(host))
                .add("SIP-Number-Auth-Items", [vectors])
                .add("SIP-Auth-Data-Item/SIP-Authentication-Scheme", [scheme])
                .add(
                    "SIP-Auth-Data-Item/SIP-Authorization",
                    auts.as_ref().map(|hex| format!("0x{}", hex.trim_start_matches("0x"))),
                ),
        };
        Ok(all.0)
    }
}
