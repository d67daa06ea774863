//! Tokens into an expression. `not` binds tightest, then `and`, then `or`.

use super::tokens::{self, Kind, Token};
use super::{Comparison, Expression, FieldName, Literal, Mistake, Vocabulary};
use crate::Problem;
use crate::units::{hex, parse_duration, parse_hex, parse_number, strip_hex_prefix};

const MAX_NESTING: usize = 50;
const COMPARISONS: [(&str, Comparison); 10] = [
    ("==", Comparison::Equal),
    ("=", Comparison::Equal),
    ("!=", Comparison::NotEqual),
    ("<", Comparison::Less),
    ("<=", Comparison::AtMost),
    (">", Comparison::Greater),
    (">=", Comparison::AtLeast),
    ("contains", Comparison::Contains),
    ("in", Comparison::In),
    ("&", Comparison::Mask),
];

type Parsed<T> = Result<T, Mistake>;

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    next: usize,
    vocabulary: &'a Vocabulary,
}

pub fn expression(text: &str, vocabulary: &Vocabulary) -> Parsed<Expression> {
    let mut parser = Parser { tokens: tokens::split(text)?, next: 0, vocabulary };
    let expression = parser.any(0)?;
    if parser.token().kind == Kind::End {
        return Ok(expression);
    }
    Err(parser.mistake(Problem::new(
        "the filter should end here",
        "Compare with == != < <= > >= contains in &, and join with and, or.",
    )))
}

impl<'a> Parser<'a> {
    fn token(&self) -> &Token<'a> {
        &self.tokens[self.next]
    }

    fn mistake(&self, problem: Problem) -> Mistake {
        Mistake { place: self.token().place.clone(), problem }
    }

    fn takes(&mut self, spellings: &[&str]) -> bool {
        let is_next = self.token().kind != Kind::Quoted
            && spellings.iter().any(|spelling| spelling.eq_ignore_ascii_case(self.token().text));
        self.next += usize::from(is_next);
        is_next
    }

    fn close(&mut self, sign: &str) -> Parsed<()> {
        if self.takes(&[sign]) {
            Ok(())
        } else {
            Err(self.mistake(Problem::new(format!("a {sign} is missing"), "Close each bracket.")))
        }
    }

    fn joined(
        &mut self,
        depth: usize,
        joints: &[&str],
        part: fn(&mut Self, usize) -> Parsed<Expression>,
        join: fn(Vec<Expression>) -> Expression,
    ) -> Parsed<Expression> {
        let mut parts = vec![part(self, depth)?];
        while self.takes(joints) {
            parts.push(part(self, depth)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { join(parts) })
    }

    fn any(&mut self, depth: usize) -> Parsed<Expression> {
        self.joined(
            depth,
            &["or", "||"],
            |parser, depth| parser.joined(depth, &["and", "&&"], Self::single, Expression::All),
            Expression::Any,
        )
    }

    fn single(&mut self, depth: usize) -> Parsed<Expression> {
        if depth > MAX_NESTING {
            return Err(self.mistake(Problem::new(
                "the filter is nested too deeply",
                format!("Use at most {MAX_NESTING} levels."),
            )));
        } else if self.takes(&["not", "!"]) {
            return Ok(Expression::Not(Box::new(self.single(depth + 1)?)));
        } else if self.takes(&["("]) {
            return self.any(depth + 1).and_then(|inner| self.close(")").map(|()| inner));
        }
        let name = self.field_name()?;
        let Some((_, comparison)) = COMPARISONS.into_iter().find(|(spelling, _)| self.takes(&[spelling])) else {
            return Ok(Expression::Test(name, None));
        };
        let mut literals = Vec::new();
        let is_list =
            matches!(comparison, Comparison::In | Comparison::Equal | Comparison::NotEqual) && self.takes(&["["]);
        while literals.is_empty() || (is_list && self.takes(&[","])) {
            literals.push(self.literal(&name, comparison)?);
        }
        if is_list {
            self.close("]")?;
        }
        Ok(Expression::Test(name, Some((comparison, literals))))
    }

    fn field_name(&mut self) -> Parsed<FieldName> {
        let (token, fields) = (self.token(), &self.vocabulary.fields);
        let key = token.text.to_ascii_lowercase().trim_start_matches("fields.").replace('-', "_");
        if token.kind != Kind::Word {
            return Err(
                self.mistake(Problem::new("a field is missing here", format!("Use one of: {}.", fields.join(", "))))
            );
        } else if !fields.contains(&key) {
            return Err(self.mistake(Problem::unknown("field", token.text, fields)));
        }
        self.next += 1;
        let mut index = None;
        if self.takes(&["["]) {
            index =
                Some(parse_number(self.token().text, 0..=1_000_000).map_err(|problem| self.mistake(problem))? as usize);
            self.next += 1;
            self.close("]")?;
        }
        Ok(FieldName { key, index })
    }

    /// Summaries print `7E8` and `2E`, so people type that. Only for a node's number is `1e6` not a million.
    fn bare_hex(&self, name: &FieldName, text: &str) -> Option<i128> {
        let is_exponent = text.parse::<f64>().is_ok() && !self.vocabulary.node_fields.contains(&name.key.as_str());
        if is_exponent || name.key.ends_with("_ns") {
            return None;
        }
        i128::from_str_radix(text, 16).ok()
    }

    fn literal(&mut self, name: &FieldName, comparison: Comparison) -> Parsed<Literal> {
        let token = self.token();
        if matches!(token.kind, Kind::Sign | Kind::End) {
            return Err(self.mistake(Problem::new(
                "a value is missing here",
                "Give a number such as 17, 0x11 or 5ms, or a text.",
            )));
        }
        let mut text = token.text.to_lowercase();
        if name.key == "line"
            && let Some((_, own)) = self.vocabulary.line_aliases.iter().find(|(title, _)| title.to_lowercase() == text)
        {
            text = own.to_lowercase();
        }
        let whole = match strip_hex_prefix(&text) {
            Some(digits) => i128::from_str_radix(digits, 16).ok(),
            None => text.parse().ok().or_else(|| self.bare_hex(name, &text)),
        };
        let number = whole
            .map(|whole| whole as f64)
            .or_else(|| text.parse().ok().filter(|number: &f64| number.is_finite()))
            .or_else(|| parse_duration(&text).ok().map(|time_ns| time_ns as f64));
        let is_order =
            !matches!(comparison, Comparison::Equal | Comparison::NotEqual | Comparison::Contains | Comparison::In);
        let holds_number = self.vocabulary.number_fields.contains(&name.key) || (name.index.is_some() && name.is_hex());
        let needs_number = is_order || name.key.ends_with("_ns");
        let is_numeral = text.starts_with(|first: char| first.is_ascii_digit()) && number.is_some();
        if needs_number && number.is_none() && text != "null" {
            return Err(self.mistake(Problem::new("this needs a number", "Give one such as 17, 0x11, 1.5 or 5ms.")));
        } else if holds_number && number.is_none() && !["null", "true", "false"].contains(&text.as_str()) {
            return Err(self.mistake(Problem::new(
                format!("{name} holds no words, so it never equals this"),
                "Give a number such as 17 or 0x11, or true or false. To look for a word, write summary contains WORD.",
            )));
        } else if self.vocabulary.word_fields.contains(&name.key.as_str()) && (is_order || is_numeral) {
            return Err(self.mistake(Problem::new(
                format!("{name} holds a word, so it cannot be compared with a number"),
                "Compare it with a word, as the frame's details show it.",
            )));
        } else if name.index.is_none() && name.is_hex() {
            text = hex(&parse_hex(&text).map_err(|problem| self.mistake(problem))?).to_lowercase();
        } else if name.key == "errors" && !self.vocabulary.error_codes.contains(&text.as_str()) {
            return Err(self.mistake(Problem::unknown("error", &text, &self.vocabulary.error_codes)));
        }
        let typed = if token.text.is_empty() { "none" } else { token.text }.to_owned();
        self.next += 1;
        Ok(Literal { typed, text, number, whole })
    }
}
