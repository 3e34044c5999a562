//! The choice of a template, built in or open as a document, and the fields for its placeholders.

use shdata::internal::generate::{self, Values};
use yew::prelude::*;

use super::{Select, fields::Fields, labelled};
use crate::{app::AreaProps, documents::Kind};

pub struct Chosen {
    pub name: String,
    /// `None` while the view is hidden.
    pub text: Option<String>,
    pub is_built_in: bool,
    pub menu: Html,
}

/// The choice is the field `template`. Only the built-in templates whose text `is_offered` are in the menu.
#[hook]
pub fn use_template(page: &AreaProps, fields: &Fields, is_shown: bool, is_offered: fn(&str) -> bool) -> Chosen {
    let templates = use_memo(is_shown, |is_shown| if *is_shown { generate::templates() } else { Vec::new() });
    let offered = templates.iter().filter(|template| is_offered(&template.text));
    let mut options: Vec<_> = offered.map(|template| (template.name.clone(), template.title.clone())).collect();
    let open = page.list.all.iter().filter(|it| !it.is_read_only());
    options.extend(open.clone().map(|it| (it.id.clone(), format!("Open document: {}", it.name))));
    // A template that is being edited is used until another is picked.
    let edited = open.clone().rfind(|it| it.origin.kind == Kind::Template).map(|it| it.id.clone());
    let picked = fields.given("template").filter(|name| options.iter().any(|(value, _)| value == name));
    let name = picked.or(edited).unwrap_or_else(|| "volte".into());
    let built_in = templates.iter().find(|template| template.name == name).map(|template| template.text.clone());
    Chosen {
        is_built_in: built_in.is_some(),
        text: if is_shown { built_in.or_else(|| page.documents.text_of(&name)) } else { None },
        menu: labelled(
            "Template",
            html!(<Select label="Template" value={name.clone()} {options} onpick={fields.setter("template")} />),
        ),
        name: open.clone().find(|it| it.id == name).map_or(name, |it| it.name.clone()),
    }
}

/// Returns what is typed for the template's placeholders, and a field for each.
pub fn placeholders(template: &str, fields: &Fields) -> (Values, Html) {
    let mut names = generate::placeholder_names(template);
    let is_derived = |name: &String| generate::DERIVED.contains(&name.as_str());
    if names.iter().any(is_derived) {
        names.retain(|name| !is_derived(name) && name != "imsi");
        names.insert(0, "imsi".into());
        names.extend(["mnc".into(), "domain".into()]);
    }
    let values: Values = names.iter().map(|name| (name.clone(), fields.get(name))).collect();
    let mut derived = values.clone();
    _ = generate::derive(&mut derived);
    let field = |name: &String| {
        let label = match name.as_str() {
            "imsi" | "msisdn" | "mnc" => name.to_uppercase(),
            "domain" => "Home domain".into(),
            _ => name.clone(),
        };
        fields.input(name, &label, derived.get(name).map_or("", String::as_str))
    };
    (values, names.iter().map(field).collect())
}
