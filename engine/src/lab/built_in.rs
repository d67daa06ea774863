//! The labs in `assets/labs`, which are compiled into the program.

static FOLDER: include_dir::Dir<'_> = include_dir::include_dir!("$CARGO_MANIFEST_DIR/../assets/labs");

/// Each with its name, in the order of the names.
pub(super) fn texts() -> impl Iterator<Item = (&'static str, &'static str)> {
    FOLDER.files().filter_map(|file| Some((file.path().to_str()?.strip_suffix(".lab.ron")?, file.contents_utf8()?)))
}
