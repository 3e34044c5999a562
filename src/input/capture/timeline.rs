//! Reads several capture files as one, in the order of their frames' times.
//!
//! A message may begin in one file and end in the next, and a packet that two files have is read once.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, VecDeque},
};

use super::{Frame, Frames, file::File};
use crate::input::Sink;

pub struct Timeline {
    sources: Vec<Source>,
    /// The files that must give a frame, or end, before the earliest frame is known.
    wanted: Vec<usize>,
    /// The time in microseconds of the next frame of each other file, with the file's index.
    next_frames: BinaryHeap<Reverse<(i64, usize)>>,
    frames: Frames,
}

#[derive(Default)]
struct Source {
    name: String,
    file: File,
    /// The link type, the time and the bytes of the frames that wait for their turn.
    waiting: VecDeque<(u16, f64, Vec<u8>)>,
    frames_read: u64,
    has_ended: bool,
}

impl Timeline {
    pub fn new(names: impl IntoIterator<Item = String>) -> Self {
        let sources: Vec<Source> = names.into_iter().map(|name| Source { name, ..Source::default() }).collect();
        let wanted = (0..sources.len()).collect();
        Self { sources, wanted, next_frames: BinaryHeap::new(), frames: Frames::default() }
    }

    /// The index of the file whose next bytes `feed` takes. `None` once all files have ended.
    pub fn wanted(&self) -> Option<usize> {
        self.wanted.last().copied()
    }

    /// Takes the next bytes of the wanted file, or no bytes at its end, and reports each message that is now due.
    pub fn feed(&mut self, bytes: &[u8], sink: Sink) {
        let Some(index) = self.wanted.pop() else { return };
        let Source { file, waiting, has_ended, .. } = &mut self.sources[index];
        *has_ended = bytes.is_empty();
        file.feed(bytes, |frame| waiting.push_back((frame.link, frame.epoch, frame.bytes.to_vec())));
        self.line_up(index);
        while self.wanted.is_empty()
            && let Some(Reverse((_, index))) = self.next_frames.pop()
        {
            let source = &mut self.sources[index];
            if let Some((link, epoch, bytes)) = source.waiting.pop_front() {
                source.frames_read += 1;
                self.frames.push_from(index, source.frames_read, Frame { link, epoch, bytes: &bytes }, sink);
            }
            self.line_up(index);
        }
    }

    /// Puts a file's next frame in the queue, or asks for more of the file.
    fn line_up(&mut self, index: usize) {
        match self.sources[index].waiting.front() {
            Some((_, epoch, _)) => self.next_frames.push(Reverse(((epoch * 1e6) as i64, index))),
            None if self.sources[index].has_ended => {}
            None => self.wanted.push(index),
        }
    }

    /// Ends the timeline, and reports what was skipped.
    pub fn finish(mut self, sink: Sink) {
        let unread = |source: &Source| Some(format!("{} ({})", source.file.unread_end()?, source.name));
        self.frames.finish_capture(self.sources.iter().filter_map(unread).collect(), sink);
    }
}
