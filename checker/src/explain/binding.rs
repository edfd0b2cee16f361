//! What a line of source calls a value. This reads the text around one column, and gives up on
//! anything but the usual forms.

/// The name that gets the value made at the end of `before`: that of a `let`, a `static` or a field.
pub(super) fn bound_name(before: &str) -> Option<String> {
    let start = before.rfind([';', '{', '}']).map_or(0, |at| at + 1);
    let statement = before[start..].trim_start();
    let statement = statement.strip_prefix("pub ").unwrap_or(statement);
    let mut keywords = ["let ", "static "].into_iter();
    let Some(binding) = keywords.find_map(|keyword| statement.strip_prefix(keyword)) else {
        return field_name(statement);
    };
    let (pattern, value) = binding.split_once('=')?;
    let (pattern, value) = (pattern.trim(), value.trim());
    let name = match pattern.strip_prefix('(') {
        Some(names) => {
            let parts = split_outside_brackets(value.strip_prefix('(')?)?;
            names.split([',', ')']).nth(parts.len() - 1)?
        }
        // One part of a tuple is not the whole.
        None if value.contains(',') || value.contains("((") || value.starts_with('(') => {
            return None;
        }
        None => pattern.split(':').next()?,
    };
    let name = name.trim().trim_start_matches("mut ");
    identifier(name.trim_start_matches("ref "))
}

/// `tx/rx`, for a channel that is made at the end of `before` and has both its ends named.
pub(super) fn ends_name(before: &str) -> Option<String> {
    let statement = &before[before.rfind([';', '{', '}']).map_or(0, |at| at + 1)..];
    let (ends, _) = statement
        .trim_start()
        .strip_prefix("let (")?
        .split_once(')')?;
    let (sender, receiver) = ends.split_once(',')?;
    Some(format!(
        "{}/{}",
        identifier(sender.trim())?,
        identifier(receiver.trim())?
    ))
}

fn field_name(fields: &str) -> Option<String> {
    let field = split_outside_brackets(fields)?.pop()?;
    let (name, value) = field.split_once(':')?;
    (!value.starts_with(':') && !value.contains(',')).then(|| identifier(name.trim()))?
}

/// Splits at commas, if `text` closes no more brackets than it opens.
fn split_outside_brackets(text: &str) -> Option<Vec<&str>> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0_u32);
    for (at, c) in text.char_indices() {
        match c {
            '(' | '[' => depth += 1,
            ')' | ']' => depth = depth.checked_sub(1)?,
            ',' if depth == 0 => parts.push(&text[std::mem::replace(&mut start, at + 1)..at]),
            _ => {}
        }
    }
    parts.push(&text[start..]);
    Some(parts)
}

/// What the method whose name follows `before` is called on: `flag` in `self.flag.`, `forks` in
/// `forks[i].`, and `pair.0` in `pair.0.`.
pub(super) fn receiver_name(before: &str) -> Option<String> {
    let mut path = before.strip_suffix('.')?.trim_end();
    if path.ends_with(']') {
        path = &path[..path.rfind('[')?];
    }
    let is_in_path = |c: char| c.is_alphanumeric() || "_.".contains(c);
    let mut parts = path.rsplit(|c| !is_in_path(c)).next()?.rsplit('.');
    let last = parts.next()?;
    match last.parse::<u8>() {
        Ok(index) => Some(format!("{}.{index}", identifier(parts.next()?)?)),
        Err(_) => identifier(last),
    }
}

fn identifier(text: &str) -> Option<String> {
    let is_name = text.starts_with(char::is_alphabetic)
        && text.chars().all(|c| c.is_alphanumeric() || c == '_');
    (is_name && text != "self").then(|| text.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bindings() {
        for (before, name) in [
            ("    let flag = ", Some("flag")),
            ("let mut n: Arc<AtomicU8> = Arc::new(", Some("n")),
            ("pub static READY: AtomicBool = ", Some("READY")),
            ("a(); let größe =\n    ", Some("größe")),
            ("let (x, y) = (A::new(f(1, 2)), Arc::new(", Some("y")),
            ("Self { head: A::new(0), tail: Box::new(", Some("tail")),
            ("let forks: Vec<_> = (0..5).map(|_| ", None),
            ("let pair = Arc::new((Mutex::new(false), ", None),
            ("let pair = Arc::new((", None),
            ("let _ = ", None),
            ("list.push(", None),
            ("Arc::new(", None),
        ] {
            assert_eq!(bound_name(before).as_deref(), name, "{before}");
        }
    }

    #[test]
    fn receivers() {
        for (before, name) in [
            ("while self.flag.", Some("flag")),
            ("let g = forks[(i + 1) % 5].", Some("forks")),
            ("(pair.1.", Some("pair.1")),
            ("shared\n    .", Some("shared")),
            ("self.0.", None),
            ("get().", None),
            ("    ", None),
        ] {
            assert_eq!(receiver_name(before).as_deref(), name, "{before}");
        }
    }
}
