//! Statics that are made again in each execution, and dropped at the end of it.

use std::fmt;
use std::ops::Deref;

use crate::sync::LazyLock;

/// The value behind a [`lazy_static!`](crate::lazy_static!).
pub struct Lazy<T>(LazyLock<T>);

// SAFETY: each execution has a value of its own, and its threads take turns on one OS thread. loom
// asks nothing of `T` either, and suites keep bare cells in statics.
unsafe impl<T> Sync for Lazy<T> {}

impl<T: 'static> Lazy<T> {
    #[doc(hidden)]
    #[track_caller]
    pub const fn new(init: fn() -> T) -> Self {
        Self(LazyLock::new_static(init))
    }

    /// This execution's value, which must not be used after it.
    #[track_caller]
    pub fn get(&'static self) -> &'static T {
        &self.0
    }
}

impl<T> fmt::Debug for Lazy<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lazy").finish_non_exhaustive()
    }
}

/// Makes the value of a [`lazy_static!`](crate::lazy_static!) now, unless this execution has.
#[track_caller]
pub fn initialize<T: Deref>(lazy: &T) {
    let _ = lazy.deref();
}

/// Declares statics with `static ref NAME: Type = value;`, as the `lazy_static` crate does.
///
/// ```
/// threadbare::lazy_static! {
///     static ref LOG: threadbare::sync::Mutex<Vec<u32>> = Default::default();
/// }
/// threadbare::model(|| {
///     LOG.lock().unwrap().push(threadbare::choose(2) as u32);
///     assert_eq!(LOG.lock().unwrap().len(), 1);
/// });
/// ```
#[macro_export]
macro_rules! lazy_static {
    ($($(#[$attr:meta])* $vis:vis static ref $name:ident: $type:ty = $init:expr;)*) => {$(
        #[allow(non_camel_case_types, missing_docs, missing_copy_implementations)]
        #[allow(missing_debug_implementations, clippy::upper_case_acronyms)]
        $(#[$attr])*
        $vis struct $name {}

        #[doc(hidden)]
        $vis static $name: $name = $name {};

        impl ::core::ops::Deref for $name {
            type Target = $type;

            #[track_caller]
            fn deref(&self) -> &$type {
                static VALUE: $crate::lazy_static::Lazy<$type> =
                    $crate::lazy_static::Lazy::new(|| $init);
                VALUE.get()
            }
        }
    )*};
}
