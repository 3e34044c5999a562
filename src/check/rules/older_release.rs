use crate::{
    check::{Draft, Repair, findings::Findings},
    schema::{Release, Releases},
};

rule! {
    /// The document fits only releases before the latest.
    ///
    /// When no release is given, such a document is judged by the newest that it fits. The warning marks what the
    /// latest release refuses.
    "older-release", Lint, Warning, "TS 29.328 annex D, TS 29.228 annex E"
}

/// Warns that the latest release refuses the document. `latest` has the findings under that release.
pub fn report(latest: Findings, out: &mut Findings) {
    let Some(reason) = latest.reasons.into_iter().find(|reason| reason.releases.contains(Release::LATEST)) else {
        return;
    };
    let fits = Releases::ALL - out.unfit;
    let message = format!("this fits only {fits}; Release {} refuses it: {}", Release::LATEST, reason.text);
    // The document is right for its release, so updating it is not a safe fix.
    let cause = latest.kept.into_iter().find(|finding| finding.span == reason.span);
    let fix = cause.and_then(|finding| finding.fix).map(|fix| Repair { safe: false, ..fix });
    out.report_always(&RULE, reason.node, Draft { fix, ..Draft::new(reason.span, message).clause(reason.clause) });
}
