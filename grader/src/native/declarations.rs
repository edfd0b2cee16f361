//! What a C or C++ submission declares: its functions, classes, type names and counters.
//!
//! This is no parser of either language. A wrong guess ends as an adapter that does not compile, and
//! so as a message, never as a verdict.

use std::collections::{BTreeSet, HashMap};

use super::tokens::{self, Token, inside, list, outermost, skip};

/// Words that do not change which type is meant.
const QUALIFIERS: [&str; 21] = [
    "const",
    "volatile",
    "static",
    "inline",
    "extern",
    "register",
    "restrict",
    "__restrict",
    "__restrict__",
    "__inline",
    "__inline__",
    "__extension__",
    "struct",
    "union",
    "class",
    "typename",
    "virtual",
    "explicit",
    "constexpr",
    "_Atomic",
    "typedef",
];
const NUMBERS: [&str; 9] = [
    "int", "unsigned", "signed", "long", "short", "char", "float", "double", "enum",
];
/// How deep namespaces are followed.
const DEEPEST: usize = 16;

/// A type, with the submission's own names for it resolved.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Type {
    /// What is left of it without pointers: `int` for any number, `()` for a function.
    pub(super) base: String,
    pub(super) pointers: usize,
    pub(super) is_reference: bool,
    /// Whether that is written `&&`.
    pub(super) is_temporary: bool,
    /// As it was written, without a reference.
    pub(super) text: String,
}

impl Type {
    pub(super) fn is(&self, base: &str, pointers: usize) -> bool {
        self.base == base && self.pointers == pointers
    }

    pub(super) fn is_number(&self) -> bool {
        self.is("int", 0) && !self.is_reference
    }
}

#[derive(Clone, Debug)]
pub(super) struct Parameter {
    pub(super) name: String,
    pub(super) ty: Type,
    pub(super) has_default: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Function {
    pub(super) name: String,
    /// Its namespaces, each with its `::`.
    pub(super) scope: String,
    /// The class that it is a member of.
    pub(super) class: Option<String>,
    pub(super) is_public: bool,
    /// The names of its template's parameters.
    pub(super) generics: Vec<String>,
    pub(super) returns: Type,
    pub(super) parameters: Vec<Parameter>,
    pub(super) place: Token,
    /// With its braces. It is empty if the function is only declared.
    pub(super) body: Vec<Token>,
}

impl Function {
    /// The parameters that must be given.
    pub(super) fn required(&self) -> impl Iterator<Item = &Parameter> {
        self.parameters.iter().filter(|it| !it.has_default)
    }

    pub(super) fn mentions(&self, word: &str) -> bool {
        self.body.iter().any(|it| it == word)
    }

    /// What each `return` gives.
    pub(super) fn results(&self) -> impl Iterator<Item = &[Token]> {
        let statements = self.body.split(|it| it == ";");
        statements.filter_map(|it| Some(&it[it.iter().position(|it| it == "return")? + 1..]))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Class {
    pub(super) name: String,
    pub(super) scope: String,
    pub(super) generics: Vec<Parameter>,
    /// Its members, without the bodies of its functions.
    pub(super) members: Vec<Token>,
}

#[derive(Default)]
pub(super) struct Declarations {
    pub(super) functions: Vec<Function>,
    pub(super) classes: Vec<Class>,
    /// The global numbers that can be changed.
    pub(super) variables: Vec<String>,
    names: HashMap<String, Type>,
}

/// Where declarations are being read.
#[derive(Clone, Default)]
struct Within {
    scope: String,
    class: Option<String>,
    is_public: bool,
    depth: usize,
}

/// `tokens` without attributes and alignments.
fn plain(tokens: &[Token]) -> Vec<Token> {
    let (mut kept, mut at) = (Vec::new(), 0);
    while let Some(token) = tokens.get(at) {
        let next = tokens.get(at + 1).map_or("", |it| &it.text);
        at = match (token.text.as_str(), next) {
            ("__attribute__" | "alignas" | "_Alignas" | "noexcept", "(") => skip(tokens, at + 1),
            ("[", "[") => skip(tokens, at),
            _ => {
                kept.push(token.clone());
                at + 1
            }
        };
    }
    kept
}

/// The length of the declaration that `tokens` begins with, and where its function's body begins.
fn extent(tokens: &[Token]) -> (usize, Option<usize>) {
    let (mut at, mut has_parameters, mut has_initialisers, mut has_value) =
        (0, false, false, false);
    while let Some(token) = tokens.get(at) {
        match token.text.as_str() {
            ";" => return (at + 1, None),
            "(" => has_parameters = true,
            ":" => has_initialisers = has_parameters,
            "=" => {
                has_value |=
                    &tokens[0] != "template" && tokens[..at].iter().all(|it| it != "operator")
            }
            "{" if has_parameters
                && !has_value
                && !(has_initialisers && tokens[at - 1].is_word()) =>
            {
                return (skip(tokens, at), Some(at));
            }
            _ => {}
        }
        at = skip(tokens, at);
    }
    (tokens.len(), None)
}

impl Declarations {
    pub(super) fn of(tokens: &[Token]) -> Self {
        let mut all = Self::default();
        all.read(
            &plain(tokens),
            Within {
                is_public: true,
                ..Within::default()
            },
        );
        all
    }

    pub(super) fn class(&self, name: &str) -> Option<&Class> {
        self.classes.iter().find(|it| it.name == name)
    }

    /// The type that `name` is a name for, without its pointers.
    pub(super) fn base_of<'a>(&'a self, name: &'a str) -> &'a str {
        self.names.get(name).map_or(name, |it| &it.base)
    }

    /// The functions that `roots` can come to call, they themselves included.
    pub(super) fn reach<'a>(&'a self, roots: &[&'a Function]) -> Vec<&'a Function> {
        let mut words = BTreeSet::from_iter(roots.iter().map(|it| it.name.as_str()));
        loop {
            let known = words.len();
            // A class comes whole, since nothing names its destructor or its operators.
            let is_reached =
                |it: &&Function| words.contains(it.class.as_ref().unwrap_or(&it.name).as_str());
            let reached = Vec::from_iter(self.functions.iter().filter(is_reached));
            let classes = Vec::from_iter(
                self.classes
                    .iter()
                    .filter(|it| words.contains(it.name.as_str())),
            );
            let tokens = reached
                .iter()
                .flat_map(|it| &it.body)
                .chain(classes.iter().flat_map(|it| &it.members));
            words.extend(
                tokens
                    .map(|it| it.text.as_str())
                    .chain(roots.iter().filter_map(|it| it.class.as_deref())),
            );
            if words.len() == known {
                return reached;
            }
        }
    }

    /// Returns what it has read of them, without the bodies of functions.
    fn read(&mut self, mut tokens: &[Token], mut within: Within) -> Vec<Token> {
        let mut heads = Vec::new();
        while let Some(first) = tokens.first().filter(|_| within.depth < DEEPEST) {
            let opens = tokens
                .iter()
                .take(8)
                .position(|it| it == "{" || it == ";" || it == "(")
                .filter(|&at| &tokens[at] == "{");
            let is_block = first == "namespace" || (first == "extern" && opens == Some(2));
            let length = match (first.text.as_str(), opens) {
                (_, Some(open)) if is_block => {
                    let name = Some(tokens::text(&tokens[1..open]))
                        .filter(|it| first == "namespace" && !it.is_empty());
                    let scope = name.map_or(within.scope.clone(), |name| {
                        format!("{}{name}::", within.scope)
                    });
                    self.read(
                        inside(tokens, open),
                        Within {
                            scope,
                            depth: within.depth + 1,
                            ..within.clone()
                        },
                    );
                    skip(tokens, open)
                }
                ("public" | "private" | "protected", _) if within.class.is_some() => {
                    within.is_public = first == "public";
                    2
                }
                _ => {
                    let (length, body) = extent(tokens);
                    let (head, body) = tokens[..length].split_at(body.unwrap_or(length));
                    heads.extend_from_slice(head);
                    self.declaration(
                        &head[..head.len() - usize::from(head.last().is_some_and(|it| it == ";"))],
                        body,
                        &within,
                    );
                    length
                }
            };
            tokens = tokens.get(length.max(1)..).unwrap_or(&[]);
        }
        heads
    }

    fn declaration(&mut self, mut head: &[Token], body: &[Token], within: &Within) {
        let mut generics = Vec::new();
        while head.first().is_some_and(|it| it == "template") {
            let end = outermost(head).get(2).copied().unwrap_or(head.len());
            generics = self.parameters(head.get(2..end - 1).unwrap_or(&[]));
            head = &head[end..];
        }
        let outer = outermost(head);
        let find = |text: &str| outer.iter().copied().find(|&at| &head[at] == text);
        if let Some(open) = find("{").filter(|&open| {
            find("=").is_none_or(|it| it > open) && find("(").is_none_or(|it| it > open)
        }) {
            return self.record(head, open, generics, within);
        }
        match (find("typedef"), find("using").and(find("=")), find("(")) {
            (Some(_), ..) => self.name_types(head, None),
            (_, Some(2), _) => _ = self.names.insert(head[1].text.clone(), self.ty(&head[3..])),
            (_, _, Some(open))
                if open > 0 && head[open - 1].is_word() && find("=").is_none_or(|it| it > open) =>
            {
                let is_usable = ["operator", "friend", "delete"]
                    .iter()
                    .all(|it| find(it).is_none());
                if is_usable && inside(head, open).first().is_none_or(|it| it != "*") {
                    self.function(head, open, body, &generics, within);
                }
            }
            _ if within.class.is_none()
                && ["const", "constexpr", "extern"]
                    .iter()
                    .all(|it| find(it).is_none()) =>
            {
                let variable = self
                    .parameters(head)
                    .into_iter()
                    .next()
                    .filter(|it| it.ty.is_number());
                self.variables.extend(variable.map(|it| it.name));
            }
            _ => {}
        }
    }

    /// A struct, a class or an enum whose members begin at `open`.
    fn record(&mut self, head: &[Token], open: usize, generics: Vec<Parameter>, within: &Within) {
        let Some(keyword) = head[..open]
            .iter()
            .position(|it| ["struct", "class", "union", "enum"].contains(&&*it.text))
        else {
            return;
        };
        let after = &head[skip(head, open)..];
        let is_typedef = head[..keyword].iter().any(|it| it == "typedef");
        let name = head[keyword + 1..open]
            .iter()
            .find(|it| it.is_word() && *it != "class");
        let Some(name) = name.or(after.iter().find(|it| it.is_word() && is_typedef)) else {
            return;
        };
        if &head[keyword] == "enum" {
            self.names.insert(
                name.text.clone(),
                Type {
                    base: "int".to_owned(),
                    ..Type::default()
                },
            );
        } else if within.class.is_none() {
            let inner = Within {
                class: Some(name.text.clone()),
                is_public: &head[keyword] != "class",
                depth: within.depth + 1,
                ..within.clone()
            };
            let members = self.read(inside(head, open), inner);
            self.classes.push(Class {
                name: name.text.clone(),
                scope: within.scope.clone(),
                generics,
                members,
            });
        }
        if is_typedef {
            self.name_types(after, Some(name));
        }
    }

    /// Each declarator of a `typedef`. The type is `base`, or else the first begins with it.
    fn name_types(&mut self, tokens: &[Token], base: Option<&Token>) {
        let mut base = Vec::from_iter(base.cloned());
        for declarator in list(tokens) {
            let Parameter { name, ty, .. } = self.parameter(&[&base, declarator].concat());
            if base.is_empty() {
                base.extend(
                    declarator
                        .iter()
                        .take_while(|it| *it != "*" && it.text != name)
                        .cloned(),
                );
            }
            self.names.insert(name, ty);
        }
    }

    fn function(
        &mut self,
        head: &[Token],
        open: usize,
        body: &[Token],
        generics: &[Parameter],
        within: &Within,
    ) {
        let is_destructor = open > 1 && &head[open - 2] == "~";
        let mut start = open - 1 - usize::from(is_destructor);
        let name = tokens::text(&head[start..open]).replace(' ', "");
        let mut class = within.class.clone();
        if start > 1 && &head[start - 1] == "::" {
            let owner = outermost(&head[..start - 1])
                .into_iter()
                .rfind(|&at| head[at].is_word());
            start = owner.unwrap_or(0);
            class = Some(head[start].text.clone()).filter(|it| self.class(it).is_some());
        }
        let parameters = self.parameters(inside(head, open));
        let is_it = |it: &&mut Function| {
            it.name == name
                && it.class == class
                && it.body.is_empty()
                && (class.is_none() || it.parameters.len() == parameters.len())
        };
        let arrow = head
            .iter()
            .skip(skip(head, open))
            .position(|it| it == "->")
            .map(|at| at + skip(head, open) + 1);
        let mut function = Function {
            name: name.clone(),
            scope: within.scope.clone(),
            is_public: within.is_public
                && (class.is_some() || head.iter().all(|it| it != "static")),
            class: class.clone(),
            generics: generics.iter().map(|it| it.name.clone()).collect(),
            returns: self.ty(arrow.map_or(&head[..start], |at| &head[at..])),
            parameters: parameters.clone(),
            place: head[open - 1].clone(),
            body: body.to_vec(),
        };
        match self.functions.iter_mut().find(is_it) {
            // A member's access and defaults are given where it is declared.
            Some(declared) if class.is_some() && within.class.is_none() => {
                (declared.body, declared.place) = (function.body, function.place)
            }
            Some(declared) if class.is_none() => std::mem::swap(declared, &mut function),
            _ => self.functions.push(function),
        }
    }

    fn parameters(&self, tokens: &[Token]) -> Vec<Parameter> {
        let all = list(tokens).into_iter().map(|it| self.parameter(it));
        all.filter(|it| !it.ty.is("void", 0)).collect()
    }

    fn parameter(&self, tokens: &[Token]) -> Parameter {
        let outer = outermost(tokens);
        let find = |text: &str| outer.iter().copied().find(|&at| &tokens[at] == text);
        let (default, is_pack) = (find("="), find(".").is_some());
        let tokens = &tokens[..default.unwrap_or(tokens.len())];
        let has_default = default.is_some() || is_pack;
        if let Some(open) =
            find("(").filter(|&at| at < tokens.len() && at > 0 && &tokens[at - 1] != "_Atomic")
        {
            let name = inside(tokens, open)
                .iter()
                .find(|it| it.is_word())
                .filter(|_| tokens.get(open + 1).is_some_and(|it| it == "*"));
            let ty = Type {
                base: "()".to_owned(),
                ..Type::default()
            };
            return Parameter {
                name: name.unwrap_or(&tokens[open - 1]).text.clone(),
                ty,
                has_default,
            };
        }
        let array = find("[").filter(|&at| at < tokens.len());
        let tokens = &tokens[..array.unwrap_or(tokens.len())];
        let (name, mut ty) = match tokens.split_last() {
            Some((last, rest))
                if last.is_word()
                    && !NUMBERS.contains(&&*last.text)
                    && rest.last().is_some_and(|it| it != "::")
                    && (rest.len() == 1 && ["typename", "class"].contains(&&*rest[0].text)
                        || rest.iter().any(|it| !QUALIFIERS.contains(&&*it.text))) =>
            {
                (last.text.clone(), self.ty(rest))
            }
            _ => (String::new(), self.ty(tokens)),
        };
        if array.is_some() {
            ty.pointers += 1;
            ty.text += " *";
        }
        Parameter {
            name,
            ty,
            has_default,
        }
    }

    fn ty(&self, tokens: &[Token]) -> Type {
        let outer = Vec::from_iter(
            outermost(tokens)
                .into_iter()
                .map(|at| tokens[at].text.as_str()),
        );
        let is_word = |it: &&str| {
            it.starts_with(|c: char| c.is_alphabetic() || c == '_') && !QUALIFIERS.contains(it)
        };
        let name = outer.iter().copied().rfind(is_word).unwrap_or("");
        let stem = name.trim_start_matches('u').trim_end_matches("_t");
        let is_number = outer.iter().any(|it| NUMBERS.contains(it))
            || ["size", "ssize", "ptrdiff", "intptr", "intmax"].contains(&stem)
            || stem
                .strip_prefix("int")
                .is_some_and(|it| it.is_empty() || it.ends_with(|c: char| c.is_ascii_digit()));
        let mut ty = match (self.names.get(name), name) {
            (Some(known), _) => known.clone(),
            (_, name) => Type {
                base: match name {
                    _ if is_number => "int",
                    "_Bool" => "bool",
                    "function" | "packaged_task" => "()",
                    name => name,
                }
                .to_owned(),
                ..Type::default()
            },
        };
        ty.pointers += outer.iter().filter(|it| **it == "*").count();
        ty.is_reference |= outer.contains(&"&");
        ty.is_temporary = outer.ends_with(&["&", "&"]);
        let written = tokens.iter().filter(|it| {
            *it != "&"
                && (!QUALIFIERS.contains(&&*it.text) || ["struct", "union"].contains(&&*it.text))
        });
        ty.text = tokens::text(&Vec::from_iter(written.cloned()));
        ty
    }
}
