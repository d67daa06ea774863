//! What the user searches or filters for, and the frames that match.

use crate::document::Document;
use crate::task::work_a_while;
use crate::timeline::{Move, Timeline};
use busbench_engine::analysis::filter::{Filter, Matches, Mistake, Query};
use busbench_engine::capture::Span;

#[derive(Clone, Debug)]
pub enum Find {
    Text(String),
    OnlyFaulty(bool),
    ShowOthers(bool),
    /// To the next find, or the one before.
    Step(isize),
}

#[derive(Default)]
pub struct Finder {
    pub text: String,
    pub only_faulty: bool,
    /// The list keeps the frames that do not match.
    pub shows_others: bool,
    pub matches: Option<Matches>,
    pub mistake: Option<Mistake>,
    /// That of the analysis in which the matches were sought.
    serial: u64,
    /// A step that waits for more frames to be looked at.
    wanted_step: Option<isize>,
}

impl Finder {
    pub fn apply(&mut self, find: Find) {
        match find {
            Find::Text(text) => (self.text, self.serial) = (text, 0),
            Find::OnlyFaulty(only_faulty) => (self.only_faulty, self.serial) = (only_faulty, 0),
            Find::ShowOthers(shows_others) => self.shows_others = shows_others,
            Find::Step(step) => self.wanted_step = Some(step),
        }
    }

    /// What the text names has changed.
    pub fn begin_anew(&mut self) {
        self.serial = 0;
    }

    /// A new search for just the frames that the list shows. `None` if it shows all.
    pub fn of_listed(&self, document: &Document) -> Option<Matches> {
        let vocabulary = document.vocabulary();
        let typed = if self.shows_others { None } else { Query::parse(&self.text, &vocabulary).ok().flatten() };
        let of_errors =
            if self.only_faulty { Filter::parse("errors", &vocabulary).ok().map(Query::Filter) } else { None };
        Some(Matches::new(typed.or(of_errors)?, self.only_faulty))
    }

    /// Goes on with the search, whichever pane is in view.
    pub fn work(&mut self, context: &egui::Context, document: &Document, timeline: &mut Timeline) {
        let (capture, analysis) = (document.capture(), &document.analysis);
        if std::mem::replace(&mut self.serial, document.analysis_serial) != document.analysis_serial {
            if self.matches.is_some() {
                timeline.highlight = None;
            }
            let parsed = Query::parse(&self.text, &document.vocabulary());
            self.mistake = parsed.as_ref().err().cloned();
            self.matches = parsed.ok().flatten().map(|query| Matches::new(query, self.only_faulty));
        }
        let Some(matches) = &mut self.matches else { return self.wanted_step = None };
        work_a_while(context, || matches.advance(capture, analysis));
        let (finds, is_done) = (&matches.finds, matches.sweep.percent_done(analysis).is_none());
        let before = |index: usize| finds.partition_point(|find| (find[0] as usize) < index);
        // The first step stays on a selected frame that matches.
        let onward = timeline.selected.map_or(0, |selected| selected + usize::from(timeline.highlight.is_some()));
        let found = match self.wanted_step {
            Some(1..) if is_done => finds.get(before(onward)).or(finds.first()),
            Some(1..) => finds.get(before(onward)),
            Some(_) if is_done => {
                timeline.selected.and_then(|selected| finds.get(before(selected).checked_sub(1)?)).or(finds.last())
            }
            _ => None,
        };
        if is_done || found.is_some() {
            self.wanted_step = None;
        }
        if let Some(&[first, last]) = found
            && let Some((start, end)) = analysis.get(first as usize).zip(analysis.get(last as usize))
        {
            let span = Span::new(start.head.span.start_ns, end.head.span.end_ns);
            timeline.apply(Move::Select(Some(first as usize)), document);
            timeline.reveal(document, span);
            timeline.highlight = Some(span);
        }
    }
}
