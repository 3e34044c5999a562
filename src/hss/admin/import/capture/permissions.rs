//! The permissions that a capture shows its application servers to have (TS 29.328 clause 6.2).

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    diagnose::Transcript,
    diameter::{
        Code, avp, command,
        references::{self, Operation},
    },
    hss::{
        admin::import::notes::Notes,
        lab::{ApplicationServer, Lab, Permission, Settings},
    },
    xml::quote,
};

const ONLY_REFUSED: &str = "each such request was refused, so the capture grants no permission for it; if a replay \
    gets 5102 to 5104 in place of the recorded refusal, add it to the lab";

/// The Data-References of each operation, by the Origin-Host in lower case.
type Uses = BTreeMap<String, [BTreeSet<u32>; 3]>;

/// Returns each server with what it has done with success. A refused request grants nothing.
pub fn read(transcript: &Transcript, notes: &mut Notes) -> Vec<ApplicationServer> {
    let (mut granted, mut refused) = (Uses::new(), Uses::new());
    for transaction in transcript.transactions.iter().filter(|it| it.request.is_readable) {
        let request = &transaction.request.message;
        let (operation, denial) = match request.header.command {
            command::USER_DATA => (Operation::Pull, Code::USER_DATA_CANNOT_BE_READ),
            command::PROFILE_UPDATE => (Operation::Update, Code::USER_DATA_CANNOT_BE_MODIFIED),
            command::SUBSCRIBE_NOTIFICATIONS => (Operation::Subscribe, Code::USER_DATA_CANNOT_BE_NOTIFIED),
            _ => continue,
        };
        let Some((host, answer)) = request.avps().text(avp::ORIGIN_HOST).zip(transaction.answer.as_ref()) else {
            continue;
        };
        let uses = match answer.code {
            _ if answer.is_success() => &mut granted,
            Some(code @ Code::Experimental(_)) if code != denial => &mut refused,
            _ => continue,
        };
        let named = request.avps().every(avp::DATA_REFERENCE).filter_map(|it| references::find(it.unsigned()?));
        let numbers = named.filter(|it| it.operations.contains(&operation)).map(|reference| reference.number);
        uses.entry(host.to_ascii_lowercase()).or_default()[operation as usize].extend(numbers);
    }
    for (host, uses) in refused {
        for (operation, numbers) in Operation::ALL.into_iter().zip(uses) {
            let is_granted =
                |number: &u32| granted.get(&host).is_some_and(|it| it[operation as usize].contains(number));
            for number in numbers.into_iter().filter(|number| !is_granted(number)) {
                notes.add(&format!("`{}` of {number} by {}", operation.key(), quote(&host)), ONLY_REFUSED);
            }
        }
    }
    let server = |(origin_host, uses): (String, [BTreeSet<u32>; 3])| {
        let [pull, update, subscribe] = uses.map(|numbers| Permission::Listed(numbers.into_iter().collect()));
        ApplicationServer { origin_host, server_name: None, pull, update, subscribe, release: None }
    };
    granted.into_iter().map(server).collect()
}

/// The entries of the permission list that change, and a line about each.
#[derive(Default)]
pub struct Grants {
    pub servers: Vec<ApplicationServer>,
    pub lines: Vec<String>,
}

/// Adds the permissions of `captured` to those in `settings`. A server that the list cannot hold goes to `left_out`.
pub fn grant(captured: &[ApplicationServer], settings: &Settings, left_out: &mut Vec<String>) -> Grants {
    let mut grants = Grants::default();
    for shown in captured {
        let none = Permission::default;
        let mut server = match settings.application_server(&shown.origin_host) {
            Some(stored) if stored.origin_host.eq_ignore_ascii_case(&shown.origin_host) => stored.clone(),
            // An entry of its own takes the place of a pattern, so it starts with all that the pattern allows.
            Some(pattern) => ApplicationServer { origin_host: shown.origin_host.clone(), ..pattern.clone() },
            None => ApplicationServer { pull: none(), update: none(), subscribe: none(), ..shown.clone() },
        };
        let mut gains = Vec::new();
        let permissions = [&mut server.pull, &mut server.update, &mut server.subscribe];
        for (operation, permission) in Operation::ALL.into_iter().zip(permissions) {
            let Permission::Listed(numbers) = permission else { continue };
            let is_new = |number: u32| operation.permission(shown).allows(number) && !numbers.contains(&number);
            let new: Vec<_> = references::ALL.iter().filter(|reference| is_new(reference.number)).collect();
            if !new.is_empty() {
                let names: Vec<String> = new.iter().map(ToString::to_string).collect();
                gains.push(format!("`{}` of {}", operation.key(), names.join(", ")));
                numbers.extend(new.iter().map(|reference| reference.number));
            }
        }
        if gains.is_empty() {
            continue;
        }
        let mut errors = Vec::new();
        Lab { application_server: vec![server.clone()], ..Lab::default() }.validate(&mut errors);
        if errors.is_empty() {
            grants.lines.push(format!("{} is granted {}", quote(&server.origin_host), gains.join(" and ")));
            grants.servers.push(server);
        }
        left_out.extend(errors.into_iter().map(|error| format!("{error}; it is granted nothing")));
    }
    grants
}
