//! JSON values, as text and back.
//!
//! The JSON libraries let a number be compared with one of their values. Merely linking one gives
//! `u64` a second `PartialEq`, and `assert_eq!(total, parts.iter().sum())` in a user's test no longer
//! compiles. So the checker has its own, with no trait that could reach other code.

use std::fmt::{self, Write};

/// Deeper nesting is refused, so that reading takes a bounded stack.
const DEEPEST: usize = 128;

#[derive(Clone, Debug)]
pub(in crate::render) enum Value {
    Null,
    Bool(bool),
    /// Nothing, for a number that is not whole or does not fit. No field of a report holds one.
    Number(Option<u64>),
    Text(String),
    List(Vec<Value>),
    Record(Vec<(String, Value)>),
}

impl Value {
    pub(in crate::render) fn record<const N: usize>(fields: [(&str, Self); N]) -> Self {
        Self::Record(fields.map(|(name, value)| (name.to_owned(), value)).into())
    }

    /// `Null`, unless it is a record with that field.
    pub(super) fn field(&self, name: &str) -> &Self {
        let Self::Record(fields) = self else {
            return &Self::Null;
        };
        let found = fields.iter().rfind(|(known, _)| known == name);
        found.map_or(&Self::Null, |(_, value)| value)
    }

    /// Says what is wrong and where, if the text is not one value.
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let mut reader = Reader { rest: text };
        let value = reader.value(0).and_then(|value| {
            reader.skip_space();
            let is_all = reader.rest.is_empty();
            is_all.then_some(value).ok_or("the end of the text")
        });
        value.map_err(|expected| {
            let at = text.len() - reader.rest.len();
            format!("expected {expected} after {at} bytes")
        })
    }
}

/// One line, with no spaces.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let comma = |at: usize| if at == 0 { "" } else { "," };
        match self {
            Self::Null | Self::Number(None) => f.write_str("null"),
            Self::Bool(truth) => write!(f, "{truth}"),
            Self::Number(Some(number)) => write!(f, "{number}"),
            Self::Text(text) => quote(text, f),
            Self::List(items) => {
                f.write_char('[')?;
                for (at, item) in items.iter().enumerate() {
                    write!(f, "{}{item}", comma(at))?;
                }
                f.write_char(']')
            }
            Self::Record(fields) => {
                f.write_char('{')?;
                for (at, (name, value)) in fields.iter().enumerate() {
                    f.write_str(comma(at))?;
                    quote(name, f)?;
                    write!(f, ":{value}")?;
                }
                f.write_char('}')
            }
        }
    }
}

/// The characters that have an escape of one letter, with it. `/` may have one, but needs none.
const ESCAPES: [(char, char); 7] = [
    ('"', '"'),
    ('\\', '\\'),
    ('\u{8}', 'b'),
    ('\u{c}', 'f'),
    ('\n', 'n'),
    ('\r', 'r'),
    ('\t', 't'),
];

fn is_special(c: char) -> bool {
    c < ' ' || c == '"' || c == '\\'
}

fn quote(mut text: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    f.write_char('"')?;
    while let Some(at) = text.find(is_special) {
        let special = char::from(text.as_bytes()[at]);
        f.write_str(&text[..at])?;
        match ESCAPES.iter().find(|(plain, _)| *plain == special) {
            Some((_, letter)) => write!(f, "\\{letter}")?,
            None => write!(f, "\\u{:04x}", u32::from(special))?,
        }
        text = &text[at + 1..];
    }
    write!(f, "{text}\"")
}

struct Reader<'a> {
    rest: &'a str,
}

/// The error says what was expected.
type Read<T> = Result<T, &'static str>;

impl<'a> Reader<'a> {
    fn skip_space(&mut self) {
        self.rest = self.rest.trim_start_matches([' ', '\t', '\n', '\r']);
    }

    /// Passes `word` if it comes at once.
    fn take(&mut self, word: &str) -> bool {
        let rest = self.rest.strip_prefix(word);
        rest.map(|rest| self.rest = rest).is_some()
    }

    /// As [`take`](Self::take), after any space.
    fn token(&mut self, word: &str) -> bool {
        self.skip_space();
        self.take(word)
    }

    fn until(&mut self, ends: impl Fn(char) -> bool) -> &'a str {
        let end = self.rest.find(ends).unwrap_or(self.rest.len());
        let (taken, rest) = self.rest.split_at(end);
        self.rest = rest;
        taken
    }

    fn value(&mut self, depth: usize) -> Read<Value> {
        if depth > DEEPEST {
            Err("less nesting")
        } else if self.token("[") {
            let items = self.items("]", |this| this.value(depth + 1));
            items.map(Value::List)
        } else if self.take("{") {
            let fields = self.items("}", |this| {
                let name = this.text()?;
                this.token(":").then_some(()).ok_or("a colon")?;
                Ok((name, this.value(depth + 1)?))
            });
            fields.map(Value::Record)
        } else if self.rest.starts_with('"') {
            self.text().map(Value::Text)
        } else if self.take("null") {
            Ok(Value::Null)
        } else if self.take("true") {
            Ok(Value::Bool(true))
        } else if self.take("false") {
            Ok(Value::Bool(false))
        } else {
            self.number().ok_or("a value")
        }
    }

    fn items<T>(&mut self, close: &str, item: impl Fn(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        let mut items = Vec::new();
        while !self.token(close) {
            if !items.is_empty() && !self.take(",") {
                return Err("a comma or a closing bracket");
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn digits(&mut self) -> Option<&'a str> {
        Some(self.until(|c| !c.is_ascii_digit())).filter(|digits| !digits.is_empty())
    }

    fn number(&mut self) -> Option<Value> {
        let start = self.rest;
        self.take("-");
        self.digits()
            .filter(|it| it.len() == 1 || !it.starts_with('0'))?;
        if self.take(".") {
            self.digits()?;
        }
        if self.take("e") || self.take("E") {
            let _ = self.take("+") || self.take("-");
            self.digits()?;
        }
        Some(Value::Number(
            start[..start.len() - self.rest.len()].parse().ok(),
        ))
    }

    fn text(&mut self) -> Read<String> {
        self.token("\"").then_some(()).ok_or("a string")?;
        let mut text = String::new();
        loop {
            text += self.until(is_special);
            if self.take("\"") {
                return Ok(text);
            }
            self.take("\\").then_some(()).ok_or("a closing quote")?;
            text.push(self.escape().ok_or("an escape")?);
        }
    }

    fn escape(&mut self) -> Option<char> {
        if self.take("u") {
            let first = self.code_unit()?;
            let is_half = (0xd800..0xdc00).contains(&first) && self.take("\\u");
            let second = if is_half {
                Some(self.code_unit()?)
            } else {
                None
            };
            return char::decode_utf16([first].into_iter().chain(second))
                .next()?
                .ok();
        }
        let mut escapes = ESCAPES.into_iter().chain([('/', '/')]);
        let (plain, _) = escapes.find(|(_, letter)| self.rest.starts_with(*letter))?;
        self.rest = &self.rest[1..];
        Some(plain)
    }

    fn code_unit(&mut self) -> Option<u16> {
        let (digits, rest) = self.rest.split_at_checked(4)?;
        self.rest = rest;
        u16::from_str_radix(digits, 16)
            .ok()
            .filter(|_| !digits.starts_with('+'))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::Value;

    fn again(text: &str) -> Result<String, String> {
        Value::parse(text).map(|value| value.to_string())
    }

    #[test]
    fn what_other_writers_may_write_is_read() {
        let text = " {\"a\" : [ 0, 18446744073709551615, -1, 1.5e+3, true ],\r\n\"b\":{ }, \
                    \"\\u00e9\\/\":\"\\ud83d\\ude00\\u0001\\b\"} ";
        let plain = r#"{"a":[0,18446744073709551615,null,null,true],"b":{},"é/":"😀\u0001\b"}"#;
        assert_eq!(again(text).unwrap(), plain);
    }

    #[test]
    fn what_is_not_json_is_refused() {
        let texts = [
            "",
            "[1,]",
            "[,1]",
            "[1 2]",
            "{1:2}",
            r#"{"a"}"#,
            "01",
            "1.",
            "-",
            "1e",
            "nul",
            "1 1",
            "\"a",
            "\"\n\"",
            r#""\x""#,
            r#""\u12""#,
            r#""\u+123""#,
            r#""\ud83d""#,
            r#""\ude00""#,
            r#""\ud83d\u0041""#,
            "\"\\u123é\"",
        ];
        for text in texts {
            assert!(again(text).is_err(), "{text}");
        }
        assert_eq!(again("[1,?").unwrap_err(), "expected a value after 3 bytes");
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn any_text_comes_back(chars in prop::collection::vec(any::<char>(), 0..20)) {
            let text = String::from_iter(chars);
            let back = Value::parse(&Value::Text(text.clone()).to_string());
            prop_assert!(matches!(back, Ok(Value::Text(back)) if back == text));
        }
    }
}
