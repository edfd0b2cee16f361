//! Gives inline assembly the hooks that the compiler does not.
//!
//! An instruction that uses shared memory becomes a call, which makes the access and leaves the old value
//! on the stack. The instruction is then run on that copy, and so sets the registers and the flags just
//! as it would have. One that is not understood becomes a call that ends the check if it is reached.

const PREFIX: &str = "__threadbare_asm_";

/// These do no harm, so long as their operands are registers, constants and local variables.
const HARMLESS: &str = "mov movzb movzw movzbl movzwl movsbl movslq lea cmp test add sub adc sbb inc dec \
    neg not and or xor shl shr sal sar rol ror imul mul bswap bsf bsr bt btc btr bts xchg xadd popcnt \
    lzcnt tzcnt nop cltq cltd cqto lfence sfence prefetcht0 prefetchw prefetchnta cld clc stc";

/// Rewrites what lies between the compiler's marks for inline assembly.
pub(super) fn rewrite(listing: &[u8]) -> Vec<u8> {
    let (mut output, mut is_inline, mut is_locked) = (Vec::new(), false, false);
    for line in listing.split_inclusive(|&byte| byte == b'\n') {
        match line.trim_ascii() {
            b"#APP" => is_inline = true,
            b"#NO_APP" => is_inline = false,
            text if is_inline && !text.starts_with(b".") => {
                let text = String::from_utf8_lossy(text);
                for statement in text.split('#').next().unwrap_or_default().split(';') {
                    output.extend(
                        rewrite_statement(statement, &mut is_locked)
                            .bytes()
                            .chain([b'\n']),
                    );
                }
                continue;
            }
            _ => {}
        }
        output.extend(line);
    }
    output
}

/// `is_locked` carries a `lock` prefix on to the next statement.
fn rewrite_statement(statement: &str, is_locked: &mut bool) -> String {
    let statement = statement.trim();
    let (word, rest) = statement
        .split_once(char::is_whitespace)
        .unwrap_or((statement, ""));
    if let Some((label, _)) = word.split_once(':') {
        return format!(
            "{label}:\n{}",
            rewrite_statement(&statement[label.len() + 1..], is_locked)
        );
    }
    let mnemonic = word.to_lowercase();
    match mnemonic.as_str() {
        _ if word.is_empty() || word.starts_with('.') => statement.to_owned(),
        "lock" => {
            *is_locked = true;
            rewrite_statement(rest, is_locked)
        }
        "rep" if matches!(rest.trim(), "" | "nop") => keeping_flags("pause"),
        "pause" => keeping_flags("pause"),
        "mfence" => keeping_flags("fence"),
        _ => {
            let instruction = Instruction::parse(&mnemonic, rest, std::mem::take(is_locked));
            instruction.rewritten(statement).unwrap_or_else(|| {
                let name = mnemonic.replace(|it: char| !it.is_ascii_alphanumeric(), "_");
                call(&format!("unknown_{name}"))
            })
        }
    }
}

/// The runtime keeps all other registers as they are.
fn call(name: &str) -> String {
    format!(
        "push %rax; push %r10; push %r11; call {PREFIX}{name}@PLT; pop %r11; pop %r10; pop %rax"
    )
}

pub(super) fn keeping_flags(name: &str) -> String {
    format!("pushfq; {}; popfq", call(name))
}

struct Instruction<'a> {
    mnemonic: &'a str,
    operands: Vec<&'a str>,
    is_locked: bool,
}

impl<'a> Instruction<'a> {
    fn parse(mnemonic: &'a str, operands: &'a str, is_locked: bool) -> Self {
        let mut is_inside = false;
        let operands = operands.split(|it| {
            is_inside = it == '(' || (is_inside && it != ')');
            it == ',' && !is_inside
        });
        Self {
            mnemonic,
            operands: operands
                .map(str::trim)
                .filter(|it| !it.is_empty())
                .collect(),
            is_locked,
        }
    }

    /// If it is `name`, with or without a suffix: the size that the suffix gives.
    fn is(&self, name: &str) -> Option<Option<usize>> {
        let suffix = self.mnemonic.strip_prefix(name)?;
        let size = ["b", "w", "l", "q"]
            .iter()
            .position(|it| *it == suffix)
            .map(|it| 1 << it);
        (suffix.is_empty() || size.is_some()).then_some(size)
    }

    fn rewritten(&self, statement: &str) -> Option<String> {
        let is_memory = |it: &&str| !it.starts_with('$') && register(it).is_none();
        let memory = self.operands.iter().position(is_memory);
        let is_atomic = self.is_locked || self.is("xchg").is_some();
        let is_harmless = HARMLESS.split_whitespace().any(|it| self.is(it).is_some())
            || ["set", "cmov"]
                .iter()
                .any(|it| self.mnemonic.starts_with(it));
        let Some(at) = memory.filter(|_| !self.mnemonic.starts_with('j')) else {
            return (is_harmless || self.mnemonic.starts_with('j')).then(|| statement.to_owned());
        };
        let address = self.operands[at];
        if self.is_locked && address.ends_with("(%rsp)") {
            return Some(keeping_flags("fence"));
        }
        if is_harmless && (self.is("lea").is_some() || (address.ends_with("(%rbp)") && !is_atomic))
        {
            return Some(statement.to_owned());
        }
        let other = self
            .operands
            .get(1 - at.min(1))
            .filter(|_| self.operands.len() == 2);
        let (name, hook, operand) = self.access(at, is_atomic)?;
        let size = self
            .is(name)?
            .or(other.and_then(|it| Some(register(it)?.1)))?;
        let operand = match operand.or(other.copied())? {
            constant if constant.starts_with('$') => constant.to_owned(),
            name => register(name)?.0,
        };
        let mut operands = self.operands.clone();
        operands[at] = "(%rsp)";
        (!address.contains("%rsp") && !address.contains(':')).then(|| {
            format!(
                "push %rdi; lea {address}, %rdi; xchg %rdi, (%rsp); pushq {operand}; {}; {} {}; \
                 lea 16(%rsp), %rsp",
                call(&format!("{hook}_{size}")),
                self.mnemonic,
                operands.join(", ")
            )
        })
    }

    /// Its name with no suffix, its hook, and the operand for that if it is not the instruction's.
    fn access(
        &self,
        memory: usize,
        is_atomic: bool,
    ) -> Option<(&'static str, &'static str, Option<&'static str>)> {
        let atomic = [
            ("xchg", "xchg", None),
            ("cmpxchg", "cmpxchg", None),
            ("xadd", "add", None),
            ("inc", "add", Some("$1")),
            ("dec", "sub", Some("$1")),
            ("add", "add", None),
            ("sub", "sub", None),
            ("and", "and", None),
            ("or", "or", None),
            ("xor", "xor", None),
        ];
        let plain = [
            ("mov", if memory == 0 { "load" } else { "store" }, None),
            ("cmp", "load", None),
            ("test", "load", None),
        ];
        let known: &[_] = if is_atomic { &atomic } else { &plain };
        known.iter().copied().find(|it| self.is(it.0).is_some())
    }
}

/// The whole register that an operand is the low part of, and the part's size.
fn register(operand: &str) -> Option<(String, usize)> {
    let name = operand
        .strip_prefix('%')
        .filter(|it| it.chars().all(|it| it.is_ascii_alphanumeric()))?;
    let numbered = name
        .strip_prefix('r')
        .filter(|it| it.starts_with(|it: char| it.is_ascii_digit()));
    let (whole, size) = match (numbered, name.as_bytes()) {
        (Some(_), [whole @ .., b'd']) => (whole.to_vec(), 4),
        (Some(_), [whole @ .., b'w']) => (whole.to_vec(), 2),
        (Some(_), [whole @ .., b'b']) => (whole.to_vec(), 1),
        (_, whole @ [b'r', ..]) => (whole.to_vec(), 8),
        (_, &[b'e', first, second]) => (vec![b'r', first, second], 4),
        (_, &[first, b'l']) => (vec![b'r', first, b'x'], 1),
        (_, &[first, second, b'l']) => (vec![b'r', first, second], 1),
        (_, &[first, second @ (b'x' | b'i')]) => (vec![b'r', first, second], 2),
        _ => return None,
    };
    Some((format!("%{}", String::from_utf8_lossy(&whole)), size))
}
