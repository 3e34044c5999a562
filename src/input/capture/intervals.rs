//! Which sequence numbers of a stream have been dealt with.

use std::ops::Range;

/// Past this many gaps, the oldest is given up.
const MAX_GAPS: usize = 64;

/// Ranges in order that do not touch.
#[derive(Default)]
pub struct Intervals(Vec<Range<i64>>);

impl Intervals {
    /// Says whether an old gap had to be given up.
    pub fn insert(&mut self, new: Range<i64>) -> bool {
        let first = self.0.partition_point(|range| range.end < new.start);
        let end = self.0.partition_point(|range| range.start <= new.end);
        let joined = self.0[first..end].iter().fold(new, |a, b| a.start.min(b.start)..a.end.max(b.end));
        self.0.splice(first..end, [joined]);
        let overflows = self.0.len() > MAX_GAPS + 1;
        if overflows {
            self.0[0].end = self.0.remove(1).end;
        }
        overflows
    }

    pub fn ranges(&self) -> &[Range<i64>] {
        &self.0
    }

    /// The parts of `wanted` that are not in the set.
    pub fn absent(&self, wanted: Range<i64>) -> Vec<Range<i64>> {
        let (mut at, mut parts) = (wanted.start, Vec::new());
        for range in self.0.iter().filter(|range| range.end > wanted.start && range.start < wanted.end) {
            parts.extend((range.start > at).then_some(at..range.start));
            at = range.end;
        }
        parts.extend((at < wanted.end).then_some(at..wanted.end));
        parts
    }
}

/// A 32-bit sequence number as the value nearest to `last`, so that wrapping round goes unnoticed.
pub fn unwrap(number: u32, last: Option<i64>) -> i64 {
    last.map_or(number.into(), |last| last + i64::from(number.wrapping_sub(last as u32) as i32))
}
