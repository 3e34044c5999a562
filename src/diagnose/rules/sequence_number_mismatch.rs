use crate::{
    check::{Severity, rules::rule},
    diagnose::{
        Place,
        claims::{Claim, Claims},
        content::Part,
        identity::Identity,
        links::{Links, Stretch},
        seen::{Exchange, Seen},
    },
    diameter::{Code, avp, command::*, references::REPOSITORY_DATA},
    recent::Recent,
    xml::quote,
};

rule! {
    /// The sequence number of repository data does not follow the last one that the capture shows.
    ///
    /// An update must carry the stored number plus one, or 0 for new data; after 65535 comes 1. It is an error if the HSS
    /// refused the update for that reason, and a warning if an old number was accepted or came back. A jump forward that the
    /// HSS accepted is a note, since another server may have written in between.
    "sequence-number-mismatch", Diameter, Error, "TS 29.328 clause 6.1.2.1"
}

const LARGEST: u32 = 65535;

/// What a message has shown of one user's data under one service indication.
#[derive(Clone)]
struct Sighting {
    /// `None` if there was no data.
    number: Option<u32>,
    /// "read", "wrote" or "notified".
    verb: &'static str,
    place: Place,
    /// The serial of the message that made it certain. For an update, that is its answer.
    known_since: u64,
}

impl Sighting {
    fn expected(&self) -> u32 {
        self.number.map_or(0, next)
    }

    fn in_words(&self) -> String {
        match self.number {
            Some(number) => format!("{} {} sequence number {number}", self.place, self.verb),
            None if self.verb == "read" => format!("{} read that there is no data", self.place),
            None => format!("{} shows that the data was removed", self.place),
        }
    }

    /// Whether `number` is the one that was seen, or an older one.
    fn is_past(&self, number: u32) -> bool {
        number > 0 && self.number.is_some_and(|seen| (seen + LARGEST - number) % LARGEST < LARGEST / 2)
    }
}

fn next(number: u32) -> u32 {
    number % LARGEST + 1
}

#[derive(Default)]
pub struct Repositories {
    sightings: Recent<(Identity, String), Sighting, { 8 << 20 }>,
    /// The serial of the latest update that would make this number the next, by service indication and number. Whose
    /// it was is left aside, since the capture may not show that two identities are aliases.
    updates: Recent<(String, u32), u64, { 2 << 20 }>,
}

fn entries(seen: &Seen) -> impl Iterator<Item = (&str, u32, &Part)> {
    let parts = seen.content.iter().flat_map(|content| content.repository());
    parts.filter_map(|(key, part)| Some((key, part.sequence_number?, part)))
}

fn mismatch(request: &Seen, key: &str, sent: u32, last: &Sighting) -> String {
    format!(
        "for {}, {}, so {} was expected; {} sent {sent}",
        quote(key),
        last.in_words(),
        last.expected(),
        request.place
    )
}

impl Repositories {
    fn last(&self, request: &Seen, key: &str) -> Option<&Sighting> {
        self.sightings.get(&(request.identities.first()?.clone(), key.into()))
    }

    fn record(
        &mut self,
        request: &Seen,
        key: &str,
        number: Option<u32>,
        verb: &'static str,
        [place, certain]: [&Place; 2],
    ) {
        if let Some(user) = request.identities.first() {
            let weight = key.len() + user.text.len() + 32;
            self.sightings.insert(
                (user.clone(), key.into()),
                Sighting { number, verb, place: place.clone(), known_since: certain.serial },
                weight,
            );
        }
    }

    /// Takes a PNR or a PUR. For a PUR it gives the claims that stand unless the HSS refuses it for its numbers.
    pub fn note_request(&mut self, request: &Seen) -> Vec<Claim> {
        let mut doubts = Vec::new();
        for (key, number, part) in entries(request) {
            if request.command() == PUSH_NOTIFICATION {
                // A notification may be sent long after the change, so it never sets the number back.
                if part.is_empty || !self.last(request, key).is_some_and(|last| last.is_past(number)) {
                    self.record(
                        request,
                        key,
                        if part.is_empty { None } else { Some(number) },
                        "notified",
                        [&request.place; 2],
                    );
                }
                continue;
            }
            let follows_update = |last: &Sighting| {
                self.updates.get(&(key.into(), number)).is_some_and(|serial| *serial > last.place.serial)
            };
            match self.last(request, key) {
                Some(last) if last.expected() == number => {}
                Some(last) if last.is_past(number) || !follows_update(last) => {
                    let severity = if last.is_past(number) { Severity::Warning } else { Severity::Note };
                    let claim = Claim::new(&RULE, request, mismatch(request, key, number, last));
                    doubts.push(claim.severity(severity).unless_lost_since(&last.place));
                }
                _ => {}
            }
            self.updates.insert(
                (key.into(), if part.is_empty { 0 } else { next(number) }),
                request.place.serial,
                key.len(),
            );
        }
        doubts
    }

    /// Takes an answer with the `doubts` of its request. It gives the evidence for a refusal that is about the numbers.
    pub fn note_answer(
        &mut self,
        exchange: &Exchange,
        doubts: Vec<Claim>,
        links: &Links,
        out: &mut Claims,
    ) -> Vec<String> {
        let &Exchange { request, answer } = exchange;
        if answer.code() == Some(Code::TRANSPARENT_DATA_OUT_OF_SYNC) {
            return self.explain_refusal(request, links, out);
        }
        for mut doubt in doubts {
            if answer.is_success() {
                doubt.finding.message += ", and the HSS accepted it";
            }
            out.add(doubt);
        }
        match request.command() {
            _ if !exchange.is_readable_success() => {}
            PROFILE_UPDATE => {
                for (key, number, part) in entries(request) {
                    self.record(
                        request,
                        key,
                        if part.is_empty { None } else { Some(number) },
                        "wrote",
                        [&request.place, &answer.place],
                    );
                }
            }
            USER_DATA | SUBSCRIBE_NOTIFICATIONS => self.note_read(exchange, out),
            _ => {}
        }
        Vec::new()
    }

    fn note_read(&mut self, &Exchange { request, answer }: &Exchange, out: &mut Claims) {
        if !request.references().iter().any(|reference| reference.number == REPOSITORY_DATA) {
            return;
        }
        for key in request.texts(avp::SERVICE_INDICATION) {
            let number = match entries(answer).find(|(given, ..)| *given == key) {
                Some((_, number, part)) if !part.is_empty => Some(number),
                Some(_) => None,
                None if request.command() == USER_DATA && answer.content.is_none() => None,
                None => continue,
            };
            if let (Some(last), Some(number)) = (self.last(request, &key), number)
                && last.is_past(number)
                && last.number != Some(number)
            {
                // The HSS may have read the data before the update that has overtaken this answer.
                if last.known_since > request.place.serial {
                    continue;
                }
                let message = format!("for {}, {}, but this later answer has {number}", quote(&key), last.in_words());
                out.add(Claim::new(&RULE, answer, message).severity(Severity::Warning).unless_lost_since(&last.place));
            }
            self.record(request, &key, number, "read", [&answer.place; 2]);
        }
    }

    fn explain_refusal(&self, request: &Seen, links: &Links, out: &mut Claims) -> Vec<String> {
        let (mut mismatches, mut others) = (Vec::new(), Vec::new());
        for (key, sent, _) in entries(request) {
            match self.last(request, key) {
                Some(last) if links.has_loss(&Stretch::between(&last.place, &request.place)) => {
                    others.push(format!(
                        "{} sent {sent} for {}; {}, but the capture has lost segments since",
                        request.place,
                        quote(key),
                        last.in_words()
                    ));
                }
                Some(last) if last.expected() != sent => {
                    mismatches.push(mismatch(request, key, sent, last));
                    out.add(
                        Claim::new(&RULE, request, mismatch(request, key, sent, last)).unless_lost_since(&last.place),
                    );
                }
                Some(last) => others.push(format!(
                    "for {}, {} and {} sent {sent}, which follows it, so the data was changed outside this capture",
                    quote(key),
                    last.in_words(),
                    request.place
                )),
                None => others.push(format!(
                    "{} sent {sent} for {}, and the capture does not show the stored number",
                    request.place,
                    quote(key)
                )),
            }
        }
        let mut evidence = if mismatches.is_empty() { others } else { mismatches };
        evidence.truncate(3);
        evidence
    }
}
