//! Cloning on write.

use std::ffi::{CStr, OsStr};
use std::path::Path;
use std::sync::Arc as StdArc;

use super::Arc;
use super::counts::STRONG;
use crate::graph::Site;
use sealed::Cloneable;

mod sealed {
    use super::StdArc;

    /// What std's `make_mut` accepts. Its own trait for that is not stable.
    pub trait Cloneable {
        /// A clone with an allocation of its own.
        fn duplicate(&self) -> StdArc<Self>;
        /// Calls std's `make_mut`.
        fn make_unique(this: &mut StdArc<Self>);
    }
}

macro_rules! cloneable {
    ($([$($generics:tt)*] $type:ty;)*) => {$(
        impl<$($generics)*> Cloneable for $type {
            fn duplicate(&self) -> StdArc<Self> {
                self.to_owned().into()
            }

            fn make_unique(this: &mut StdArc<Self>) {
                StdArc::make_mut(this);
            }
        }
    )*};
}

cloneable! {
    [T: Clone] T;
    [T: Clone] [T];
    [] str;
    [] CStr;
    [] OsStr;
    [] Path;
}

impl<T: ?Sized + Cloneable> Arc<T> {
    /// Lends out the value, after moving to a copy of it if there are other references. The value
    /// may be of any type that is `Clone`, a slice of those, a string or a path.
    #[track_caller]
    pub fn make_mut(this: &mut Self) -> &mut T {
        if Self::get_mut(this).is_none() {
            let (counts, site) = (this.counts(), Site::caller());
            if counts.may_unwrap(this.is_alone(), site) {
                // Only weak references are left, and std moves the value away from them.
                T::make_unique(&mut this.0);
                counts.set_due(false);
                this.counts().open::<T>(STRONG, site);
            } else {
                *this = Self::adopt(T::duplicate(this));
            }
        }
        StdArc::get_mut(&mut this.0).expect("it is the only reference")
    }
}
