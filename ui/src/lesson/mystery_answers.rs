//! The first answer to each mystery, kept between two starts so that it is the one that counts.

use busbench_engine::Result;
use busbench_engine::format::store_text;
use busbench_engine::protocol::Spec;
use busbench_engine::text_file::{check_version, read_small_text, ron_problem};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::PathBuf;

const VERSION: u32 = 1;

#[derive(Default, Serialize, Deserialize)]
pub struct MysteryAnswers {
    version: u32,
    /// By spec and seed, the name of a fault.
    answers: BTreeMap<(String, String), String>,
    /// `None` if there is no place for the file, or if the one there must not be overwritten.
    #[serde(skip)]
    path: Option<PathBuf>,
}

fn key(spec: &Spec, seed: &str) -> (String, String) {
    (spec.without_retries().spelled_out().to_string(), seed.trim().to_lowercase())
}

impl MysteryAnswers {
    pub fn open(folder: Option<PathBuf>) -> Result<Self> {
        let path = folder.map(|folder| folder.join("mysteries.ron"));
        let Some(file) = path.as_ref().filter(|path| path.exists()) else {
            return Ok(Self { path, ..Self::default() });
        };
        let text = read_small_text(file)?;
        let parse =
            || ron::from_str(&text).map_err(|error| ron_problem(&error, "Until you delete it, no answer is kept."));
        let stored: Self = check_version(&text, "list of answers", VERSION)
            .and_then(|()| parse())
            .map_err(|problem| problem.within(file.display()))?;
        Ok(Self { path, ..stored })
    }

    pub fn first_to(&self, spec: &Spec, seed: &str) -> Option<&str> {
        self.answers.get(&key(spec, seed)).map(String::as_str)
    }

    pub fn note(&mut self, spec: &Spec, seed: &str, fault_name: &str) -> Result<()> {
        self.version = VERSION;
        self.answers.entry(key(spec, seed)).or_insert_with(|| fault_name.to_owned());
        let Some(path) = &self.path else { return Ok(()) };
        store_text(path, &ron::ser::to_string_pretty(self, ron::ser::PrettyConfig::new()).unwrap_or_default())
    }
}
