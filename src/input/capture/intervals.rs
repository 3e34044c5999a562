//! A set of sequence numbers, kept as ranges.

use std::ops::Range;

/// The most gaps that are remembered. Beyond that, the oldest gap is closed as if it had been filled.
const MAX_GAPS: usize = 64;

/// Sorted ranges that neither overlap nor touch.
#[derive(Default)]
pub struct Intervals(Vec<Range<i64>>);

impl Intervals {
    /// Adds a range, and says whether the oldest gap had to be closed to make room.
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
            if range.start > at {
                parts.push(at..range.start);
            }
            at = range.end;
        }
        if at < wanted.end {
            parts.push(at..wanted.end);
        }
        parts
    }
}

/// Extends a 32-bit sequence number to the 64-bit value nearest to `last`, so that it keeps growing when it wraps
/// around.
pub fn extend(number: u32, last: Option<i64>) -> i64 {
    last.map_or(number.into(), |last| last + i64::from(number.wrapping_sub(last as u32) as i32))
}
