//! A filter in plain words, as they follow a noun: "a frame *with value 0x55 and without errors*".

use super::{Comparison, Expression, FieldName, Filter, Literal};
use crate::text::{counted, listed};

/// What the words for a filter take from elsewhere.
pub trait Glossary {
    /// For a field that is a list of codes: what one is called, and its title.
    fn coded(&self, key: &str, code: &str) -> Option<(&'static str, String)>;

    /// For a field that is a count: what it counts.
    fn counts(&self, key: &str) -> Option<&'static str>;

    /// The phrase for a field that says yes or no, if it has one of its own.
    fn flag(&self, key: &str, is_set: bool) -> Option<String>;
}

/// A field's key as people read it: `response time`.
pub fn key_title(key: &str) -> String {
    key.trim_end_matches("_ns").replace('_', " ")
}

impl FieldName {
    /// As the inspector calls it.
    pub fn title(&self) -> String {
        let index = self.index.map_or(String::new(), |index| format!("[{index}]"));
        format!("{}{index}", key_title(&self.key))
    }
}

impl Filter {
    pub fn in_words(&self, glossary: &dyn Glossary) -> String {
        self.root.in_words(true, glossary)
    }
}

impl Expression {
    fn in_words(&self, holds: bool, glossary: &dyn Glossary) -> String {
        let (parts, needs_all) = match self {
            Self::Not(part) => return part.in_words(!holds, glossary),
            Self::Test(name, test) => return test_in_words(name, test.as_ref(), holds, glossary),
            Self::All(parts) => (parts, holds),
            Self::Any(parts) => (parts, !holds),
        };
        let (mut phrases, mut follows_with) = (Vec::new(), false);
        for part in parts {
            let (mut inner, phrase) = (part, part.in_words(holds, glossary));
            while let Self::Not(negated) = inner {
                inner = negated;
            }
            let phrase = if matches!(inner, Self::Test(..)) { phrase } else { format!("({phrase})") };
            // One "with" serves several in a row.
            let rest = phrase.strip_prefix("with ");
            phrases.push(rest.filter(|_| follows_with).unwrap_or(&phrase).to_owned());
            follows_with = rest.is_some();
        }
        listed(&phrases, if needs_all { "and" } else { "or" })
    }
}

fn test_in_words(
    name: &FieldName,
    test: Option<&(Comparison, Vec<Literal>)>,
    holds: bool,
    glossary: &dyn Glossary,
) -> String {
    let (title, with) = (name.title(), if holds { "with" } else { "without" });
    let Some((comparison, literals)) = test else {
        return glossary.flag(&name.key, holds).unwrap_or_else(|| format!("{with} {title}"));
    };
    let (comparison, holds) =
        if *comparison == Comparison::NotEqual { (Comparison::Equal, !holds) } else { (*comparison, holds) };
    let (with, first) = (if holds { "with" } else { "without" }, &literals[0]);
    if let (Comparison::Equal, Ok(is_set)) = (comparison, first.text.parse::<bool>())
        && let Some(phrase) = glossary.flag(&name.key, is_set == holds)
    {
        return phrase;
    }
    let coded: Vec<_> = literals.iter().filter_map(|code| glossary.coded(&name.key, &code.text)).collect();
    if let (Some((noun, _)), None) = (coded.first(), name.index) {
        let titles: Vec<_> = coded.iter().map(|(_, title)| format!("\"{title}\"")).collect();
        return format!("{with} the {noun} {}", listed(&titles, "or"));
    }
    let typed: Vec<_> = literals.iter().map(|literal| literal.typed.clone()).collect();
    let (one, not) = (&first.typed, if holds { "" } else { "not " });
    let bound = [(Comparison::Equal, "exactly"), (Comparison::AtLeast, "at least"), (Comparison::AtMost, "at most")]
        .into_iter()
        .find(|(own, _)| *own == comparison);
    if let (Some(noun), Some((_, bound)), [Literal { whole: Some(count), .. }], true) =
        (glossary.counts(&name.key), bound, &literals[..], holds)
    {
        return format!("with {bound} {}", counted(*count, noun));
    }
    match comparison {
        Comparison::Equal | Comparison::NotEqual if holds => format!("with {title} {}", typed.join(", ")),
        Comparison::Equal | Comparison::NotEqual => format!("with {title} other than {}", typed.join(", ")),
        Comparison::In => format!("{with} {title} {}", listed(&typed, "or")),
        Comparison::Contains => format!("{with} {one} in its {title}"),
        Comparison::Mask => format!("{with} a bit of {one} in its {title}"),
        Comparison::Less => format!("with {title} {not}below {one}"),
        Comparison::Greater => format!("with {title} {not}above {one}"),
        Comparison::AtMost => format!("with {title} {not}at most {one}"),
        Comparison::AtLeast => format!("with {title} {not}at least {one}"),
    }
}
