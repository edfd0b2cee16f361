//! The messages between the grader and a submission's process: a line for each record, with tabs
//! between its fields. Both ends use this module, and nothing is stored.

use std::io::{self, Write};

/// The round in which a buffer's constant is made smaller.
pub const SMALL: &str = "small";
/// The optional property that a thread sleeps while it waits.
pub const NO_BUSY_WAITING: &str = "no-busy-waiting";
/// How the message of a loop that does nothing at all begins.
pub const ENDLESS: &str = "broke progress: endless loop";
/// The contract fills no larger buffer.
pub const LARGEST_FILLED: usize = 1024;

/// Writes a record. It does not allocate, so a signal handler may call it.
pub fn write(out: &mut impl Write, fields: &[&str]) -> io::Result<()> {
    for (index, field) in fields.iter().enumerate() {
        if index > 0 {
            out.write_all(b"\t")?;
        }
        for piece in field
            .as_bytes()
            .split_inclusive(|byte| b"\\\t\n".contains(byte))
        {
            let (plain, escape): (_, &[u8]) = match piece {
                [plain @ .., b'\\'] => (plain, b"\\\\"),
                [plain @ .., b'\t'] => (plain, b"\\t"),
                [plain @ .., b'\n'] => (plain, b"\\n"),
                plain => (plain, b""),
            };
            out.write_all(plain)?;
            out.write_all(escape)?;
        }
    }
    out.write_all(b"\n")
}

/// The whole records of `text`.
pub fn read(text: &str) -> Vec<Vec<String>> {
    let lines = text.split_inclusive('\n');
    lines
        .filter_map(|line| line.strip_suffix('\n'))
        .map(|line| line.split('\t').map(unescape).collect())
        .collect()
}

fn unescape(field: &str) -> String {
    let pieces = field.split("\\\\");
    let pieces = pieces.map(|piece| piece.replace("\\t", "\t").replace("\\n", "\n"));
    pieces.collect::<Vec<_>>().join("\\")
}

#[cfg(test)]
mod tests {
    #[test]
    fn any_text_survives_and_a_torn_record_is_dropped() {
        let fields = ["", "a\tb\nc\r", "\\n\\\n\\\\t\\", "é"];
        let mut bytes = Vec::new();
        super::write(&mut bytes, &fields).unwrap();
        bytes.extend(b"torn\trec");
        assert_eq!(super::read(str::from_utf8(&bytes).unwrap()), [fields]);
    }
}
