//! A table of streams that stays within a memory budget by closing those that have been quiet longest.

use std::{collections::HashMap, hash::Hash};

use super::Output;

const MAX_BYTES: usize = 24 << 20;
/// What a stream costs apart from the data that it holds.
const OVERHEAD: usize = 1 << 10;

/// One direction of a TCP connection or an SCTP association.
pub trait Stream: Default {
    /// Gives the number of bytes that the stream holds in memory.
    fn size(&self) -> usize;
    /// Ends the stream, and counts whatever is unfinished as lost.
    fn close(self, out: &mut Output);
}

/// The open streams of one transport protocol, by their keys.
pub struct Flows<K, S> {
    /// Each stream, with the value of `tick` at its last use.
    streams: HashMap<K, (u64, Box<S>)>,
    tick: u64,
    bytes: usize,
}

impl<K, S> Default for Flows<K, S> {
    fn default() -> Self {
        Self { streams: HashMap::new(), tick: 0, bytes: 0 }
    }
}

impl<K: Hash + Eq + Copy, S: Stream> Flows<K, S> {
    /// Runs `work` on a stream, which is made if it is new.
    pub fn with(&mut self, key: K, out: &mut Output, work: impl FnOnce(&mut S, &mut Output)) {
        self.streams.entry(key).or_insert_with(|| {
            self.bytes += OVERHEAD;
            (0, Box::default())
        });
        self.with_known(key, out, work);
        if self.bytes > MAX_BYTES {
            self.close_down_to(MAX_BYTES * 3 / 4, out);
        }
    }

    /// Runs `work` on a stream only if it exists.
    pub fn with_known(&mut self, key: K, out: &mut Output, work: impl FnOnce(&mut S, &mut Output)) {
        let Some((used, stream)) = self.streams.get_mut(&key) else { return };
        self.tick += 1;
        *used = self.tick;
        self.bytes -= stream.size();
        work(stream, out);
        self.bytes += stream.size();
    }

    pub fn close_all(&mut self, out: &mut Output) {
        self.close_down_to(0, out);
    }

    /// Closes the streams that have been quiet longest, until the rest hold at most `bytes`.
    fn close_down_to(&mut self, bytes: usize, out: &mut Output) {
        let mut by_age: Vec<(u64, K)> = self.streams.iter().map(|(key, (used, _))| (*used, *key)).collect();
        by_age.sort_by_key(|(used, _)| *used);
        for (_, key) in by_age {
            if self.bytes > bytes
                && let Some((_, stream)) = self.streams.remove(&key)
            {
                self.bytes -= stream.size() + OVERHEAD;
                stream.close(out);
            }
        }
    }
}
