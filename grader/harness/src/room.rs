//! How many items a buffer holds, from what the grader read and from filling it.

use threadbare::model::Builder;
use threadbare_contracts::contract::{self, Contract};

use crate::kinds::Driver;
use crate::manner::Room;
use crate::record::LARGEST_FILLED;
use crate::settings::Settings;
use crate::waiting::fill;

impl Room {
    /// `None` for a bounded buffer that is never full.
    pub(crate) fn find(settings: &Settings, builder: &Builder) -> Option<Self> {
        let sizes = Vec::from_iter(settings.all("size").filter_map(|size| size.parse().ok()));
        let may_be_unbounded = settings.has("may-be-unbounded");
        let items = |size| fill(builder, size, LARGEST_FILLED + 1).items;
        if let Some(&size) = sizes.first() {
            if may_be_unbounded && items(size) > LARGEST_FILLED {
                return Some(Self::Unbounded);
            }
            return Some(Self::of_sizes(settings, builder, &sizes));
        }
        let capacity = match (items(0), settings.get::<usize>("constant")) {
            (held, None) if held > LARGEST_FILLED => {
                return may_be_unbounded.then_some(Self::Unbounded);
            }
            (held, None) => held,
            // A ring may leave a slot unused. And far more than the constant is not a slip.
            (held, Some(constant)) if held + 1 == constant && held <= LARGEST_FILLED => held,
            (held, Some(constant))
                if held.saturating_sub(1) > constant && held <= LARGEST_FILLED =>
            {
                held
            }
            (_, Some(constant)) => constant,
        };
        Some(Self::Only(vec![(capacity.max(1), 0)].leak()))
    }

    /// For a buffer whose constant the grader has reduced: `None` unless it still holds that many
    /// items, or one fewer.
    pub(crate) fn reduced(settings: &Settings, builder: &Builder) -> Option<Self> {
        let constant: usize = settings.get("constant")?;
        let held = fill(builder, 0, constant + 1).items;
        (held > 0 && held <= constant).then(|| Self::Only(vec![(held, 0)].leak()))
    }

    fn of_sizes(settings: &Settings, builder: &Builder, sizes: &[usize]) -> Self {
        // A constructor may refuse a size, such as 1 or one that is no power of two.
        let fillings = sizes
            .iter()
            .map(|&size| (fill(builder, size, size + 1), size));
        let made = fillings.filter(|(filling, _)| filling.is_made);
        let made = Vec::from_iter(made);
        let never_waits = settings.has("may-count-slots") && made.iter().all(|it| it.0.is_refused);
        let mut made = Vec::from_iter(
            made.into_iter()
                .map(|(filling, size)| (filling.items, size)),
        );
        let leaves_a_slot = (settings.has("counts-slots") || never_waits)
            && made.iter().all(|&(held, size)| held + 1 == size);
        // Those that ask for a power of two often mean one from 2 up.
        let takes_powers = !sizes.contains(&3);
        made.retain(|&(held, size)| size > 1 || held == 1 || !(leaves_a_slot || takes_powers));
        if made.is_empty() || (made.len() == 3 && sizes == [1, 2, 3] && !leaves_a_slot) {
            return Self::AsAsked;
        }
        let capacities = made
            .iter()
            .map(|&(_, size)| (size - usize::from(leaves_a_slot), size));
        Self::Only(Vec::from_iter(capacities).leak())
    }

    pub(crate) fn contract(self) -> Contract {
        match self {
            Self::AsAsked => contract::buffer::<Driver>(),
            Self::Only(all) => {
                contract::buffer_of::<Driver>(&Vec::from_iter(all.iter().map(|it| it.0)))
            }
            Self::Unbounded => contract::queue::<Driver>(),
        }
    }

    /// What a reader needs to know to follow the clients.
    pub(crate) fn note(self) -> Option<String> {
        let Self::Only(all) = self else { return None };
        let each = all.iter().map(|&(capacity, size)| match size {
            size if size > capacity => format!("{capacity} (in {size} slots)"),
            _ => capacity.to_string(),
        });
        Some(format!(
            "it is checked with a capacity of {}",
            Vec::from_iter(each).join(", then ")
        ))
    }
}
