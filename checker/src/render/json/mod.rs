//! Reports as JSON, and back.
//!
//! A later release may add fields within a version. A reader ignores those that it does not know.

mod value;

use std::time::Duration;

pub(super) use value::Value;

use crate::report::{
    Action, Assumption, AssumptionKind, Cause, Failure, Incomplete, Location, MemoryModel, Object,
    ObjectKind, OrderingChange, Reason, Report, Sentence, Shard, Span, Step, Strategy, Switch,
    Symptom, Thread, Trace, Verdict, Wait,
};

const VERSION: u32 = 1;

impl Report {
    /// The report as one line of JSON, with a `version`.
    pub fn to_json(&self) -> String {
        document(self).to_string()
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
        document(self).to_string()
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

pub(super) fn document(value: &impl Json) -> Value {
    let mut document = value.write();
    if let Value::Record(fields) = &mut document {
        fields.insert(0, ("version".to_owned(), VERSION.write()));
    }
    document
}

fn parse<T: Json>(text: &str) -> Result<T, String> {
    let value = Value::parse(text).map_err(|error| format!("this is not JSON: {error}"))?;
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
    fn write(&self) -> Value;
    fn read(value: &Value) -> Result<Self, String>;
}

fn field<T: Json>(value: &Value, name: &str) -> Result<T, String> {
    T::read(value.field(name)).map_err(|error| within(name, &error))
}

#[cold]
fn within(name: &str, error: &str) -> String {
    format!("{name}: {error}")
}

impl Json for bool {
    fn write(&self) -> Value {
        Value::Bool(*self)
    }

    fn read(value: &Value) -> Result<Self, String> {
        match value {
            Value::Bool(truth) => Ok(*truth),
            _ => Err("expected true or false".to_owned()),
        }
    }
}

impl Json for String {
    fn write(&self) -> Value {
        text(self)
    }

    fn read(value: &Value) -> Result<Self, String> {
        match value {
            Value::Text(text) => Ok(text.clone()),
            _ => Err("expected a string".to_owned()),
        }
    }
}

pub(super) fn text(text: &str) -> Value {
    Value::Text(text.to_owned())
}

macro_rules! numbers {
    ($($type:ty),*) => {$(
        impl Json for $type {
            fn write(&self) -> Value {
                Value::Number(Some(*self as u64))
            }

            fn read(value: &Value) -> Result<Self, String> {
                let number = match *value {
                    Value::Number(Some(number)) => number.try_into().ok(),
                    _ => None,
                };
                number.ok_or_else(|| "expected a whole number".to_owned())
            }
        }
    )*};
}

numbers!(u32, u64, usize);

impl<T: Json> Json for Option<T> {
    fn write(&self) -> Value {
        self.as_ref().map_or(Value::Null, T::write)
    }

    fn read(value: &Value) -> Result<Self, String> {
        (!matches!(value, Value::Null))
            .then(|| T::read(value))
            .transpose()
    }
}

impl<T: Json> Json for Vec<T> {
    fn write(&self) -> Value {
        Value::List(self.iter().map(T::write).collect())
    }

    fn read(value: &Value) -> Result<Self, String> {
        match value {
            Value::List(items) => items.iter().map(T::read).collect(),
            _ => Err("expected a list".to_owned()),
        }
    }
}

macro_rules! by_name {
    ($($type:ty),*) => {$(
        impl Json for $type {
            fn write(&self) -> Value {
                Value::Text(self.to_string())
            }

            fn read(value: &Value) -> Result<Self, String> {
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
            fn write(&self) -> Value {
                match self {
                    $(Self::$variant => text($text),)*
                }
            }

            fn read(value: &Value) -> Result<Self, String> {
                match String::read(value).as_deref() {
                    $(Ok($text) => Ok(Self::$variant),)*
                    _ => Err(format!("expected one of: {}", [$($text),*].join(", "))),
                }
            }
        }
    )*};
}

spelled! {
    AssumptionKind { Wait = "wait", Retry = "retry", Busy = "busy", Identical = "identical" }
    Reason {
        Steps = "steps", Threads = "threads", Executions = "executions", Time = "time",
        Nondeterminism = "nondeterminism", Unsupported = "unsupported", BadInput = "bad input",
        NoExecution = "no execution"
    }
}

macro_rules! records {
    ($($type:ident { $($field:ident),* })*) => {$(
        impl Json for $type {
            fn write(&self) -> Value {
                Value::record([$((stringify!($field), self.$field.write())),*])
            }

            fn read(value: &Value) -> Result<Self, String> {
                Ok(Self { $($field: field(value, stringify!($field))?),* })
            }
        }
    )*};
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
    fn write(&self) -> Value {
        Value::record([
            ("secs", self.as_secs().write()),
            ("nanos", self.subsec_nanos().write()),
        ])
    }

    fn read(value: &Value) -> Result<Self, String> {
        let nanos = field::<u32>(value, "nanos")?.min(999_999_999);
        Ok(Self::new(field(value, "secs")?, nanos))
    }
}

impl Json for Sentence {
    fn write(&self) -> Value {
        self.spans.write()
    }

    fn read(value: &Value) -> Result<Self, String> {
        Vec::read(value).map(|spans| Self { spans })
    }
}

impl Json for Span {
    fn write(&self) -> Value {
        match self {
            Self::Text(text) => text.write(),
            Self::Step(step) => Value::record([("step", step.write())]),
            Self::Location(location) => location.write(),
        }
    }

    fn read(value: &Value) -> Result<Self, String> {
        match (value, value.field("step")) {
            (Value::Text(text), _) => Ok(Self::Text(text.clone())),
            (_, Value::Null) => Location::read(value).map(Self::Location),
            _ => field(value, "step").map(Self::Step),
        }
    }
}

impl Json for Verdict {
    fn write(&self) -> Value {
        match self {
            Self::Verified => Value::record([("result", text("verified"))]),
            Self::NoBugFound => Value::record([("result", text("no bug found"))]),
            Self::Failed(failure) => {
                Value::record([("result", text("failed")), ("failure", failure.write())])
            }
            Self::Incomplete(why) => {
                Value::record([("result", text("incomplete")), ("incomplete", why.write())])
            }
        }
    }

    fn read(value: &Value) -> Result<Self, String> {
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
    fn write(&self) -> Value {
        match *self {
            Self::Exhaustive => Value::record([("name", text("exhaustive"))]),
            Self::Random { schedules } => {
                Value::record([("name", text("random")), ("schedules", schedules.write())])
            }
            Self::Pct { schedules, depth } => Value::record([
                ("name", text("pct")),
                ("schedules", schedules.write()),
                ("depth", depth.write()),
            ]),
            Self::Bounded { preemptions } => Value::record([
                ("name", text("bounded")),
                ("preemptions", preemptions.write()),
            ]),
        }
    }

    fn read(value: &Value) -> Result<Self, String> {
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
