//! The labs that the window offers: the built-in ones in the order of a course, and the files that were opened.

use crate::settings::Settings;
use busbench_engine::lab::{Lab, built_in_labs};
use busbench_engine::protocols;
use std::path::PathBuf;
use std::sync::LazyLock;

pub static BUILT_IN: LazyLock<Vec<Lab>> = LazyLock::new(|| {
    let mut labs: Vec<_> = built_in_labs().into_iter().flatten().map(|(lab, _)| lab).collect();
    labs.sort_by_key(|lab| (!lab.is_for_students(), protocols::ALL.iter().position(|&own| own == lab.spec.protocol)));
    labs
});

/// The one that follows a built-in lab.
pub fn next_after(lab: &Lab) -> Option<&'static Lab> {
    BUILT_IN.iter().skip_while(|other| *other != lab).nth(1).filter(|next| next.is_for_students())
}

/// Each with what opens it. The files come first, but for those that no longer open.
pub fn all(settings: &Settings) -> Vec<(PathBuf, Lab)> {
    let own = settings.recent_labs.iter().filter_map(|path| Some((path.clone(), Lab::open(path).ok()?)));
    own.chain(BUILT_IN.iter().map(|lab| (lab.name.clone().into(), lab.clone()))).collect()
}
