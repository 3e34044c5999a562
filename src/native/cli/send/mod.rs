//! `shdata send`.

mod load;
mod requests;

use std::{io, net::IpAddr, time::Duration};

use clap::Args;
use requests::Request;
use tokio::time::timeout;

use super::{Format, Status, block_on, print, print_lines, remark, render};
use crate::{
    check::Options,
    diameter::{Body, Code, Message, NamedAvp, Origin, address::Address, avp, compose},
    hss::{features, trace::Decoded},
    native::{client::Client, server, tls::Tls},
    schema::Release,
    xml::quote,
};

const MAX_REDIRECTS: usize = 5;
/// All four bits of Sh feature list 1 (TS 29.329 table 7.1.1).
const ALL_SH_FEATURES: u32 = 0b1111;

fn parse_pair(text: &str) -> Result<(String, String), String> {
    text.split_once('=').map(|(name, value)| (name.into(), value.into())).ok_or_else(|| "it has no `=`".into())
}

fn parse_place(text: &str) -> Result<(String, Address), String> {
    parse_pair(text).and_then(|(host, address)| Ok((host, address.parse()?)))
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| time.as_secs() <= 86_400 * 365).ok_or_else(|| "it is no number of seconds".into())
}

#[derive(Args)]
pub struct Arguments {
    #[command(subcommand)]
    request: Request,
    /// The HSS, relay or SLF to connect to: HOST:PORT, or sctp://HOST:PORT
    #[arg(long, global = true, value_name = "ADDR", default_value = "127.0.0.1:3868")]
    to: Address,
    /// This client's name [default: tas, icscf or scscf, in the origin realm]
    #[arg(long, global = true, value_name = "HOST")]
    origin_host: Option<String>,
    #[arg(long, global = true, value_name = "REALM", default_value = "ims.example.org")]
    origin_realm: String,
    #[arg(long, global = true, value_name = "HOST")]
    destination_host: Option<String>,
    /// [default: the realm of the peer]
    #[arg(long, global = true, value_name = "REALM")]
    destination_realm: Option<String>,
    /// The bits of feature list 1 to offer; 0 leaves Supported-Features out [default: 15 on Sh, 0 on Cx]
    #[arg(long, global = true, value_name = "BITS")]
    features: Option<u32>,
    /// Any further AVP, such as DRMP=2 or OC-Supported-Features/OC-Feature-Vector=1; may be repeated
    #[arg(long = "avp", global = true, value_name = "NAME=VALUE", value_parser = parse_pair)]
    avps: Vec<(String, String)>,
    /// Where a host that a redirect names is, such as hss2.example.org=127.0.0.1:3869; may be repeated
    #[arg(long, global = true, value_name = "HOST=ADDR", value_parser = parse_place)]
    resolve: Vec<(String, Address)>,
    /// Show a redirect in place of following it
    #[arg(long, global = true)]
    no_redirect: bool,
    /// Stay connected, and show and answer the HSS's requests: until Ctrl-C, or with =SECONDS for that long
    #[arg(long, global = true, value_name = "SECONDS", num_args = 0..=1, require_equals = true, default_missing_value = "31536000", value_parser = seconds)]
    stay: Option<Duration>,
    /// How long to wait for an answer
    #[arg(long, global = true, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    timeout: Duration,
    #[arg(long, global = true, value_name = "N", help = super::release_help("Check User-Data against this release"))]
    release: Option<Release>,
    /// Show keys, which are otherwise masked
    #[arg(long, global = true)]
    show_keys: bool,
    /// With json, each message is one line
    #[arg(long, global = true, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    load: load::Load,
    #[command(flatten)]
    tls: Tls,
    /// The name that the server's certificate must have [default: the destination host, or else that of --to]
    #[arg(long, global = true, value_name = "NAME")]
    tls_name: Option<String>,
}

pub fn run(arguments: &Arguments) -> io::Result<Status> {
    let (command, realm) = (arguments.request.command(), arguments.origin_realm.clone());
    let host = arguments.origin_host.clone().unwrap_or_else(|| format!("{}.{realm}", arguments.request.role()));
    let destination =
        [("Destination-Host", &arguments.destination_host), ("Destination-Realm", &arguments.destination_realm)];
    let destination = destination.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value.clone()?)));
    let fields: Vec<_> =
        destination.chain(arguments.request.fields(&host, &realm)?).chain(arguments.avps.clone()).collect();
    let bits = arguments.features.unwrap_or(if arguments.request.role() == "tas" { ALL_SH_FEATURES } else { 0 });
    let offer = if bits == 0 { Body::default() } else { features::list(bits) };
    let body = |fields: &[compose::Field]| Ok(compose::compose(command, fields).map_err(io::Error::other)?.and(&offer));
    let first =
        if arguments.load.count.is_some() { body(&load::fill_placeholders(&fields, "0", "0")) } else { body(&fields) }?;
    let origin = Origin { host, realm };
    arguments.tls.warning().iter().for_each(|warning| remark(warning));
    block_on(async {
        let name = arguments.tls_name.as_deref().or(arguments.destination_host.as_deref());
        let mut client = arguments.connect(&arguments.to, name, origin).await?;
        let outcome = match arguments.load.count {
            Some(count) => load::run(&mut client, arguments, count, &fields, &body).await,
            None => arguments.send_one(&mut client, command, first).await,
        };
        client.close().await;
        outcome
    })
}

impl Arguments {
    async fn connect(&self, address: &Address, name: Option<&str>, origin: Origin) -> io::Result<Client> {
        Client::connect(address, origin, self.tls.connector()?.as_ref(), name).await
    }

    /// Sends one request, follows redirects and prints the answer. With `--stay`, it then answers the HSS's requests.
    async fn send_one(&self, client: &mut Client, command: u32, mut body: Body) -> io::Result<Status> {
        let mut answer = self.exchange(client, command, &body).await?;
        for _ in 0..MAX_REDIRECTS {
            if self.no_redirect || answer.outcome().map(Code::from) != Some(Code::REDIRECT_INDICATION) {
                break;
            }
            let (host, next) = self.follow_redirect(&answer, &client.origin).await?;
            std::mem::replace(client, next).close().await;
            body = Body::of(avp::DESTINATION_HOST, host)
                .and(&Body::copy(body.avps().filter(|it| it.id != avp::DESTINATION_HOST)));
            answer = self.exchange(client, command, &body).await?;
        }
        let mut status = self.show(&answer)?;
        if let Some(time) = self.stay
            && answer.outcome().is_some_and(|outcome| outcome.is_success())
        {
            let (mut stop, mut end) = (Box::pin(server::stop_signal()?), Box::pin(tokio::time::sleep(time)));
            remark("Waiting for requests from the HSS (Ctrl-C stops it)");
            loop {
                tokio::select! {
                    message = client.next() => status = status.max(self.answer_and_show(client, &message?).await?),
                    () = &mut stop => break,
                    () = &mut end => break,
                }
            }
        }
        Ok(status)
    }

    async fn answer_and_show(&self, client: &Client, message: &Message) -> io::Result<Status> {
        if message.header.is_request {
            client.acknowledge(message).await?;
        }
        self.show(message)
    }

    /// Sends a request and waits for its answer. Requests from the HSS are answered only with `--stay`, so that
    /// otherwise the HSS keeps them pending.
    async fn exchange(&self, client: &mut Client, command: u32, body: &Body) -> io::Result<Message> {
        let request = client.request(command, body);
        let id = request.header.hop_by_hop;
        client.send(request).await?;
        let answered = async {
            loop {
                match client.next().await? {
                    message if message.header.is_request && self.stay.is_some() => {
                        self.answer_and_show(client, &message).await?;
                    }
                    message if message.header.is_request => {
                        remark(&format!("The {} is left unanswered; --stay takes it", message.summary()));
                    }
                    message if message.header.hop_by_hop == id => return Ok(message),
                    _ => {}
                }
            }
        };
        timeout(self.timeout, answered).await.unwrap_or_else(|_| Err(self.timeout_error()))
    }

    fn timeout_error(&self) -> io::Error {
        io::Error::other(format!("no answer came within {} seconds", self.timeout.as_secs_f64()))
    }

    /// Connects to the first host of a redirect that can be reached.
    async fn follow_redirect(&self, answer: &Message, origin: &Origin) -> io::Result<(String, Client)> {
        let mut failure = io::Error::other("the redirect names no host");
        for uri in answer.avps().every(avp::REDIRECT_HOST).filter_map(|it| it.text()) {
            let (host, address) = match self.redirect_address(uri) {
                Ok(found) => found,
                Err(error) => {
                    failure = error;
                    continue;
                }
            };
            remark(&format!("Redirected to {host} at {address}"));
            match self.connect(&address, Some(&host), origin.clone()).await {
                Ok(client) => return Ok((client.remote.origin.host.clone(), client)),
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }

    /// Returns the host that a redirect names, and its address. A redirect from loopback stays on loopback, unless
    /// `--resolve` says otherwise.
    fn redirect_address(&self, uri: &str) -> io::Result<(String, Address)> {
        let unreadable =
            |reason| io::Error::other(format!("the redirect to {} cannot be followed: {reason}", quote(uri)));
        let named: Address = uri.parse().map_err(unreadable)?;
        let is_local =
            |host: &str| host == "localhost" || host.parse::<IpAddr>().is_ok_and(|address| address.is_loopback());
        let (first, host) = (&self.to.host, named.host.clone());
        let address = match self.resolve.iter().find(|(known, _)| known.eq_ignore_ascii_case(&host)) {
            Some((_, address)) => address.clone(),
            None if !is_local(first) || is_local(&host) => named,
            None if host.parse::<IpAddr>().is_err() => Address { host: first.clone(), ..named },
            None => {
                return Err(io::Error::other(format!(
                    "the redirect leaves loopback; --resolve {host}=ADDR allows that"
                )));
            }
        };
        Ok((host, address))
    }

    /// Prints a message. The status is `Faulty` if it is a failed answer or has invalid User-Data.
    fn show(&self, message: &Message) -> io::Result<Status> {
        let mut decoded = Decoded::of(message, &Options { release: self.release, ..Options::default() });
        if self.show_keys {
            decoded.avps = message.named_avps_with_keys();
        }
        if self.format == Format::Json {
            print(&(serde_json::to_string(&decoded)? + "\n"))?;
        } else {
            let result = decoded.result.map(|result| format!(": {result}")).unwrap_or_default();
            print_lines([format!("{}{result}", message.summary())].into_iter().chain(lines(&decoded.avps, 1)))?;
            if let Some(data) = &decoded.user_data {
                // A document with diagnostics is printed as it came, so that their line numbers are right.
                let text = if data.diagnostics.is_empty() {
                    crate::edit::format(&data.text, crate::edit::Style::Indented).ok()
                } else {
                    None
                };
                print_lines(text.as_ref().unwrap_or(&data.text).lines().map(|line| line.replace('\t', "    ")))?;
                let verdict = format!("User-Data is {}", if data.valid { "valid" } else { "invalid" });
                print_lines(data.diagnostics.iter().map(|it| render::line("User-Data", it)).chain([verdict]))?;
            }
        }
        let is_fine = (message.header.is_request || decoded.result.is_some_and(|it| it.is_success()))
            && decoded.user_data.is_none_or(|it| it.valid);
        Ok(if is_fine { Status::Fine } else { Status::Faulty })
    }
}

/// Formats AVPs one to a line, with the members of a grouped AVP indented.
fn lines(avps: &[NamedAvp], depth: usize) -> Vec<String> {
    let line = |it: &NamedAvp| {
        let name =
            if it.name == "Unknown" { format!("AVP {} of vendor {}", it.code, it.vendor) } else { it.name.into() };
        format!("{}{name}{}{}", "  ".repeat(depth), if it.value.is_empty() { "" } else { ": " }, it.value)
    };
    avps.iter().flat_map(|it| [line(it)].into_iter().chain(lines(&it.avps, depth + 1))).collect()
}
