//! A buffer or a queue that is made as a pair: `fn channel(capacity) -> (Sender, Receiver)`.

use super::code::{Construction, Writer, takes_number};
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
            let sender = made.iter().position(|end| std::ptr::eq(*end, def))?;
            let is_pair = maker.receiver == Receiver::None
                && plays(def, roles::PUT)
                && plays(made[1 - sender], roles::TAKE);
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

    fn takes_capacity(&self) -> bool {
        takes_number(self.maker)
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

    pub(super) fn construct(&self, writer: &Writer<'a>) -> Construction {
        let by_parameter =
            !self.takes_capacity() && self.made[0].generics.iter().any(|it| it.is_const);
        let case = |size: Option<usize>| {
            let owner = writer.type_of(self.owner, size, 0);
            let value = writer.make(self.owner, self.maker, &owner, "__size");
            let types = self.made.map(|end| writer.type_of(end, size, 0)).join(", ");
            let ends = [self.sender, 1 - self.sender].map(|index| {
                format!(
                    "{HARNESS}::End::new(__made.{index}, {:?})",
                    self.made[index].name
                )
            });
            (
                size,
                format!(
                    "{{ let __made: ({types}) = {value}; ({}) }}",
                    ends.join(", ")
                ),
            )
        };
        Construction {
            cases: if by_parameter {
                (SIZES.0..=SIZES.1).map(Some).map(case).collect()
            } else {
                vec![case(None)]
            },
            is_sized: by_parameter || self.takes_capacity(),
        }
    }
}
