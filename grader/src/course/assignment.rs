//! The assignment file. Every mistake in it is refused with its line.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use threadbare::model::MemoryModel;
use threadbare_harness::EXTRAS;
use threadbare_harness::record::NO_BUSY_WAITING;
use toml::{Spanned, Value};

use super::part::{Check, Part};
use crate::language::Language;
use crate::source::decode;
use crate::{Error, Kind};

const VERSION: i64 = 1;
/// The entry of `forbid` that names a habit and no function.
const BUSY_WAITING: &str = "busy-waiting";
const VISIBILITIES: [&str; 4] = ["visible", "hidden", "after_due_date", "after_published"];

/// What a class is graded against.
#[derive(Clone, Debug)]
pub struct Assignment {
    title: Option<String>,
    pub(super) parts: Vec<Part>,
}

type Given<T> = Option<Spanned<T>>;

#[derive(Deserialize)]
struct Versioned {
    version: Given<Value>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    #[serde(rename = "version")]
    _version: i64,
    title: Option<String>,
    #[serde(default)]
    part: Vec<Spanned<Entry>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Entry {
    name: Spanned<String>,
    file: Spanned<String>,
    kind: Given<String>,
    test: Given<String>,
    points: Spanned<Value>,
    #[serde(default)]
    support: Vec<Spanned<String>>,
    #[serde(rename = "type")]
    type_name: Given<String>,
    #[serde(default)]
    operations: BTreeMap<Spanned<String>, String>,
    #[serde(default)]
    require: Vec<Spanned<String>>,
    #[serde(default)]
    forbid: Vec<Spanned<String>>,
    #[serde(default, alias = "allow_wrapping")]
    allow_wrapping: bool,
    sizes: Given<Vec<usize>>,
    producers: Given<usize>,
    consumers: Given<usize>,
    threads: Given<usize>,
    budget: Given<usize>,
    memory: Given<String>,
    #[serde(default)]
    costs: Costs,
    visibility: Given<String>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Costs {
    spurious: Given<Value>,
    #[serde(alias = "formal_race")]
    formal_race: Given<Value>,
}

/// The bytes of a mistake, and what it is.
type Mistake = (Range<usize>, String);

fn mistake<T, R>(at: &Spanned<T>, what: impl Into<String>) -> Result<R, Mistake> {
    Err((at.span(), what.into()))
}

impl Assignment {
    /// Reads the file at `path`. The files that it names are found from its folder.
    ///
    /// # Errors
    /// If it cannot be read, or has a mistake, which is given with its line.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let name = path.display();
        let text = decode::read(path).map_err(|why| Error(format!("{name} {why}")))?;
        Self::parse(&text, &path.with_file_name("")).map_err(|(bytes, what)| {
            let line = text
                .bytes()
                .take(bytes.start)
                .filter(|&it| it == b'\n')
                .count();
            let quoted = text.lines().nth(line).unwrap_or("").trim();
            let hint = if quoted.contains(['“', '”', '‘', '’']) {
                "; its quotes must be straight ones"
            } else {
                ""
            };
            Error(format!(
                "{name}:{}: {}{hint}\n    {quoted:.200}",
                line + 1,
                what.trim_end()
            ))
        })
    }

    fn parse(text: &str, folder: &Path) -> Result<Self, Mistake> {
        let of_toml =
            |error: toml::de::Error| (error.span().unwrap_or_default(), error.message().to_owned());
        match toml::from_str::<Versioned>(text).map_err(of_toml)?.version {
            None => return Err((0..0, format!("it must begin with `version = {VERSION}`"))),
            Some(version) if *version.get_ref() != Value::Integer(VERSION) => {
                return mistake(
                    &version,
                    format!("this threadbare reads only `version = {VERSION}`"),
                );
            }
            Some(_) => {}
        }
        let document: Document = toml::from_str(text).map_err(of_toml)?;
        let mut parts: Vec<Part> = Vec::new();
        for entry in &document.part {
            let name = &entry.get_ref().name;
            let is_taken = parts.iter().any(|it| it.name == *name.get_ref());
            if is_taken || ["", "student", "score"].contains(&name.get_ref().trim()) {
                return mistake(name, "each part needs a name of its own, for its column");
            }
            parts.push(part(entry, text, folder)?);
        }
        if parts.is_empty() {
            return Err((0..0, "it has no `[[part]]`".to_owned()));
        }
        Ok(Self {
            title: document.title,
            parts,
        })
    }

    /// Its title, if it has one.
    pub fn title(&self) -> Option<&str> {
        self.title.as_deref()
    }
}

fn amount(value: &Value) -> Result<f64, String> {
    let number = value.as_float().or(value.as_integer().map(|it| it as f64));
    number
        .filter(|it| (0.0..=1e9).contains(it))
        .ok_or_else(|| format!("points are a number from 0 up, not {value}"))
}

fn own_file(name: &Spanned<String>, folder: &Path) -> Result<PathBuf, Mistake> {
    let path = folder.join(name.get_ref().replace('\\', "/"));
    match decode::read(&path) {
        Ok(_) => Ok(path),
        Err(why) => mistake(name, format!("{} {why}", path.display())),
    }
}

fn check(whole: &Spanned<Entry>, folder: &Path) -> Result<Check, Mistake> {
    let entry = whole.get_ref();
    let file = Path::new(entry.file.get_ref());
    let Some(language) = Language::of(file) else {
        return mistake(
            &entry.file,
            "`file` must be the name of a Rust, C or C++ file",
        );
    };
    match (&entry.kind, &entry.test) {
        (Some(kind), None) => kind
            .get_ref()
            .parse()
            .map(Check::Contract)
            .or_else(|Error(why)| mistake(kind, why)),
        (None, Some(test)) => {
            let path = own_file(test, folder)?;
            let is_rust = |language| language == Language::Rust;
            if Language::of(&path).map(is_rust) != Some(is_rust(language)) {
                return mistake(test, "a test must be in the language of the student's file");
            }
            let spans = [
                entry.type_name.as_ref().map(Spanned::span),
                entry.operations.keys().next().map(Spanned::span),
                entry.sizes.as_ref().map(Spanned::span),
            ];
            let counts = [&entry.producers, &entry.consumers, &entry.threads]
                .map(|it| it.as_ref().map(Spanned::span));
            match spans.into_iter().chain(counts).flatten().next() {
                Some(bytes) => Err((bytes, "this is for a part with a `kind`".to_owned())),
                None => Ok(Check::Test(path)),
            }
        }
        (Some(_), Some(test)) => mistake(test, "a part has a `kind` or a `test`, not both"),
        (None, None) => mistake(whole, "a part needs a `kind` or a `test`"),
    }
}

/// The properties that a part can name, in the order of its report, each with whether it is optional.
fn properties(check: &Check) -> Vec<(&'static str, bool)> {
    match check {
        Check::Contract(kind) => [kind.properties(), EXTRAS.map(|it| (it, false)).into()].concat(),
        Check::Test(_) => Vec::new(),
    }
}

fn unknown_property(check: &Check, name: &str) -> String {
    match check {
        Check::Contract(kind) => {
            let known = Vec::from_iter(kind.properties().iter().map(|it| it.0)).join(", ");
            format!("a {} has no property `{name}`; it has {known}", kind.noun())
        }
        Check::Test(_) => format!("a test passes or fails as a whole, so it has no `{name}`"),
    }
}

fn points(
    given: &Spanned<Value>,
    check: &Check,
    text: &str,
) -> Result<Vec<(String, f64)>, Mistake> {
    let Some(table) = given.get_ref().as_table() else {
        return amount(given.get_ref())
            .map(|it| vec![(String::new(), it)])
            .or_else(|why| mistake(given, why));
    };
    let (known, mut points) = (properties(check), Vec::new());
    for (key, value) in table {
        // The table may have a line for each.
        let start = given.span().start + text[given.span().start..].find(key.as_str()).unwrap_or(0);
        let name = key.replace('_', "-");
        let place = known.iter().position(|it| it.0 == name);
        let place = place.ok_or_else(|| (start..start, unknown_property(check, key)))?;
        points.push((
            place,
            name,
            amount(value).map_err(|why| (start..start, why))?,
        ));
    }
    if points.is_empty() {
        return mistake(given, "`points` is empty");
    }
    points.sort_by_key(|it| it.0);
    Ok(points
        .into_iter()
        .map(|(_, name, worth)| (name, worth))
        .collect())
}

/// The limits on clients and on the search.
fn limits(entry: &Entry, check: &Check) -> Result<Vec<(&'static str, String)>, Mistake> {
    let mut settings = Vec::new();
    let counts = [
        ("producers", &entry.producers, 1),
        ("consumers", &entry.consumers, 1),
        ("threads", &entry.threads, 2),
        ("budget", &entry.budget, 1),
    ];
    for (name, count, least) in counts {
        match count {
            Some(count) if *count.get_ref() < least => {
                return mistake(count, format!("`{name}` must be at least {least}"));
            }
            count => settings.extend(count.as_ref().map(|it| (name, it.to_string()))),
        }
    }
    if let Some(sizes) = &entry.sizes {
        let Check::Contract(Kind::Buffer | Kind::Ring | Kind::Barrier | Kind::Latch | Kind::Pool) =
            check
        else {
            return mistake(
                sizes,
                "`sizes` is for a buffer, a ring, a barrier, a latch or a pool",
            );
        };
        let mut all = sizes.get_ref().clone();
        if all.is_empty() || all.iter().any(|it| !(1..=4).contains(it)) {
            return mistake(
                sizes,
                "`sizes` is a list of numbers from 1 to 4, since larger clients cannot be explored",
            );
        }
        all.sort_unstable();
        all.dedup();
        settings.extend(all.iter().map(|it| ("size", it.to_string())));
    }
    if let Some(memory) = &entry.memory {
        match memory.get_ref().parse::<MemoryModel>() {
            Ok(model) => settings.push(("memory", model.to_string())),
            Err(why) => return mistake(memory, why.to_string()),
        }
    }
    Ok(settings)
}

fn part(whole: &Spanned<Entry>, text: &str, folder: &Path) -> Result<Part, Mistake> {
    let (entry, check) = (whole.get_ref(), check(whole, folder)?);
    let points = points(&entry.points, &check, text)?;
    let mut settings = limits(entry, &check)?;

    let known = properties(&check);
    let is_optional = |name: &&str| known.contains(&(name, true));
    let mut required = Vec::from_iter(points.iter().map(|it| it.0.as_str()).filter(is_optional));
    let busy = entry.forbid.iter().find(|it| it.get_ref() == BUSY_WAITING);
    let asked = entry.require.iter().map(|it| (it, it.get_ref().as_str()));
    for (at, name) in asked.chain(busy.map(|it| (it, NO_BUSY_WAITING))) {
        if known.iter().all(|it| it.0 != name) {
            return mistake(at, unknown_property(&check, name));
        }
        required.extend(Some(name).filter(is_optional));
    }
    required.sort_unstable();
    required.dedup();
    settings.extend(required.iter().map(|it| ("require", (*it).to_owned())));
    settings.extend(
        (!points[0].0.is_empty() || entry.costs.formal_race.is_some())
            .then(|| ("each", String::new())),
    );

    let is_name = |name: &str| {
        !name.is_empty()
            && name
                .chars()
                .all(|c| c.is_alphanumeric() || "_:*".contains(c))
    };
    let forbidden = entry
        .forbid
        .iter()
        .filter(|it| it.get_ref() != BUSY_WAITING);
    if let Some(odd) = forbidden.clone().find(|it| !is_name(it.get_ref())) {
        return mistake(
            odd,
            format!(
                "`forbid` takes names such as `sem_*` or `std::sync::Mutex`, and `{BUSY_WAITING}`"
            ),
        );
    }
    if let Check::Contract(kind) = check
        && let Some(odd) = entry
            .operations
            .keys()
            .find(|it| !kind.operations().contains(&it.get_ref().as_str()))
    {
        return mistake(
            odd,
            format!(
                "a {} has no operation `{odd}`; it has {}",
                kind.noun(),
                kind.operations().join(", ")
            ),
        );
    }
    if let Some(odd) = entry
        .visibility
        .as_ref()
        .filter(|it| !VISIBILITIES.contains(&it.get_ref().as_str()))
    {
        return mistake(
            odd,
            format!("`visibility` is one of {}", VISIBILITIES.join(", ")),
        );
    }
    let cost = |cost: &Given<Value>| {
        cost.as_ref()
            .map(|it| amount(it.get_ref()).or_else(|why| mistake(it, why)))
            .transpose()
    };
    let text_of = |it: &Spanned<String>| it.get_ref().clone();
    Ok(Part {
        name: text_of(&entry.name),
        file: entry.file.get_ref().replace('\\', "/"),
        support: entry
            .support
            .iter()
            .map(|it| own_file(it, folder))
            .collect::<Result<_, _>>()?,
        type_name: entry.type_name.as_ref().map(text_of),
        operations: entry
            .operations
            .iter()
            .map(|(operation, name)| (text_of(operation), name.clone()))
            .collect(),
        forbidden: forbidden.map(text_of).collect(),
        allows_wrapping: entry.allow_wrapping,
        forbids_busy_waiting: busy.is_some(),
        spurious_cost: cost(&entry.costs.spurious)?,
        race_cost: cost(&entry.costs.formal_race)?,
        visibility: entry.visibility.as_ref().map(text_of),
        settings,
        points,
        check,
    })
}
