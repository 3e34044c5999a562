//! The parts of the page, each a function of the state.

mod call;
mod compare;
mod documents;
mod findings;
mod form;
mod ladder;
mod meaning;
mod panel;
mod part;
mod request;
mod services;
mod sharing;
mod simulator;
mod templates;
mod toolbar;
mod trigger;
mod verdict;
mod widgets;

pub use documents::documents;
pub use panel::{Tab, extra_views, panel};
pub use toolbar::{actions, status, toolbar};
pub use verdict::verdict;
use yew::prelude::*;

pub type Link = html::Scope<crate::app::App>;

/// Text in which backticks mark code.
fn prose(text: &str) -> Html {
    let part = |(index, part): (usize, &str)| if index % 2 == 1 { html!(<code>{ part }</code>) } else { part.into() };
    text.split('`').enumerate().map(part).collect()
}

fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
