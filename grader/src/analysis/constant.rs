//! The constant that a primitive has in the place of a size, as in `const SIZE: usize = 10`.

use super::{Program, Reach, Span};
use crate::source::Tokens;

/// What a constant counts.
#[derive(Clone, Copy)]
pub(crate) enum Counted {
    Items,
    Threads,
    Permits,
}

impl Counted {
    /// Whether the name of such a constant may have `word` in it.
    fn has(self, word: &str) -> bool {
        let own = match self {
            Self::Items => ITEMS,
            Self::Threads => THREADS,
            Self::Permits => PERMITS,
        };
        own.contains(&word) || ["MAX", "N", "NUM", "OF", "SIZE"].contains(&word)
    }
}

const THREADS: &[&str] = &[
    "BARRIER",
    "COUNT",
    "NPROC",
    "NTHREADS",
    "PARTIES",
    "PROCESSES",
    "PROCS",
    "THREAD",
    "THREADS",
    "WORKERS",
];
const PERMITS: &[&str] = &["CAPACITY", "COUNT", "INITIAL", "LIMIT", "PERMITS", "SLOTS"];
const ITEMS: &[&str] = &[
    "BOUND", "BUF", "BUFFER", "BUFSIZE", "CAP", "CAPACITY", "CHANNEL", "ELEMENTS", "ITEMS", "LEN",
    "LENGTH", "LIMIT", "MAXSIZE", "Q", "QUEUE", "RING", "SLOT", "SLOTS",
];

#[derive(Debug)]
pub(crate) struct Constant {
    pub(crate) name: String,
    pub(crate) value: usize,
    /// Where the value is written.
    pub(crate) span: Span,
    /// Whether no other number in the code can depend on it, so that it may be made smaller.
    pub(crate) stands_alone: bool,
}

impl Program<'_> {
    /// The one constant within `reach` that is named for what is `counted`, and does more than reserve
    /// memory.
    pub(crate) fn constant(&self, reach: &Reach, counted: Counted) -> Option<Constant> {
        let pieces = reach.0.iter().map(|&index| &self.pieces[index].span);
        let all = pieces.flat_map(|span| {
            let (tokens, range) = self.tokens(span);
            let live = range.filter(move |&at| !self.is_dead(span.file, tokens[at].bytes.start));
            live.map(move |at| (span.file, tokens, at))
        });
        let all = Vec::from_iter(all);
        let is_a_bound = |constant: &Constant| {
            all.iter().any(|&(_, tokens, at)| {
                tokens[at].text == constant.name
                    && !matches!(tokens.near(at, -1), "const" | "static")
                    && !tokens.follows(at, &["with_capacity", "("])
                    && !tokens.follows(at, &["with_capacity", "(", "Self", ":", ":"])
            })
        };
        let constants = all
            .iter()
            .filter_map(|&(file, tokens, at)| declared(file, tokens, at, counted));
        let [mut found] = Vec::from_iter(constants.filter(is_a_bound))
            .try_into()
            .ok()?;
        found.stands_alone = !all.iter().any(|&(file, tokens, at)| {
            let is_field = tokens.near(at, -1) == "." && tokens.near(at, -2) != ".";
            let is_unrelated =
                tokens.near(at, -2).starts_with("from_") || tokens.near(at, -2) == "align";
            number(&tokens[at].text).is_some_and(|it| it > 1 && it - 1 <= found.value)
                && !(is_field || is_unrelated || found.span.contains(file, tokens[at].bytes.start))
        });
        Some(found)
    }
}

/// `const NAME: usize = 16;` or `= 1 << 4;`, if `at` is the name.
fn declared(file: usize, tokens: &Tokens, at: usize, counted: Counted) -> Option<Constant> {
    let name = &tokens[at].text;
    let is_it = matches!(tokens.near(at, -1), "const" | "static")
        && name.split('_').all(|word| counted.has(word))
        && tokens.near(at, 3) == "=";
    let first = number(tokens.near(at, 4)).filter(|_| is_it)?;
    let (value, last) = match [5, 6, 8].map(|offset| tokens.near(at, offset)) {
        [";", ..] => (first, at + 4),
        ["<", "<", ";"] => (
            first.checked_shl(number(tokens.near(at, 7))?.try_into().ok()?)?,
            at + 7,
        ),
        _ => return None,
    };
    (value > 0).then(|| Constant {
        name: name.clone(),
        value,
        span: Span {
            file,
            bytes: tokens[at + 4].bytes.start..tokens[last].bytes.end,
        },
        stands_alone: false,
    })
}

fn number(text: &str) -> Option<usize> {
    let text = Some(text).filter(|text| text.starts_with(|c: char| c.is_ascii_digit()))?;
    syn::parse_str::<syn::LitInt>(text)
        .ok()?
        .base10_parse()
        .ok()
}
