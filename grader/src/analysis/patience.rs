//! How long a loop can go on before it gives up.
//!
//! The checker follows a spin loop for many rounds, in case it only spins for a while and then does
//! something else. That is most of the time that a spinlock takes. The numbers in the source say how
//! many rounds are enough, and that may be more than the checker would try.

use super::{Program, Reach};

/// A larger number is a mask or a sentinel.
const LARGEST_COUNT: u32 = 2_000_000;
/// Enough for a count that doubles until it overflows.
const SPARE_ROUNDS: u32 = 70;
/// What the checker tries anyway, with a few steps in each round.
const USUAL_ROUNDS: u32 = 30_000;

impl Program<'_> {
    /// The rounds after which any loop in `reach` has given up, or `None` if that is not evident.
    pub(crate) fn longest_count(&self, reach: &Reach) -> Option<u32> {
        let (mut largest, mut is_computed) = (0, false);
        for piece in reach.0.iter().map(|&index| &self.pieces[index]) {
            let (tokens, range) = self.tokens(&piece.span);
            for at in range {
                let is_constant = |offset| {
                    tokens
                        .near(at, offset)
                        .starts_with(|c: char| c.is_ascii_digit() || c.is_uppercase())
                };
                match tokens[at].text.as_str() {
                    // A count may also run out with its type, or be a time.
                    "pow" | "u16" | "i16" | "Instant" | "SystemTime" => is_computed = true,
                    "u8" | "i8" => largest = largest.max(256),
                    "<" => is_computed |= tokens.near(at, 1) == "<",
                    "*" => is_computed |= is_constant(-1) && is_constant(1),
                    text if is_constant(0) => {
                        let number =
                            syn::parse_str::<syn::LitInt>(text).and_then(|it| it.base10_parse());
                        largest =
                            largest.max(number.ok().filter(|&it| it <= LARGEST_COUNT).unwrap_or(0));
                    }
                    _ => {}
                }
            }
        }
        // A count that doubles up to a limit adds up to twice the limit.
        let rounds = 2 * largest + SPARE_ROUNDS;
        (!is_computed || rounds > USUAL_ROUNDS).then_some(rounds)
    }
}
