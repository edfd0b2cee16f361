//! Changes to a file's text that leave every line where it was.

use std::cmp::Reverse;
use std::ops::Range;

/// Changes to one file. They may nest, and must not otherwise overlap.
#[derive(Default)]
pub(crate) struct Edits {
    wraps: Vec<(Range<usize>, String, String)>,
    removed: Vec<Range<usize>>,
}

impl Edits {
    /// Of two wraps of the same bytes, the first is the outer.
    pub(crate) fn wrap(
        &mut self,
        bytes: Range<usize>,
        before: impl Into<String>,
        after: impl Into<String>,
    ) {
        self.wraps.push((bytes, before.into(), after.into()));
    }

    pub(crate) fn insert(&mut self, at: usize, text: impl Into<String>) {
        self.wrap(at..at, "", text);
    }

    /// Blanks `bytes`, with whatever other change falls inside them.
    pub(crate) fn blank(&mut self, bytes: Range<usize>) {
        self.removed.push(bytes);
    }

    pub(crate) fn apply(&self, text: &str) -> String {
        let mut bytes = text.as_bytes().to_vec();
        for range in &self.removed {
            bytes[range.clone()]
                .iter_mut()
                .filter(|byte| **byte != b'\n')
                .for_each(|byte| *byte = b' ');
        }
        let is_kept = |range: &Range<usize>| {
            self.removed
                .iter()
                .all(|gone| range.end <= gone.start || range.start >= gone.end)
        };
        // At one place, what ends there closes from the inside out, and then what begins opens.
        let mut pieces = Vec::new();
        for (index, (range, before, after)) in self
            .wraps
            .iter()
            .enumerate()
            .filter(|(_, wrap)| is_kept(&wrap.0))
        {
            pieces.push((
                (
                    range.start,
                    true,
                    Reverse(range.end),
                    Reverse(usize::MAX - index),
                ),
                before,
            ));
            pieces.push((
                (range.end, false, Reverse(range.start), Reverse(index)),
                after,
            ));
        }
        pieces.sort();
        let (mut result, mut done) = (Vec::new(), 0);
        for ((at, ..), piece) in pieces {
            result.extend(&bytes[done..at]);
            result.extend(piece.as_bytes());
            done = at;
        }
        result.extend(&bytes[done..]);
        String::from_utf8(result).expect("edits fall between tokens")
    }
}

#[cfg(test)]
mod tests {
    use super::Edits;

    #[test]
    fn wraps_nest_whatever_their_order_and_lines_stay() {
        let mut edits = Edits::default();
        edits.wrap(0..1, "(", ")");
        edits.wrap(0..2, "[", "]");
        edits.wrap(1..2, "<", ">");
        edits.wrap(1..2, "{", "}");
        edits.insert(0, "!");
        edits.wrap(3..4, "gone", "gone");
        edits.blank(2..6);
        assert_eq!(edits.apply("ab c\ndé"), "![(a)<{b}>]  \n é");
    }
}
