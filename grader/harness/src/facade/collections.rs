//! std's collections, except that a hash table has the same order in every run.

pub use std::collections::*;
use std::hash::{BuildHasherDefault, DefaultHasher};

type Unseeded = BuildHasherDefault<DefaultHasher>;

/// As in std.
pub type HashMap<K, V> = std::collections::HashMap<K, V, Unseeded>;
/// As in std.
pub type HashSet<T> = std::collections::HashSet<T, Unseeded>;

/// As in std.
pub mod hash_map {
    pub use std::collections::hash_map::*;

    pub use super::HashMap;
}

/// As in std.
pub mod hash_set {
    pub use std::collections::hash_set::*;

    pub use super::HashSet;
}

/// The constructors that std has only for its own hasher.
pub trait Table: Default {
    /// As in std.
    fn new() -> Self {
        Self::default()
    }

    /// As in std.
    fn with_capacity(_: usize) -> Self {
        Self::default()
    }
}

impl<K, V> Table for HashMap<K, V> {}
impl<T> Table for HashSet<T> {}
