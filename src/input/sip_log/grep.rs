//! Removes the file names and line numbers that `grep -H`, `-n` and `-A` put before the lines of a message.

use super::start_line::StartLine;

/// grep writes the first after the label of a line that matches, and the second after that of a line of context.
const SEPARATORS: [char; 2] = [':', '-'];
/// A file name that is longer than this is not looked for.
const MAX_LABEL: usize = 300;

/// What grep has put before one line.
#[derive(Clone, Copy)]
struct Label<'a> {
    file: Option<&'a str>,
    number: Option<u64>,
}

impl<'a> Label<'a> {
    /// The label of a start line, if the next line continues it.
    fn find(line: &'a str, next: &str) -> Option<Self> {
        let before = StartLine::find(line)?.before;
        let leading_number = |text: &str| text.split(SEPARATORS).next()?.parse().ok();
        let ends = || before.match_indices(SEPARATORS).map(|(at, _)| at).take_while(|at| *at < MAX_LABEL);
        let with_both = ends().map(|at| Self { file: Some(&line[..at]), number: leading_number(&before[at + 1..]) });
        let with_number = Self { file: None, number: leading_number(before) };
        let with_file = ends().map(|at| Self { file: Some(&line[..at]), number: None });
        let numbered = with_both.chain([with_number]).filter(|label| label.number.is_some());
        numbered.chain(with_file).find(|label| match (label.strip(line), label.next().strip(next)) {
            // Dates and times have separators too, but the same ones in every line.
            (Some((first, _)), Some((second, _))) => first != second || (first == '-' && label.number.is_some()),
            _ => false,
        })
    }

    /// Gives the label that the following line has.
    fn next(self) -> Self {
        Self { number: self.number.map(|number| number.saturating_add(1)), ..self }
    }

    /// The separator and the rest of `line`, if it begins with this label.
    fn strip(self, line: &str) -> Option<(char, &str)> {
        SEPARATORS.into_iter().find_map(|separator| {
            let mut rest = line;
            if let Some(file) = self.file {
                rest = rest.strip_prefix(file)?.strip_prefix(separator)?;
            }
            if let Some(number) = self.number {
                rest = rest.strip_prefix(&number.to_string())?.strip_prefix(separator)?;
            }
            Some((separator, rest))
        })
    }
}

/// Removes grep's label from each line of a message that has one.
pub fn remove_labels(lines: &mut [&str]) {
    let mut at = 0;
    while at + 1 < lines.len() {
        let Some(mut label) = Label::find(lines[at], lines[at + 1]) else {
            at += 1;
            continue;
        };
        while let Some((_, rest)) = lines.get(at).and_then(|line| label.strip(line)) {
            lines[at] = rest;
            label = label.next();
            at += 1;
        }
    }
}
