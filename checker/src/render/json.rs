//! Reports as JSON, and back.
//!
//! A later release may add fields within a version. A reader ignores those that it does not know.

use std::time::Duration;

use jzon::{JsonValue, object};

use crate::report::{
    Action, Assumption, AssumptionKind, Cause, Failure, Incomplete, Location, MemoryModel, Object,
    ObjectKind, OrderingChange, Reason, Report, Sentence, Shard, Span, Step, Strategy, Switch,
    Symptom, Thread, Trace, Verdict, Wait,
};

const VERSION: u32 = 1;

impl Report {
    /// The report as one line of JSON, with a `version`.
    pub fn to_json(&self) -> String {
        document(self).dump()
    }

    /// Reads what [`to_json`](Self::to_json) wrote.
    ///
    /// # Errors
    ///
    /// With what is wrong and where, if the text is anything else.
    pub fn from_json(text: &str) -> Result<Self, String> {
        let report: Self = parse(text)?;
        report.failure().map_or(Ok(()), check_indices)?;
        Ok(report)
    }
}

impl Failure {
    /// The failure as one line of JSON, with a `version`.
    pub fn to_json(&self) -> String {
        document(self).dump()
    }

    /// Reads what [`to_json`](Self::to_json) wrote.
    ///
    /// # Errors
    ///
    /// With what is wrong and where, if the text is anything else.
    pub fn from_json(text: &str) -> Result<Self, String> {
        let failure = parse(text)?;
        check_indices(&failure)?;
        Ok(failure)
    }
}

pub(super) fn document(value: &impl Json) -> JsonValue {
    let mut document = object! { version: VERSION };
    for (name, field) in value.write().entries_mut() {
        document[name] = field.take();
    }
    document
}

fn parse<T: Json>(text: &str) -> Result<T, String> {
    let value = jzon::parse(text).map_err(|error| format!("this is not JSON: {error}"))?;
    match field(&value, "version")? {
        VERSION => T::read(&value),
        other => Err(format!(
            "this report has version {other}, and this threadbare reads version {VERSION}"
        )),
    }
}

/// Renderers index freely, so a failure that comes from outside is checked once, here.
fn check_indices(failure: &Failure) -> Result<(), String> {
    let trace = &failure.trace;
    let (threads, objects, steps) = (trace.threads.len(), trace.objects.len(), trace.steps.len());
    let below = |index: Option<usize>, limit| index.is_none_or(|index| index < limit);
    let is_sound = |(at, step): (usize, &Step)| {
        step.others
            .iter()
            .chain([&step.thread])
            .all(|&t| t < threads)
            && below(step.object, objects)
            && [step.parent, step.source, step.missed]
                .into_iter()
                .all(|earlier| below(earlier, at))
    };
    let wait_is_sound = |wait: &Wait| {
        wait.on.iter().chain([&wait.thread]).all(|&t| t < threads)
            && wait.step < steps
            && below(wait.object, objects)
    };
    let mut spans = failure.explanation.iter().flat_map(|said| &said.spans);
    let sound = trace.steps.iter().enumerate().all(is_sound)
        && trace.waits.iter().all(wait_is_sound)
        && spans.all(|span| !matches!(span, Span::Step(step) if *step >= steps));
    let complaint = "the trace refers to a thread, an object or a step that it does not have";
    sound.then_some(()).ok_or_else(|| complaint.to_owned())
}

pub(super) trait Json: Sized {
    fn write(&self) -> JsonValue;
    fn read(value: &JsonValue) -> Result<Self, String>;
}

fn field<T: Json>(value: &JsonValue, name: &str) -> Result<T, String> {
    T::read(&value[name]).map_err(|error| within(name, &error))
}

#[cold]
fn within(name: &str, error: &str) -> String {
    format!("{name}: {error}")
}

macro_rules! scalars {
    ($($type:ty, $what:literal, $read:expr;)*) => {$(
        impl Json for $type {
            fn write(&self) -> JsonValue {
                self.to_owned().into()
            }

            fn read(value: &JsonValue) -> Result<Self, String> {
                $read(value).ok_or_else(|| concat!("expected ", $what).to_owned())
            }
        }
    )*};
}

scalars! {
    bool, "true or false", JsonValue::as_bool;
    u32, "a whole number", |value| whole(value)?.try_into().ok();
    u64, "a whole number", whole;
    usize, "a whole number", |value| whole(value)?.try_into().ok();
    String, "a string", |value: &JsonValue| value.as_str().map(str::to_owned);
}

fn whole(value: &JsonValue) -> Option<u64> {
    match value.as_number()?.as_parts() {
        (true, number, 0) => Some(number),
        _ => None,
    }
}

impl<T: Json> Json for Option<T> {
    fn write(&self) -> JsonValue {
        self.as_ref().map_or(JsonValue::Null, T::write)
    }

    fn read(value: &JsonValue) -> Result<Self, String> {
        (!value.is_null()).then(|| T::read(value)).transpose()
    }
}

impl<T: Json> Json for Vec<T> {
    fn write(&self) -> JsonValue {
        JsonValue::Array(self.iter().map(T::write).collect())
    }

    fn read(value: &JsonValue) -> Result<Self, String> {
        match value {
            JsonValue::Array(items) => items.iter().map(T::read).collect(),
            _ => Err("expected a list".to_owned()),
        }
    }
}

macro_rules! by_name {
    ($($type:ty),*) => {$(
        impl Json for $type {
            fn write(&self) -> JsonValue {
                self.to_string().into()
            }

            fn read(value: &JsonValue) -> Result<Self, String> {
                String::read(value)?.parse()
            }
        }
    )*};
}

by_name!(
    Action,
    Cause,
    MemoryModel,
    ObjectKind,
    Shard,
    Switch,
    Symptom
);

macro_rules! spelled {
    ($($type:ident { $($variant:ident = $text:literal),* })*) => {$(
        impl Json for $type {
            fn write(&self) -> JsonValue {
                match self {
                    $(Self::$variant => $text.into(),)*
                }
            }

            fn read(value: &JsonValue) -> Result<Self, String> {
                match value.as_str() {
                    $(Some($text) => Ok(Self::$variant),)*
                    _ => Err(format!("expected one of: {}", [$($text),*].join(", "))),
                }
            }
        }
    )*};
}

spelled! {
    AssumptionKind { Wait = "wait", Retry = "retry", Busy = "busy" }
    Reason {
        Steps = "steps", Threads = "threads", Executions = "executions", Time = "time",
        Nondeterminism = "nondeterminism", Unsupported = "unsupported", BadInput = "bad input",
        NoExecution = "no execution"
    }
}

macro_rules! records {
    ($($type:ident { $($field:ident),* })*) => {$(
        impl Json for $type {
            fn write(&self) -> JsonValue {
                record(&mut [$((stringify!($field), self.$field.write())),*])
            }

            fn read(value: &JsonValue) -> Result<Self, String> {
                Ok(Self { $($field: field(value, stringify!($field))?),* })
            }
        }
    )*};
}

fn record(fields: &mut [(&str, JsonValue)]) -> JsonValue {
    let mut record = JsonValue::new_object();
    for (name, value) in fields {
        record[*name] = value.take();
    }
    record
}

records! {
    Report {
        verdict, memory, spurious, strategy, seed, executions, runs, elapsed, assumptions, warnings,
        shard, receipt
    }
    Incomplete { reason, message, token, command }
    Assumption { kind, file, line, rounds }
    Failure {
        symptom, cause, summary, message, location, explanation, fix, token, command, preemptions,
        stale_reads, spurious_events, memory, execution, page, trace
    }
    OrderingChange { location, operation, from, to }
    Location { file, line, column }
    Trace { threads, objects, steps, waits }
    Thread { name, spawned_at }
    Object { name, kind, created_at, initial }
    Step {
        label, thread, action, text, location, object, read, written, ordering, source, missed,
        others, parent, folded, key, switch
    }
    Wait { thread, step, object, on }
}

impl Json for Duration {
    fn write(&self) -> JsonValue {
        object! { secs: self.as_secs(), nanos: self.subsec_nanos() }
    }

    fn read(value: &JsonValue) -> Result<Self, String> {
        let nanos = field::<u32>(value, "nanos")?.min(999_999_999);
        Ok(Self::new(field(value, "secs")?, nanos))
    }
}

impl Json for Sentence {
    fn write(&self) -> JsonValue {
        self.spans.write()
    }

    fn read(value: &JsonValue) -> Result<Self, String> {
        Vec::read(value).map(|spans| Self { spans })
    }
}

impl Json for Span {
    fn write(&self) -> JsonValue {
        match self {
            Self::Text(text) => text.write(),
            Self::Step(step) => object! { step: *step },
            Self::Location(location) => location.write(),
        }
    }

    fn read(value: &JsonValue) -> Result<Self, String> {
        match value.as_str() {
            Some(text) => Ok(Self::Text(text.to_owned())),
            None if value.has_key("step") => field(value, "step").map(Self::Step),
            None => Location::read(value).map(Self::Location),
        }
    }
}

impl Json for Verdict {
    fn write(&self) -> JsonValue {
        match self {
            Self::Verified => object! { result: "verified" },
            Self::NoBugFound => object! { result: "no bug found" },
            Self::Failed(failure) => object! { result: "failed", failure: failure.write() },
            Self::Incomplete(why) => object! { result: "incomplete", incomplete: why.write() },
        }
    }

    fn read(value: &JsonValue) -> Result<Self, String> {
        match field::<String>(value, "result")?.as_str() {
            "verified" => Ok(Self::Verified),
            "no bug found" => Ok(Self::NoBugFound),
            "failed" => Ok(Self::Failed(Box::new(field(value, "failure")?))),
            "incomplete" => field(value, "incomplete").map(Self::Incomplete),
            other => Err(format!("{other:?} is not a result")),
        }
    }
}

impl Json for Strategy {
    fn write(&self) -> JsonValue {
        match *self {
            Self::Exhaustive => object! { name: "exhaustive" },
            Self::Random { schedules } => object! { name: "random", schedules: schedules },
            Self::Pct { schedules, depth } => {
                object! { name: "pct", schedules: schedules, depth: depth }
            }
            Self::Bounded { preemptions } => object! { name: "bounded", preemptions: preemptions },
        }
    }

    fn read(value: &JsonValue) -> Result<Self, String> {
        match field::<String>(value, "name")?.as_str() {
            "exhaustive" => Ok(Self::Exhaustive),
            "random" => field(value, "schedules").map(|schedules| Self::Random { schedules }),
            "pct" => Ok(Self::Pct {
                schedules: field(value, "schedules")?,
                depth: field(value, "depth")?,
            }),
            "bounded" => {
                field(value, "preemptions").map(|preemptions| Self::Bounded { preemptions })
            }
            other => Err(format!("{other:?} is not a strategy")),
        }
    }
}
