//! How large a pattern is once its counts are written out. The checker asks this without compiling the pattern.

/// The longest pattern that is matched, in bytes.
const MAX_LENGTH: usize = 8 << 10;
/// The most characters and operators that a pattern may have once its counts are written out.
const MAX_STEPS: usize = 50_000;
/// The most groups and repetitions that may lie inside each other.
pub(super) const MAX_DEPTH: usize = 50;

#[derive(Clone, Copy, Debug, Default)]
struct Size {
    steps: usize,
    depth: usize,
}

impl Size {
    fn followed_by(self, next: Self) -> Self {
        Self { steps: self.steps.saturating_add(next.steps), depth: self.depth.max(next.depth) }
    }
}

/// Adds up a pattern as the parser reads it from left to right.
#[derive(Debug, Default)]
pub(super) struct Meter {
    /// What stands before each group that is still open.
    before_groups: Vec<Size>,
    /// What the innermost open group holds before its last atom.
    before_atom: Size,
    atom: Size,
}

impl Meter {
    /// Counts a character, an operator or a bracket expression that is written with `length` bytes.
    pub fn atom(&mut self, length: usize) {
        self.before_atom = self.so_far();
        self.atom = Size { steps: 1 + length / 8, depth: 0 };
    }

    /// Counts a repetition, for which the last atom is written out `times` times.
    pub fn repeat(&mut self, times: usize) {
        let steps = self.atom.steps.saturating_mul(times.max(1)).saturating_add(1);
        self.atom = Size { steps, depth: self.atom.depth + 1 };
    }

    pub fn open_group(&mut self) {
        self.before_groups.push(self.so_far());
        (self.before_atom, self.atom) = Default::default();
    }

    pub fn close_group(&mut self) {
        let inside = self.so_far();
        self.atom = Size { steps: inside.steps.max(1), depth: inside.depth + 1 };
        self.before_atom = self.before_groups.pop().unwrap_or_default();
    }

    fn so_far(&self) -> Size {
        self.before_atom.followed_by(self.atom)
    }

    /// Names the limit that the whole pattern, of `length` bytes, is past.
    pub fn exceeded_limit(&self, length: usize) -> Option<String> {
        let size = self.so_far();
        if length > MAX_LENGTH {
            Some(format!("{MAX_LENGTH} bytes"))
        } else if size.steps > MAX_STEPS {
            Some(format!("{MAX_STEPS} characters with its counts written out"))
        } else if size.depth > MAX_DEPTH {
            Some(format!("{MAX_DEPTH} nested groups and repetitions"))
        } else {
            None
        }
    }
}
