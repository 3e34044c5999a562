//! `shdata serve` with default settings, driven by `shdata send` on the same machine.

use std::{
    fs,
    io::{BufRead, BufReader},
    path::Path,
    process::{Child, Stdio},
    time::Instant,
};

use fastrand::Rng;
use serde_json::{Value, json};
use shdata::internal::{
    hss::{Engine, lab::Lab},
    store,
};

use crate::{SHDATA, baselines, command, profiles};

const USER: &str = "sip:user{n}@ims.example.org";
const DATA: &str = "<Sh-Data><RepositoryData><ServiceIndication>forwarding</ServiceIndication><SequenceNumber>0\
    </SequenceNumber><ServiceData><busy target=\"tel:+15550100050\"/></ServiceData></RepositoryData></Sh-Data>";
/// There is one wildcarded PSI for this many subscribers.
const PER_WILDCARD: usize = 100;

fn subscriptions(user: usize) -> impl Iterator<Item = Value> {
    let private = json!({ "id": format!("user{user}@ims.example.org"), "k": "00".repeat(16), "opc": "11".repeat(16) });
    let profile = profiles::with_criteria(user, 3, &mut Rng::with_seed(user as u64));
    let wildcard = user.is_multiple_of(PER_WILDCARD).then(|| {
        let (id, uri) = (format!("room{user}"), format!("sip:room{}-!.*!@ims.example.org", user / PER_WILDCARD));
        let profile = format!(
            "<IMSSubscription><PrivateID>{id}@ims.example.org</PrivateID><ServiceProfile><PublicIdentity>\
             <Identity>{uri}</Identity><Extension><IdentityType>2</IdentityType><WildcardedPSI>{uri}</WildcardedPSI>\
             </Extension></PublicIdentity></ServiceProfile></IMSSubscription>"
        );
        json!({ "id": id, "profiles": [profile], "service": [{ "identity": uri, "application_server": "sip:example.org" }] })
    });
    [json!({ "id": format!("user{user}"), "profiles": [profile], "private": [private] })].into_iter().chain(wildcard)
}

fn provision(database: &Path, users: usize) {
    let mut engine = Engine::open(store::open(database.to_str()).unwrap(), Box::new(|_| Ok(())), 0).unwrap();
    let server = json!({ "origin_host": "tas.ims.example.org", "pull": "all", "update": "all" });
    for batch in (0..users).collect::<Vec<_>>().chunks(20_000) {
        let subscriptions: Vec<_> = batch.iter().copied().flat_map(subscriptions).collect();
        let lab = json!({ "application_server": [server], "subscription": subscriptions });
        engine.load(serde_json::from_value(lab).unwrap(), 0).unwrap();
    }
}

struct Server {
    process: Child,
    address: String,
}

impl Server {
    fn start(folder: &Path, database: &str) -> Self {
        Self::of(SHDATA, folder, &["--db", database])
    }

    fn of(binary: &str, folder: &Path, flags: &[&str]) -> Self {
        let words =
            [&[binary, "serve", "--no-open", "--http", "127.0.0.1:0", "--diameter", "127.0.0.1:0"], flags].concat();
        let mut server =
            Self { process: command(folder, &words).stderr(Stdio::piped()).spawn().unwrap(), address: String::new() };
        let mut log = BufReader::new(server.process.stderr.take().unwrap()).lines().map_while(Result::ok);
        server.address = log.find_map(|line| Some(line.split_once("takes Diameter at ")?.1.to_owned())).unwrap();
        std::thread::spawn(move || log.for_each(drop));
        server
    }

    fn peak_megabytes(&self) -> usize {
        let status = fs::read_to_string(format!("/proc/{}/status", self.process.id())).unwrap();
        status.split("VmHWM:").nth(1).unwrap().split_whitespace().next().unwrap().parse::<usize>().unwrap() * 1024
            / 1_000_000
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

/// Gives the rate. Every answer must be a success.
fn drive(folder: &Path, name: &str, to: &str, request: &[&str], [users, count, in_flight]: [usize; 3]) -> f64 {
    let [users, count, in_flight] = [users, count, in_flight].map(|number| number.to_string());
    let load = ["--to", to, "--users", &users, "--count", &count, "--in-flight", &in_flight, "--format", "json"];
    let output =
        command(folder, &[&[SHDATA, "send"], request, &load].concat()).stderr(Stdio::inherit()).output().unwrap();
    let figures: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(output.status.success(), "{name}: {figures}");
    let [rate, p50, p99] = [&figures["per_second"], &figures["latency_ms"]["p50"], &figures["latency_ms"]["p99"]]
        .map(|figure| figure.as_f64().unwrap());
    println!("  {name:<24}{rate:>8.0} a second, p50 {p50:.2} ms, p99 {p99:.2} ms");
    rate
}

/// The rates of UDR, MAR, PUR and of a wildcard's LIR.
fn measure(folder: &Path, users: usize) -> [f64; 4] {
    println!("{users} subscribers");
    fs::write(folder.join("data.xml"), DATA).unwrap();
    provision(&folder.join("hss.db"), users);
    let server = Server::start(folder, "hss.db");
    let (to, pull) = (server.address.as_str(), ["udr", USER, "--service", "forwarding"]);
    let (update, vector) = (["pur", USER, "--data", "data.xml"], ["mar", USER]);
    let canned = drive(folder, "canned answer", &baselines::canned_responder(DATA), &pull, [users, 1_000_000, 64]);
    let pur = drive(folder, "PUR", to, &update, [users, users, 64]);
    let udr = drive(folder, "UDR", to, &pull, [users, 500_000, 64]);
    let mar = drive(folder, "MAR", to, &vector, [users, 100_000, 64]);
    let wildcard = ["lir", "sip:room{n}-7@ims.example.org"];
    let lir = drive(folder, "LIR for a wildcard", to, &wildcard, [users / PER_WILDCARD, 100_000, 64]);
    // With one request in flight, each has a commit to itself.
    fs::write(folder.join("data.xml"), DATA.replace(">0<", ">1<")).unwrap();
    let lone_pur = drive(folder, "PUR, one commit each", to, &update, [users, 10_000, 1]);
    let lone_mar = drive(folder, "MAR, one commit each", to, &vector, [users, 10_000, 1]);
    let bare = baselines::commit_rate(folder);
    println!("  {:<24}{bare:>8.0} a second", "bare commit of one row");
    println!("  UDR is {:.2} of canned; peak memory {} MB", udr / canned, server.peak_megabytes());
    for (name, rate, lone) in [("MAR", mar, lone_mar), ("PUR", pur, lone_pur)] {
        println!("  {name} is {:.1} times one commit each, and {:.1} times a bare commit", rate / lone, rate / bare);
    }
    [udr, mar, pur, lir]
}

pub fn run(folder: &Path, sizes: &[usize]) {
    let fresh = || tempfile::tempdir_in(folder).unwrap();
    let (place, start) = (fresh(), Instant::now());
    let example = Server::start(place.path(), "example.db");
    println!("The example lab is ready in {:.0} ms", start.elapsed().as_secs_f64() * 1e3);
    drop(example);
    let rates: Vec<_> = sizes.iter().map(|users| measure(fresh().path(), *users)).collect();
    for (users, later) in sizes.iter().zip(&rates).skip(1) {
        let [udr, mar, pur, lir] = std::array::from_fn(|index| 100.0 * later[index] / rates[0][index]);
        println!("{users} subscribers keep: UDR {udr:.0} %, MAR {mar:.0} %, PUR {pur:.0} %, LIR {lir:.0} %");
    }
}

/// Measures this build on SQLite and on PostgreSQL, and any other binaries on SQLite, in turns. Each loads the lab itself.
pub fn compare_stores(folder: &Path, users: usize, others: &[&str]) {
    let place = tempfile::tempdir_in(folder).unwrap();
    let folder = place.path();
    let server = json!({ "origin_host": "tas.ims.example.org", "pull": "all", "update": "all" });
    let lab = json!({ "application_server": [server], "subscription": (0..users).flat_map(subscriptions).collect::<Vec<_>>() });
    let lab: Lab = serde_json::from_value(lab).unwrap();
    fs::write(folder.join("lab.toml"), toml::to_string(&lab).unwrap()).unwrap();
    fs::write(folder.join("data.xml"), DATA).unwrap();
    let postgresql = std::env::var("SHDATA_TEST_POSTGRES").unwrap();
    let mut servers = vec![("SQLite", SHDATA, "hss.db".to_owned()), ("PostgreSQL", SHDATA, postgresql)];
    servers.extend(others.iter().zip(1..).map(|(binary, number)| (*binary, *binary, format!("{number}.db"))));
    let mut running = Vec::new();
    for (name, binary, database) in servers {
        let server = Server::of(binary, folder, &["--db", &database, "--load", "lab.toml"]);
        let update = ["pur", USER, "--data", "data.xml"];
        drive(folder, &format!("PUR, {name}"), &server.address, &update, [users, users, 64]);
        running.push((name, server));
    }
    let (pull, vector): (&[&str], &[&str]) = (&["udr", USER, "--service", "forwarding"], &["mar", USER]);
    drive(folder, "canned answer", &baselines::canned_responder(DATA), pull, [users, 1_000_000, 64]);
    for (title, request, count) in [("UDR", pull, 100_000), ("MAR", vector, 20_000)] {
        let mut rates = vec![Vec::new(); running.len()];
        for _ in 0..3 {
            for ((name, server), rates) in running.iter().zip(&mut rates) {
                rates.push(drive(folder, &format!("{title}, {name}"), &server.address, request, [users, count, 64]));
            }
        }
        for ((name, _), mut rates) in running.iter().zip(rates) {
            rates.sort_by(f64::total_cmp);
            println!("{users} subscribers, {title}, {name}: median {:.0} a second", rates[1]);
        }
    }
}
