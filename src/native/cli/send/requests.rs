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
        keys: Keys,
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
        keys: Keys,
        /// The Sh-Data to send, as it is; - for standard input
        #[arg(long, value_name = "FILE")]
        data: PathBuf,
    },
    /// Subscribe to notifications over Sh
    Snr {
        #[command(flatten)]
        keys: Keys,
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
pub struct Keys {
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
}

impl Keys {
    fn has(&self, number: &str, name: &str) -> bool {
        self.references.iter().any(|it| it == number || crate::schema::same_letters(it, name))
    }

    fn add_to<'a>(&self, fields: &'a mut Fields, host: &str) -> &'a mut Fields {
        let kind = match &self.identity {
            identity if identity.contains(':') => "Public-Identity",
            identity if identity.contains('@') => "External-Identifier",
            _ => "MSISDN",
        };
        let needs_name = self.has("13", "InitialFilterCriteria") || (self.has("19", "DSAI") && !self.dsai.is_empty());
        fields
            .add(&format!("User-Identity/{kind}"), [&self.identity])
            .add("Data-Reference", &self.references)
            .add("Service-Indication", &self.services)
            .add("Identity-Set", &self.sets)
            .add("DSAI-Tag", &self.dsai)
            .add("Server-Name", self.server_name.clone().or(needs_name.then(|| format!("sip:{host}"))))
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

    pub fn fields(&self, host: &str, realm: &str) -> io::Result<Vec<Field>> {
        let mut all = Fields::default();
        let fields = &mut all;
        match self {
            Self::Udr { keys, domain, nodes, current } => {
                let has_location = keys.has("14", "LocationInformation");
                let domain = domain.as_deref().or((has_location || keys.has("15", "UserState")).then_some("ps"));
                keys.add_to(fields, host)
                    .add("Requested-Domain", domain.map(|domain| u8::from(domain == "ps")))
                    .add("Requested-Nodes", nodes)
                    .add("Current-Location", (has_location || *current).then_some(u8::from(*current)))
            }
            Self::Pur { keys, data } => {
                // As hex, the bytes go out exactly as the file has them, whatever their encoding.
                keys.add_to(fields, host).add("User-Data", [format!("0x{}", hex::encode(source::bytes(data)?))])
            }
            Self::Snr { keys, unsubscribe, send_data, once, expiry } => keys
                .add_to(fields, host)
                .add("Identity-Set", (keys.sets.is_empty() && keys.has("10", "IMSPublicIdentity")).then_some(0))
                .add("Subs-Req-Type", [u8::from(*unsubscribe)])
                .add("Send-Data-Indication", send_data.then_some(1))
                .add("One-Time-Notification", (*once || keys.has("25", "UEReachabilityForIP")).then_some(0))
                .add("Expiry-Time", expiry),
            Self::Uar { user, visited, kind } => user
                .add_to(fields, None)
                .add("Visited-Network-Identifier", [visited.as_deref().unwrap_or(realm)])
                .add("User-Authorization-Type", kind),
            Self::Sar { user, kind } => user
                .add_to(fields, Some(host))
                .add("Server-Assignment-Type", [kind])
                .add("User-Data-Already-Available", [0]),
            Self::Lir { identity, originating } => {
                fields.add("Public-Identity", [identity]).add("Originating-Request", originating.then_some(0))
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
