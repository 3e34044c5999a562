//! The values of a small form. They last over a reload of the tab, so that nothing has to be typed twice.

use std::{cell::RefCell, collections::BTreeMap, rc::Rc};

use yew::prelude::*;

use super::{Select, labelled, typed};
use crate::storage::Texts;

const PREFIX: &str = "shdata.v2.fields.";
/// Keys and passwords are never stored.
const SECRETS: [&str; 5] = ["k", "op", "opc", "password", "token"];

#[derive(Clone)]
pub struct Fields {
    storage_key: Rc<str>,
    values: Rc<RefCell<BTreeMap<String, String>>>,
    redraw: UseForceUpdateHandle,
}

/// `name` tells the form from all others. It must not change while the component lives.
#[hook]
pub fn use_fields(name: &str, defaults: &[(&str, &str)]) -> Fields {
    let storage_key: Rc<str> = format!("{PREFIX}{name}").into();
    let values = use_mut_ref(|| {
        let defaults = || defaults.iter().map(|(key, value)| (key.to_string(), value.to_string())).collect();
        serde_json::from_str(&Texts::OfTab.get(&storage_key)).unwrap_or_else(|_| defaults())
    });
    Fields { storage_key, values, redraw: use_force_update() }
}

/// Forgets what was typed into the forms whose name begins with `start`.
pub fn forget_forms(start: &str) {
    Texts::OfTab.remove_all(&format!("{PREFIX}{start}"));
}

impl Fields {
    /// As it was typed.
    pub fn text(&self, key: &str) -> String {
        self.values.borrow().get(key).cloned().unwrap_or_default()
    }

    /// Without the blanks around it.
    pub fn get(&self, key: &str) -> String {
        self.text(key).trim().into()
    }

    /// `None` if the field is empty.
    pub fn given(&self, key: &str) -> Option<String> {
        Some(self.get(key)).filter(|value| !value.is_empty())
    }

    /// `None` if the field is empty. `label` names it in the error.
    pub fn number<T: std::str::FromStr>(&self, key: &str, label: &str) -> Result<Option<T>, String> {
        let parse =
            |text: String| text.parse().map_err(|_| format!("{label}: `{text}` is no whole number, or too large."));
        self.given(key).map(parse).transpose()
    }

    pub fn set(&self, key: &str, value: impl Into<String>) {
        self.values.borrow_mut().insert(key.into(), value.into());
        self.store();
    }

    pub fn clear(&self) {
        self.values.borrow_mut().clear();
        self.store();
    }

    fn store(&self) {
        let mut values = self.values.borrow().clone();
        values.retain(|key, _| !SECRETS.contains(&key.as_str()));
        Texts::OfTab.set(&self.storage_key, &serde_json::to_string(&values).unwrap_or_default());
        self.redraw.force_update();
    }

    pub fn setter(&self, key: &str) -> Callback<String> {
        let (fields, key) = (self.clone(), key.to_owned());
        Callback::from(move |value: String| fields.set(&key, value))
    }

    pub fn input(&self, key: &str, label: &str, hint: &str) -> Html {
        let oninput = self.setter(key).reform(|event: InputEvent| typed(&event));
        labelled(
            label,
            html!(<input value={self.text(key)} placeholder={hint.to_owned()} spellcheck="false" autocomplete="off" {oninput} />),
        )
    }

    /// A list of values with their words. The empty value is the default.
    pub fn select(&self, key: &str, label: &str, options: &[(&str, &str)]) -> Html {
        let options: Vec<_> = options.iter().map(|(value, text)| (value.to_string(), text.to_string())).collect();
        labelled(
            label,
            html!(<Select label={label.to_owned()} value={self.text(key)} {options} onpick={self.setter(key)} />),
        )
    }

    pub fn is_ticked(&self, key: &str) -> bool {
        self.given(key).is_some()
    }

    pub fn tick(&self, key: &str, label: &str) -> Html {
        let checked = self.is_ticked(key);
        let onchange = self.setter(key).reform(move |_| if checked { "" } else { "yes" }.into());
        html!(<label class="tick"><input type="checkbox" {checked} {onchange} />{ label }</label>)
    }
}
