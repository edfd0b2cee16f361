//! The files that a run writes. Each is replaced whole as grades come in, so however the run ends,
//! they hold what it finished.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use threadbare_scenarios::checker::internal::{Index, IndexRow, harmless};
use threadbare_scenarios::verify::Grade;

use super::{Args, table};
use crate::results::{self, is_stream, replace, unwritable};
use crate::status::Result;

pub(super) struct Files<'a> {
    args: &'a Args,
    is_class: bool,
    /// When the last writing ended, and how long it took.
    last: (Instant, Duration),
}

impl<'a> Files<'a> {
    pub(super) fn new(args: &'a Args, is_class: bool) -> Result<Self> {
        args.output
            .iter()
            .chain(&args.html)
            .try_for_each(|path| results::check(path))?;
        Ok(Self {
            args,
            is_class,
            last: (Instant::now(), Duration::ZERO),
        })
    }

    /// Brings the files up to date, now that the grade at `index` has come in.
    pub(super) fn write(&mut self, grades: &[Grade], index: Option<usize>) -> Result<()> {
        if let (Some(index), Some(html), true) = (index, &self.args.html, self.is_class)
            && let Some(page) = grades[index].to_html()
        {
            let path = html.with_file_name(link(html, index));
            fs::create_dir_all(path.with_file_name(""))
                .map_err(|error| unwritable(&path, error))?;
            replace(&path, &page)?;
        }
        // In a very large class, rewriting must not come to take longer than grading.
        let (ended, took) = self.last;
        if took > Duration::from_millis(100) && ended.elapsed() < took * 4 {
            return Ok(());
        }
        let start = Instant::now();
        self.write_summaries(grades, |path| !is_stream(path))?;
        self.last = (Instant::now(), start.elapsed());
        Ok(())
    }

    pub(super) fn finish(&self, grades: &[Grade]) -> Result<()> {
        self.write_summaries(grades, |_| true)
    }

    fn write_summaries(&self, grades: &[Grade], is_due: fn(&&PathBuf) -> bool) -> Result<()> {
        if let Some(path) = self.args.output.as_ref().filter(is_due) {
            replace(
                path,
                &self
                    .args
                    .format
                    .render(grades, self.is_class, self.args.points),
            )?;
        }
        if let Some(path) = self.args.html.as_ref().filter(is_due) {
            let page = grades
                .first()
                .filter(|_| !self.is_class)
                .and_then(Grade::to_html);
            replace(path, &page.unwrap_or_else(|| index(path, grades)))?;
        }
        Ok(())
    }
}

fn index(path: &Path, grades: &[Grade]) -> String {
    let mut index = Index::new("Submissions");
    for (number, grade) in grades.iter().enumerate() {
        let link = grade.counterexample.as_ref().map(|_| link(path, number));
        let why = match grade.notes.iter().find(|it| it.starts_with("not checked")) {
            _ if !grade.passed() => table::why(grade),
            Some(gap) => gap.clone(),
            None => "every property held".to_owned(),
        };
        index.add(IndexRow {
            name: &harmless(&grade.name),
            passed: grade.passed(),
            result: grade.status.name(),
            detail: &harmless(&why),
            report: &grade.to_string(),
            link: link.as_deref(),
        });
    }
    index.to_html()
}

/// The page of a submission, from the index. It is made of nothing that needs escaping.
fn link(index: &Path, number: usize) -> String {
    let stem = index.file_stem().unwrap_or_default().to_string_lossy();
    format!(
        "{}-traces/{}.html",
        stem.replace(|c: char| !c.is_ascii_alphanumeric(), "-"),
        number + 1
    )
}
