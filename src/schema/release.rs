//! 3GPP releases, singly and as sets.

use std::{
    fmt,
    ops::{BitAnd, BitOr, BitOrAssign, Sub},
    str::FromStr,
};

use serde::{Serialize, Serializer};

use super::release_range;

/// A 3GPP release that shdata has tables for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct Release(u8);

impl Release {
    /// Release 5, the first with Sh and Cx.
    pub const OLDEST: Self = Self(release_range::OLDEST);
    /// The newest release known.
    pub const LATEST: Self = Self(release_range::LATEST);

    /// The release with this number, if it is known.
    pub fn new(number: u8) -> Option<Self> {
        if (Self::OLDEST.0..=Self::LATEST.0).contains(&number) { Some(Self(number)) } else { None }
    }

    /// The release's number.
    pub const fn number(self) -> u8 {
        self.0
    }

    /// Every known release, oldest first.
    pub fn all() -> impl DoubleEndedIterator<Item = Self> {
        (Self::OLDEST.0..=Self::LATEST.0).map(Self)
    }
}

impl fmt::Display for Release {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for Release {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let known = text.parse().ok().and_then(Self::new);
        known.ok_or_else(|| format!("a release is a number from {} to {}", Self::OLDEST, Self::LATEST))
    }
}

/// A set of releases.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Releases(u32);

impl Releases {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const ALL: Self = Self::span(Release::OLDEST.0, Release::LATEST.0);

    /// The releases from `first` to `last`, both included.
    pub(crate) const fn span(first: u8, last: u8) -> Self {
        Self((2 << last) - (1 << first))
    }

    /// The releases older than `release`.
    pub(crate) fn before(release: Release) -> Self {
        Self::ALL & Self((1 << release.0) - 1)
    }

    /// Whether the set holds `release`.
    pub fn contains(self, release: Release) -> bool {
        self.0 & (1 << release.0) != 0
    }

    /// Whether the set holds nothing.
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The releases, oldest first.
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Release> {
        Release::all().filter(move |release| self.contains(*release))
    }

    pub(crate) fn oldest(self) -> Option<Release> {
        if self.is_empty() { None } else { Some(Release(self.0.trailing_zeros() as u8)) }
    }

    pub(crate) fn newest(self) -> Option<Release> {
        self.0.checked_ilog2().map(|number| Release(number as u8))
    }
}

impl From<Release> for Releases {
    fn from(release: Release) -> Self {
        Self(1 << release.0)
    }
}

impl BitAnd for Releases {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Releases {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Releases {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl Sub for Releases {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

/// "Release 8", "Releases 5 to 7, 9" or "no release".
impl fmt::Display for Releases {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut runs: Vec<(u8, u8)> = Vec::new();
        for Release(number) in self.iter() {
            match runs.last_mut() {
                Some((_, last)) if *last + 1 == number => *last = number,
                _ => runs.push((number, number)),
            }
        }
        f.write_str(match self.0.count_ones() {
            0 => "no release",
            1 => "Release ",
            _ => "Releases ",
        })?;
        for (index, (first, last)) in runs.into_iter().enumerate() {
            f.write_str(if index > 0 { ", " } else { "" })?;
            match last - first {
                0 => write!(f, "{first}")?,
                1 => write!(f, "{first} and {last}")?,
                _ => write!(f, "{first} to {last}")?,
            }
        }
        Ok(())
    }
}

impl Serialize for Releases {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}
