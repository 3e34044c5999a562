//! The procedures of Cx (TS 29.228 clause 6).

mod assignment;
mod authentication;
mod location;
pub mod profile;
pub mod push;
mod schemes;
pub mod termination;
mod user;

pub use assignment::assign;
pub use authentication::authenticate;
pub use location::{authorize, locate};
