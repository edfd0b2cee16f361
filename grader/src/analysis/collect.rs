//! Builds a [`Program`] from syntax trees.

use std::collections::HashMap;

use syn::spanned::Spanned;
use syn::visit::Visit;
use syn::{FnArg, GenericParam, ImplItem, Item, ReceiverKind, TraitItem, Visibility};

use super::imports::Imports;
use super::{Function, Generic, Module, Piece, Program, Receiver, Span, Ty, TypeDef};
use crate::source::{Source, is_live};

/// An `impl` block, whose type may not have been seen yet.
struct Block {
    of: String,
    module: usize,
    implements: Option<String>,
    functions: Vec<Function>,
    constants: Vec<String>,
    target: Option<Ty>,
    bounds: Vec<Vec<String>>,
}

struct Collector<'a> {
    program: Program<'a>,
    file: usize,
    blocks: Vec<Block>,
    free: Vec<(usize, Function)>,
    /// The provided methods of each trait.
    provided: Vec<(String, Function)>,
    aliases: HashMap<String, (Vec<String>, Ty)>,
}

pub(super) fn program(source: &Source) -> Program<'_> {
    let mut collector = Collector {
        program: Program {
            source,
            modules: Vec::new(),
            types: Vec::new(),
            pieces: Vec::new(),
            dead: Vec::new(),
            main: None,
        },
        file: 0,
        blocks: Vec::new(),
        free: Vec::new(),
        provided: Vec::new(),
        aliases: HashMap::new(),
    };
    for (index, file) in source.files.iter().enumerate() {
        collector.file = index;
        if let Ok(syntax) = &file.syntax {
            collector.module(file.module.clone(), &syntax.items, file.text.len());
        }
    }
    collector.finish()
}

impl<'a> Collector<'a> {
    fn span(&self, of: &impl Spanned) -> Span {
        Span {
            file: self.file,
            bytes: of.span().byte_range(),
        }
    }

    fn module(&mut self, path: Vec<String>, items: &[Item], end: usize) {
        let module = self.program.modules.len();
        self.program.modules.push(Module {
            path,
            file: self.file,
            end,
            imports: Vec::new(),
        });
        for item in items {
            let (attributes, name) = describe(item);
            if is_live(attributes) {
                self.item(module, item, name);
            } else {
                self.program.dead.push(self.span(item));
            }
        }
    }

    fn item(&mut self, module: usize, item: &Item, name: Option<&syn::Ident>) {
        let mut names: Vec<_> = name.iter().map(ToString::to_string).collect();
        let mut defines = true;
        match item {
            Item::Mod(item) => {
                if let Some((braces, items)) = &item.content {
                    let path = [&self.program.modules[module].path[..], &names].concat();
                    self.module(path, items, braces.span.close().byte_range().start);
                }
                return;
            }
            Item::Fn(item) if item.sig.ident == "main" => {
                self.program.dead.push(self.span(item));
                if module == 0 {
                    self.program.main = Some(self.span(&item.sig.ident));
                }
                return;
            }
            Item::Fn(item) => {
                let function = self.function(&item.sig, &item.block, &item.vis);
                self.free.push((module, function));
            }
            Item::Struct(item) => self.structure(module, item),
            Item::Type(item) => {
                let parameters = item.generics.type_params().map(|it| it.ident.to_string());
                self.aliases.insert(
                    item.ident.to_string(),
                    (parameters.collect(), Ty::of(&item.ty)),
                );
            }
            Item::Trait(item) => {
                for member in &item.items {
                    if let TraitItem::Fn(syn::TraitItemFn {
                        sig,
                        default: Some(body),
                        ..
                    }) = member
                    {
                        let function = self.function(sig, body, &item.vis);
                        self.provided.push((item.ident.to_string(), function));
                    }
                }
            }
            Item::Impl(item) => {
                let block = self.block(module, item);
                // A blanket implementation is reached through its trait.
                let is_blanket = item.generics.type_params().any(|it| it.ident == block.of);
                names.extend(if is_blanket {
                    block.implements.clone()
                } else {
                    Some(block.of.clone())
                });
                defines = false;
                self.blocks.push(block);
            }
            Item::ForeignMod(_) | Item::Macro(_) => {
                // What these declare is among their words.
                let tokens = &self.program.source.files[self.file].tokens;
                let declared = tokens.within(&item.span().byte_range());
                let declared =
                    declared.filter(|&at| matches!(tokens.near(at, -1), "fn" | "static" | "mut"));
                names.extend(declared.map(|at| tokens[at].text.clone()));
            }
            _ => {}
        }
        Imports {
            file: self.file,
            found: &mut self.program.modules[module].imports,
        }
        .visit_item(item);
        let is_foreign = matches!(item, Item::ForeignMod(_));
        self.program.pieces.push(Piece {
            names,
            module,
            span: self.span(item),
            defines,
            is_foreign,
        });
    }

    fn structure(&mut self, module: usize, item: &syn::ItemStruct) {
        let derives = item
            .attrs
            .iter()
            .filter(|attribute| attribute.path().is_ident("derive"));
        let derives = derives.filter_map(|attribute| attribute.meta.require_list().ok());
        let bounds = bounds(&item.generics);
        let generics = item
            .generics
            .params
            .iter()
            .filter_map(|parameter| match parameter {
                GenericParam::Type(it) => Some(Generic {
                    bounds: bounds_of(&bounds, &it.ident.to_string()),
                    is_const: false,
                    has_default: it.default.is_some(),
                }),
                GenericParam::Const(it) => Some(Generic {
                    bounds: Vec::new(),
                    is_const: true,
                    has_default: it.default.is_some(),
                }),
                GenericParam::Lifetime(_) => None,
            });
        self.program.types.push(TypeDef {
            name: item.ident.to_string(),
            module,
            span: self.span(&item.ident),
            generics: generics.collect(),
            borrows: item.generics.lifetimes().next().is_some(),
            is_unit: matches!(item.fields, syn::Fields::Unit),
            is_handle: self.program.mentions(&self.span(item), "Arc"),
            traits: derives
                .flat_map(|list| list.tokens.clone())
                .map(|token| token.to_string())
                .collect(),
            functions: Vec::new(),
            constants: Vec::new(),
            derefs_to_parameter: false,
        });
    }

    fn block(&mut self, module: usize, item: &syn::ItemImpl) -> Block {
        let of = Ty::of(&item.self_ty);
        let bounds = bounds(&item.generics);
        let arguments = if let Ty::Named(_, arguments) = &of {
            &arguments[..]
        } else {
            &[]
        };
        let mut block = Block {
            of: of.name().to_owned(),
            module,
            implements: item
                .trait_
                .as_ref()
                .map(|(path, _)| Ty::of_path(path).name().to_owned()),
            functions: Vec::new(),
            constants: Vec::new(),
            target: None,
            bounds: arguments
                .iter()
                .map(|argument| bounds_of(&bounds, argument.name()))
                .collect(),
        };
        let associated: HashMap<_, _> = (item.items.iter())
            .filter_map(|member| match member {
                ImplItem::Type(member) => Some((member.ident.to_string(), Ty::of(&member.ty))),
                _ => None,
            })
            .chain([("Self".to_owned(), of.clone())])
            .collect();
        let target = associated.get("Target").cloned();
        block.target = target.filter(|target| {
            item.generics
                .type_params()
                .any(|it| it.ident == target.name())
        });
        let meaning = |name: &str, _: &[Ty]| associated.get(name).cloned();
        for member in &item.items {
            match member {
                ImplItem::Fn(member) if !is_live(&member.attrs) => {
                    self.program.dead.push(self.span(member))
                }
                ImplItem::Fn(member) => {
                    let mut function = self.function(&member.sig, &member.block, &member.vis);
                    function.substitute(&meaning);
                    function.is_public |= item.trait_.is_some();
                    function.of_trait = item.trait_.as_ref().map(|(path, _)| self.span(path));
                    block.functions.push(function);
                }
                ImplItem::Const(member)
                    if Ty::of(&member.ty).substitute(&meaning).name() == block.of =>
                {
                    block.constants.push(member.ident.to_string());
                }
                _ => {}
            }
        }
        block
    }

    fn function(
        &self,
        signature: &syn::Signature,
        body: &syn::Block,
        visibility: &Visibility,
    ) -> Function {
        let mut function = Function {
            name: signature.ident.to_string(),
            known_as: self
                .program
                .source
                .operations
                .iter()
                .find(|(_, name)| signature.ident == name)
                .map(|(operation, _)| operation.clone()),
            receiver: Receiver::None,
            parameters: Vec::new(),
            time_limit: None,
            returns: Ty::returned(&signature.output),
            is_public: !matches!(visibility, Visibility::Inherited),
            is_generic: signature.generics.type_params().next().is_some(),
            free_in: None,
            of_trait: None,
            signature: self.span(signature),
            body: self.span(body),
        };
        for input in &signature.inputs {
            match input {
                FnArg::Receiver(receiver) => {
                    function.receiver = match &receiver.kind {
                        ReceiverKind::Reference(_, _, None) => Receiver::Shared,
                        ReceiverKind::Reference(..) => Receiver::Exclusive,
                        ReceiverKind::Typed(_, ty) => Receiver::of(&Ty::of(ty)),
                        _ => Receiver::Owned,
                    };
                }
                FnArg::Typed(input) => {
                    let name = match &*input.pat {
                        syn::Pat::Ident(name) => name.ident.to_string(),
                        _ => String::new(),
                    };
                    function.parameters.push((name, Ty::of(&input.ty)));
                }
            }
        }
        let bounds = bounds(&signature.generics);
        function.substitute(&|name, _| {
            let mut closures = bounds
                .iter()
                .filter(|(_, bound)| matches!(bound, Ty::Closure(_)));
            closures
                .find(|(bounded, _)| bounded == name)
                .map(|(_, closure)| closure.clone())
        });
        function
    }

    fn finish(self) -> Program<'a> {
        let Self {
            mut program,
            blocks,
            free,
            provided,
            aliases,
            ..
        } = self;
        let expand = |name: &str, arguments: &[Ty]| {
            let (parameters, meaning) = aliases.get(name)?;
            let argument = |name: &str, _: &[Ty]| {
                arguments
                    .get(parameters.iter().position(|it| it == name)?)
                    .cloned()
            };
            Some(meaning.substitute(&argument))
        };
        for block in blocks {
            let Some(index) = program.type_index(&block.of, block.module) else {
                continue;
            };
            let def = &mut program.types[index];
            def.functions.extend(block.functions);
            let inherited = provided
                .iter()
                .filter(|(name, _)| block.implements.as_ref() == Some(name));
            def.functions
                .extend(inherited.map(|(_, function)| function.clone()));
            def.constants.extend(block.constants);
            def.traits.extend(block.implements);
            def.derefs_to_parameter |= block.target.is_some();
            for (generic, bounds) in def.generics.iter_mut().zip(block.bounds) {
                generic.bounds.extend(bounds);
            }
        }
        // In the style of C, `fn sem_wait(s: &Sem)` is a method and `fn sem_init() -> Sem` a constructor.
        for (module, mut function) in free {
            function.substitute(&expand);
            let first = function.parameters.first().map(|(_, ty)| ty.clone());
            let first = first.filter(|ty| matches!(ty, Ty::Pointer(..)));
            let owner = first
                .as_ref()
                .and_then(|ty| program.type_index(ty.pointee().unboxed().name(), module));
            if let Some(first) = first.filter(|_| owner.is_some()) {
                function.parameters.remove(0);
                function.receiver = Receiver::of(&first);
            }
            function.free_in = Some(module);
            let made = function.returns.core().0;
            let made = made.parts().first().unwrap_or(made);
            let made = program.type_index(made.unboxed().name(), module);
            if let Some(index) = owner.or(made) {
                program.types[index].functions.push(function);
            }
        }
        for function in program.types.iter_mut().flat_map(|def| &mut def.functions) {
            function.substitute(&expand);
            function.set_time_limit_aside();
        }
        let makers = program.types.iter().flat_map(|def| &def.functions);
        let splits =
            |it: &Function| !it.receiver.is_shared() && it.returns.core().0.parts().len() == 2;
        let makers = makers.filter(|it| it.receiver == Receiver::None || splits(it));
        let ends = makers.flat_map(|maker| maker.returns.core().0.parts());
        let ends = Vec::from_iter(ends.map(|end| end.name().to_owned()));
        for def in &mut program.types {
            def.is_handle = (def.is_handle && def.implements("Clone")) || ends.contains(&def.name);
        }
        program
    }
}

fn describe(item: &Item) -> (&[syn::Attribute], Option<&syn::Ident>) {
    match item {
        Item::Const(it) => (&it.attrs, Some(&it.ident)),
        Item::Enum(it) => (&it.attrs, Some(&it.ident)),
        Item::Fn(it) => (&it.attrs, Some(&it.sig.ident)),
        Item::Macro(it) => (&it.attrs, it.ident.as_ref()),
        Item::Mod(it) => (&it.attrs, Some(&it.ident)),
        Item::Static(it) => (&it.attrs, Some(&it.ident)),
        Item::Struct(it) => (&it.attrs, Some(&it.ident)),
        Item::Trait(it) => (&it.attrs, Some(&it.ident)),
        Item::Type(it) => (&it.attrs, Some(&it.ident)),
        Item::Union(it) => (&it.attrs, Some(&it.ident)),
        Item::ExternCrate(it) => (&it.attrs, None),
        Item::ForeignMod(it) => (&it.attrs, None),
        Item::Impl(it) => (&it.attrs, None),
        Item::Use(it) => (&it.attrs, None),
        _ => (&[], None),
    }
}

/// Each type parameter with each of its traits, from the list and from the `where` clause.
fn bounds(generics: &syn::Generics) -> Vec<(String, Ty)> {
    let listed = generics
        .type_params()
        .map(|it| (it.ident.to_string(), &it.bounds));
    let clauses = generics
        .where_clause
        .iter()
        .flat_map(|clause| &clause.predicates);
    let clauses = clauses.filter_map(|clause| match clause {
        syn::WherePredicate::Type(it) => {
            Some((Ty::of(&it.bounded_ty).name().to_owned(), &it.bounds))
        }
        _ => None,
    });
    let all = listed.chain(clauses);
    all.flat_map(|(name, bounds)| Ty::traits(bounds).map(move |bound| (name.clone(), bound)))
        .collect()
}

fn bounds_of(bounds: &[(String, Ty)], parameter: &str) -> Vec<String> {
    let own = bounds.iter().filter(|(name, _)| name == parameter);
    own.map(|(_, bound)| bound.name().to_owned()).collect()
}
