//! How a user's documents change from one message to the next.

use super::{Event, Place, content::Content, identity::Identity, seen::Seen};
use crate::{
    diameter::{avp, command::PROFILE_UPDATE},
    explain::{self, Difference},
    recent::Recent,
};

/// The most differences of one message that are kept, and the most characters of each side.
const MAX_DIFFERENCES: usize = 20;
const MAX_LENGTH: usize = 300;

/// The latest text of each piece of data, by its user and a description of the piece.
#[derive(Default)]
pub struct Changes(Recent<(Identity, String), (Place, String), { 16 << 20 }>);

impl Changes {
    /// Compares the document of a successful exchange with what came before, and adds the differences to `event`.
    pub fn describe(&mut self, request: Option<&Seen>, answer: &Seen, event: &mut Event) {
        let subject = request.unwrap_or(answer);
        let carrier = if answer.content.is_some() { answer } else { subject };
        let Some(content) = &carrier.content else { return };
        let mut earlier: Option<Place> = None;
        for (key, text) in pieces(subject, content) {
            if let Some((place, old)) = self.0.get(&key).filter(|(_, old)| *old != text) {
                let differences = explain::diff(old, &text).unwrap_or_default();
                if !differences.is_empty() && earlier.as_ref().is_none_or(|known| known.serial < place.serial) {
                    earlier = Some(place.clone());
                }
                event.changes.extend(differences.into_iter().map(shortened));
            }
            let weight = text.len() + key.1.len();
            self.0.insert(key, (carrier.place.clone(), text), weight);
        }
        if let Some(earlier) = earlier {
            event.text += &format!("; the data differs from that of {earlier}");
        }
        if event.changes.len() > MAX_DIFFERENCES {
            event.text += &format!(" in {} places, of which the first are shown", event.changes.len());
            event.changes.truncate(MAX_DIFFERENCES);
        }
    }
}

/// Splits a document into the pieces that a later message may carry again, each with its key.
fn pieces(request: &Seen, content: &Content) -> Vec<((Identity, String), String)> {
    if let Some(profile) = &content.profile {
        // The first public identity tells the implicit sets of a private identity apart.
        let owner = profile.private.iter().chain(&profile.public).next();
        let set = profile.public.first().map(Identity::to_string).unwrap_or_default();
        return owner.map(|owner| ((owner.clone(), set), content.text.clone())).into_iter().collect();
    }
    let Some(user) = request.identities.first() else { return Vec::new() };
    let mut pieces: Vec<((Identity, String), String)> = Vec::new();
    for part in &content.parts {
        // The same element holds other data if it is asked for with other keys.
        let keys: &[_] = match part.name {
            "PublicIdentifiers" => &[avp::DATA_REFERENCE, avp::IDENTITY_SET],
            "IFCs" => &[avp::SERVER_NAME],
            _ if request.command() == PROFILE_UPDATE || part.key.is_some() => &[],
            _ => &[avp::USER_NAME],
        };
        let values: Vec<_> = request.avps().filter(|avp| keys.contains(&avp.id)).take(8).map(|avp| avp.data).collect();
        let key = (user.clone(), format!("{} {:?} {values:?}", part.name, part.key));
        let text = content.text.get(part.span.clone()).unwrap_or_default();
        match pieces.iter_mut().find(|(known, _)| *known == key) {
            Some((_, known)) => *known += text,
            None => pieces.push((key, text.into())),
        }
    }
    // The root's start tag may declare prefixes that a piece uses.
    let declarations = content.declarations.as_str();
    pieces.into_iter().map(|(key, text)| (key, format!("<Sh-Data{declarations}>{text}</Sh-Data>"))).collect()
}

fn shortened(mut difference: Difference) -> Difference {
    difference.place = difference.place.trim_start_matches("Sh-Data > ").into();
    for text in
        [Some(&mut difference.place), difference.before.as_mut(), difference.after.as_mut()].into_iter().flatten()
    {
        if let Some((end, _)) = text.char_indices().nth(MAX_LENGTH) {
            *text = format!("{}…", &text[..end]);
        }
    }
    difference
}
