//! Help and completions.

use crate::{line, threadbare};

fn subcommands() -> Vec<String> {
    let help = line("--help").says(0, &["Examples:", "Exit status"]).stdout;
    let rows = help.lines().skip_while(|row| *row != "Commands:").skip(1);
    let names = rows.map_while(|row| row.split_whitespace().next());
    names
        .filter(|name| *name != "help")
        .map(str::to_owned)
        .collect()
}

#[test]
fn every_subcommand_has_examples() {
    let names = subcommands();
    assert!(
        names.len() >= 9 && !names.contains(&"peer".to_owned()),
        "{names:?}"
    );
    for name in names {
        threadbare(&[&name, "--help"]).says(0, &["Examples:", &format!("threadbare {name}")]);
    }
}

/// `--help` comes last, so clap has accepted every flag and name before it.
#[test]
fn the_examples_parse() {
    let pages = subcommands()
        .into_iter()
        .map(|name| threadbare(&[&name, "--help"]).stdout);
    let manual = include_str!("../../../docs/commands.md")
        .lines()
        .map(|row| format!("  {row}\n"));
    let text = String::from_iter(pages.chain(manual));
    let examples = Vec::from_iter(
        text.lines()
            .filter_map(|row| row.strip_prefix("  threadbare ")),
    );
    assert!(examples.len() > 30);
    for example in examples {
        let words = example
            .split("  ")
            .next()
            .unwrap()
            .split(['>', '|', '#'])
            .next()
            .unwrap();
        // What follows `--` is the checked program's.
        let words = words.split(" -- ").next().unwrap();
        line(&format!("{words} --help")).says(0, &["Usage:"]);
    }
}

#[test]
fn a_file_in_place_of_a_scenario_is_sent_to_verify() {
    line("check my_mutex.rs").refuses("threadbare verify");
}

#[test]
fn completions_know_flags_and_scenarios() {
    for shell in ["bash", "zsh"] {
        threadbare(&["completions", shell]).says(0, &["--max-time", "philosophers-ordered"]);
    }
    let fish = line("completions fish").says(0, &["max-time", "-a \"verify\""]);
    assert!(!fish.stdout.contains("-a \"peer\""));
    line("completions cmd").refuses("bash");
}
