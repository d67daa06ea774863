//! The values that are plotted, and the DBC file that names some of them.

use crate::document::Document;
use crate::task::work_a_while;
use busbench_engine::analysis::values::{Database, Series, Source};
use busbench_engine::{Problem, Result};

#[derive(Default)]
pub struct Plots {
    pub database: Option<Database>,
    pub series: Vec<Series>,
    pub problem: Option<Problem>,
    /// That of the analysis from which the values were taken.
    serial: u64,
}

impl Plots {
    pub fn take_database(&mut self, database: Database) {
        (self.database, self.problem, self.serial) = (Some(database), None, 0);
    }

    pub fn source(&self, text: &str, document: &Document) -> Result<Source> {
        Source::parse_with(text, &document.analysis, &document.vocabulary(), self.database.as_ref())
    }

    pub fn add(&mut self, text: &str, document: &Document) {
        let source = self.source(text, document);
        self.problem = source.as_ref().err().cloned();
        if let Ok(source) = source
            && self.series.iter().all(|old| old.source.name != source.name)
        {
            self.series.push(Series::new(source));
        }
    }

    /// Goes on gathering, whichever pane is in view, so that a rolling capture loses none.
    pub fn work(&mut self, context: &egui::Context, document: &Document) {
        if std::mem::replace(&mut self.serial, document.analysis_serial) != document.analysis_serial {
            self.series = self
                .series
                .iter()
                .filter_map(|old| self.source(&old.source.name, document).ok())
                .map(Series::new)
                .collect();
        }
        work_a_while(context, || {
            let mut goes_on = false;
            for series in &mut self.series {
                goes_on |= series.advance(document.capture(), &document.analysis);
            }
            goes_on
        });
    }
}
