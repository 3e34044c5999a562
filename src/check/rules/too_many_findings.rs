use crate::check::{Finding, findings::MAX_SHOWN};

rule! {
    /// There are more findings than are shown.
    ///
    /// A report holds the first 1,000 errors and the first 1,000 other findings. The verdict takes all into account.
    "too-many-findings", Input, Note, "shdata's limits"
}

/// The note that counts the findings that were left out, if there are any.
pub fn finding(omitted: usize, end: usize) -> Option<Finding> {
    if omitted == 0 {
        return None;
    }
    Some(Finding {
        rule: &RULE,
        node: None,
        severity: RULE.severity,
        clause: RULE.clause[0],
        span: end..end,
        message: format!("{omitted} more findings are not shown; the limit is {MAX_SHOWN} errors and as many others"),
        help: None,
        first: None,
        fix: None,
    })
}
