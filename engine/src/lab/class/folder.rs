//! The files that go into one folder, named after students.

use crate::format::{check_is_free, write_text};
use crate::text::numbered;
use crate::{Problem, Result};
use std::path::Path;

/// Leaves room for a number and an extension in the 255 bytes that a file's name may have.
const MOST_STEM_BYTES: usize = 120;

/// A person's name as a part of a file's name that is harmless on every system, and as a link.
pub fn file_stem(name: &str) -> String {
    let mut stem = String::new();
    for letter in name.chars() {
        // Some systems store an accent apart from its letter.
        let is_kept = letter.is_alphanumeric() || "-_()".contains(letter) || ('\u{300}'..='\u{36F}').contains(&letter);
        if stem.len() + letter.len_utf8() > MOST_STEM_BYTES {
            break;
        } else if is_kept {
            stem.push(letter);
        } else if !stem.ends_with(' ') {
            stem.push(' ');
        }
    }
    let stem = stem.trim_start_matches([' ', '-']).trim_end();
    let upper = stem.to_uppercase();
    let is_port =
        ["COM", "LPT"].iter().any(|port| upper.starts_with(port)) && upper.chars().skip(3).all(char::is_numeric);
    match upper.as_str() {
        "" => "student".to_owned(),
        _ if is_port || ["CON", "PRN", "AUX", "NUL"].contains(&upper.as_str()) => format!("{stem}_"),
        _ => stem.to_owned(),
    }
}

/// One page for each name, in their order. None is named as another, or as one of `taken` with `.html`.
pub(super) fn page_names<'a>(names: impl Iterator<Item = &'a str>, taken: &[&str]) -> Vec<String> {
    let mut stems: Vec<_> = taken.iter().map(|&stem| stem.to_owned()).collect();
    for name in names {
        stems.push(numbered(&file_stem(name), &stems));
    }
    stems[taken.len()..].iter().map(|stem| format!("{stem}.html")).collect()
}

/// Each as its name and its text.
#[derive(Clone, Debug, Default)]
pub struct Files(pub Vec<(String, String)>);

impl Files {
    /// Those that the folder has already.
    pub fn existing_in(&self, folder: &Path) -> Vec<&str> {
        self.0.iter().map(|(name, _)| name.as_str()).filter(|name| check_is_free(&folder.join(name)).is_err()).collect()
    }

    /// Makes the folder if it is missing. If a file exists and may not be overwritten, none is written.
    pub fn write_into(&self, folder: &Path, overwrite: bool) -> Result<()> {
        if folder.exists() && !folder.is_dir() {
            return Err(Problem::new(format!("{} is a file", folder.display()), "Name a folder."));
        } else if let (Some(name), false) = (self.existing_in(folder).first(), overwrite) {
            return check_is_free(&folder.join(name));
        }
        std::fs::create_dir_all(folder).map_err(|error| Problem::writing(folder, &error))?;
        for (name, text) in &self.0 {
            write_text(&folder.join(name), overwrite, text)?;
        }
        Ok(())
    }
}

/// Every cell stays text in a spreadsheet.
pub(super) fn csv_text(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut bytes = Vec::new();
    for row in rows {
        // Writing into memory does not fail.
        let _ = crate::format::write_csv_row(&mut bytes, row.iter().map(|cell| crate::text::inert_cell(cell)));
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_leaves_the_folder_or_takes_the_file_of_another() {
        let names =
            ["../../etc/x", "C:\\a", "", "..", "Ada", "ADA", "class", "nul", "COM1", "Žofie O'Neil", "<b>\"#?", "-rf"];
        let wanted = "etc x|C a|student|student (2)|Ada|ADA (2)|class (2)|nul_|COM1_|Žofie O Neil|b|rf";
        assert_eq!(page_names(names.into_iter(), &["class"]).join("|").replace(".html", ""), wanted);
        assert_eq!(file_stem(&"語".repeat(200)).len(), 120);
    }
}
