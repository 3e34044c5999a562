//! The frame of the page and the area of the documents, each part a function of the state.

mod call;
mod compare;
mod criteria;
mod documents;
mod findings;
pub mod form;
mod meaning;
mod page;
mod panel;
mod pending;
mod request;
mod services;
mod sharing;
mod simulator;
mod templates;
mod trigger;
mod verdict;

pub use page::page;
pub use panel::{Tab, extra_views};
pub use sharing::sharing;
pub use simulator::Surroundings;
use yew::prelude::*;

use crate::widgets::{plural, prose};

pub type Link = html::Scope<crate::app::App>;
