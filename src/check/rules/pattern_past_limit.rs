use crate::{
    check::{Draft, Site, findings::Findings},
    value::ere::Outline,
};

rule! {
    /// A pattern is too large for shdata to match.
    ///
    /// Its syntax is checked, but the simulator leaves its test undecided, and the HSS finds no identity in the range
    /// of such a wildcard. The limits are 8,192 bytes, 50,000 characters once counts such as `{255}` are written out,
    /// and 50 nested groups and repetitions. An S-CSCF may run out of time or memory on such a pattern.
    "pattern-past-limit", Lint, Warning, "shdata's limits"
}

pub fn check(site: &Site, outline: &Outline, out: &mut Findings) {
    let Some(limit) = &outline.exceeded_limit else { return };
    out.report(&RULE, site, || {
        let message = format!("this pattern is past shdata's limit of {limit}, so it cannot be matched");
        Draft::new(site.node.value_span(), message).help("use `+` or `*` in place of large counts, or split it")
    });
}
