//! Shared ownership, with its ordering and its leaks checked.

mod counts;
mod make_mut;
mod traits;
mod weak;

use std::any::Any;
use std::mem::{self, ManuallyDrop, MaybeUninit};
use std::ops::{Deref, DerefMut};
use std::pin::Pin;
use std::sync::Arc as StdArc;

use crate::graph::{Order, Site};
use crate::runtime;
use counts::{Counts, Owner, STRONG, WEAK};
pub use weak::Weak;

/// As [`std::sync::Arc`]. One that is never dropped is reported as a leak.
///
/// Cloning and dropping add no executions, unless the program can tell who drops last or looks at a
/// count that can change.
///
/// Stable Rust keeps two things for std's own type: `self: Arc<Self>`, and coercion to
/// `Arc<dyn Trait>`. For that, `Arc::from(Box::new(value) as Box<dyn Trait>)` works with both types.
#[repr(transparent)]
pub struct Arc<T: ?Sized>(ManuallyDrop<StdArc<T>>);

impl<T> Arc<T> {
    /// Moves `data` to the heap.
    #[track_caller]
    pub fn new(data: T) -> Self {
        Self::adopt(StdArc::new(data))
    }

    /// As [`new`](Self::new), pinned.
    #[track_caller]
    pub fn pin(data: T) -> Pin<Self> {
        // SAFETY: the value is not moved for as long as there is a reference to it.
        unsafe { Pin::new_unchecked(Self::new(data)) }
    }

    /// Makes room for a value that is yet to be written.
    #[must_use]
    #[track_caller]
    pub fn new_uninit() -> Arc<MaybeUninit<T>> {
        Arc::new(MaybeUninit::uninit())
    }

    /// As [`new_uninit`](Self::new_uninit), filled with zeros.
    #[must_use]
    #[track_caller]
    pub fn new_zeroed() -> Arc<MaybeUninit<T>> {
        Arc::new(MaybeUninit::zeroed())
    }

    /// Makes a value that has a weak reference to itself.
    #[track_caller]
    pub fn new_cyclic<F: FnOnce(&Weak<T>) -> T>(data_fn: F) -> Self {
        let site = Site::caller();
        Self::wrap(StdArc::new_cyclic(|weak: &std::sync::Weak<T>| {
            let counts = Counts::of(weak.as_ptr());
            counts.open::<T>(WEAK, site);
            counts.set_due(false);
            let data = data_fn(Weak::view(weak));
            counts.set_due(true);
            counts.raise(
                &counts::COMPLETE,
                STRONG.wrapping_sub(WEAK),
                Order::Release,
                site,
            );
            data
        }))
    }

    /// Takes the value out if this is the only strong reference, or else gives the reference back.
    #[track_caller]
    pub fn try_unwrap(this: Self) -> Result<T, Self> {
        let counts = this.counts();
        if !counts.may_unwrap(this.is_alone(), Site::caller()) {
            return Err(this);
        }
        let data = StdArc::try_unwrap(Self::unwrap(this)).map_err(Self::wrap)?;
        counts.set_due(false);
        Ok(data)
    }

    /// Drops the reference, and returns the value if it was the last strong one.
    pub fn into_inner(this: Self) -> Option<T> {
        let counts = this.counts();
        counts.reveal_last(StdArc::strong_count(&this.0) == 1);
        let std = Self::unwrap(this);
        counts.drop_strong(|| StdArc::strong_count(&std));
        StdArc::into_inner(std)
    }

    /// Takes the value out if this is the only strong reference, or else clones it.
    #[track_caller]
    pub fn unwrap_or_clone(this: Self) -> T
    where
        T: Clone,
    {
        Self::try_unwrap(this).unwrap_or_else(|shared| T::clone(&shared))
    }
}

impl<T: ?Sized> Arc<T> {
    /// Takes over std's `Arc`, as in loom.
    ///
    /// ```
    /// # use threadbare::sync::Arc;
    /// threadbare::model(|| {
    ///     let answer: Arc<dyn Fn() -> u8> = Arc::from_std(std::sync::Arc::new(|| 42));
    ///     assert_eq!(answer(), 42);
    /// });
    /// ```
    ///
    /// # Panics
    ///
    /// If there are other references to it, whose drops the checker would not see.
    #[track_caller]
    pub fn from_std(mut std: StdArc<T>) -> Self {
        assert!(
            StdArc::get_mut(&mut std).is_some(),
            "`Arc::from_std` needs the only reference to its value"
        );
        Self::adopt(std)
    }

    #[inline]
    #[track_caller]
    fn adopt(std: StdArc<T>) -> Self {
        let this = Self::wrap(std);
        this.counts().open::<T>(STRONG, Site::caller());
        this
    }

    /// As it is, but no leak if it is never dropped.
    pub(crate) fn may_leak(self) -> Self {
        self.counts().set_due(false);
        self
    }

    #[inline]
    fn wrap(std: StdArc<T>) -> Self {
        Self(ManuallyDrop::new(std))
    }

    fn unwrap(this: Self) -> StdArc<T> {
        // SAFETY: the wrapper is not used or dropped again.
        unsafe { ManuallyDrop::take(&mut ManuallyDrop::new(this).deref_mut().0) }
    }

    #[inline]
    fn counts(&self) -> Counts {
        Counts::of(Self::as_ptr(self))
    }

    fn std_counts(&self) -> [usize; 2] {
        [StdArc::strong_count(&self.0), StdArc::weak_count(&self.0)]
    }

    fn is_alone(&self) -> bool {
        self.std_counts() == [1, 0]
    }

    /// How many strong references there are. The answer may be out of date, and orders nothing.
    #[track_caller]
    pub fn strong_count(this: &Self) -> usize {
        this.counts().read(this.std_counts(), 1, Site::caller())[0]
    }

    /// How many weak references there are. The answer may be out of date, and orders nothing.
    #[track_caller]
    pub fn weak_count(this: &Self) -> usize {
        this.counts().read(this.std_counts(), 1, Site::caller())[1]
    }

    /// Lends out the value, if there is no other reference of either kind.
    #[track_caller]
    pub fn get_mut(this: &mut Self) -> Option<&mut T> {
        let may = this.counts().may_be_unique(this.is_alone(), Site::caller());
        may.then(|| StdArc::get_mut(&mut this.0))?
    }

    /// Makes a weak reference.
    #[must_use]
    #[track_caller]
    pub fn downgrade(this: &Self) -> Weak<T> {
        let site = Site::caller();
        this.counts()
            .raise(&counts::DOWNGRADE, WEAK, Order::Relaxed, site);
        Weak(StdArc::downgrade(&this.0))
    }

    /// Whether both point to the same allocation.
    pub fn ptr_eq(this: &Self, other: &Self) -> bool {
        StdArc::ptr_eq(&this.0, &other.0)
    }

    /// The address of the value.
    #[must_use]
    #[inline]
    pub fn as_ptr(this: &Self) -> *const T {
        StdArc::as_ptr(&this.0)
    }

    /// Turns the reference into a pointer, which [`from_raw`](Self::from_raw) turns back.
    #[must_use = "losing the pointer leaks the value"]
    pub fn into_raw(this: Self) -> *const T {
        StdArc::into_raw(Self::unwrap(this))
    }

    /// Turns a pointer from [`into_raw`](Self::into_raw) back into a reference.
    ///
    /// # Safety
    ///
    /// As for [`std::sync::Arc::from_raw`].
    pub unsafe fn from_raw(ptr: *const T) -> Self {
        Counts::of(ptr).set_raw();
        // SAFETY: the caller's promise.
        Self::wrap(unsafe { StdArc::from_raw(ptr) })
    }

    /// Clones the reference that `ptr` stands for.
    ///
    /// # Safety
    ///
    /// As for [`std::sync::Arc::increment_strong_count`].
    #[track_caller]
    pub unsafe fn increment_strong_count(ptr: *const T) {
        // SAFETY: the caller's promise.
        let borrowed = ManuallyDrop::new(unsafe { Self::from_raw(ptr) });
        mem::forget(Self::clone(&borrowed));
    }

    /// Drops the reference that `ptr` stands for.
    ///
    /// # Safety
    ///
    /// As for [`std::sync::Arc::decrement_strong_count`].
    pub unsafe fn decrement_strong_count(ptr: *const T) {
        // SAFETY: the caller's promise.
        drop(unsafe { Self::from_raw(ptr) });
    }
}

impl<T> Arc<MaybeUninit<T>> {
    /// The same reference, to a value that has been written.
    ///
    /// # Safety
    ///
    /// It must have been.
    #[must_use]
    pub unsafe fn assume_init(self) -> Arc<T> {
        // SAFETY: the caller's promise.
        Arc::wrap(unsafe { Self::unwrap(self).assume_init() })
    }
}

impl<T> Arc<[T]> {
    /// Makes room for `len` values that are yet to be written.
    #[must_use]
    #[track_caller]
    pub fn new_uninit_slice(len: usize) -> Arc<[MaybeUninit<T>]> {
        Arc::adopt(StdArc::new_uninit_slice(len))
    }

    /// As [`new_uninit_slice`](Self::new_uninit_slice), filled with zeros.
    #[must_use]
    #[track_caller]
    pub fn new_zeroed_slice(len: usize) -> Arc<[MaybeUninit<T>]> {
        Arc::adopt((0..len).map(|_| MaybeUninit::zeroed()).collect())
    }
}

impl<T> Arc<[MaybeUninit<T>]> {
    /// The same reference, to values that have been written.
    ///
    /// # Safety
    ///
    /// They must have been.
    #[must_use]
    pub unsafe fn assume_init(self) -> Arc<[T]> {
        // SAFETY: the caller's promise.
        Arc::wrap(unsafe { Self::unwrap(self).assume_init() })
    }
}

impl Arc<dyn Any + Send + Sync> {
    /// The same reference with the type `T`, if that is the value's.
    pub fn downcast<T: Any + Send + Sync>(self) -> Result<Arc<T>, Self> {
        Self::unwrap(self)
            .downcast()
            .map(Arc::wrap)
            .map_err(Self::wrap)
    }
}

impl<T: ?Sized> Deref for Arc<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: ?Sized> Clone for Arc<T> {
    #[inline]
    #[track_caller]
    fn clone(&self) -> Self {
        self.counts().clone_strong();
        Self::wrap(StdArc::clone(&self.0))
    }
}

impl<T: ?Sized> Drop for Arc<T> {
    fn drop(&mut self) {
        let owner = self.counts().drop_strong(|| StdArc::strong_count(&self.0));
        // SAFETY: it is called once, and the field is not used again.
        let mut release = || unsafe { ManuallyDrop::drop(&mut self.0) };
        match owner {
            Owner::Other => release(),
            Owner::Last => runtime::in_own_arc(&mut release),
            Owner::LastByChance(loan) => {
                let _watch = runtime::StrayDestructor::begin(&loan);
                runtime::in_own_arc(&mut release);
            }
            Owner::None => {}
        }
    }
}
