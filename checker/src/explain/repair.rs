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
use crate::graph::{Class, Kind, Op, Order, Rule, Site};
use crate::report::{Location, OrderingChange};
use crate::runtime::{Program, Settings};
use crate::search::{Budget, Halt};

/// The steps for all the searches of one repair, and for each.
const REPAIR_STEPS: u64 = 2_000_000;
const SEARCH_STEPS: u64 = 400_000;

/// Fences are tried before so many operations.
const MOST_PLACES: usize = 24;
/// More fences than this are no simpler than any orderings.
const MOST_FENCES: usize = 3;

static FENCE: Rule = Rule::plain("fence", Class::Atomic);

/// A file, a line and a column. Code that is reached by different calls has many sites for one.
type Place = (&'static str, u32, u32);

fn place_of(site: Site) -> Place {
    (site.file(), site.line(), site.column())
}

/// An ordering that is written in the source, or a fence that could be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Knob {
    place: Place,
    operation: &'static str,
    part: Part,
    /// A helper that is given its ordering has a knob for each. No fence is a `Relaxed` one.
    written: Order,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    FenceBefore,
    Success,
    /// The ordering of a compare-and-swap that fails.
    Failure,
}

type Setting = BTreeMap<Knob, Order>;

/// What came of looking for stronger orderings.
pub(super) enum Repair {
    Found(Vec<OrderingChange>),
    /// The test fails with every ordering `SeqCst`.
    StillFails,
    Unknown,
}

impl Knob {
    fn new(op: &Op, part: Part, written: Order) -> Self {
        Self {
            place: place_of(op.site),
            operation: op.rule.name,
            part,
            written,
        }
    }

    fn of(op: &Op) -> impl Iterator<Item = Self> + use<> {
        let can_fail = op.rule.name.starts_with("compare_exchange");
        let failure = can_fail.then(|| Self::new(op, Part::Failure, op.failure));
        [Self::new(op, Part::Success, op.order)]
            .into_iter()
            .chain(failure)
    }

    fn fence_before(op: &Op) -> Self {
        Self::new(op, Part::FenceBefore, Order::Relaxed)
    }

    /// The orderings that Rust allows here, the weakest first.
    fn choices(self) -> &'static [Order] {
        use Order::{AcqRel, Acquire, Relaxed, Release, SeqCst};
        match self.operation {
            _ if self.part == Part::Failure => &[Relaxed, Acquire, SeqCst],
            "load" if self.part == Part::Success => &[Relaxed, Acquire, SeqCst],
            "store" if self.part == Part::Success => &[Relaxed, Release, SeqCst],
            _ => &[Relaxed, Acquire, Release, AcqRel, SeqCst],
        }
    }

    fn change(self, to: Order, dialect: Dialect) -> OrderingChange {
        let (name, (file, line, column)) = (self.operation, self.place);
        let [from, to] = [self.written, to].map(|order| match (self.part, name, order) {
            (Part::FenceBefore, _, Order::Relaxed) | (_, "fence", Order::Relaxed) => {
                "no fence".to_owned()
            }
            (Part::FenceBefore, ..) => dialect.fence(order),
            _ => dialect.written_order(order),
        });
        OrderingChange {
            location: Location {
                file: file.to_owned(),
                line,
                column,
            },
            operation: match self.part {
                Part::FenceBefore => format!("before the {name}"),
                Part::Success => name.to_owned(),
                Part::Failure => format!("{name} (on failure)"),
            },
            from,
            to,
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
    /// Whether the last search found a failure.
    has_failed: bool,
}

impl Tuner<'_> {
    /// Whether the test is verified with `setting`, and with `default` for any knob not in it.
    fn passes(&mut self, setting: &Setting, default: fn(Knob) -> Order) -> bool {
        self.has_failed = false;
        if self.steps == 0 {
            return false;
        }
        let fences = setting.clone();
        let interpose = move |op: &Op| {
            let is_users = op.rule.class == Class::Atomic && op.kind != Kind::Fence;
            let order = *fences.get(&is_users.then(|| Knob::fence_before(op))?)?;
            let fence = Op::new(Kind::Fence, &FENCE, op.site).ordered(order, Order::Relaxed);
            (order != Order::Relaxed).then_some(fence)
        };
        let (setting, met) = (setting.clone(), self.met.clone());
        let adjust = move |op: &mut Op| {
            let is_access = matches!(
                op.kind,
                Kind::Load | Kind::Store | Kind::Update | Kind::Fence
            );
            if !is_access || std::ptr::eq(op.rule, &FENCE) {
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
                *(if knob.part == Part::Failure {
                    &mut op.failure
                } else {
                    &mut op.order
                }) = order;
            }
        };
        let settings = Settings {
            adjust: Some(Arc::new(adjust)),
            interpose: Some(Arc::new(interpose)),
            ..self.settings.clone()
        };
        let budget = Budget {
            steps: self.budget.steps.min(self.steps),
            ..self.budget
        };
        let (halt, work) = explore(self.program, settings, &budget, self.is_thorough);
        self.steps = self.steps.saturating_sub(work);
        self.has_failed = matches!(halt, Halt::Failed(..));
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

/// A least set of stronger orderings with which the test is verified, or of fences if that is smaller.
pub(super) fn strengthen(case: &Case<'_>, failing: &Record) -> Repair {
    let ops = failing.all().filter_map(|act| failing.atomic(act));
    let involved: Vec<Knob> = ops.flat_map(|event| Knob::of(&event.step.op)).collect();
    if involved.iter().all(|knob| knob.written == Order::SeqCst) {
        return Repair::Unknown;
    }
    let mut tuner = Tuner {
        program: case.program,
        settings: hasty(&case.settings, &failing.schedule),
        met: Arc::default(),
        steps: REPAIR_STEPS,
        is_thorough: false,
        has_failed: false,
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
        return match tuner.has_failed {
            true => Repair::StillFails,
            false => Repair::Unknown,
        };
    };
    let mut setting = tuner.setting(start);
    let mut raised: Vec<Knob> = setting.keys().copied().collect();
    raised.retain(|knob| setting[knob] != knob.written);
    let (involved, others): (Vec<Knob>, _) = raised.iter().partition(|k| involved.contains(k));
    tuner.restore(&mut setting, &others);
    tuner.restore(&mut setting, &involved);
    tuner.descend(&mut setting, is_stronger);
    let count = |setting: &Setting| changes(setting, case.dialect).len();
    let fences = (count(&setting) > 1).then(|| place_fences(&mut tuner, failing));
    let fences = fences
        .flatten()
        .filter(|fences| count(fences) < count(&setting).min(MOST_FENCES + 1));
    (tuner.settings, tuner.is_thorough) = (case.settings.clone(), true);
    let verified = fences.into_iter().chain([setting]).find(|setting| {
        tuner.steps = SEARCH_STEPS;
        tuner.passes(setting, |knob| knob.written)
    });
    verified.map_or(Repair::Unknown, |it| {
        Repair::Found(changes(&it, case.dialect))
    })
}

fn is_stronger(knob: Knob, to: Order) -> bool {
    to != knob.written && includes(to, knob.written)
}

/// A least set of fences, before operations of the failing run, with which the test passes.
fn place_fences(tuner: &mut Tuner<'_>, failing: &Record) -> Option<Setting> {
    let accesses = failing.all().filter_map(|act| failing.atomic(act));
    let accesses = accesses.filter(|event| event.kind() != Kind::Fence);
    let mut setting =
        Setting::from_iter(accesses.map(|it| (Knob::fence_before(&it.step.op), Order::SeqCst)));
    tuner.steps = REPAIR_STEPS / 2;
    (setting.len() <= MOST_PLACES && tuner.passes(&setting, |knob| knob.written)).then_some(())?;
    let knobs = Vec::from_iter(setting.keys().copied());
    tuner.restore(&mut setting, &knobs);
    tuner.descend(&mut setting, is_stronger);
    Some(setting)
}

/// Weaker orderings with all of which the test is still verified, each search within `budget`.
pub(crate) fn weaken(case: &Case<'_>, budget: Budget) -> Vec<OrderingChange> {
    let mut tuner = Tuner {
        program: case.program,
        settings: case.settings.clone(),
        met: Arc::default(),
        steps: u64::MAX,
        is_thorough: true,
        has_failed: false,
        budget,
    };
    if !tuner.passes(&Setting::new(), |knob| knob.written) {
        return Vec::new();
    }
    let mut setting = tuner.setting(|knob| knob.written);
    tuner.descend(&mut setting, |_, _| true);
    changes(&setting, case.dialect)
}
