//! How many permits a semaphore has, from what the grader read and from taking them.

use threadbare::model::Builder;
use threadbare_contracts::contract::{self, Contract};

use crate::kinds::Driver;
use crate::manner::Permits;
use crate::record::LARGEST_FILLED;
use crate::settings::Settings;
use crate::waiting::permits;

impl Permits {
    /// For a semaphore that is not told its number. `None` if they never run out.
    pub(crate) fn find(settings: &Settings, builder: &Builder) -> Option<Self> {
        let found = permits(builder, LARGEST_FILLED + 1);
        if settings.has("binary") {
            return Some(Self::Own {
                start: found.min(1),
                most: Some(1),
            });
        }
        let constant = settings.get::<usize>("constant");
        // To be one off is a slip. Any other number is meant, and the constant is only a limit.
        let is_meant = |&constant: &usize| {
            found > LARGEST_FILLED || (found > 0 && found.abs_diff(constant) == 1)
        };
        let start = constant.filter(is_meant).unwrap_or(found);
        let most = if start > 0 { Some(start) } else { constant };
        (start <= LARGEST_FILLED).then_some(Self::Own { start, most })
    }

    pub(crate) fn contract(self) -> Contract {
        self.most().map_or_else(
            contract::semaphore::<Driver>,
            contract::bounded_semaphore::<Driver>,
        )
    }
}
