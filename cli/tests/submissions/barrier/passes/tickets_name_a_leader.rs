// expect: barrier passes leader
use std::sync::atomic::{AtomicUsize, Ordering::*};
pub struct BarrierWaitResult(bool);
impl BarrierWaitResult {
    pub fn is_leader(&self) -> bool {
        self.0
    }
}
pub struct SpinBarrier {
    n: usize,
    arrived: AtomicUsize,
}
impl SpinBarrier {
    pub fn new(n: usize) -> Self {
        Self {
            n,
            arrived: AtomicUsize::new(0),
        }
    }
    pub fn wait(&self) -> BarrierWaitResult {
        let ticket = self.arrived.fetch_add(1, AcqRel);
        while self.arrived.load(Acquire) < (ticket / self.n + 1) * self.n {
            std::hint::spin_loop();
        }
        BarrierWaitResult(ticket % self.n == 0)
    }
}
