//! The range of releases that the tables cover. The build script reads this file too.

pub const OLDEST: u8 = 5;
pub const LATEST: u8 = 18;
