//! What a thread is told about an operation.

/// How an operation turned out.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reply {
    /// The value read, the number drawn, or the slot of the thread spawned.
    pub(crate) value: u64,
    pub(crate) wrote: bool,
    pub(crate) escaped: bool,
}

/// What a thread with an operation must do now.
pub(super) enum Next {
    Return(Reply),
    GiveWay,
    /// Give way with the registers on the stack, for a probe to look at.
    ShowStack,
    /// Panic, at an operation that may.
    Unwind,
}
