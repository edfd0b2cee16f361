//! An exhaustive search, saved in a file.
//!
//! Version 1 is one line: `tbcheckpoint1:IDENTITY:REFINED:CUT:EXECUTIONS:ASSUMPTIONS:PORTIONS:CHECKSUM`.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;

use super::wire;
use crate::model::Assumption;
use crate::search::exhaustive::{Leg, Portion};

const FAMILY: &str = "tbcheckpoint";
const FORMAT: &str = "tbcheckpoint1";
/// No checkpoint comes near this size, so a larger file is not read to its end.
const LARGEST: u64 = 256 << 20;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Checkpoint {
    pub(super) identity: u64,
    pub(super) refined: Vec<u32>,
    /// Where the search is cut for its shards: 0 until that is settled, or if there are none.
    pub(super) cut: u32,
    pub(super) executions: u64,
    pub(super) assumptions: Vec<Assumption>,
    pub(super) left: Vec<Portion>,
}

impl Checkpoint {
    /// Reads the file, if there is one.
    pub(super) fn load(path: &Path) -> Result<Option<Self>, String> {
        let mut bytes = Vec::new();
        let name = path.display();
        match File::open(path).and_then(|file| file.take(LARGEST).read_to_end(&mut bytes)) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            Err(error) => return Err(format!("cannot read the checkpoint {name}: {error}")),
            Ok(_) => {}
        }
        let text = String::from_utf8_lossy(&bytes);
        let text = text.trim_start_matches('\u{feff}').trim();
        match text.split(':').next().unwrap_or_default() {
            // An empty file is what `mktemp` leaves.
            "" if text.is_empty() => Ok(None),
            FORMAT => Self::parse(text)
                .map(Some)
                .ok_or_else(|| format!("the checkpoint {name} is damaged")),
            format if format.starts_with(FAMILY) => {
                Err(format!("the checkpoint {name} needs a newer threadbare"))
            }
            _ => Err(format!(
                "{name} is not a checkpoint, and has been left as it is"
            )),
        }
    }

    /// Replaces the file in one step, so that an interruption leaves the old one or the new.
    pub(super) fn save(&self, path: &Path) -> Result<(), String> {
        let mut draft = path.as_os_str().to_owned();
        draft.push(format!(".{}.part", std::process::id()));
        let write = || -> io::Result<()> {
            let mut file = File::create(&draft)?;
            writeln!(file, "{}", self.text())?;
            file.sync_all()?;
            fs::rename(&draft, path)
        };
        write().map_err(|error| {
            let _ = fs::remove_file(&draft);
            format!("cannot write the checkpoint {}: {error}", path.display())
        })
    }

    fn text(&self) -> String {
        let leg = |leg: &Leg| format!("{}.{}.{}", leg.taken, leg.end, leg.width);
        wire::seal(&[
            FORMAT.to_owned(),
            format!("{:016x}", self.identity),
            wire::write_list(&self.refined, ",", u32::to_string),
            self.cut.to_string(),
            self.executions.to_string(),
            wire::write_assumptions(&self.assumptions),
            wire::write_list(&self.left, "", |portion| {
                wire::write_list(&portion.0, ",", leg) + "/"
            }),
        ])
    }

    fn parse(text: &str) -> Option<Self> {
        let [_, identity, refined, cut, executions, assumptions, left] = wire::unseal(text)?;
        let leg = |leg: &str| {
            let [taken, end, width] = wire::read_numbers(leg, '.')?.try_into().ok()?;
            Some(Leg { taken, end, width })
        };
        Some(Self {
            identity: u64::from_str_radix(identity, 16).ok()?,
            refined: wire::read_numbers(refined, ',')?,
            cut: cut.parse().ok()?,
            executions: executions.parse().ok()?,
            assumptions: wire::read_assumptions(assumptions)?,
            left: wire::read_list(left, '/', |portion| {
                wire::read_list(portion, ',', leg).map(Portion)
            })?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::AssumptionKind;

    #[test]
    fn version_1_opens() {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/checkpoint-1.txt");
        let leg = |taken, end, width| Leg { taken, end, width };
        let expected = Checkpoint {
            identity: 0xfeed,
            refined: vec![7, u32::MAX],
            cut: 8,
            executions: 1234,
            assumptions: vec![Assumption {
                kind: AssumptionKind::Wait,
                file: "src/é.rs".to_owned(),
                line: 12,
                rounds: 0,
            }],
            left: vec![
                Portion(vec![leg(0, 1, 2), leg(1, 3, 3)]),
                Portion(vec![leg(1, 2, 2)]),
            ],
        };
        assert_eq!(Checkpoint::load(&path), Ok(Some(expected.clone())));
        assert_eq!(Checkpoint::parse(&expected.text()), Some(expected));
    }
}
