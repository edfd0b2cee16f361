//! Reports as text, JSON and HTML. This reads the plain data of [`report`](crate::report), and
//! nothing of the engine.

mod fit;
mod html;
mod index;
mod json;
mod places;
mod style;
mod table;
mod text;
mod verdict;

pub use fit::harmless;
pub use index::{Index, IndexRow};
pub use style::Style;
pub(crate) use verdict::terms;
