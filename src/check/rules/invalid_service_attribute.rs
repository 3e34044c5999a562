use super::invalid_service_value;
use crate::{
    check::{
        Action, Draft,
        service::{Part, Reporter, has_undeclared_prefix},
    },
    schema::{
        self,
        services::{AttributeDefinition, Namespace},
    },
    value::{
        lexical,
        template::{self, Syntax},
    },
    xml::{self, Attribute, Node, quote},
};

rule! {
    /// An attribute in a service is missing, unknown or has a wrong value.
    ///
    /// A `rule` and a `one` need an `id`, and an operator's part needs `authorized`. A service takes any other attribute, so
    /// there only a misspelt `active` is reported: it leaves the service switched on.
    "invalid-service-attribute", Service, Error, "TS 24.623 clause 6.3"
}

const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// Checks the attributes of `node`, and gives the known ones to `part`.
pub fn check(node: Node, part: &mut Part, may_be_template: bool, out: &mut Reporter) {
    let definition = part.definition;
    let mut drafts = Vec::new();
    let mut misspelt: Vec<&str> = Vec::new();
    let is_standard = |it: &&Attribute| {
        it.prefix().is_empty() || node.resolve(it.prefix()).is_some_and(|uri| Namespace::named(&uri).is_some())
    };
    for attribute in node.attributes().iter().filter(|it| it.declared_prefix().is_none()).filter(is_standard) {
        let Some(known) = definition.attributes.iter().find(|known| known.name == attribute.name) else {
            // The attributes of the services have no prefix, so `ss:active` is not `active`.
            let written = if attribute.local_name() == "activated" && definition.is_service {
                "active"
            } else {
                attribute.local_name()
            };
            let meant = definition.attributes.iter().find(|known| known.name == written);
            let meant =
                meant.or_else(|| schema::did_you_mean(written, definition.attributes.iter().map(|it| (it.name, it))));
            let meant = meant.filter(|meant| node.attributes().iter().all(|other| other.name != meant.name));
            misspelt.extend(meant.map(|meant| meant.name));
            if meant.is_some() || !definition.takes_other_attributes {
                drafts.push(unknown(attribute, definition.name, meant));
            }
            continue;
        };
        let (value, span) = (xml::trim(&attribute.value()).to_owned(), attribute.value_span());
        if may_be_template && !template::placeholders(&value, Syntax::Fixed).is_empty() {
            part.is_in_doubt = true;
        } else if !invalid_service_value::is_valid(&value, known.value) {
            let what = format!("the attribute `{}`", known.name);
            drafts.extend(invalid_service_value::refusal(
                &what,
                &value,
                known.value,
                attribute.span.clone(),
                Some(span.clone()),
            ));
        }
        part.attributes.push((known.name, value, span));
    }
    let is_missing = |name: &str| part.attribute(name).is_none() && !misspelt.contains(&name);
    for missing in definition.attributes.iter().filter(|it| it.is_required && is_missing(it.name)) {
        drafts.push(Draft::new(
            node.name_span(),
            format!("`{}` needs the attribute `{}`", definition.name, missing.name),
        ));
    }
    // A start tag with a fault may have lost attributes.
    if !node.is_misnamed() || has_undeclared_prefix(node) {
        for draft in drafts {
            part.is_in_doubt = true;
            out.report(&RULE, node.id, draft.clause(definition.clause));
        }
    }
}

fn unknown(attribute: &Attribute, element: &str, meant: Option<&AttributeDefinition>) -> Draft {
    let message = format!("`{element}` has no attribute {}", quote(attribute.name));
    let Some(AttributeDefinition { name, .. }) = meant else { return Draft::new(attribute.span.clone(), message) };
    let span = attribute.span.start..attribute.span.start + attribute.name.len();
    let rename = Action::Replace(vec![(span.clone(), (*name).into())]);
    let is_safe = schema::same_letters(attribute.name, name);
    Draft::new(span, format!("{message}; did you mean `{name}`?")).fix(
        is_safe,
        format!("rename it to `{name}`"),
        rename,
    )
}

/// Whether the element has `xsi:nil="true"`.
pub fn is_nil(node: Node) -> bool {
    let is_of_xsi = |it: &&Attribute| it.local_name() == "nil" && node.resolve(it.prefix()).as_deref() == Some(XSI);
    node.attributes().iter().filter(is_of_xsi).any(|it| lexical::boolean(xml::trim(it.raw_value)) == Some(true))
}
