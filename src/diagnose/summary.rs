//! What a diagnosis says first, in the words that the command line and the page share.

use std::collections::HashMap;

use super::{Diagnosis, Finding};

fn plural(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Diagnosis {
    /// Whether nothing of the input that may be Cx or Sh had to be left unread.
    pub fn is_whole(&self) -> bool {
        self.skipped.is_empty() && self.omitted.partial_messages == 0
    }

    pub fn verdict(&self) -> String {
        let counts = [(self.errors, "error"), (self.warnings, "warning"), (self.notes, "note")];
        let counts: Vec<String> =
            counts.iter().filter(|(count, _)| *count > 0).map(|(count, noun)| plural(*count, noun)).collect();
        let mut parts = vec![match (counts.is_empty(), self.is_whole()) {
            (true, true) => "no fault found".into(),
            (true, false) => "no fault found in what could be read".into(),
            (false, _) => counts.join(", "),
        }];
        let unanswered: u64 = self.commands.iter().map(|command| command.unanswered).sum();
        for (count, what) in [(self.refusals, "refused"), (unanswered, "whose answer is not in the capture")] {
            if count > 0 {
                parts.push(format!("{} {what}", plural(count, "request")));
            }
        }
        parts.join("; ") + "."
    }

    /// Says how much was looked at.
    pub fn extent(&self) -> String {
        let frames = self.frames.map(|frames| format!(", in {} over {:.1} s", plural(frames, "frame"), self.seconds));
        let (messages, users) = (plural(self.messages, "message"), plural(self.users.len() as u64, "user"));
        format!(
            "{messages} of Cx and Sh for {users}, and {} of the base protocol{}.",
            self.base_messages,
            frames.unwrap_or_default()
        )
    }

    /// What the input holds, or may hold, that the diagnosis does not cover.
    pub fn not_judged(&self) -> Vec<String> {
        let counted = [
            (self.other_messages, "message", "of other Diameter applications"),
            (self.omitted.partial_messages, "message", "in part, since the input does not show all values"),
            (self.omitted.loose_documents, "document", "outside any message, which `shdata check` judges"),
        ];
        let counted = counted
            .iter()
            .filter(|(count, ..)| *count > 0)
            .map(|(count, noun, rest)| format!("{} {rest}", plural(*count, noun)));
        self.skipped.iter().cloned().chain(counted).collect()
    }

    /// The findings, the gravest first. Those that say the same are one group, since a peer may repeat a mistake in
    /// every message.
    pub fn grouped_findings(&self) -> Vec<Vec<&Finding>> {
        let (mut groups, mut places): (Vec<Vec<&Finding>>, HashMap<_, usize>) = Default::default();
        for finding in &self.findings {
            let place = *places.entry((finding.rule, &finding.command, &finding.message)).or_insert(groups.len());
            if place == groups.len() {
                groups.push(Vec::new());
            }
            groups[place].push(finding);
        }
        groups.sort_by_key(|group| group[0].severity);
        groups
    }
}
