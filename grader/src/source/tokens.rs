//! A file as a flat list of tokens, which reaches inside macros as a syntax tree does not.

use std::ops::Range;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// The parser recurses, so this bounds its stack: no statement, with all that encloses it, may have
/// more tokens.
const LONGEST_STATEMENT: usize = 20_000;

/// A word, a literal, one character of punctuation, or a bracket.
#[derive(Debug)]
pub(crate) struct Token {
    pub(crate) text: String,
    pub(crate) bytes: Range<usize>,
    pub(crate) is_word: bool,
    /// For a bracket, the index of the other one.
    pub(crate) partner: usize,
}

/// The tokens of one file. Looking beyond either end finds an empty one.
#[derive(Debug, Default)]
pub(crate) struct Tokens(Vec<Token>);

impl Tokens {
    /// `None` if a statement is too long or too deep to parse safely.
    pub(super) fn flatten(stream: TokenStream) -> Option<Self> {
        let mut tokens: Vec<Token> = Vec::new();
        // For each open group: what is left of it, its closing bracket, and the depth where it began.
        let mut open = vec![(stream.into_iter(), None::<Token>, 0)];
        let mut depth = 0;
        while let Some((rest, _, base)) = open.last_mut() {
            let token = |text: &str, span: proc_macro2::Span| Token {
                text: text.to_owned(),
                bytes: span.byte_range(),
                is_word: false,
                partner: tokens.len(),
            };
            let Some(tree) = rest.next() else {
                depth = *base;
                if let Some((_, Some(close), _)) = open.pop() {
                    tokens[close.partner].partner = tokens.len();
                    tokens.push(close);
                }
                continue;
            };
            let last = tokens.last().map_or("", |last| last.text.as_str());
            let begins_item =
                matches!(&tree, TokenTree::Ident(word) if word != "else" && word != "as");
            if last == ";" || (last == "}" && begins_item) {
                depth = *base;
            }
            depth += 1;
            if depth > LONGEST_STATEMENT {
                return None;
            }
            tokens.push(match &tree {
                TokenTree::Group(group) => {
                    let (left, right) = match group.delimiter() {
                        Delimiter::Brace => ("{", "}"),
                        Delimiter::Bracket => ("[", "]"),
                        Delimiter::Parenthesis | Delimiter::None => ("(", ")"),
                    };
                    let close = token(right, group.span_close());
                    open.push((group.stream().into_iter(), Some(close), depth));
                    token(left, group.span_open())
                }
                TokenTree::Ident(word) => Token {
                    is_word: true,
                    ..token(word.to_string().trim_start_matches("r#"), word.span())
                },
                other => token(&other.to_string(), other.span()),
            });
        }
        Some(Self(tokens))
    }

    pub(crate) fn all(&self) -> &[Token] {
        &self.0
    }

    /// The text of the token `offset` places from `index`.
    pub(crate) fn near(&self, index: usize, offset: isize) -> &str {
        let token = index
            .checked_add_signed(offset)
            .and_then(|at| self.0.get(at));
        token.map_or("", |token| &token.text)
    }

    /// Whether the tokens just before `index` are `texts`.
    pub(crate) fn follows(&self, index: usize, texts: &[&str]) -> bool {
        let mut expected = texts.iter().rev().zip(1..);
        expected.all(|(text, back): (_, isize)| self.near(index, -back) == *text)
    }

    /// The indices of the tokens that begin within `bytes`.
    pub(crate) fn within(&self, bytes: &Range<usize>) -> Range<usize> {
        let first_from = |byte| self.0.partition_point(|token| token.bytes.start < byte);
        first_from(bytes.start)..first_from(bytes.end)
    }

    /// The segments of the path that begins at `index`, if one does.
    pub(crate) fn path_at(&self, index: usize) -> Option<Vec<&str>> {
        let is_word = |at: usize| self.0.get(at).is_some_and(|token| token.is_word);
        let is_field = self.near(index, -1) == "." && self.near(index, -2) != ".";
        let continues = self.follows(index, &[":", ":"])
            && is_word(index.wrapping_sub(3))
            && !matches!(
                self.near(index, -3),
                "use" | "as" | "mut" | "return" | "dyn" | "impl"
            );
        if !is_word(index) || is_field || continues {
            return None;
        }
        let places = (index..).step_by(3);
        let places =
            places.take_while(|&at| at == index || (is_word(at) && self.follows(at, &[":", ":"])));
        Some(places.map(|at| self.0[at].text.as_str()).collect())
    }
}

impl std::ops::Index<usize> for Tokens {
    type Output = Token;

    fn index(&self, index: usize) -> &Token {
        &self.0[index]
    }
}
