//! The stand-in for loom, under an older version. The API of loom 0.7 holds that of 0.5 and 0.6.

pub use stand_in::*;
