//! What a submission declares: its modules, types and methods, and what each of them uses.
//!
//! This goes by names, with no type checker. A wrong guess ends as an adapter that does not compile,
//! and so as a message, never as a verdict.

mod collect;
mod constant;
mod imports;
mod patience;
mod resolve;
pub(crate) mod rules;
mod ty;

use std::collections::HashSet;
use std::ops::Range;

pub(crate) use constant::{Constant, Counted};
pub(crate) use ty::Ty;

use super::source::{Source, Tokens};

/// A stretch of one file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) file: usize,
    pub(crate) bytes: Range<usize>,
}

impl Span {
    pub(crate) fn contains(&self, file: usize, byte: usize) -> bool {
        self.file == file && self.bytes.contains(&byte)
    }
}

pub(crate) struct Module {
    pub(crate) path: Vec<String>,
    pub(crate) file: usize,
    /// Where another item can be added to it.
    pub(crate) end: usize,
    imports: Vec<Import>,
}

/// One name that a `use` brings in, or a glob.
struct Import {
    name: Option<String>,
    path: Vec<String>,
    span: Span,
}

/// An item, and the names by which others come to use it.
struct Piece {
    names: Vec<String>,
    module: usize,
    span: Span,
    /// Whether the names are its own; an `impl` has its type's.
    defines: bool,
    is_foreign: bool,
}

/// A type or const parameter.
pub(crate) struct Generic {
    pub(crate) bounds: Vec<String>,
    pub(crate) is_const: bool,
    pub(crate) has_default: bool,
}

/// A struct, with everything that is implemented for it.
pub(crate) struct TypeDef {
    pub(crate) name: String,
    pub(crate) module: usize,
    pub(crate) span: Span,
    pub(crate) generics: Vec<Generic>,
    /// Whether it has a lifetime, as a guard does.
    pub(crate) borrows: bool,
    pub(crate) is_unit: bool,
    /// Whether a thread has one of its own to reach the shared state by: an end of a channel, or a
    /// type that has an `Arc` and can be cloned.
    pub(crate) is_handle: bool,
    pub(crate) traits: Vec<String>,
    pub(crate) functions: Vec<Function>,
    /// Its associated constants of its own type.
    pub(crate) constants: Vec<String>,
    pub(crate) derefs_to_parameter: bool,
}

impl TypeDef {
    pub(crate) fn implements(&self, name: &str) -> bool {
        self.traits.iter().any(|implemented| implemented == name)
    }

    /// Whether several threads can call `function`, which is one of its own.
    pub(crate) fn can_share(&self, function: &Function) -> bool {
        let is_method = function.receiver == Receiver::Exclusive && function.free_in.is_none();
        function.receiver.is_shared() || (self.is_handle && is_method)
    }
}

/// How a function takes `self`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Receiver {
    None,
    Shared,
    /// `&Arc<Self>`
    SharedArc,
    Exclusive,
    Owned,
}

impl Receiver {
    fn of(ty: &Ty) -> Self {
        match ty {
            Ty::Pointer(false, to) if to.name() == "Arc" => Self::SharedArc,
            Ty::Pointer(false, _) => Self::Shared,
            Ty::Pointer(true, _) => Self::Exclusive,
            _ => Self::Owned,
        }
    }

    pub(crate) fn is_shared(self) -> bool {
        matches!(self, Self::Shared | Self::SharedArc)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub(crate) name: String,
    /// The operation that it has been named for, whatever its own name says.
    pub(crate) known_as: Option<String>,
    pub(crate) receiver: Receiver,
    /// Their names and types, without the receiver or a time limit.
    pub(crate) parameters: Vec<(String, Ty)>,
    /// The place and the type of the parameter that limits its wait.
    pub(crate) time_limit: Option<(usize, Ty)>,
    pub(crate) returns: Ty,
    pub(crate) is_public: bool,
    pub(crate) is_generic: bool,
    /// Its module, if it is in no `impl`.
    pub(crate) free_in: Option<usize>,
    /// The path of the trait that it implements a method of.
    pub(crate) of_trait: Option<Span>,
    pub(crate) signature: Span,
    pub(crate) body: Span,
}

impl Function {
    /// Moves a time limit out of the parameters, which are then those of the untimed form.
    fn set_time_limit_aside(&mut self) {
        let says_so = self.name.contains("timeout") || self.name.contains("timed");
        let is_limit = |(name, ty): &(String, Ty)| {
            let is_time = ["time", "ms", "milli"].iter().any(|it| name.contains(it));
            matches!(ty.core().0.name(), "Duration" | "Instant")
                || (says_so && is_time && ty.is_integer())
        };
        if self.receiver != Receiver::None
            && let Some(place) = self.parameters.iter().rposition(is_limit)
        {
            self.time_limit = Some((place, self.parameters.remove(place).1));
        }
    }

    fn substitute(&mut self, meaning: &impl Fn(&str, &[Ty]) -> Option<Ty>) {
        for ty in self
            .parameters
            .iter_mut()
            .map(|(_, ty)| ty)
            .chain([&mut self.returns])
        {
            *ty = ty.substitute(meaning);
        }
    }
}

/// A submission, understood.
pub(crate) struct Program<'a> {
    pub(crate) source: &'a Source,
    /// The first is the crate's root.
    pub(crate) modules: Vec<Module>,
    pub(crate) types: Vec<TypeDef>,
    pieces: Vec<Piece>,
    /// Tests, `main`, and what a `cfg` leaves out.
    pub(crate) dead: Vec<Span>,
    /// The name of the root's `main`.
    pub(crate) main: Option<Span>,
}

/// The items that a type's code can come to use.
pub(crate) struct Reach(Vec<usize>);

impl<'a> Program<'a> {
    pub(crate) fn of(source: &'a Source) -> Self {
        collect::program(source)
    }

    /// The type that `name` means in `module`: its own, the one that it imports, or else any.
    fn type_index(&self, name: &str, module: usize) -> Option<usize> {
        let home = self.home_of(name, module);
        let named = |def: &TypeDef| def.name == name;
        match home {
            resolve::Home::Local(home, name) => self
                .types
                .iter()
                .position(|def| def.name == name && def.module == home),
            resolve::Home::External(_) => None,
            resolve::Home::Unknown => self.types.iter().position(named),
        }
    }

    pub(crate) fn type_named(&self, name: &str, module: usize) -> Option<&TypeDef> {
        self.type_index(name, module)
            .map(|index| &self.types[index])
    }

    pub(crate) fn tokens(&self, span: &Span) -> (&Tokens, Range<usize>) {
        let tokens = &self.source.files[span.file].tokens;
        (tokens, tokens.within(&span.bytes))
    }

    pub(crate) fn text(&self, span: &Span) -> &str {
        &self.source.files[span.file].text[span.bytes.clone()]
    }

    pub(crate) fn place(&self, span: &Span) -> String {
        self.source.files[span.file].place(span.bytes.start)
    }

    pub(crate) fn is_dead(&self, file: usize, byte: usize) -> bool {
        self.dead.iter().any(|span| span.contains(file, byte))
    }

    /// The words of `span` that are compiled, as indices into its file's tokens.
    fn live_words(&self, span: &Span) -> impl Iterator<Item = usize> {
        let (tokens, range) = self.tokens(span);
        range.filter(|&at| tokens[at].is_word && !self.is_dead(span.file, tokens[at].bytes.start))
    }

    /// What `def` uses, with those of the `called` functions that are in no `impl`, and the
    /// other end of a channel.
    pub(crate) fn reach(&self, def: &TypeDef, called: &[&Function]) -> Reach {
        let ends = called.iter().flat_map(|it| it.returns.core().0.parts());
        let pending: Vec<_> = (called.iter())
            .filter_map(|function| Some((function.name.as_str(), function.free_in?)))
            .chain([(def.name.as_str(), def.module)])
            .chain(ends.map(|end| (end.name(), def.module)))
            .collect();
        let mut pending =
            Vec::from_iter(pending.into_iter().map(|(name, from)| (name, from, true)));
        let mut seen: HashSet<_> = pending.iter().copied().collect();
        let mut reached = Vec::new();
        while let Some((name, from, may_be_far)) = pending.pop() {
            let home = self.home_of(name, from);
            for (index, piece) in self.pieces.iter().enumerate() {
                let is_meant = match &home {
                    resolve::Home::Local(module, name) => {
                        piece.names.contains(name)
                            && (piece.module == *module || !self.defines(piece.module, name))
                    }
                    _ => {
                        let is_near = may_be_far || piece.span.file == self.modules[from].file;
                        piece.names.iter().any(|it| it == name)
                            && (is_near || !self.defines(piece.module, name))
                    }
                };
                if is_meant && !reached.contains(&index) {
                    reached.push(index);
                    let tokens = self.tokens(&piece.span).0;
                    // Only a path or a macro leads to another file without an import.
                    let may_be_far = |at| {
                        tokens.near(at, 1) == "!"
                            || (tokens.follows(at, &[":", ":"])
                                && tokens.near(at, -3).starts_with(char::is_lowercase))
                    };
                    let words = self
                        .live_words(&piece.span)
                        .filter(|&at| tokens.near(at, -1) != "." || tokens.near(at, -2) == ".");
                    let words =
                        words.map(|at| (tokens[at].text.as_str(), piece.module, may_be_far(at)));
                    pending.extend(words.filter(|&word| seen.insert(word)));
                }
            }
        }
        reached.sort_unstable();
        Reach(reached)
    }

    /// Whether `def` is among what `reach` covers.
    pub(crate) fn reaches(&self, reach: &Reach, def: &TypeDef) -> bool {
        self.covers(reach, def.span.file, def.span.bytes.start)
    }

    pub(crate) fn covers(&self, reach: &Reach, file: usize, byte: usize) -> bool {
        reach
            .0
            .iter()
            .any(|&index| self.pieces[index].span.contains(file, byte))
    }

    /// Whether `reach` has anything of the file `name`.
    pub(crate) fn has_file(&self, reach: &Reach, name: &str) -> bool {
        reach
            .0
            .iter()
            .any(|&index| self.source.files[self.pieces[index].span.file].name == name)
    }

    /// Whether `span` has the word `name`.
    pub(crate) fn mentions(&self, span: &Span, name: &str) -> bool {
        let (tokens, mut range) = self.tokens(span);
        range.any(|at| tokens[at].text == name)
    }

    /// Whether `span` calls the method `name` on `self`, and not a namesake on one of its fields.
    pub(crate) fn calls_own(&self, span: &Span, name: &str) -> bool {
        let (tokens, mut range) = self.tokens(span);
        let is_own =
            |at| tokens.follows(at, &["self", "."]) || tokens.follows(at, &["Self", ":", ":"]);
        range.any(|at| tokens[at].text == name && is_own(at))
    }

    /// Whether the code within `reach` has the word `name`.
    pub(crate) fn comes_to(&self, reach: &Reach, name: &str) -> bool {
        let mut pieces = reach.0.iter().map(|&index| &self.pieces[index]);
        pieces.any(|piece| self.mentions(&piece.span, name))
    }

    /// Whether `name` is a trait of the submission's own.
    pub(crate) fn declares_trait(&self, name: &str) -> bool {
        let mut pairs = self
            .source
            .files
            .iter()
            .flat_map(|file| file.tokens.all().windows(2));
        pairs.any(|pair| pair[0].text == "trait" && pair[1].text == name)
    }

    fn defines(&self, module: usize, name: &str) -> bool {
        let mut own = self
            .pieces
            .iter()
            .filter(|piece| piece.module == module && piece.defines);
        own.any(|piece| piece.names.iter().any(|it| it == name))
    }
}
