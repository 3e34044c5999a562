//! Tells a true misspelling, which a safe fix may rename, from a name that means something else.

use super::guess::is_variant_of;
use crate::{
    schema::{self, Field},
    xml::Node,
};

/// English words that are one slip away from a word in an element's name, such as `Context` from `Content`.
const OTHER_WORDS: &str = "alas aliased alloyed are barbing barfing barging baring barking burring changing charming \
    charring charting consent contend contest context convent currant depleted dis enhancer est even expended falter \
    filler fitter fr fro geodesic handing headed headier healer hearer heater herder identified identifies identify \
    interlace is lat lats lie lien lit locution ma mod notwork nu numbed par pat pint primacy primate pubic reprieved \
    resister retriever reverence rooting rotting rouging rousing routine salving sate sating sawing saying scared \
    seared sequencer serer serve served serves serviced servile sever shaded shamed shaped shard sharked sharped \
    shaved shaving sheared shored shred slaving snared soared spared stared stat staving subscriber tacking tie \
    tracing tricking trucking use vale vice";
/// In a shorter word, another letter nearly always makes another word.
const LONG_WORD: usize = 6;
/// Words that say only that several things stand together.
const LIST_WORDS: [&str; 10] =
    ["list", "set", "sets", "array", "collection", "items", "of", "data", "info", "extension"];

/// Whether `written` can be nothing but the field's name: in another case, or with at most one slip in each word.
/// Acronyms and digits must be right, because `DNF` is not `CNF`.
pub fn is_misspelling_of(written: &str, field: &Field) -> bool {
    if field.is_extension() && is_variant_of(written, field) {
        return is_table_name_of_extension(written, field);
    }
    let singular = |name: &'_ str| name.strip_suffix('s').unwrap_or(name).to_owned();
    if is_variant_of(written, field) || schema::same_letters(&singular(written), &singular(field.name)) {
        return true;
    }
    let letters: String = written.chars().filter(char::is_ascii_alphanumeric).collect();
    spells(&letters, &words(field.name))
}

/// The annex tables name each `Extension` after its parent, as in `PublicIdentityExtension2`.
fn is_table_name_of_extension(written: &str, field: &Field) -> bool {
    let is_known = |word: &&str| {
        let word = word.to_ascii_lowercase();
        word.len() < 3 || word == "extention" || field.type_name().to_ascii_lowercase().contains(&word)
    };
    schema::same_letters(written, field.name) || words(written).iter().all(is_known)
}

/// Whether a needless wrapper is named after what it holds, as `SPTs` is. One such as `Disabled` says something more.
pub fn only_names_a_list(wrapper: Node, parent: &Field) -> bool {
    let fields = wrapper.children().take(64).filter_map(|child| parent.complex()?.field(child.name()));
    let names = fields.chain([parent]).flat_map(|field| field.aka.iter().copied().chain([field.name]));
    let known: Vec<String> = names.flat_map(words).map(stem).collect();
    let is_neutral = |word: &&str| {
        *word == "s" || known.contains(&stem(word)) || LIST_WORDS.iter().any(|it| it.eq_ignore_ascii_case(word))
    };
    words(wrapper.local_name()).iter().all(is_neutral)
}

/// A word in lower case, without the ending that tells its singular from its plural.
fn stem(word: &str) -> String {
    let word = word.to_ascii_lowercase();
    ["ies", "y", "s"].iter().find_map(|ending| word.strip_suffix(ending)).unwrap_or(&word).to_owned()
}

/// The words of a name: `IMSPublicIdentity` has `IMS`, `Public` and `Identity`, and `IFCs` is one word.
fn words(name: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for part in name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|part| !part.is_empty()) {
        let (bytes, mut start) = (part.as_bytes(), 0);
        for at in 1..bytes.len() {
            let lower_case_after = bytes[at + 1..].iter().take(2).take_while(|byte| byte.is_ascii_lowercase()).count();
            let begins_word =
                bytes[at].is_ascii_uppercase() && (bytes[at - 1].is_ascii_lowercase() || lower_case_after == 2);
            if begins_word || bytes[at].is_ascii_digit() != bytes[at - 1].is_ascii_digit() {
                words.push(&part[start..at]);
                start = at;
            }
        }
        words.push(&part[start..]);
    }
    words
}

/// Whether `letters` are these words in a row, each as it is or with one slip.
fn spells(letters: &str, words: &[&str]) -> bool {
    let Some((word, others)) = words.split_first() else { return letters.is_empty() };
    [word.len(), word.len() - 1, word.len() + 1].into_iter().any(|length| {
        let Some((piece, rest)) = letters.split_at_checked(length) else { return false };
        (piece.eq_ignore_ascii_case(word) || is_slip(piece, word)) && spells(rest, others)
    })
}

/// Whether `piece` is `word` with one likely typing mistake, and not another English word.
fn is_slip(piece: &str, word: &str) -> bool {
    let is_plain_word = |text: &str| text.bytes().skip(1).all(|byte| byte.is_ascii_lowercase());
    let (written, known) = (piece.to_ascii_lowercase(), word.to_ascii_lowercase());
    if word.len() < 3 || !is_plain_word(word) || strsim::osa_distance(&written, &known) != 1 {
        return false;
    }
    // A capital or a digit inside the word may be an acronym of its own, unless the whole name is in capitals.
    let is_shouted = piece.len() <= word.len() && piece.bytes().all(|byte| byte.is_ascii_uppercase());
    let keeps_first_letter = written.bytes().next() == known.bytes().next();
    let is_swap = written.len() == known.len() && strsim::levenshtein(&written, &known) == 2;
    let is_omission = written.len() < known.len();
    let is_doubling_or_plural = has_double_letter(&written, &known) || written.strip_suffix('s') == Some(&known);
    let is_likely =
        is_swap || (keeps_first_letter && (is_omission || is_doubling_or_plural || known.len() >= LONG_WORD));
    (is_plain_word(piece) || is_shouted || is_swap)
        && is_likely
        && !OTHER_WORDS.split(' ').any(|other| other == written)
}

/// Whether `written` is `known` with one of its letters typed twice.
fn has_double_letter(written: &str, known: &str) -> bool {
    (0..known.len()).any(|at| written == [&known[..=at], &known[at..]].concat())
}
