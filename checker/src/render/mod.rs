//! Reports as text, JSON and HTML. All that is here reads plain data, and none of it the engine.

mod html;
mod index;
mod json;
mod places;
mod style;
mod table;
mod text;
mod words;

pub use index::{Index, IndexRow};
pub use style::Style;
pub use words::harmless;
pub(crate) use words::{counted, listed};
