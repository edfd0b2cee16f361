//! Turns a submission into a program that checks itself. No line moves, so traces and panics point
//! at the student's own.

mod memory;
pub(crate) mod prune;
mod references;

use std::ops::Range;

use syn::spanned::Spanned;
use syn::visit::{self, Visit};

pub(crate) use memory::{Site, without_unsafe};

use super::adapter::{Adapter, ENTRY};
use super::analysis::Program;
use super::analysis::rules::{self, HARNESS};
use super::source::Edits;
use memory::Hooks;

/// How much is attempted. Each is for when the one before does not compile.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ambition {
    Full,
    /// References are checked where they are made, and functions that the primitive never calls are
    /// emptied, since a demonstration may use more of std than the checker has.
    Modest,
    /// The same with std's own `Arc`, which alone can be the type of `self` or become an `Arc<dyn _>`,
    /// and std's own hash tables, which alone take a hasher.
    PlainArc,
}

/// The text of `file` with each call of `libc`'s `syscall` made one of the harness's macro.
pub(crate) fn with_syscall_macro(file: &super::source::File) -> String {
    let (tokens, mut edits) = (&file.tokens, Edits::default());
    for at in (0..tokens.all().len()).filter(|&at| tokens.follows(at + 2, &["syscall", "("])) {
        if (at..tokens[at + 1].partner).any(|at| tokens[at].text == "SYS_futex")
            && tokens.near(at, -1) != "fn"
        {
            edits.insert(tokens[at].bytes.end, "!");
        }
    }
    edits.apply(&file.text)
}

/// The text of each file.
pub(crate) fn files(
    program: &Program<'_>,
    adapter: &Adapter<'_>,
    sites: &[Site],
    ambition: Ambition,
) -> Vec<String> {
    let files = program.source.files.iter();
    let accessors = Vec::from_iter(files.flat_map(|file| references::accessors(file, sites)));
    let vanishing = rules::vanishing_updates(program, &adapter.reach);
    let rewrite = |(index, file): (usize, &super::source::File)| {
        let mut marks = Marks {
            edits: Edits::default(),
            constant: Vec::new(),
            free: Vec::new(),
        };
        if let Ok(syntax) = &file.syntax {
            marks.visit_file(syntax);
        }
        let Marks {
            mut edits,
            constant,
            free,
        } = marks;
        let runs = |byte: usize| {
            !program.is_dead(index, byte) && constant.iter().all(|range| !range.contains(&byte))
        };
        let mut hooks = Hooks {
            file,
            edits: &mut edits,
            is_thorough: ambition == Ambition::Full,
        };
        // A call's pointer may be a place, which must be the inner of the two.
        let (calls, places): (Vec<_>, Vec<_>) = (sites.iter())
            .filter(|site| site.file == file.name && runs(site.start))
            .partition(|site| site.callee.is_some());
        calls
            .into_iter()
            .chain(places)
            .for_each(|site| hooks.site(site));
        let tokens = file.tokens.all().iter().enumerate();
        tokens
            .filter(|(_, token)| runs(token.bytes.start))
            .for_each(|(at, _)| {
                hooks.allocation(at);
                hooks.accessed(at, &accessors);
            });

        for span in vanishing.iter().filter(|span| span.file == index) {
            edits.wrap(span.bytes.clone(), "if false { ", " }");
        }
        if let (Some(value), Some(constant)) = (adapter.form.reduced, &adapter.form.constant)
            && constant.span.file == index
        {
            edits.insert(constant.span.bytes.start, value.to_string());
            edits.blank(constant.span.bytes.clone());
        }
        if ambition != Ambition::Full {
            let is_idle = |(name, body): &(String, Range<usize>)| {
                !program.covers(&adapter.reach, index, body.start)
                    || (adapter.unused.contains(&name.as_str())
                        && !program.source.has(&["self", ".", name]))
            };
            for (_, body) in free.into_iter().filter(is_idle) {
                edits.insert(body.start, "::core::unimplemented!()");
                edits.blank(body);
            }
        }
        let home = &program.modules[adapter.def.module];
        let mut ending = String::from("\n");
        if home.file == index && home.end == file.text.len() {
            ending += &adapter.code;
        } else if home.file == index {
            edits.insert(home.end, &adapter.code);
        }
        if index == 0 {
            program
                .main
                .iter()
                .for_each(|name| edits.insert(name.bytes.start, HARNESS));
            ending += &format!("\nstruct {ENTRY}; fn main() {{ {HARNESS}::main::<{ENTRY}>() }}\n");
        }
        edits.apply(&file.text) + &ending
    };
    program
        .source
        .files
        .iter()
        .enumerate()
        .map(rewrite)
        .collect()
}

/// Has each function and each round of a loop say where it is, for the report of a crash or a hang.
struct Marks {
    edits: Edits,
    /// What the compiler evaluates, where no hook can be called.
    constant: Vec<Range<usize>>,
    /// The names and the insides of the functions that could be emptied.
    free: Vec<(String, Range<usize>)>,
}

impl Marks {
    /// Begins `body` with a call of the harness's `hook`.
    fn mark(&mut self, body: &syn::Block, hook: &str) {
        // A block may begin with attributes of its own, which must stay first.
        let close = body.brace_token.span.close();
        let first = body.stmts.first().map_or(close, Spanned::span);
        self.edits
            .insert(first.byte_range().start, format!("{HARNESS}::{hook}(); "));
    }

    fn outermost(&mut self, signature: &syn::Signature, body: &syn::Block) {
        let (braces, known) = (body.brace_token.span, self.free.len());
        self.function(signature, body);
        // Those inside it go with it.
        self.free.truncate(known);
        let is_opaque = matches!(&signature.output, syn::ReturnType::Type(_, ty) if matches!(**ty, syn::Type::ImplTrait(_)));
        if signature.constness.is_none() && !is_opaque {
            let inside = braces.open().byte_range().end..braces.close().byte_range().start;
            self.free.push((signature.ident.to_string(), inside));
        }
    }

    fn function(&mut self, signature: &syn::Signature, body: &syn::Block) {
        if signature.constness.is_some() {
            self.constant.push(body.span().byte_range());
        } else {
            self.mark(body, "mark");
            self.visit_block(body);
        }
    }
}

impl Visit<'_> for Marks {
    fn visit_item(&mut self, item: &syn::Item) {
        match item {
            syn::Item::Const(_) | syn::Item::Static(_) => {
                self.constant.push(item.span().byte_range())
            }
            syn::Item::Fn(item) => self.outermost(&item.sig, &item.block),
            _ => visit::visit_item(self, item),
        }
    }

    fn visit_impl_item(&mut self, item: &syn::ImplItem) {
        match item {
            syn::ImplItem::Fn(item) => self.outermost(&item.sig, &item.block),
            _ => self.constant.push(item.span().byte_range()),
        }
    }

    fn visit_trait_item(&mut self, item: &syn::TraitItem) {
        match item {
            syn::TraitItem::Fn(syn::TraitItemFn {
                sig,
                default: Some(body),
                ..
            }) => self.function(sig, body),
            _ => self.constant.push(item.span().byte_range()),
        }
    }

    fn visit_expr(&mut self, expr: &syn::Expr) {
        match expr {
            syn::Expr::Const(_) => return self.constant.push(expr.span().byte_range()),
            syn::Expr::Loop(it) => self.mark(&it.body, "round"),
            syn::Expr::While(it) => {
                self.mark(&it.body, "round");
                // With nothing in it, it can only be a wait, which is where fairness counts from.
                if it.body.stmts.is_empty() {
                    self.mark(&it.body, "about_to_wait");
                }
            }
            // To the checker one hint is as good as a thousand, and far quicker.
            syn::Expr::ForLoop(it) if only_backs_off(it) => {
                let close = it.body.brace_token.span.close();
                self.edits.insert(close.byte_range().start, "; break;");
            }
            syn::Expr::ForLoop(it) => self.mark(&it.body, "mark"),
            _ => {}
        }
        visit::visit_expr(self, expr);
    }
}

/// Whether it is `for _ in a..b { spin_loop() }`, or the same with `yield_now`.
fn only_backs_off(repeat: &syn::ExprForLoop) -> bool {
    let (
        syn::Expr::Range(syn::ExprRange { end: Some(_), .. }),
        [syn::Stmt::Expr(syn::Expr::Call(call), _)],
    ) = (&*repeat.expr, &repeat.body.stmts[..])
    else {
        return false;
    };
    let syn::Expr::Path(callee) = &*call.func else {
        return false;
    };
    let name = callee.path.segments.last();
    call.args.is_empty()
        && name.is_some_and(|name| name.ident == "spin_loop" || name.ident == "yield_now")
}
