//! The procedures of Sh (TS 29.328 clause 6.1).

mod access;
mod data;
mod identities;
mod nodes;
pub mod notify;
mod permission;
mod pull;
pub mod repository;
mod subscribe;
mod tads;
mod target;
mod update;
mod view;

pub use access::check_key;
pub use data::repository_item;
pub use pull::pull;
pub use subscribe::subscribe;
pub use target::named_wildcard;
pub use update::{read_user_data, update};

pub use crate::diameter::references;
