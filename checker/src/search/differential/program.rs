//! Small programs, and their generator.

use proptest::prelude::*;

use crate::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

pub(super) const ATOMICS: usize = 2;
pub(super) const MUTEXES: usize = 2;

/// An instruction. Those that find something out add it to their thread's log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Instr {
    Load(usize, Ordering),
    Store(usize, u32, Ordering),
    Add(usize, Ordering),
    Cas {
        at: usize,
        from: u32,
        to: u32,
        weak: bool,
        order: Ordering,
    },
    Fence(Ordering),
    /// Skips so many instructions unless the last entry in the log is this value.
    SkipUnless(u32, usize),
    /// Skips so many instructions if it is.
    SkipIf(u32, usize),
    Choose,
    Yield,
    ReadCell,
    WriteCell,
    /// Takes a mutex, and logs and raises the count that it guards.
    Lock(usize),
    /// As `Lock` on mutex 1, if it is free. Otherwise skips so many instructions.
    TryLock(usize),
    Unlock(usize),
    /// Waits once on the condition variable, with mutex 0.
    Wait {
        timed: bool,
    },
    Notify {
        all: bool,
    },
    /// Takes the reader-writer lock, logs its count, raises that if it writes, and lets go.
    RwLock {
        write: bool,
    },
    Park {
        timed: bool,
    },
    Unpark(usize),
    FutexWait {
        value: u32,
        timed: bool,
    },
    FutexWake {
        all: bool,
    },
    /// Spins until atomic 0 has this value.
    Await(u32, Ordering),
    /// Spins until the two atomics have these values.
    AwaitBoth(u32, u32, Ordering),
    /// Spins until it can swap atomic 1 from something else to 1.
    AwaitSwap(Ordering),
    /// Polls the count of mutex 0 until it is at least this.
    Poll(u32),
    /// Sleeps on atomic 0 for as long as it has this value.
    SleepWhile(u32),
    /// Swaps this into atomic 0 until that was 0, and sleeps on 2 in between.
    SleepToLock(u32),
    /// Swaps this into atomic 0.
    Swap(u32),
    /// Waits at a barrier for two, and perhaps logs whether it leads.
    Barrier {
        asks: bool,
    },
    Spawn(usize),
    Join(usize),
}

impl Instr {
    pub(super) fn spins(self) -> bool {
        matches!(
            self,
            Self::Await(..)
                | Self::AwaitBoth(..)
                | Self::AwaitSwap(_)
                | Self::Poll(_)
                | Self::SleepWhile(_)
                | Self::SleepToLock(_)
        )
    }
}

/// The code of each thread. The first is main.
#[derive(Clone, Debug)]
pub(super) struct Program(pub(super) Vec<Vec<Instr>>);

impl Program {
    /// Main's own work, beside three threads that all do that of thread 1.
    pub(super) fn with_identical_children(&self) -> Self {
        let work = |thread: usize| {
            let is_work = |instr: &&Instr| !matches!(instr, Instr::Spawn(_) | Instr::Join(_));
            // An unpark would single a thread out.
            let anonymous = |&instr| {
                if let Instr::Unpark(_) = instr {
                    Instr::Unpark(0)
                } else {
                    instr
                }
            };
            Vec::from_iter(self.0[thread].iter().filter(is_work).map(anonymous))
        };
        let main = (1..4)
            .map(Instr::Spawn)
            .chain(work(0))
            .chain((1..4).map(Instr::Join));
        Self(vec![main.collect(), work(1), work(1), work(1)])
    }

    pub(super) fn has(&self, test: impl Fn(Instr) -> bool) -> bool {
        self.0.iter().flatten().any(|&instr| test(instr))
    }
}

pub(super) type Block = BoxedStrategy<Vec<Instr>>;

fn one(instr: impl Strategy<Value = Instr> + 'static) -> Block {
    instr.prop_map(|instr| vec![instr]).boxed()
}

fn among(orders: &'static [Ordering]) -> impl Strategy<Value = Ordering> {
    proptest::sample::select(orders)
}

fn loads() -> impl Strategy<Value = Ordering> {
    among(&[Relaxed, Acquire, SeqCst])
}

fn updates() -> impl Strategy<Value = Ordering> {
    among(&[Relaxed, Acquire, Release, AcqRel, SeqCst])
}

pub(super) fn atomics() -> Block {
    let at = || 0..ATOMICS;
    let stores = among(&[Relaxed, Release, SeqCst]);
    let cas = (
        at(),
        0..2_u32,
        0..3_u32,
        proptest::bool::weighted(0.3),
        updates(),
    );
    one(prop_oneof![
        4 => (at(), loads()).prop_map(|(at, order)| Instr::Load(at, order)),
        4 => (at(), 0..3_u32, stores).prop_map(|(at, value, order)| Instr::Store(at, value, order)),
        1 => (at(), updates()).prop_map(|(at, order)| Instr::Add(at, order)),
        2 => cas.prop_map(|(at, from, to, weak, order)| Instr::Cas { at, from, to, weak, order }),
        1 => among(&[Acquire, Release, SeqCst]).prop_map(Instr::Fence),
    ])
}

pub(super) fn yields() -> Block {
    one(Just(Instr::Yield))
}

pub(super) fn cells() -> Block {
    one(prop_oneof![Just(Instr::ReadCell), Just(Instr::WriteCell)])
}

/// A load, and `inner` only if it read a certain value.
pub(super) fn branches(inner: Block) -> Block {
    let test = prop_oneof![
        5 => (0..ATOMICS, loads()).prop_map(|(at, order)| Instr::Load(at, order)),
        1 => Just(Instr::Choose),
    ];
    let build = |(test, value, then): (_, _, Vec<_>)| {
        [vec![test, Instr::SkipUnless(value, then.len())], then].concat()
    };
    (test, 0..2_u32, inner).prop_map(build).boxed()
}

/// Critical sections round `inner`: plain, tried, nested either way round, or for readers.
pub(super) fn locks(inner: Block) -> Block {
    let inner = prop_oneof![Just(Vec::new()), inner];
    let build = |(shape, m, inner): (u8, usize, Vec<_>)| match shape {
        0..=2 => [vec![Instr::Lock(m)], inner, vec![Instr::Unlock(m)]].concat(),
        3 => [
            vec![Instr::TryLock(inner.len() + 1)],
            inner,
            vec![Instr::Unlock(1)],
        ]
        .concat(),
        4 => vec![
            Instr::Lock(m),
            Instr::Lock(1 - m),
            Instr::Unlock(1 - m),
            Instr::Unlock(m),
        ],
        _ => vec![Instr::RwLock { write: m == 0 }],
    };
    (0..7_u8, 0..MUTEXES, inner).prop_map(build).boxed()
}

pub(super) fn condvars() -> Block {
    let timed = proptest::bool::weighted(0.3);
    let wait = (0..2_u32, timed).prop_map(|(count, timed)| {
        vec![
            Instr::Lock(0),
            Instr::SkipUnless(count, 1),
            Instr::Wait { timed },
            Instr::Unlock(0),
        ]
    });
    prop_oneof![
        wait,
        one(any::<bool>().prop_map(|all| Instr::Notify { all }))
    ]
    .boxed()
}

pub(super) fn parks() -> Block {
    let park = proptest::bool::weighted(0.3).prop_map(|timed| Instr::Park { timed });
    one(prop_oneof![park, (0..4_usize).prop_map(Instr::Unpark)])
}

pub(super) fn futexes() -> Block {
    let wait = (0..2_u32, proptest::bool::weighted(0.3));
    one(prop_oneof![
        wait.prop_map(|(value, timed)| Instr::FutexWait { value, timed }),
        any::<bool>().prop_map(|all| Instr::FutexWake { all }),
    ])
}

pub(super) fn barriers() -> Block {
    one(proptest::bool::weighted(0.2).prop_map(|asks| Instr::Barrier { asks }))
}

/// Three or four threads that use atomic 0 as a futex lock or as a flag, most of them rightly.
pub(super) fn futex_programs() -> impl Strategy<Value = Program> {
    use Instr::{FutexWake, SkipUnless, SleepToLock, SleepWhile, Swap};
    let mostly = |usual: u32| prop_oneof![9 => Just(usual), 1 => 0..3_u32];
    let all = || proptest::bool::weighted(0.2);
    let lock = (any::<bool>(), mostly(2), mostly(0), mostly(2), all());
    let lock = lock.prop_map(|(has_fast_path, taken, free, contended, all)| {
        let try_lock = Instr::Cas {
            at: 0,
            from: 0,
            to: 1,
            weak: false,
            order: Acquire,
        };
        let mut code = vec![SleepToLock(taken), Instr::WriteCell, Swap(free)];
        code.extend([SkipUnless(contended, 1), FutexWake { all }]);
        if has_fast_path {
            code.splice(..0, [try_lock, Instr::SkipIf(0, 1)]);
        }
        code
    });
    let wake = || any::<bool>().prop_map(|all| FutexWake { all });
    let flag = prop_oneof![
        2 => (mostly(0), proptest::option::of(wake()))
            .prop_map(|(value, wake)| Vec::from_iter([SleepWhile(value)].into_iter().chain(wake))),
        1 => (mostly(0), proptest::option::of(wake())).prop_map(|(value, wake)| {
            let wait = Instr::FutexWait { value, timed: false };
            Vec::from_iter([wait].into_iter().chain(wake))
        }),
        1 => (1..3_u32, wake()).prop_map(|(value, wake)| vec![Instr::Store(0, value, Relaxed), wake]),
    ];
    let setter = (mostly(1), wake(), proptest::option::of(atomics()));
    let setter = setter.prop_map(|(value, wake, more)| {
        [vec![Swap(value), wake], more.unwrap_or_default()].concat()
    });
    let locks = proptest::collection::vec(lock, 3);
    let flags = (setter, proptest::collection::vec(flag, 1..4));
    let flags = flags.prop_map(|(setter, others)| [vec![setter], others].concat());
    prop_oneof![locks, flags].prop_map(|mut threads| {
        let spawns = (1..threads.len()).map(Instr::Spawn);
        threads[0].splice(..0, spawns);
        Program(threads)
    })
}

pub(super) fn spins() -> Block {
    one(prop_oneof![
        3 => (0..3_u32, loads()).prop_map(|(value, order)| Instr::Await(value, order)),
        2 => (0..2_u32, 0..2_u32, loads()).prop_map(|(a, b, order)| Instr::AwaitBoth(a, b, order)),
        2 => among(&[Relaxed, Acquire]).prop_map(Instr::AwaitSwap),
        1 => (1..3_u32).prop_map(Instr::Poll),
    ])
}

/// Programs of two to four threads, with up to `size` blocks between them.
pub(super) fn programs(block: Block, size: usize) -> impl Strategy<Value = Program> {
    let blocks = proptest::collection::vec((0..12_usize, block), size - 2..=size);
    (2..=4_usize, blocks, any::<bool>(), any::<bool>()).prop_map(|(count, blocks, nests, joins)| {
        let nested = (nests && count > 2).then_some(count - 1);
        let parent = |thread| usize::from(Some(thread) == nested);
        let mut threads = vec![Vec::new(); count];
        for (thread, block) in blocks {
            let code: &mut Vec<Instr> = &mut threads[thread % count];
            // Two waits in a row would be one loop that remembers which it is in.
            if !(code.iter().any(|i| i.spins()) && block.iter().any(|i| i.spins())) {
                code.extend(block);
            }
        }
        // A thread knows itself, and those that were spawned before it.
        for (me, code) in threads.iter_mut().enumerate() {
            for instr in code {
                if let Instr::Unpark(target) = instr {
                    let known = |&other: &usize| match me {
                        0 => parent(other) == 0,
                        _ if parent(me) == 1 => other <= 1,
                        _ => other < me || (me == 1 && parent(other) == 1),
                    };
                    let known: Vec<_> = (0..count).filter(known).collect();
                    *target = known[*target % known.len()];
                }
            }
        }
        for child in (1..count).rev() {
            threads[parent(child)].insert(0, Instr::Spawn(child));
            if joins {
                threads[parent(child)].push(Instr::Join(child));
            }
        }
        if joins {
            threads[0].extend((0..ATOMICS).map(|at| Instr::Load(at, Relaxed)));
        }
        Program(threads)
    })
}
