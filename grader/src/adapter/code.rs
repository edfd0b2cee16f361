//! The Rust that names, makes and calls one of a submission's types.

use std::cell::RefCell;

use super::roles::{self, Role, Way};
use crate::analysis::rules::HARNESS;
use crate::analysis::{Function, Program, Receiver, Ty, TypeDef};

/// How far one type parameter is followed into another.
const DEEPEST: usize = 3;

/// The traits of the harness's `Parcel`.
const OF_A_PARCEL: [&str; 10] = [
    "Send",
    "Sync",
    "Sized",
    "Unpin",
    "Clone",
    "Default",
    "Debug",
    "Display",
    "PartialEq",
    "Eq",
];

/// What a constructor's number, or a const parameter, stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Size {
    /// The permits, threads or slots that the client asks for, in this range.
    Asked(usize, usize),
    /// Always this.
    Fixed(usize),
}

/// Writes the code for one adapter, and remembers which functions it has called.
pub(super) struct Writer<'a> {
    pub(super) program: &'a Program<'a>,
    /// The module in which the code will stand.
    home: usize,
    /// Whether it drives more than the kind's own operations. That takes more guesses.
    pub(super) is_thorough: bool,
    /// Whether a container of any type is given the harness's parcels, in place of numbers.
    pub(super) uses_parcels: bool,
    pub(super) called: RefCell<Vec<&'a Function>>,
}

/// The expression that makes a primitive, for each size that needs one of its own.
pub(super) struct Construction {
    /// `None` stands for any size.
    pub(super) cases: Vec<(Option<usize>, String)>,
    /// Whether the number was used.
    pub(super) is_sized: bool,
}

impl<'a> Writer<'a> {
    pub(super) fn new(program: &'a Program<'a>, home: usize) -> Self {
        Self {
            program,
            home,
            is_thorough: false,
            uses_parcels: false,
            called: RefCell::default(),
        }
    }

    /// A writer whose calls do not count as made.
    pub(super) fn scratch(&self) -> Self {
        Self::new(self.program, self.home)
    }

    /// The forms of an operation to look for, besides the plain one.
    pub(super) fn other_ways(&self) -> &'static [Way] {
        if self.is_thorough {
            &[Way::Trying, Way::Timed]
        } else {
            &[]
        }
    }

    fn path(&self, module: usize, name: &str) -> String {
        if module == self.home {
            return format!("self::{name}");
        }
        let modules = self.program.modules[module].path.iter();
        modules.fold("crate::".to_owned(), |path, module| path + module + "::") + name
    }

    /// The submission's own type that `ty` names, as seen from `from`.
    pub(super) fn local(&self, ty: &Ty, from: &TypeDef) -> Option<&'a TypeDef> {
        self.program.type_named(ty.name(), from.module)
    }

    /// The type with its parameters filled in. The first const parameter is `number`, if it is given.
    pub(super) fn type_of(&self, def: &TypeDef, number: Option<usize>, depth: usize) -> String {
        let mut number = number;
        let mut arguments = Vec::new();
        for generic in &def.generics {
            let implementor = || {
                let own = |bound: &&String| self.program.declares_trait(bound);
                let bound = generic
                    .bounds
                    .iter()
                    .find(own)
                    .filter(|_| depth < DEEPEST)?;
                self.program
                    .types
                    .iter()
                    .find(|other| other.implements(bound) && other.name != def.name)
            };
            arguments.push(match number.take_if(|_| generic.is_const) {
                Some(number) => number.to_string(),
                None if generic.bounds.iter().any(|bound| bound == "Backend") => {
                    format!("{HARNESS}::Checker")
                }
                None if generic.has_default && (generic.is_const || !arguments.is_empty()) => break,
                None if generic.is_const => "8".to_owned(),
                None if self.uses_parcels
                    && generic
                        .bounds
                        .iter()
                        .all(|it| OF_A_PARCEL.contains(&it.as_str())) =>
                {
                    format!("{HARNESS}::Parcel")
                }
                None => implementor().map_or("u32".to_owned(), |other| {
                    self.type_of(other, None, depth + 1)
                }),
            });
        }
        format!(
            "{}<{}>",
            self.path(def.module, &def.name),
            arguments.join(", ")
        )
    }

    /// The ways to make a `def`, or `None` if it has no constructor.
    pub(super) fn construct(&self, def: &'a TypeDef, size: Size) -> Option<Construction> {
        let is_asked = matches!(size, Size::Asked(..));
        let mut makers: Vec<_> = (def.functions.iter())
            .filter(|it| {
                it.receiver == Receiver::None && it.returns.core().0.unboxed().name() == def.name
            })
            .filter(|it| {
                it.parameters
                    .iter()
                    .all(|(_, ty)| !matches!(ty, Ty::Closure(_)))
            })
            .collect();
        makers.sort_by_key(|it| {
            (
                it.known_as.is_none(),
                is_asked && !takes_number(it),
                it.name != "new",
                it.free_in.is_some(),
                !it.is_public,
                it.parameters.len(),
            )
        });
        let maker = makers.first().copied();
        let by_argument = maker.is_some_and(takes_number);
        let by_parameter = !by_argument && def.generics.iter().any(|generic| generic.is_const);
        let sizes = match size {
            Size::Asked(least, most) if by_parameter => (least..=most).map(Some).collect(),
            _ => vec![None],
        };
        let case = |asked: Option<usize>| {
            let (number, constant) = match size {
                Size::Asked(..) => ("__size".to_owned(), asked),
                Size::Fixed(number) => (
                    number.to_string(),
                    Some(number).filter(|&it| by_parameter && it > 0),
                ),
            };
            let ty = self.type_of(def, constant, 0);
            let mut value = match (maker, def.constants.first()) {
                (Some(maker), _) => self.make(def, maker, &ty, &number),
                (None, Some(constant)) => format!("<{ty}>::{constant}"),
                _ if def.implements("Default") => format!("<{ty} as Default>::default()"),
                _ if def.is_unit => self.path(def.module, &def.name),
                _ => return None,
            };
            let is_in_arc = maker.is_some_and(|maker| maker.returns.core().0.name() == "Arc");
            if !is_in_arc
                && def
                    .functions
                    .iter()
                    .any(|it| it.receiver == Receiver::SharedArc && roles::is_role(&it.name))
            {
                value = format!("::std::sync::Arc::new({value})");
            }
            Some((asked, value))
        };
        let cases = sizes.into_iter().map(case).collect::<Option<_>>()?;
        Some(Construction {
            cases,
            is_sized: by_argument || by_parameter,
        })
    }

    /// The call of `maker`, which belongs to `def`, whose whole type is `ty`.
    pub(super) fn make(
        &self,
        def: &TypeDef,
        maker: &'a Function,
        ty: &str,
        number: &str,
    ) -> String {
        let integers = || maker.parameters.iter().filter(|(_, ty)| ty.is_integer());
        // Of two numbers, one is a ceiling that no client comes near.
        let is_ceiling = |name: &str| {
            ["max", "limit", "cap", "bound"]
                .iter()
                .any(|it| name.contains(it))
        };
        let size = integers()
            .find(|(name, _)| !is_ceiling(name))
            .or(integers().next());
        let argument = |parameter: &(String, Ty)| match &parameter.1 {
            ty if ty.is_integer() && size == Some(parameter) => {
                format!("{HARNESS}::value({number})")
            }
            ty if ty.is_integer() => format!("{HARNESS}::value(100)"),
            ty if size.is_none() && is_optional_number(ty) => {
                format!("Some({HARNESS}::value({number}))")
            }
            // `From` has other implementations, so the compiler must be told which.
            ty if maker.name == "from" && ty.name().len() == 1 => "0_u32".to_owned(),
            Ty::Pointer(_, to) if to.name() == "str" => "\"\"".to_owned(),
            _ => "Default::default()".to_owned(),
        };
        let arguments: Vec<_> = maker.parameters.iter().map(argument).collect();
        let callee = match (maker.free_in, &maker.of_trait) {
            (Some(module), _) => self.path(module, &maker.name),
            _ => format!("<{ty}>::{}", maker.name),
        };
        self.called.borrow_mut().push(maker);
        let value = expected(format!("{callee}({})", arguments.join(", ")), maker);
        if maker.free_in.is_some() && maker.returns.core().0.name() == def.name {
            format!("{{ let __made: {ty} = {value}; __made }}")
        } else {
            value
        }
    }

    /// `on.function(arguments)`, or what stands for that if it has no `self`.
    pub(super) fn call(&self, on: &str, function: &'a Function, arguments: &[String]) -> String {
        self.called.borrow_mut().push(function);
        let mut arguments = arguments.to_vec();
        if let Some((place, ty)) = &function.time_limit {
            arguments.insert(*place, time_limit(ty));
        }
        let arguments = arguments.join(", ");
        match function.free_in {
            Some(module) => format!("{}(&{on}, {arguments})", self.path(module, &function.name)),
            None => format!("{on}.{}({arguments})", function.name),
        }
    }

    /// The `use` declarations for the traits whose functions have been called.
    pub(super) fn trait_imports(&self) -> String {
        let called = self.called.borrow();
        let paths = called
            .iter()
            .filter_map(|function| function.of_trait.as_ref());
        let paths = paths.filter(|path| path.file == self.program.modules[self.home].file);
        let paths = paths.filter_map(|path| self.program.text(path).split('<').next());
        // A trait that is named without a path is in scope already.
        let paths = paths.filter(|path| path.contains("::"));
        paths
            .map(|path| {
                format!(
                    "use {} as _; ",
                    path.trim_end_matches("::").replace('\n', " ")
                )
            })
            .collect()
    }
}

fn is_optional_number(ty: &Ty) -> bool {
    ty.name() == "Option" && ty.success().is_some_and(Ty::is_integer)
}

/// Whether `maker` can be given a size.
pub(super) fn takes_number(maker: &Function) -> bool {
    let mut types = maker.parameters.iter().map(|(_, ty)| ty);
    types.any(|ty| ty.is_integer() || is_optional_number(ty))
}

fn time_limit(ty: &Ty) -> String {
    match (ty.name(), ty.success()) {
        (_, Some(inner)) => format!("Some({})", time_limit(inner)),
        ("Duration", _) => format!("{HARNESS}::TIMEOUT"),
        ("Instant", _) => format!("{HARNESS}::facade::time::Instant::now() + {HARNESS}::TIMEOUT"),
        _ => format!("{HARNESS}::value({HARNESS}::TIMEOUT.as_millis() as usize)"),
    }
}

/// The method of `def` that plays `role`, can be called by several threads, and has parameters
/// that `fits` accepts.
pub(super) fn method(
    def: &TypeDef,
    role: Role,
    way: Way,
    fits: impl Fn(&Function) -> bool,
) -> Option<&Function> {
    roles::playing(def, role, way).find(|function| def.can_share(function) && fits(function))
}

/// `call`, out of the `Result`s and `Option`s that `function` wraps its answer in.
pub(super) fn expected(call: String, function: &Function) -> String {
    let layers = 0..function.returns.core().1;
    layers.fold(call, |call, _| {
        format!("{HARNESS}::Outcome::expected({call}, {:?})", function.name)
    })
}

/// `call` as one `Option`, which is `None` if `function` says that it did not succeed.
pub(super) fn attempted(call: String, function: &Function) -> String {
    let (core, layers) = function.returns.core();
    let layers = 0..layers + usize::from(core.name() == "bool");
    layers.fold(format!("Some({call})"), |call, _| {
        format!("{call}.and_then({HARNESS}::Outcome::success)")
    })
}

/// Whether `function` can report that it did not succeed.
pub(super) fn is_fallible(function: &Function) -> bool {
    function.returns.success().is_some() || function.returns.name() == "bool"
}

/// The `Reply` of a `statement` whose value does not matter.
pub(super) fn done(statement: &str) -> String {
    format!("{{ let _ = {statement}; {HARNESS}::Reply::Done }}")
}

/// `number` for each parameter of `function`.
pub(super) fn numbers(function: &Function, number: &str) -> Vec<String> {
    vec![format!("{HARNESS}::value({number})"); function.parameters.len()]
}

pub(super) fn takes_only_numbers(function: &Function) -> bool {
    function.parameters.iter().all(|(_, ty)| ty.is_integer())
}
