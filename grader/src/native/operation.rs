//! What the adapter of a C or C++ primitive can be asked. The grader writes a function for each
//! operation that it finds, and the submission's process calls them.
//!
//! Each takes the primitive and two more words, and returns one. One that may fail returns its code in
//! the low [`CODE_BITS`], with any item above them.

pub(super) const CODE_BITS: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Operation {
    /// Given a size and the function that runs a task.
    Make,
    Destroy,
    /// Lock, lock for writing, or acquire. Given the thread's number, it returns a word for `Leave`.
    Enter,
    TryEnter,
    Leave,
    EnterToRead,
    TryEnterToRead,
    LeaveAsReader,
    /// At a barrier, a latch or a condition variable, or for a pool's tasks.
    Wait,
    NotifyOne,
    NotifyAll,
    CountDown,
    Put,
    TryPut,
    Take,
    TryTake,
    Execute,
    /// Close a buffer, or shut a pool down.
    Close,
}

impl Operation {
    pub(super) const ALL: [Self; 18] = {
        use Operation::*;
        [
            Make,
            Destroy,
            Enter,
            TryEnter,
            Leave,
            EnterToRead,
            TryEnterToRead,
            LeaveAsReader,
            Wait,
            NotifyOne,
            NotifyAll,
            CountDown,
            Put,
            TryPut,
            Take,
            TryTake,
            Execute,
            Close,
        ]
    };

    /// The name of its function.
    pub(super) fn symbol(self) -> String {
        format!("threadbare_{self:?}")
    }
}
