//! The tokens of a submission's own files, from what the preprocessor prints.

use std::rc::Rc;

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub(super) text: String,
    pub(super) file: Rc<str>,
    pub(super) line: usize,
}

impl Token {
    pub(super) fn is_word(&self) -> bool {
        self.text
            .starts_with(|c: char| c.is_alphabetic() || c == '_')
    }

    pub(super) fn place(&self) -> String {
        format!("{}:{}", self.file, self.line)
    }
}

impl PartialEq<str> for Token {
    fn eq(&self, text: &str) -> bool {
        self.text == text
    }
}

/// The system's headers, which have whole paths, are left out.
pub(super) fn read(preprocessed: &str) -> Vec<Token> {
    let (mut tokens, mut file, mut line) = (Vec::new(), Rc::<str>::from(""), 0);
    for text in preprocessed.lines() {
        line += 1;
        if let Some(marker) = text.strip_prefix('#') {
            if let Some((number, name)) = marker.trim().split_once(" \"")
                && let Ok(number) = number.parse::<usize>()
            {
                let name = name.rsplit_once('"').map_or(name, |it| it.0);
                (file, line) = (
                    name.trim_start_matches("./").into(),
                    number.saturating_sub(1),
                );
            }
        } else if !file.starts_with(['/', '<']) {
            let mut rest = text.trim_start();
            while !rest.is_empty() {
                let (text, after) = rest.split_at(length(rest));
                tokens.push(Token {
                    text: text.to_owned(),
                    file: file.clone(),
                    line,
                });
                rest = after.trim_start();
            }
        }
    }
    tokens
}

/// Of the first token of `text`.
fn length(text: &str) -> usize {
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    match text.chars().next() {
        Some(quote @ ('"' | '\'')) => {
            let mut is_escaped = true;
            let end = text.find(|c| {
                let closes = c == quote && !is_escaped;
                is_escaped = c == '\\' && !is_escaped;
                closes
            });
            end.map_or(text.len(), |end| end + 1)
        }
        Some(first) if is_in_word(first) => text.find(|c| !is_in_word(c)).unwrap_or(text.len()),
        _ if text.starts_with("::") || text.starts_with("->") => 2,
        first => first.map_or(0, char::len_utf8),
    }
}

/// Just past the token at `at`, or past its partner if it opens a bracket.
pub(super) fn skip(tokens: &[Token], at: usize) -> usize {
    let mut depth = 0_usize;
    for (index, token) in tokens.iter().enumerate().skip(at) {
        match token.text.as_str() {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth == 0 {
            return index + 1;
        }
    }
    tokens.len()
}

/// The places of the tokens that are in no brackets, nor between `<` and `>`.
pub(super) fn outermost(tokens: &[Token]) -> Vec<usize> {
    let (mut places, mut at, mut angles) = (Vec::new(), 0, 0_usize);
    while let Some(token) = tokens.get(at) {
        places.extend((angles == 0).then_some(at));
        angles = (angles + usize::from(token == "<")).saturating_sub(usize::from(token == ">"));
        at = skip(tokens, at);
    }
    places
}

/// The parts of `tokens` between its outermost commas.
pub(super) fn list(tokens: &[Token]) -> Vec<&[Token]> {
    let commas = outermost(tokens)
        .into_iter()
        .filter(|&at| &tokens[at] == ",");
    let (mut parts, mut start) = (Vec::new(), 0);
    for end in commas.chain([tokens.len()]) {
        parts.push(&tokens[start..end]);
        start = end + 1;
    }
    parts.retain(|part| !part.is_empty());
    parts
}

/// What is inside the bracket that opens at `at`.
pub(super) fn inside(tokens: &[Token], at: usize) -> &[Token] {
    tokens.get(at + 1..skip(tokens, at) - 1).unwrap_or(&[])
}

pub(super) fn text(tokens: &[Token]) -> String {
    Vec::from_iter(tokens.iter().map(|it| it.text.as_str()))
        .join(" ")
        .replace(" :: ", "::")
}
