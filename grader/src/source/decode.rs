//! From the bytes that an editor saved to the text that the compiler needs.

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// Far more than any primitive needs.
const LARGEST: u64 = 1 << 20;

/// The text of a source file, in UTF-8 with `\n` between its lines.
pub(crate) fn read(path: &Path) -> Result<String, String> {
    let unreadable = |error| format!("cannot be read: {error}");
    // Opening a pipe would wait for ever.
    if !path.metadata().map_err(unreadable)?.is_file() {
        return Err("is not an ordinary file".to_owned());
    }
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(LARGEST + 1).read_to_end(&mut bytes))
        .map_err(unreadable)?;
    if bytes.len() as u64 > LARGEST {
        return Err("is larger than the limit of 1 MiB".to_owned());
    }
    let text = decode(&bytes);
    if text.contains('\0') {
        return Err("is not text: it has NUL bytes".to_owned());
    }
    Ok(tidy(&text))
}

fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<_> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
        String::from_utf16_lossy(&units)
    };
    // Source code is mostly ASCII, so UTF-16 without a mark shows in its zeros.
    let zeros_at = |offset| {
        let zeros = bytes
            .iter()
            .skip(offset)
            .step_by(2)
            .filter(|&&byte| byte == 0);
        zeros.count() * 4 > bytes.len()
    };
    match bytes {
        [0xff, 0xfe, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] => utf16(u16::from_be_bytes),
        _ if zeros_at(1) => utf16(u16::from_le_bytes),
        _ if zeros_at(0) => utf16(u16::from_be_bytes),
        // The code page cannot be known, and in a comment it makes no difference, so no guess is
        // made: each such character shows as U+FFFD.
        _ => String::from_utf8_lossy(bytes).into_owned(),
    }
}

fn tidy(text: &str) -> String {
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}');
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n");
    // Code copied from slides or a web page is often indented with no-break spaces.
    let text = text.replace('\r', "\n").replace('\u{a0}', " ");
    match text.strip_prefix("#!") {
        Some(rest) if !rest.trim_start().starts_with('[') => format!("// {rest}"),
        _ => text,
    }
}

#[cfg(test)]
mod tests {
    use super::{decode, tidy};

    const TEXT: &str = "// é\nfn f() {}\n";

    #[test]
    fn every_unicode_form_gives_the_same_text() {
        let windows = TEXT.replace('\n', "\r\n");
        for text in [
            format!("\u{feff}{windows}"),
            windows,
            TEXT.replace('\n', "\r"),
        ] {
            let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [little, big, text.into_bytes()] {
                assert_eq!(tidy(&decode(&bytes)), TEXT);
            }
        }
    }

    #[test]
    fn a_code_page_spoils_only_its_own_characters() {
        assert_eq!(decode(b"// \xe9\nfn f() {}"), "// \u{fffd}\nfn f() {}");
    }

    #[test]
    fn a_shebang_becomes_a_comment_and_an_attribute_stays() {
        assert_eq!(tidy("#!/bin/x\n"), "// /bin/x\n");
        assert_eq!(tidy("#![no_std]"), "#![no_std]");
    }
}
