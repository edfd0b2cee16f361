//! What the source says of how many items a buffer holds. The harness finds out the rest by trying.

use super::code::{Construction, Size, Writer};
use super::roles::{self, is_called};
use crate::analysis::{Constant, Counted, Function, Reach, TypeDef};

/// The least and the greatest number that a buffer is ever made with.
pub(super) const SIZES: (usize, usize) = (1, 4);

#[derive(Debug, Default)]
pub(crate) struct Room {
    /// The numbers that it is made with. There is none if it takes none, and it is then made with 0.
    pub(crate) sizes: &'static [usize],
    /// Whether that number is the length of an array, of which a ring may leave one slot unused.
    pub(crate) counts_slots: bool,
    /// The same of a number that is an argument. It is believed only of a ring that never waits: one
    /// that does, and is made for one item, would take none for ever.
    pub(crate) may_count_slots: bool,
    /// Whether it is an unbounded queue, made with 0, if it turns out never to be full.
    pub(crate) may_be_unbounded: bool,
}

impl Room {
    /// Leaves in `construction`, which makes a `def`, the cases that the harness will ask for. Returns
    /// also the constant of a buffer that takes no number.
    pub(super) fn of<'a>(
        writer: &Writer<'a>,
        def: &'a TypeDef,
        construction: &mut Construction,
    ) -> (Self, Option<Constant>) {
        let program = writer.program;
        let reach = program.reach(def, &writer.called.borrow());
        let is_unbounded = is_called(def, &["unbounded"]);
        let says = |words: &[&str]| is_called(def, words) && !is_unbounded;
        if !construction.is_sized {
            let constant = program
                .constant(&reach, Counted::Items)
                .filter(|_| !is_unbounded);
            let may_be_unbounded = constant.is_none() && !says(&["bounded", "fixed"]);
            return (
                Self {
                    may_be_unbounded,
                    ..Self::default()
                },
                constant,
            );
        }
        let is_in_its_type = construction.cases.iter().any(|(size, _)| size.is_some());
        let (counts_slots, may_count_slots) = (is_in_its_type, keeps_a_slot_free(writer, def));
        let sizes: &[_] = match (wants_powers(writer, def, &reach), is_in_its_type) {
            (false, _) => &[1, 2, 3],
            (true, false) => &[1, 2, 4],
            // A size that is refused at compile time would take the others with it.
            (true, true) => &[2, 4],
        };
        construction
            .cases
            .retain(|(size, _)| size.is_none_or(|size| sizes.contains(&size)));

        // Beside a `new()`, a `with_capacity` may only reserve memory, as a `Vec`'s does.
        let is_plain_new = |it: &Function| it.name == "new" && it.parameters.is_empty();
        let may_reserve =
            def.functions.iter().any(is_plain_new) && !says(&["bounded", "fixed", "buffer"]);
        let plain = may_reserve
            .then(|| writer.construct(def, Size::Fixed(0)))
            .flatten();
        let plain = plain
            .filter(|it| !it.is_sized)
            .and_then(|mut it| it.cases.pop());
        let may_be_unbounded = plain.is_some();
        construction
            .cases
            .splice(..0, plain.map(|(_, value)| (Some(0), value)));
        (
            Self {
                sizes,
                counts_slots,
                may_count_slots,
                may_be_unbounded,
            },
            None,
        )
    }
}

/// Whether the code or its comments ask for a capacity that is a power of two.
fn wants_powers(writer: &Writer<'_>, def: &TypeDef, reach: &Reach) -> bool {
    let text = writer.program.source.files[def.span.file]
        .text
        .to_lowercase()
        .replace('-', " ");
    let mut calls = ["is_power_of_two", "next_power_of_two"].into_iter();
    calls.any(|name| writer.program.comes_to(reach, name))
        || ["power of two", "power of 2"]
            .iter()
            .any(|words| text.contains(words))
}

/// Whether it may be the textbook's ring, which tells full from empty by a slot that stays unused.
fn keeps_a_slot_free(writer: &Writer<'_>, def: &TypeDef) -> bool {
    roles::may_keep_a_slot_free(&writer.program.source.files[def.span.file].text)
}
