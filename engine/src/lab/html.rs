//! The parts that reports and sheets share. A page needs no other file.

use super::Focus;
use crate::analysis::Analysis;
use crate::capture::Span;
use crate::diagram::{Palette, View};
use crate::format::{Picture, Recording, escaped};
use crate::text::printable;

const STYLE: &str = "body{font:15px/1.4 sans-serif;max-width:1220px;margin:2em auto;padding:0 1em;overflow-wrap:anywhere}\
table{border-collapse:collapse}td,th{padding:.3em .9em .3em 0;vertical-align:top;text-align:left;border-bottom:1px solid #ddd;overflow-wrap:break-word}\
.passed{color:#146c2e}.failed{color:#b3261e;font-weight:bold}.skipped,.faint{color:#666}\
.bar{display:inline-block;height:.9em;background:#b3261e;print-color-adjust:exact}.choices{columns:2;list-style:none;padding:0}\
td svg{width:100%}h2,h2+p{break-after:avoid}@page{margin:12mm}figure{margin:.4em 0}figcaption{color:#666;font-size:11px}li,svg,figure{break-inside:avoid}svg{max-width:100%;height:auto;border:1px solid #ccc}@media print{body{margin:0;font-size:12px}}";

/// Anybody's text, as a page shows it without taking it for markup.
pub fn text(raw: &str) -> String {
    raw.lines().map(|row| escaped(&printable(row))).collect::<Vec<_>>().join("<br>")
}

/// `body` is markup.
pub fn page(title: &str, body: &str) -> String {
    let title = escaped(&printable(title));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><meta charset=\"utf-8\"><title>{title}</title><style>{STYLE}</style>\n<h1>{title}</h1>\n{body}</html>\n"
    )
}

/// `word` is `passed`, `failed` or `skipped`, and `picture` is markup.
pub fn verdict_row(word: &str, title: &str, sentence: &str, picture: &str) -> String {
    format!(
        "<tr><td class=\"{word}\">{word}</td><td><b>{}</b><div>{}</div>{picture}</td></tr>\n",
        text(title),
        text(sentence)
    )
}

/// The first few frames in the span.
pub fn diagram(recording: &Recording, analysis: &Analysis, span: Span) -> String {
    let view = View::of_span(&recording.capture, analysis, Focus::on(analysis, span).view);
    Picture { view, palette: Palette::Light }.svg(&recording.capture, analysis)
}
