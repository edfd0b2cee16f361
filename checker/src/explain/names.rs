//! What a report calls the threads, objects and values of a run. None is ever an address.

use std::collections::HashMap;

use super::Dialect;
use super::binding::{bound_name, ends_name, receiver_name};
use super::record::{Record, What};
use super::role::{Role, role};
use crate::graph::{ObjectId, Site};
use crate::report::{Object, ObjectKind, Thread, read_source};
use crate::runtime::{Shape, Use, looks_like_address};
use crate::sync::atomic::wide;

/// A statement is looked for in so many lines before its constructor.
const LINES_BACK: usize = 3;
/// The low bits of a pointer that may be a tag.
const TAG: u64 = 3;

pub(super) struct Names {
    pub(super) dialect: Dialect,
    pub(super) threads: Vec<Thread>,
    /// The objects that some act uses, in the order of first use.
    pub(super) objects: Vec<Object>,
    indices: HashMap<ObjectId, usize>,
    shapes: Vec<Shape>,
    pointers: HashMap<u64, usize>,
    pointees: HashMap<u64, String>,
}

impl Names {
    pub(super) fn of(record: &Record, dialect: Dialect) -> Self {
        let mut sources = Sources::default();
        let mut names = Self {
            dialect,
            pointees: record.pointees.clone(),
            threads: threads(record, &mut sources),
            objects: Vec::new(),
            indices: HashMap::new(),
            shapes: record.objects.iter().map(|object| object.shape).collect(),
            pointers: HashMap::new(),
        };
        for (at, act) in record.acts.iter().enumerate() {
            let subjects = record.frames_of(at).map(|f| record.frames[f].subject);
            for id in [act.object].into_iter().chain(subjects).flatten() {
                names.meet(record, at, id, &mut sources);
            }
        }
        let mut seen = HashMap::new();
        for object in &names.objects {
            seen.entry((object.name.clone(), object.kind))
                .or_insert((0, 0))
                .0 += 1;
        }
        for object in &mut names.objects {
            if let Some((2.., number)) = seen.get_mut(&(object.name.clone(), object.kind)) {
                *number += 1;
                object.name = format!("{}#{number}", object.name);
            }
        }
        names
    }

    /// Learns what an act shows of an object.
    fn meet(&mut self, record: &Record, at: usize, id: ObjectId, sources: &mut Sources) {
        let (act, info) = (&record.acts[at], &record.objects[id.index()]);
        let owner = record.threads.iter().position(|t| t.permit == id);
        let kind = match &act.what {
            _ if owner.is_some() => ObjectKind::Permit,
            _ if act.object != Some(id) => ObjectKind::Other,
            What::Atomic => ObjectKind::Atomic,
            What::Cell(Use::Drop | Use::Touch) => ObjectKind::Other,
            What::Cell(_) => ObjectKind::Cell,
            What::Lock | What::Unlock { .. } => ObjectKind::Lock,
            What::Blocked { op, .. } if role(op) == Role::Lock => ObjectKind::Lock,
            What::Sleep | What::Woke(_) | What::Wake { .. } => ObjectKind::Condvar,
            _ => ObjectKind::Other,
        };
        let index = *self.indices.entry(id).or_insert(self.objects.len());
        if index == self.objects.len() {
            let name = (owner.map(|owner| format!("{}'s permit", self.threads[owner].name)))
                .or_else(|| {
                    let is_channel = info.name.as_deref() == Some("channel");
                    ends_name(&is_channel.then(|| sources.before(info.created))??)
                })
                .or_else(|| info.name.clone())
                .or_else(|| bound_name(&sources.before(info.created)?));
            self.objects.push(Object {
                name: name.unwrap_or_else(|| kind.name().to_owned()),
                kind,
                created_at: info.created.into(),
                initial: None,
            });
        }
        let object = &mut self.objects[index];
        if object.name == object.kind.name()
            && let Some(name) = act
                .site
                .and_then(|site| receiver_name(&sources.before(site)?))
        {
            object.name = name;
        }
        // Creating or dropping a lock is told as it is of a cell.
        let is_news = match (object.kind, kind) {
            (ObjectKind::Cell, ObjectKind::Lock | ObjectKind::Condvar) => true,
            (before, now) => before == ObjectKind::Other || now == ObjectKind::Atomic,
        };
        if object.kind != kind && is_news {
            if object.name == object.kind.name() {
                object.name = kind.name().to_owned();
            }
            object.kind = kind;
        }
        if let Some(value) = act.value.filter(|_| act.object == Some(id)) {
            self.number_pointer(info.shape, value);
        }
        if let Some(event) = record.atomic(at).filter(|_| act.object == Some(id)) {
            let (graph, [first, second]) = (&record.graph, event.step.op.operands);
            let initial = graph[event.step.loc].initial;
            let is_exchange = event.step.op.rule.name.starts_with("compare");
            let operands = [first, second].into_iter().filter(|_| is_exchange);
            for value in [initial, graph.value_seen(event)]
                .into_iter()
                .chain(operands)
            {
                self.number_pointer(info.shape, value);
            }
            if self.objects[index].initial.is_none() {
                self.objects[index].initial = Some(self.value(id, initial));
            }
        }
    }

    fn number_pointer(&mut self, shape: Shape, value: u64) {
        let next = self.pointers.len() + 1;
        if is_pointer(shape, value) && !self.pointees.contains_key(&value) {
            self.pointers.entry(value & !TAG).or_insert(next);
        }
    }

    /// What the program calls the operation of an act.
    pub(super) fn operation(&self, record: &Record, at: usize) -> &'static str {
        let act = &record.acts[at];
        let call = act.frame.map(|frame| &record.frames[frame]);
        match call.filter(|call| call.is_builtin && call.subject == act.object) {
            Some(call) if !self.dialect.is_rust() => self.dialect.operation(call.name),
            _ => self.dialect.operation(act.operation),
        }
    }

    pub(super) fn thread(&self, thread: usize) -> &str {
        &self.threads[thread].name
    }

    pub(super) fn index(&self, object: Option<ObjectId>) -> Option<usize> {
        self.indices.get(&object?).copied()
    }

    /// Nothing, for no object.
    pub(super) fn object(&self, object: Option<ObjectId>) -> &str {
        self.index(object).map_or("", |at| &self.objects[at].name)
    }

    pub(super) fn value(&self, object: ObjectId, value: u64) -> String {
        match self.shapes[object.index()] {
            shape if is_pointer(shape, value) && self.pointees.contains_key(&value) => {
                format!("&{}", self.pointees[&value])
            }
            Shape::Wide { signed: true } => wide::value_of(value).to_string(),
            Shape::Wide { signed: false } => (wide::value_of(value) as u128).to_string(),
            shape if is_pointer(shape, value) => {
                let number = self.pointers.get(&(value & !TAG));
                let name = number.map_or("ptr".to_owned(), |number| format!("ptr#{number}"));
                match value & TAG {
                    0 => name,
                    tag => format!("{name}+{tag}"),
                }
            }
            Shape::Bool => (value != 0).to_string(),
            Shape::Narrow(size) => {
                let unused = 64 - 8 * u32::from(size);
                ((value << unused) as i64 >> unused).to_string()
            }
            Shape::Signed => (value as i64).to_string(),
            Shape::Float => format!("{:?}", f32::from_bits(value as u32)),
            Shape::Double => format!("{:?}", f64::from_bits(value)),
            Shape::Char => match u8::try_from(value) {
                Ok(byte) if byte.is_ascii_graphic() => format!("{:?}", char::from(byte)),
                _ => (value as i64).to_string(),
            },
            Shape::Pointer if value == 0 && !self.dialect.is_rust() => "NULL".to_owned(),
            Shape::Pointer if value == 0 => "null".to_owned(),
            Shape::Pointer | Shape::Unsigned => value.to_string(),
        }
    }
}

fn is_pointer(shape: Shape, value: u64) -> bool {
    // Two small counts packed into one word are in the range of addresses too.
    let middle = value >> 12 & 0xf_ffff;
    match shape {
        Shape::Pointer => value >= 4096,
        Shape::Float | Shape::Double => false,
        _ => looks_like_address(value) && middle != 0 && middle != 0xf_ffff,
    }
}

fn threads(record: &Record, sources: &mut Sources) -> Vec<Thread> {
    let wishes = record.threads.iter().map(|thread| match thread.spawned_at {
        _ if thread.name.is_some() => thread.name.clone(),
        None => Some("main".to_owned()),
        Some(site) => bound_name(&sources.before(site)?)
            .filter(|name| name.len() > 1 && !name.contains("handle") && !name.contains("thread")),
    });
    let wishes: Vec<Option<String>> = wishes.collect();
    let mut threads: Vec<Thread> = Vec::new();
    for (number, wish) in wishes.iter().enumerate() {
        let namesakes = |among: &[Option<String>]| among.iter().filter(|w| *w == wish).count();
        let mut name = match wish {
            Some(name) if namesakes(&wishes) == 1 && !name.trim().is_empty() => name.clone(),
            Some(name) => format!("{name}#{}", namesakes(&wishes[..=number])),
            None => format!("thread {number}"),
        };
        while threads.iter().any(|other| other.name == name) {
            name.push('\'');
        }
        let spawned_at = record.threads[number].spawned_at.map(Into::into);
        threads.push(Thread { name, spawned_at });
    }
    threads
}

#[derive(Default)]
struct Sources(HashMap<&'static str, Vec<String>>);

impl Sources {
    /// The code that leads up to `site`.
    fn before(&mut self, site: Site) -> Option<String> {
        site.file().ends_with(".rs").then_some(())?;
        let lines = self.0.entry(site.file()).or_insert_with(|| {
            let text = read_source(site.file()).unwrap_or_default();
            text.lines().map(str::to_owned).collect()
        });
        let at = (site.line() as usize).checked_sub(1)?;
        let start = lines
            .get(at)?
            .chars()
            .take(site.column().checked_sub(1)? as usize);
        let earlier = lines[at.saturating_sub(LINES_BACK)..at].iter();
        let earlier = earlier.map(|line| line.split("//").next().unwrap_or_default());
        Some(
            earlier
                .flat_map(|line| line.chars().chain([' ']))
                .chain(start)
                .collect(),
        )
    }
}
