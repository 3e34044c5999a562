use crate::{
    check::{
        Draft,
        service::{Part, Reporter},
    },
    schema,
    value::uri::Uri,
    xml::quote,
};

rule! {
    /// A condition names an identity that is not a URI, or media that SDP does not have.
    ///
    /// Write a number as `tel:+15550100055`. Media are named as in the `m=` line, in small letters.
    "unmatchable-condition", Service, Warning, "TS 24.604 clause 4.9.1.3"
}

const MEDIA: [&str; 6] = ["audio", "video", "text", "application", "message", "image"];

pub fn check(part: &Part, out: &mut Reporter) {
    if part.is_in_doubt {
        return;
    }
    if part.name() == "media" && !MEDIA.contains(&part.value.as_str()) {
        let meant = schema::did_you_mean(&part.value, MEDIA.map(|name| (name, name)));
        let advice = meant.map(|name| format!("; did you mean `{name}`?")).unwrap_or_default();
        let draft = Draft::new(part.value_span.clone(), format!("SDP has no media {}{advice}", quote(&part.value)));
        out.report(&RULE, part.node, draft.help(format!("it has `{}`", MEDIA.join("`, `"))));
    }
    if let Some((_, identity, span)) = part.attributes.iter().find(|(name, ..)| *name == "id")
        && let Err(flaw) = Uri::parse(identity)
    {
        let message = format!("{} is not a SIP or tel URI, so it may match no call: {}", quote(identity), flaw.reason);
        out.report(&RULE, part.node, Draft::new(span.clone(), message));
    }
}
