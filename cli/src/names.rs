//! Scenarios and families, as arguments.

use std::ffi::OsStr;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::error::ErrorKind;
use threadbare_scenarios::catalogue::{self, Scenario};

use crate::status::{Error, Result};

/// Longer than any name. More of a wrong one is neither compared nor repeated.
const LONGEST: usize = 60;

/// Parses a scenario's name. It suggests near names, and lets a shell complete them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ScenarioName;

impl TypedValueParser for ScenarioName {
    type Value = &'static Scenario;

    fn parse_ref(
        &self,
        _: &clap::Command,
        _: Option<&clap::Arg>,
        name: &OsStr,
    ) -> std::result::Result<Self::Value, clap::Error> {
        scenario(&name.to_string_lossy())
            .map_err(|Error(message)| clap::Error::raw(ErrorKind::InvalidValue, message + "\n"))
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(
            catalogue::all().map(|scenario| scenario.name.into()),
        ))
    }
}

pub(crate) fn family() -> PossibleValuesParser {
    PossibleValuesParser::new(catalogue::families())
}

/// The scenarios of `family`, or all of them.
pub(crate) fn in_family(family: Option<&str>) -> Vec<&'static Scenario> {
    let topics = catalogue::TOPICS.iter();
    let chosen = topics.filter(|topic| family.is_none_or(|family| family == topic.family));
    chosen.flat_map(|topic| topic.scenarios).collect()
}

pub(crate) fn scenario(name: &str) -> Result<&'static Scenario> {
    catalogue::find(name).ok_or_else(|| {
        let name = String::from_iter(name.chars().take(LONGEST));
        let hint = match near(&name).as_slice() {
            _ if name.ends_with(".rs") => {
                "\nA file of your own is for `threadbare verify`.".to_owned()
            }
            [] => String::new(),
            near => format!("\nDid you mean {}?", near.join(", ")),
        };
        Error(format!(
            "there is no scenario called {name:?}{hint}\n`threadbare list` shows them all."
        ))
    })
}

/// The names that are a slip away from `typed`, or else those that contain it.
fn near(typed: &str) -> Vec<&'static str> {
    let typed = typed.to_lowercase().replace(['_', ' '], "-");
    let distance = |name: &str| strsim::damerau_levenshtein(&typed, name);
    let is_slip = |name: &str| distance(name) <= (typed.len() / 4).max(1);
    let has_it = |name: &str| typed.len() > 2 && name.contains(&typed);
    let mut names = Vec::from_iter(catalogue::all().map(|scenario| scenario.name));
    names.retain(|name| is_slip(name) || has_it(name));
    names.sort_by_key(|name| distance(name));
    names.truncate(5);
    names
}

/// The number of threads to run `scenario` with.
pub(crate) fn threads(scenario: &Scenario, asked: Option<usize>) -> Result<usize> {
    let (name, range) = (scenario.name, scenario.thread_range());
    let (fewest, most) = (range.start(), range.end());
    match asked.unwrap_or(scenario.threads) {
        threads if range.contains(&threads) => Ok(threads),
        threads if fewest == most => Err(Error(format!(
            "the number of threads in {name} is always {most}, not {threads}"
        ))),
        threads => Err(Error(format!(
            "{name} takes from {fewest} to {most} threads, not {threads}"
        ))),
    }
}
