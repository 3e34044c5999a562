//! Short cuts for the usual case. Each may only accept what the general code finds nothing wrong with.
//!
//! Tests turn them off and compare the reports. `scripts/bench fast-paths` measures what each one saves.

use std::cell::Cell;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FastPath {
    /// A run of text and of simple tags goes into the tree without quick-xml.
    Markup,
    /// A value in its right place is bound without a search for mistakes.
    Leaf,
    /// Children in the right order and number are accepted in one pass.
    Sequence,
    /// A value of one digit is accepted without being parsed.
    Digit,
    /// `sip:user@host` and `tel:+digits` are parsed in one pass.
    Uri,
    /// A SIP or tel URI without special characters is an `xs:anyURI`.
    AnyUri,
    /// A trigger without contradicting tests is not searched for a request that fires it.
    Trigger,
}

thread_local! {
    /// One bit for each path that is off.
    static TURNED_OFF: Cell<u16> = const { Cell::new(0) };
}

impl FastPath {
    pub const ALL: [Self; 7] =
        [Self::Markup, Self::Leaf, Self::Sequence, Self::Digit, Self::Uri, Self::AnyUri, Self::Trigger];

    #[inline(always)]
    pub(crate) fn is_on(self) -> bool {
        TURNED_OFF.get() & self.bit() == 0
    }

    /// Runs `work` with these paths turned off on this thread.
    pub fn without<T>(paths: &[Self], work: impl FnOnce() -> T) -> T {
        let before = TURNED_OFF.replace(paths.iter().fold(0, |bits, path| bits | path.bit()));
        let result = work();
        TURNED_OFF.set(before);
        result
    }

    const fn bit(self) -> u16 {
        1 << self as u16
    }
}
