use super::{refused_by_validators, wording};
use crate::{
    check::{Action, Draft, Site, findings::Findings},
    schema::Complex,
    xml::{Span, quote, typography},
};

rule! {
    /// An element holds text where it takes only elements, or elements where it takes only a value.
    ///
    /// `IncludeRegisterRequest` and `IncludeRegisterResponse` take no value: their presence says it all (TS 29.328
    /// table D.2, NOTE 4).
    "unexpected-content", Schema, Error, super::COMPLEX_TYPES
}

/// Reports a child of an element that takes a value. Gives true if there is none.
pub fn check_simple(site: &Site, out: &mut Findings) -> bool {
    let Some(child) = site.node.children().next() else { return true };
    out.report(&RULE, site, || {
        let message = format!("`{}` takes a plain value, not the element {}", site.field.name, quote(child.name()));
        Draft::new(child.name_span(), message)
    });
    false
}

/// Reports text in an element that takes elements. Gives true if it has that text and no children.
pub fn check_complex(site: &Site, complex: &'static Complex, out: &mut Findings) -> bool {
    let is_readable = !site.node.is_damaged() && !site.node.is_garbled();
    let (Some(span), true) = (site.node.first_text(), is_readable) else {
        refused_by_validators::check_blank_cdata(site, out);
        return false;
    };
    out.report_in(&RULE, site, site.checked_in, |release| {
        let (name, text) = (site.field.name, quote(&site.node.source()[span.clone()]));
        let fields: Vec<_> = complex.fields_in(release).filter(|field| !field.is_extension()).collect();
        let required = fields.iter().copied().filter(|field| field.occurs.min > 0 && !field.choice);
        // Text that stands in place of the one value that the element takes only lacks that value's tags.
        let only = match fields[..] {
            [field] if field.base().is_some() && !site.node.has_children() => required.clone().next(),
            _ => None,
        };
        let message = match wording::names(required, "and") {
            _ if fields.is_empty() && !site.field.is_extension() => {
                format!("`{name}` must be empty, but holds {text}; its presence alone means yes")
            }
            needed if needed.is_empty() || site.node.has_children() => {
                format!("`{name}` takes only elements, not the text {text}")
            }
            needed => format!("`{name}` takes {needed}, not the text {text}"),
        };
        let draft = Draft::new(span, message);
        let Some(only) = only.map(|field| field.name) else { return draft };
        let Span { start, end } = site.node.value_span();
        let tags = vec![(start..start, format!("<{only}>")), (end..end, format!("</{only}>"))];
        draft.fix(true, format!("wrap it in `{only}`"), Action::Replace(tags))
    });
    !site.node.has_children()
}

/// No-break spaces between elements. A web page or a word processor leaves them on every line, so they are one finding.
#[derive(Default)]
pub struct OddBlanks<'t> {
    first: Option<Site<'t>>,
    repairs: Vec<(Span, String)>,
}

impl<'t> OddBlanks<'t> {
    /// Collects the element's no-break spaces, and gives true, if they are all the text that it has.
    pub fn take(&mut self, site: &Site<'t>) -> bool {
        let source = site.node.source();
        if !site.node.first_text().is_some_and(|text| typography::is_odd_space(&source[text])) {
            return false;
        }
        let runs = site.node.text_runs();
        if !runs
            .iter()
            .all(|run| source[run.clone()].trim().is_empty() || typography::is_odd_space(&source[run.clone()]))
        {
            return false;
        }
        let repairs = runs.into_iter().flat_map(|run| typography::blank_repairs(source, run));
        self.repairs.extend(repairs.map(|(span, plain)| (span, plain.to_owned())));
        self.first.get_or_insert(*site).checked_in |= site.checked_in;
        true
    }

    pub fn report(self, out: &mut Findings) {
        let (Some(site), count) = (self.first, self.repairs.len()) else { return };
        let Some(span) = self.repairs.iter().map(|(span, _)| span.clone()).min_by_key(|span| span.start) else {
            return;
        };
        out.report(&RULE, &site, || {
            let others = if count > 1 { format!("; there are {count} in all") } else { String::new() };
            let message =
                format!("a no-break or invisible space stands between elements, where XML takes it as text{others}");
            Draft::new(span, message).fix(true, "write plain spaces", Action::Replace(self.repairs))
        });
    }
}
