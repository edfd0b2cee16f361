//! A buffer or a queue that is made as a pair: `fn channel(capacity) -> (Sender, Receiver)`.

use super::code::{Construction, Size, Writer, takes_number};
use super::roles::{self, Role, Way};
use super::room::SIZES;
use crate::analysis::rules::HARNESS;
use crate::analysis::{Function, Program, Receiver, TypeDef};

pub(super) struct Channel<'a> {
    maker: &'a Function,
    /// The type that `maker` is filed under.
    owner: &'a TypeDef,
    /// In the order in which `maker` returns them.
    made: [&'a TypeDef; 2],
    /// Which of those sends.
    sender: usize,
}

impl<'a> Channel<'a> {
    /// The channel that `def` is the sending end of, by a maker that takes a number if any does.
    pub(super) fn sent_to_by(program: &'a Program<'a>, def: &TypeDef) -> Option<Self> {
        let all = Self::all(program, def).into_iter();
        all.min_by_key(|it| (!it.takes_capacity(), !it.maker.is_public))
    }

    /// The same, by a maker that takes no number.
    pub(super) fn unbounded(program: &'a Program<'a>, def: &TypeDef) -> Option<Self> {
        let all = Self::all(program, def).into_iter();
        all.filter(|it| !it.takes_capacity())
            .min_by_key(|it| !it.maker.is_public)
    }

    fn all(program: &'a Program<'a>, def: &TypeDef) -> Vec<Self> {
        let plays = |end: &TypeDef, role: Role| {
            let ways = [Way::Plain, Way::Trying, Way::Timed];
            ways.into_iter()
                .any(|way| roles::playing(end, role, way).next().is_some())
        };
        let channel = |owner: &'a TypeDef, maker: &'a Function| {
            let [first, second] = maker.returns.core().0.parts() else {
                return None;
            };
            let [first, second] =
                [first, second].map(|end| program.type_named(end.name(), owner.module));
            let made = [first?, second?];
            // Ends that a method splits a value into are checked through that value.
            let sender = match maker.receiver {
                Receiver::None => made.iter().position(|end| std::ptr::eq(*end, def))?,
                _ if std::ptr::eq(owner, def) && !plays(def, roles::PUT) => {
                    made.iter().position(|end| plays(end, roles::PUT))?
                }
                _ => return None,
            };
            let is_pair = plays(made[sender], roles::PUT) && plays(made[1 - sender], roles::TAKE);
            is_pair.then_some(Self {
                maker,
                owner,
                made,
                sender,
            })
        };
        let all = program.types.iter().flat_map(|owner| {
            owner
                .functions
                .iter()
                .filter_map(move |maker| channel(owner, maker))
        });
        all.collect()
    }

    /// The sender and the receiver of a one-shot channel, and the expression for the two.
    pub(super) fn for_one_item(&self, writer: &Writer<'a>) -> Option<([&'a TypeDef; 2], String)> {
        let (pair, order) = (
            self.pair(writer, None, Size::Fixed(1))?,
            [self.sender, 1 - self.sender],
        );
        let [sender, receiver] =
            order.map(|index| format!("{HARNESS}::Owned::new(__made.{index})"));
        Some((
            order.map(|index| self.made[index]),
            format!("{{ {pair} ({sender}, {receiver}) }}"),
        ))
    }

    fn takes_capacity(&self) -> bool {
        let is_maker =
            |it: &&Function| it.receiver == Receiver::None && it.returns.name() == self.owner.name;
        match self.maker.receiver {
            Receiver::None => takes_number(self.maker),
            _ => self
                .owner
                .functions
                .iter()
                .filter(is_maker)
                .any(takes_number),
        }
    }

    /// The expression for the pair. `size` is its const parameter, and `number` its constructor's.
    fn pair(&self, writer: &Writer<'a>, size: Option<usize>, number: Size) -> Option<String> {
        let value = if self.maker.receiver == Receiver::None {
            let number = if let Size::Fixed(number) = number {
                number.to_string()
            } else {
                "__size".to_owned()
            };
            writer.make(
                self.owner,
                self.maker,
                &writer.type_of(self.owner, size, 0),
                &number,
            )
        } else {
            let (_, whole) = writer
                .construct(self.owner, size.map_or(number, Size::Fixed))?
                .cases
                .pop()?;
            let boxed = format!("{HARNESS}::facade::boxed::Box");
            let lent = format!("{boxed}::leak({boxed}::new({whole}))");
            writer.call(
                if self.maker.receiver == Receiver::Owned {
                    &whole
                } else {
                    &lent
                },
                self.maker,
                &[],
            )
        };
        let types = self.made.map(|end| writer.type_of(end, size, 0)).join(", ");
        Some(format!("let __made: ({types}) = {value};"))
    }

    /// The sender and the receiver, each with the expression by which a thread reaches it.
    pub(super) fn ends(&self) -> [(&'a TypeDef, &'static str); 2] {
        let end = |index: usize, own, shared| {
            let def = self.made[index];
            (def, if def.implements("Clone") { own } else { shared })
        };
        [
            end(self.sender, "__it.0.mine()", "__it.0.turn()"),
            end(1 - self.sender, "__it.1.mine()", "__it.1.turn()"),
        ]
    }

    pub(super) fn construct(&self, writer: &Writer<'a>) -> Option<Construction> {
        let by_parameter =
            !self.takes_capacity() && self.made[0].generics.iter().any(|it| it.is_const);
        let case = |size: Option<usize>| {
            let pair = self.pair(writer, size, Size::Asked(SIZES.0, SIZES.1))?;
            let ends = [self.sender, 1 - self.sender].map(|index| {
                format!(
                    "{HARNESS}::End::new(__made.{index}, {:?})",
                    self.made[index].name
                )
            });
            Some((size, format!("{{ {pair} ({}) }}", ends.join(", "))))
        };
        let sizes = if by_parameter {
            (SIZES.0..=SIZES.1).map(Some).collect()
        } else {
            vec![None]
        };
        Some(Construction {
            cases: sizes.into_iter().map(case).collect::<Option<_>>()?,
            is_sized: by_parameter || self.takes_capacity(),
        })
    }
}
