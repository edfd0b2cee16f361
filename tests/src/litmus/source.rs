//! The litmus programs as source, in Rust and in C.
//!
//! Each file has a function `litmus`, which runs the program of a number and returns the [`digest`] of
//! its outcome.

use super::{Litmus, Op, Ord, Outcome};

/// An outcome as one number.
pub fn digest(outcome: &Outcome) -> usize {
    (outcome.iter()).fold(1, |digest: usize, &value| {
        digest.wrapping_mul(8191).wrapping_add(value)
    })
}

impl Litmus {
    fn locations(&self) -> Vec<char> {
        let all = self.threads.iter().flatten().filter_map(Op::location);
        std::collections::BTreeSet::from_iter(all)
            .into_iter()
            .collect()
    }
}

/// `function` is given the name and the statements of each thread, and `row` the names of a program's
/// threads and its count of locations.
fn write(
    programs: &[Litmus],
    statement: fn(Op, usize) -> String,
    function: fn(&str, &str) -> String,
    row: fn(&str, usize) -> String,
) -> [String; 2] {
    let (mut functions, mut rows) = (String::new(), String::new());
    for (number, program) in programs.iter().enumerate() {
        let (locations, mut names) = (program.locations(), String::new());
        let place = |op: &Op| locations.iter().position(|&it| Some(it) == op.location());
        for (thread, ops) in program.threads.iter().enumerate() {
            let body = ops
                .iter()
                .map(|op| statement(*op, place(op).unwrap_or(0)) + ";\n");
            let name = format!("p{number}_{thread}");
            functions += &function(&name, &String::from_iter(body));
            names += &format!("{name}, ");
        }
        rows += &row(&names, locations.len());
    }
    [functions, rows]
}

/// The programs with std's atomics.
pub fn in_rust(programs: &[Litmus]) -> String {
    let statement = |op, at| match op {
        Op::Store { val, ord, .. } => format!("m[{at}].store({val}, {ord:?})"),
        Op::Fence { ord } => format!("fence({ord:?})"),
        Op::Load { ord, .. } => format!("r.push(m[{at}].load({ord:?}))"),
        Op::Swap { val, ord, .. } => format!("r.push(m[{at}].swap({val}, {ord:?}))"),
        Op::FetchAdd { val, ord, .. } => format!("r.push(m[{at}].fetch_add({val}, {ord:?}))"),
        Op::Cas {
            expect,
            val,
            ord,
            fail,
            ..
        } => {
            format!("r.push(old(m[{at}].compare_exchange({expect}, {val}, {ord:?}, {fail:?})))")
        }
    };
    let [functions, rows] = write(
        programs,
        statement,
        |name, body| format!("fn {name}(m: &Memory, r: &mut Vec<usize>) {{\n{body}}}\n"),
        |names, locations| format!("(&[{names}], {locations}),\n"),
    );
    let driver = include_str!("../../guest/litmus.rs");
    format!("{driver}\n{functions}\nstatic PROGRAMS: &[(&[Thread], usize)] = &[\n{rows}];\n")
}

/// The programs with C11's atomics and pthreads.
pub fn in_c(programs: &[Litmus]) -> String {
    fn order(ord: Ord) -> &'static str {
        match ord {
            Ord::Relaxed => "memory_order_relaxed",
            Ord::Acquire => "memory_order_acquire",
            Ord::Release => "memory_order_release",
            Ord::AcqRel => "memory_order_acq_rel",
            Ord::SeqCst => "memory_order_seq_cst",
        }
    }
    let statement = |op, at| match op {
        Op::Store { val, ord, .. } => {
            format!("atomic_store_explicit(m + {at}, {val}, {})", order(ord))
        }
        Op::Fence { ord } => format!("atomic_thread_fence({})", order(ord)),
        Op::Load { ord, .. } => format!("*r++ = atomic_load_explicit(m + {at}, {})", order(ord)),
        Op::Swap { val, ord, .. } => {
            format!(
                "*r++ = atomic_exchange_explicit(m + {at}, {val}, {})",
                order(ord)
            )
        }
        Op::FetchAdd { val, ord, .. } => {
            format!(
                "*r++ = atomic_fetch_add_explicit(m + {at}, {val}, {})",
                order(ord)
            )
        }
        Op::Cas {
            expect,
            val,
            ord,
            fail,
            ..
        } => format!(
            "*r = {expect}; atomic_compare_exchange_strong_explicit(m + {at}, r++, {val}, {}, {})",
            order(ord),
            order(fail)
        ),
    };
    let [functions, rows] = write(
        programs,
        statement,
        |name, body| {
            format!("static void *{name}(void *seen) {{\nint *r = seen;\n{body}return r;\n}}\n")
        },
        |names, locations| format!("{{{{{names}}}, {locations}}},\n"),
    );
    let driver = include_str!("../../guest/litmus.c");
    format!("{driver}\n{functions}\nconst struct program programs[] = {{\n{rows}}};\n")
}
