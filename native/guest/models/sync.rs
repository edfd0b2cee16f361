//! std's types, with what loom adds to them.

pub use std::sync::*;

#[derive(Debug, Default)]
pub struct Notify {
    has_permit: Mutex<bool>,
    changed: Condvar,
}

impl Notify {
    pub const fn new() -> Self {
        Self {
            has_permit: Mutex::new(false),
            changed: Condvar::new(),
        }
    }

    pub fn notify(&self) {
        let mut has_permit = self.has_permit.lock().expect("nothing panics under it");
        *has_permit = true;
        self.changed.notify_one();
    }

    /// It may return spuriously.
    pub fn wait(&self) {
        let mut has_permit = self.has_permit.lock().expect("nothing panics under it");
        if !*has_permit {
            has_permit = self.changed.wait(has_permit).expect("as above");
        }
        *has_permit = false;
    }
}

pub mod atomic {
    pub use std::hint::spin_loop as spin_loop_hint;
    pub use std::sync::atomic::{Ordering, compiler_fence, fence};

    macro_rules! atomics {
        ($($name:ident $(<$param:ident>)?: $value:ty),*) => {$(
            #[derive(Debug, Default)]
            #[repr(transparent)]
            pub struct $name $(<$param>)? (std::sync::atomic::$name $(<$param>)?);

            impl $(<$param>)? $name $(<$param>)? {
                pub const fn new(value: $value) -> Self {
                    Self(std::sync::atomic::$name::new(value))
                }

                pub const fn named(self, _: &'static str) -> Self {
                    self
                }

                pub fn into_inner(self) -> $value {
                    self.0.into_inner()
                }

                pub fn with_mut<R>(&mut self, f: impl FnOnce(&mut $value) -> R) -> R {
                    f(self.0.get_mut())
                }

                pub unsafe fn unsync_load(&self) -> $value {
                    // SAFETY: the caller's promise, which is checked.
                    unsafe { *self.0.as_ptr() }
                }
            }

            impl $(<$param>)? From<$value> for $name $(<$param>)? {
                fn from(value: $value) -> Self {
                    Self::new(value)
                }
            }

            impl $(<$param>)? std::ops::Deref for $name $(<$param>)? {
                type Target = std::sync::atomic::$name $(<$param>)?;

                fn deref(&self) -> &Self::Target {
                    &self.0
                }
            }

            impl $(<$param>)? std::ops::DerefMut for $name $(<$param>)? {
                fn deref_mut(&mut self) -> &mut Self::Target {
                    &mut self.0
                }
            }
        )*};
    }

    atomics!(
        AtomicBool: bool, AtomicPtr<T>: *mut T, AtomicUsize: usize, AtomicIsize: isize, AtomicU8: u8,
        AtomicI8: i8, AtomicU16: u16, AtomicI16: i16, AtomicU32: u32, AtomicI32: i32, AtomicU64: u64,
        AtomicI64: i64
    );
}
