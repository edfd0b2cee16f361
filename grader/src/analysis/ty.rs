//! Types, reduced to what tells one shape of a method from another.

use syn::{GenericArgument, PathArguments, ReturnType, Type, TypeParamBound};

/// A type. A path is known by its last segment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Ty {
    Unit,
    Named(String, Vec<Ty>),
    /// A reference or a raw pointer, and whether it is `mut`.
    Pointer(bool, Box<Ty>),
    /// Something to call, and what it takes.
    Closure(Vec<Ty>),
    Tuple(Vec<Ty>),
    Other,
}

const INTEGERS: [&str; 14] = [
    "u8", "u16", "u32", "u64", "u128", "usize", "i8", "i16", "i32", "i64", "i128", "isize",
    "c_int", "c_uint",
];

impl Ty {
    pub(crate) fn of(ty: &Type) -> Self {
        match ty {
            Type::Tuple(tuple) if tuple.elems.is_empty() => Self::Unit,
            Type::Tuple(tuple) => Self::Tuple(tuple.elems.iter().map(Self::of).collect()),
            Type::Paren(inner) => Self::of(&inner.elem),
            Type::Reference(to) => {
                Self::Pointer(to.mutability.is_some(), Box::new(Self::of(&to.elem)))
            }
            Type::Ptr(to) => Self::Pointer(true, Box::new(Self::of(&to.elem))),
            Type::Path(path) => Self::of_path(&path.path),
            Type::ImplTrait(opaque) => Self::closure_among(&opaque.bounds).unwrap_or(Self::Other),
            Type::TraitObject(opaque) => Self::closure_among(&opaque.bounds).unwrap_or(Self::Other),
            _ => Self::Other,
        }
    }

    pub(super) fn returned(output: &ReturnType) -> Self {
        match output {
            ReturnType::Default => Self::Unit,
            ReturnType::Type(_, ty) => Self::of(ty),
        }
    }

    pub(super) fn of_path(path: &syn::Path) -> Self {
        let Some(last) = path.segments.last() else {
            return Self::Other;
        };
        let arguments = match &last.arguments {
            PathArguments::None => Vec::new(),
            PathArguments::Parenthesized(call) => {
                return Self::Closure(
                    call.inputs
                        .iter()
                        .map(|input| Self::of(&input.ty))
                        .collect(),
                );
            }
            PathArguments::AngleBracketed(list) => (list.args.iter())
                .filter_map(|argument| match argument {
                    GenericArgument::Type(ty) => Some(Self::of(ty)),
                    _ => None,
                })
                .collect(),
        };
        Self::Named(last.ident.to_string(), arguments)
    }

    /// The traits among `bounds`.
    pub(super) fn traits<'a>(
        bounds: impl IntoIterator<Item = &'a TypeParamBound>,
    ) -> impl Iterator<Item = Self> {
        bounds.into_iter().filter_map(|bound| match bound {
            TypeParamBound::Trait(bound) => Some(Self::of_path(&bound.path)),
            _ => None,
        })
    }

    fn closure_among<'a>(bounds: impl IntoIterator<Item = &'a TypeParamBound>) -> Option<Self> {
        Self::traits(bounds).find(|bound| matches!(bound, Self::Closure(_)))
    }

    /// Replaces each name for which `meaning` has one, given its arguments.
    pub(super) fn substitute(&self, meaning: &impl Fn(&str, &[Self]) -> Option<Self>) -> Self {
        let all = |types: &[Self]| {
            types
                .iter()
                .map(|ty| ty.substitute(meaning))
                .collect::<Vec<_>>()
        };
        match self {
            Self::Named(name, arguments) => {
                let arguments = all(arguments);
                meaning(name, &arguments).unwrap_or_else(|| Self::Named(name.clone(), arguments))
            }
            Self::Pointer(mutable, to) => Self::Pointer(*mutable, Box::new(to.substitute(meaning))),
            Self::Closure(inputs) => Self::Closure(all(inputs)),
            Self::Tuple(parts) => Self::Tuple(all(parts)),
            Self::Unit | Self::Other => self.clone(),
        }
    }

    /// Its name, or nothing if it is no path.
    pub(crate) fn name(&self) -> &str {
        match self {
            Self::Named(name, _) => name,
            _ => "",
        }
    }

    pub(crate) fn is_integer(&self) -> bool {
        INTEGERS.contains(&self.name()) || self.name().starts_with("NonZero")
    }

    /// Its parts, if it is a tuple.
    pub(crate) fn parts(&self) -> &[Self] {
        match self {
            Self::Tuple(parts) => parts,
            _ => &[],
        }
    }

    /// What it points to, or else itself.
    pub(crate) fn pointee(&self) -> &Self {
        match self {
            Self::Pointer(_, to) => to.pointee(),
            _ => self,
        }
    }

    /// What it holds on success, if it is an `Option` or some kind of `Result`.
    pub(crate) fn success(&self) -> Option<&Self> {
        match self {
            Self::Named(name, arguments) if name == "Option" || name == "Result" => {
                Some(arguments.first().unwrap_or(&Self::Unit))
            }
            Self::Named(name, arguments) if name.ends_with("LockResult") => arguments.first(),
            _ => None,
        }
    }

    /// What is left inside all its `Option`s and `Result`s, and how many those are.
    pub(crate) fn core(&self) -> (&Self, usize) {
        self.success().map_or((self, 0), |inner| {
            let (core, layers) = inner.core();
            (core, layers + 1)
        })
    }

    /// What is inside its `Arc` or `Box`, or else itself.
    pub(crate) fn unboxed(&self) -> &Self {
        match self {
            Self::Named(name, arguments) if matches!(name.as_str(), "Arc" | "Box" | "Pin") => {
                arguments.first().map_or(self, Self::unboxed)
            }
            _ => self,
        }
    }
}
