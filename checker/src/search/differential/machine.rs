//! What a generated program does under sequential consistency, by a state machine that shares no
//! code with the engine. Waits are real queues here, and spin loops go round as often as they like.

use std::collections::{BTreeSet, HashSet};

use super::Results;
use super::interpret::Logs;
use super::program::{ATOMICS, Instr, MUTEXES, Program};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum Phase {
    #[default]
    Unborn,
    Running,
    Asleep,
    /// It has left its queue, by a timeout or not.
    Woken(bool),
    /// It is half way through a round of a spin loop.
    MidRound,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Thread {
    pc: usize,
    phase: Phase,
    permit: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct State {
    threads: Vec<Thread>,
    logs: Logs,
    atomics: [u32; ATOMICS],
    held: [bool; MUTEXES],
    counts: [u32; MUTEXES],
    rw_count: u32,
    spurious: u32,
}

pub(super) fn results(program: &Program, spurious: u32) -> Results {
    let count = program.0.len();
    let mut start = State {
        threads: vec![Thread::default(); count],
        logs: vec![Vec::new(); count],
        spurious,
        ..State::default()
    };
    start.threads[0].phase = Phase::Running;
    let (mut complete, mut stuck) = (BTreeSet::new(), BTreeSet::new());
    let (mut seen, mut todo) = (HashSet::from([start.clone()]), vec![start]);
    while let Some(state) = todo.pop() {
        let mut gets_on = false;
        for me in 0..count {
            for next in state.successors(program, me) {
                gets_on |= next.spurious == state.spurious && !state.spins_in_vain(program, me);
                if seen.insert(next.clone()) {
                    todo.push(next);
                }
            }
        }
        if (0..count).all(|thread| state.has_ended(program, thread)) {
            complete.insert(state.logs);
        } else if !gets_on {
            stuck.insert(state.logs);
        }
    }
    Results {
        complete,
        stuck,
        races: false,
    }
}

impl State {
    fn has_ended(&self, program: &Program, thread: usize) -> bool {
        self.threads[thread].phase != Phase::Unborn
            && self.threads[thread].pc >= program.0[thread].len()
    }

    fn spins_in_vain(&self, program: &Program, me: usize) -> bool {
        self.threads[me].phase == Phase::Running
            && match program.0[me][self.threads[me].pc] {
                Instr::AwaitBoth(a, b, _) => self.atomics != [a, b],
                Instr::Poll(count) => self.counts[0] < count,
                _ => false,
            }
    }

    fn successors(&self, program: &Program, me: usize) -> Vec<Self> {
        let Thread { pc, phase, permit } = self.threads[me];
        let Some(&instr) = program.0[me].get(pc).filter(|_| phase != Phase::Unborn) else {
            return Vec::new();
        };
        // The state after `change`, and after logging what that returns, if anything.
        let then = |change: &dyn Fn(&mut Self) -> Option<u32>| {
            let mut next = self.clone();
            next.threads[me].pc += 1;
            next.threads[me].phase = Phase::Running;
            let value = change(&mut next);
            next.logs[me].extend(value);
            next
        };
        let stay = |phase, change: &dyn Fn(&mut Self)| {
            let mut next = self.clone();
            next.threads[me].phase = phase;
            change(&mut next);
            next
        };
        let only_if = |condition: bool, next: Self| Vec::from_iter(condition.then_some(next));
        let spuriously = |mut next: Self| {
            next.spurious = next.spurious.checked_sub(1)?;
            Some(next)
        };
        let raise = |count: &mut u32| Some(std::mem::replace(count, *count + 1));
        let take = |m: usize| {
            then(&|s| {
                s.held[m] = true;
                raise(&mut s.counts[m])
            })
        };
        let quietly = |change: &dyn Fn(&mut Self)| {
            then(&|s| {
                change(s);
                None
            })
        };
        let [x, y] = self.atomics;
        match (instr, phase) {
            (Instr::Wait { timed } | Instr::FutexWait { timed, .. }, Phase::Asleep) => {
                let timeout = only_if(timed, stay(Phase::Woken(true), &|_| ()));
                timeout
                    .into_iter()
                    .chain(spuriously(stay(Phase::Woken(false), &|_| ())))
                    .collect()
            }
            (Instr::Wait { timed }, Phase::Woken(timed_out)) => only_if(
                !self.held[0],
                then(&|s| {
                    s.held[0] = true;
                    s.logs[me].extend(timed.then_some(u32::from(timed_out)));
                    Some(s.counts[0])
                }),
            ),
            (Instr::Wait { .. }, _) => vec![stay(Phase::Asleep, &|s| s.held[0] = false)],
            (Instr::FutexWait { .. }, Phase::Woken(timed_out)) => {
                vec![then(&|_| Some((!timed_out).into()))]
            }
            (Instr::FutexWait { value, .. }, _) if x == value => vec![stay(Phase::Asleep, &|_| ())],
            (Instr::FutexWait { .. }, _) => vec![then(&|_| Some(1))],
            (Instr::Notify { all }, _) => quietly(&|_| ()).wake(program, all, false),
            (Instr::FutexWake { all }, _) => quietly(&|_| ()).wake(program, all, true),
            (Instr::Load(at, _), _) => vec![then(&|s| Some(s.atomics[at]))],
            (Instr::Store(at, value, _), _) => vec![quietly(&|s| s.atomics[at] = value)],
            (Instr::Add(at, _), _) => vec![then(&|s| raise(&mut s.atomics[at]))],
            (
                Instr::Cas {
                    at, from, to, weak, ..
                },
                _,
            ) => {
                let failed = then(&|s| Some(s.atomics[at] + 100));
                if self.atomics[at] != from {
                    return vec![failed];
                }
                let swapped = then(&|s| Some(std::mem::replace(&mut s.atomics[at], to)));
                [swapped]
                    .into_iter()
                    .chain(spuriously(failed).filter(|_| weak))
                    .collect()
            }
            (Instr::Fence(_) | Instr::Yield | Instr::ReadCell | Instr::WriteCell, _) => {
                vec![quietly(&|_| ())]
            }
            (Instr::SkipUnless(value, count), _) => {
                let skips = self.logs[me].last() != Some(&value);
                vec![quietly(&|s| {
                    s.threads[me].pc += if skips { count } else { 0 }
                })]
            }
            (Instr::Choose, _) => vec![then(&|_| Some(0)), then(&|_| Some(1))],
            (Instr::Lock(m), _) => only_if(!self.held[m], take(m)),
            (Instr::TryLock(count), _) if self.held[1] => vec![then(&|s| {
                s.threads[me].pc += count;
                Some(100)
            })],
            (Instr::TryLock(_), _) => vec![take(1)],
            (Instr::Unlock(m), _) => vec![quietly(&|s| s.held[m] = false)],
            (Instr::RwLock { write: true }, _) => vec![then(&|s| raise(&mut s.rw_count))],
            (Instr::RwLock { write: false }, _) => vec![then(&|s| Some(s.rw_count))],
            (Instr::Park { timed }, _) => {
                let next = then(&|s| {
                    s.threads[me].permit = false;
                    Some(0)
                });
                if permit || timed {
                    vec![next]
                } else {
                    Vec::from_iter(spuriously(next))
                }
            }
            (Instr::Unpark(target), _) => vec![quietly(&|s| s.threads[target].permit = true)],
            (Instr::Await(value, _), _) => only_if(x == value, then(&|_| Some(0))),
            (Instr::AwaitSwap(_), _) => only_if(
                y != 1,
                then(&|s| {
                    s.atomics[1] = 1;
                    Some(0)
                }),
            ),
            (Instr::AwaitBoth(_, b, _), Phase::MidRound) if y == b => vec![then(&|_| Some(0))],
            (Instr::AwaitBoth(..), Phase::MidRound) => vec![stay(Phase::Running, &|_| ())],
            (Instr::AwaitBoth(a, ..), _) => only_if(x == a, stay(Phase::MidRound, &|_| ())),
            (Instr::Poll(count), _) => {
                only_if(!self.held[0] && self.counts[0] >= count, then(&|_| Some(0)))
            }
            (
                Instr::SkipIf(..)
                | Instr::SleepWhile(_)
                | Instr::SleepToLock(_)
                | Instr::Swap(_)
                | Instr::Barrier { .. },
                _,
            ) => unreachable!("{instr:?} is only compared between searches"),
            (Instr::Spawn(child), _) => vec![quietly(&|s| s.threads[child].phase = Phase::Running)],
            (Instr::Join(child), _) => only_if(self.has_ended(program, child), quietly(&|_| ())),
        }
    }

    fn wake(self, program: &Program, all: bool, futex: bool) -> Vec<Self> {
        let sleeps_here = |&thread: &usize| {
            let Thread { pc, phase, .. } = self.threads[thread];
            phase == Phase::Asleep
                && matches!(program.0[thread][pc], Instr::FutexWait { .. }) == futex
        };
        let sleepers: Vec<_> = (0..self.threads.len()).filter(sleeps_here).collect();
        let woken = |threads: &[usize]| {
            let mut next = self.clone();
            threads
                .iter()
                .for_each(|&thread| next.threads[thread].phase = Phase::Woken(false));
            next
        };
        if all || sleepers.is_empty() {
            vec![woken(&sleepers)]
        } else {
            sleepers.chunks(1).map(woken).collect()
        }
    }
}
