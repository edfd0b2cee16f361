//! The first instructions of a function, which have to move when a jump takes their place.

/// How many bytes of `code` are whole instructions that cover `wanted` bytes, if they do the same
/// at any address. It knows the few that compilers start a function with.
pub(super) fn movable(code: &[u8], wanted: usize) -> Option<usize> {
    let mut covered = 0;
    while covered < wanted {
        covered += length(code.get(covered..)?)?;
    }
    (covered <= code.len()).then_some(covered)
}

fn length(code: &[u8]) -> Option<usize> {
    let is_prefix = |byte: &&u8| matches!(byte, 0x40..=0x4f | 0xf2 | 0xf3);
    let prefixes = code.iter().take_while(is_prefix).count();
    let rest = match &code[prefixes..] {
        // push; test eax, imm32
        [0x50..=0x57, ..] => 1,
        [0xa9, ..] => 5,
        // mov, lea, movzx, movsx, movss and movsd
        [0x88..=0x8b | 0x8d, operand @ ..] => 1 + operand_length(operand)?,
        [0x0f, 0x10 | 0xb6 | 0xb7 | 0xbe | 0xbf, operand @ ..] => 2 + operand_length(operand)?,
        // Arithmetic with a constant of one byte, or of four.
        [0x80 | 0x83, operand @ ..] => 2 + operand_length(operand)?,
        [0x81, operand @ ..] => 5 + operand_length(operand)?,
        _ => return None,
    };
    Some(prefixes + rest)
}

/// The length of a ModRM byte with what follows it, unless that has an index or is relative.
fn operand_length(operand: &[u8]) -> Option<usize> {
    match (operand.first()? >> 6, operand.first()? & 7) {
        (3, _) => Some(1),
        (_, 4) | (0, 5) => None,
        (0, _) => Some(1),
        (1, _) => Some(2),
        _ => Some(5),
    }
}

#[cfg(test)]
mod tests {
    use super::movable;

    #[test]
    fn only_whole_instructions_that_are_not_relative_move() {
        // push rbp; mov rbp, rsp; and then sub rsp, 16, or push r14, or mov rax, [rip]
        let start = |next: &[u8]| movable(&[&[0x55, 0x48, 0x89, 0xe5], next].concat(), 5);
        assert_eq!(start(&[0x48, 0x83, 0xec, 0x10]), Some(8));
        assert_eq!(start(&[0x41, 0x56]), Some(6));
        assert_eq!(start(&[0x48, 0x8b, 0x05, 0, 0, 0, 0]), None);
        assert_eq!(start(&[0x48, 0x83, 0xec]), None);
    }
}
