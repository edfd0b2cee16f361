//! Changing memory orderings without changing the source, and exploring again.
//!
//! Both directions are one descent. Start from orderings with which the test is verified, and give
//! each operation in turn the weakest with which it still is. Nothing is reported that has not been
//! explored in full.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::record::Record;
use super::shrink::hasty;
use super::{Case, Dialect, explore};
use crate::graph::{Class, Kind, Op, Order, Site};
use crate::report::OrderingChange;
use crate::runtime::{Program, Settings};
use crate::search::{Budget, Halt};

/// The steps for all the searches of one repair, and for each.
const REPAIR_STEPS: u64 = 2_000_000;
const SEARCH_STEPS: u64 = 400_000;

/// An ordering that is written in the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Knob {
    site: Site,
    operation: &'static str,
    /// Whether it is the ordering of a compare-and-swap that fails.
    on_failure: bool,
    /// A helper that is given its ordering has a knob for each.
    written: Order,
}

type Setting = BTreeMap<Knob, Order>;

impl Knob {
    fn of(op: &Op) -> impl Iterator<Item = Self> + use<> {
        let can_fail = op.rule.name.starts_with("compare_exchange");
        let orders = [(false, op.order), (true, op.failure)].into_iter();
        let (site, operation) = (op.site, op.rule.name);
        orders
            .take(1 + usize::from(can_fail))
            .map(move |(on_failure, written)| Self {
                site,
                operation,
                on_failure,
                written,
            })
    }

    /// The orderings that Rust allows here, the weakest first.
    fn choices(self) -> &'static [Order] {
        use Order::{AcqRel, Acquire, Relaxed, Release, SeqCst};
        match self.operation {
            _ if self.on_failure => &[Relaxed, Acquire, SeqCst],
            "load" => &[Relaxed, Acquire, SeqCst],
            "store" => &[Relaxed, Release, SeqCst],
            _ => &[Relaxed, Acquire, Release, AcqRel, SeqCst],
        }
    }

    fn change(self, to: Order, dialect: Dialect) -> OrderingChange {
        let suffix = if self.on_failure { " (on failure)" } else { "" };
        OrderingChange {
            location: self.site.into(),
            operation: format!("{}{suffix}", self.operation),
            from: dialect.written_order(self.written),
            to: match (self.operation, to) {
                ("fence", Order::Relaxed) => "no fence".to_owned(),
                _ => dialect.written_order(to),
            },
        }
    }
}

fn includes(strong: Order, weak: Order) -> bool {
    strong as u8 & weak as u8 == weak as u8
}

/// The knobs that searches have met, and the sites of operations that are not the user's own.
#[derive(Default)]
struct Met {
    knobs: Vec<Knob>,
    builtin: Vec<Site>,
}

struct Tuner<'a> {
    program: Program<'a>,
    settings: Settings,
    met: Arc<Mutex<Met>>,
    /// What is left for all searches, and the most for one.
    steps: u64,
    budget: Budget,
    is_thorough: bool,
}

impl Tuner<'_> {
    /// Whether the test is verified with `setting`, and with `default` for any knob not in it.
    fn passes(&mut self, setting: &Setting, default: fn(Knob) -> Order) -> bool {
        if self.steps == 0 {
            return false;
        }
        let (setting, met) = (setting.clone(), self.met.clone());
        let adjust = move |op: &mut Op| {
            if !matches!(
                op.kind,
                Kind::Load | Kind::Store | Kind::Update | Kind::Fence
            ) {
                return;
            }
            let mut met = met.lock().unwrap_or_else(PoisonError::into_inner);
            let is_here = |site: &Site| *site == op.site;
            // A futex wait loads its word at its caller's line, with no ordering of the caller's.
            if met.builtin.iter().any(is_here) {
                return;
            }
            if op.rule.class != Class::Atomic {
                return met.builtin.push(op.site);
            }
            for knob in Knob::of(op) {
                let is_it = |known: &Knob| *known == knob;
                if !met.knobs.iter().any(is_it) {
                    met.knobs.push(knob);
                }
                let set = setting.iter().find(|(known, _)| is_it(known));
                let order = set.map_or_else(|| default(knob), |(_, &order)| order);
                *(if knob.on_failure {
                    &mut op.failure
                } else {
                    &mut op.order
                }) = order;
            }
        };
        let settings = Settings {
            adjust: Some(Arc::new(adjust)),
            ..self.settings.clone()
        };
        let budget = Budget {
            steps: self.budget.steps.min(self.steps),
            ..self.budget
        };
        let (halt, work) = explore(self.program, settings, &budget, self.is_thorough);
        self.steps = self.steps.saturating_sub(work);
        matches!(halt, Halt::Done)
    }

    fn setting(&self, order: fn(Knob) -> Order) -> Setting {
        let met = self.met.lock().unwrap_or_else(PoisonError::into_inner);
        met.knobs.iter().map(|&knob| (knob, order(knob))).collect()
    }

    /// Sets all of `knobs` as `order` says, if the test still passes then.
    fn try_all(
        &mut self,
        setting: &mut Setting,
        knobs: &[Knob],
        order: impl Fn(Knob) -> Order,
    ) -> bool {
        let mut weaker = setting.clone();
        weaker.extend(knobs.iter().map(|&knob| (knob, order(knob))));
        let passes = weaker == *setting || self.passes(&weaker, |knob| knob.written);
        if passes {
            *setting = weaker;
        }
        passes
    }

    /// Puts as many of `knobs` back as written as it can, by halves.
    fn restore(&mut self, setting: &mut Setting, knobs: &[Knob]) {
        if !self.try_all(setting, knobs, |knob| knob.written) && knobs.len() > 1 {
            let (first, second) = knobs.split_at(knobs.len() / 2);
            self.restore(setting, first);
            self.restore(setting, second);
        }
    }

    /// Gives each knob in turn the weakest ordering that passes, among those that `may` allows.
    fn descend(&mut self, setting: &mut Setting, may: fn(Knob, Order) -> bool) {
        for (knob, now) in setting.clone() {
            let choices = knob.choices().iter();
            let mut weaker = choices.filter(|&&to| includes(now, to) && may(knob, to));
            weaker.any(|&to| self.try_all(setting, &[knob], |_| to));
        }
    }
}

fn changes(setting: &Setting, dialect: Dialect) -> Vec<OrderingChange> {
    let changed = setting.iter().filter(|(knob, to)| knob.written != **to);
    changed
        .map(|(knob, &to)| knob.change(to, dialect))
        .collect()
}

/// A least set of stronger orderings with which the test is verified, or none.
pub(super) fn strengthen(case: &Case<'_>, failing: &Record) -> Vec<OrderingChange> {
    let ops = failing.all().filter_map(|act| failing.atomic(act));
    let involved: Vec<Knob> = ops.flat_map(|event| Knob::of(&event.step.op)).collect();
    if involved.iter().all(|knob| knob.written == Order::SeqCst) {
        return Vec::new();
    }
    let mut tuner = Tuner {
        program: case.program,
        settings: hasty(&case.settings, &failing.schedule),
        met: Arc::default(),
        steps: REPAIR_STEPS,
        is_thorough: false,
        budget: Budget {
            steps: SEARCH_STEPS,
            ..Budget::UNLIMITED
        },
    };
    let paired: fn(Knob) -> Order = |knob| {
        let choices = knob.choices();
        choices[choices.len() - 2].max(knob.written)
    };
    let mut starts = [paired, |_| Order::SeqCst].into_iter();
    let Some(start) = starts.find(|&start| tuner.passes(&Setting::new(), start)) else {
        return Vec::new();
    };
    let mut setting = tuner.setting(start);
    let mut raised: Vec<Knob> = setting.keys().copied().collect();
    raised.retain(|knob| setting[knob] != knob.written);
    let (involved, others): (Vec<Knob>, _) = raised.iter().partition(|k| involved.contains(k));
    tuner.restore(&mut setting, &others);
    tuner.restore(&mut setting, &involved);
    tuner.descend(&mut setting, |knob, to| {
        to != knob.written && includes(to, knob.written)
    });
    tuner.settings = case.settings.clone();
    (tuner.steps, tuner.is_thorough) = (SEARCH_STEPS, true);
    if tuner.passes(&setting, |knob| knob.written) {
        changes(&setting, case.dialect)
    } else {
        Vec::new()
    }
}

/// Weaker orderings with all of which the test is still verified, each search within `budget`.
pub(crate) fn weaken(case: &Case<'_>, budget: Budget) -> Vec<OrderingChange> {
    let mut tuner = Tuner {
        program: case.program,
        settings: case.settings.clone(),
        met: Arc::default(),
        steps: u64::MAX,
        is_thorough: true,
        budget,
    };
    if !tuner.passes(&Setting::new(), |knob| knob.written) {
        return Vec::new();
    }
    let mut setting = tuner.setting(|knob| knob.written);
    tuner.descend(&mut setting, |_, _| true);
    changes(&setting, case.dialect)
}
