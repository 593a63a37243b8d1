//! Outcomes as JUnit XML, and as one web page that needs no other file.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::{Outcome, Verdict, count, summary};

const STYLE: &str = include_str!("report.css");

pub fn junit(suite: &str, outcomes: &[Outcome]) -> String {
    let suite = escape(suite);
    let seconds = |outcome: &Outcome| outcome.duration.as_secs_f64();
    let cases = outcomes.iter().map(|outcome| {
        let detail = escape(&outcome.verdict.detail());
        let body = match outcome.verdict {
            Verdict::Failed(_) => format!(r#"<failure message="{detail}">{detail}</failure>"#),
            Verdict::Broken(_) => format!(r#"<error message="{detail}">{detail}</error>"#),
            _ => format!("<system-out>{detail}</system-out>"),
        };
        let (name, time) = (escape(&outcome.name), seconds(outcome));
        format!(
            r#"    <testcase classname="{suite}" name="{name}" time="{time:.3}">{body}</testcase>
"#
        )
    });
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
  <testsuite name="{suite}" tests="{tests}" failures="{failures}" errors="{errors}" time="{time:.3}">
{cases}  </testsuite>
</testsuites>
"#,
        tests = outcomes.len(),
        failures = count(outcomes, "failed"),
        errors = count(outcomes, "broken"),
        time = outcomes.iter().map(seconds).sum::<f64>(),
        cases = cases.collect::<String>(),
    )
}

/// What needs a look comes first, and open. The page holds no times, so equal runs give equal bytes.
pub fn html(suite: &str, device: &str, outcomes: &[Outcome]) -> String {
    let mut ordered: Vec<_> = outcomes.iter().collect();
    ordered.sort_by_key(|outcome| has_passed(outcome));
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>{suite}: {summary}</title>
<style>
{STYLE}</style>
<h1>{suite}: {summary}</h1>
<p>Rendered on {device}. In a difference, red pixels are outliers and amber ones differ less.
Hold the pointer down on an actual picture to see the expected one in its place.</p>
{sections}</html>
"#,
        suite = escape(suite),
        device = escape(device),
        summary = summary(outcomes),
        sections = ordered.into_iter().map(section).collect::<String>(),
    )
}

fn has_passed(outcome: &Outcome) -> bool {
    matches!(outcome.verdict, Verdict::Passed(_))
}

fn section(outcome: &Outcome) -> String {
    let figures = outcome.pictures.iter().map(|(caption, png)| {
        format!(
            r#"<figure class="{caption}"><figcaption>{caption}</figcaption><img alt="{caption}" draggable="false" src="data:image/png;base64,{}"></figure>"#,
            STANDARD.encode(png)
        )
    });
    format!(
        r#"<details class="{word}"{open}><summary><b>{word}</b> {name} <small>{detail}</small></summary>
<div>{figures}</div></details>
"#,
        word = outcome.verdict.word(),
        open = if has_passed(outcome) { "" } else { " open" },
        name = escape(&outcome.name),
        detail = escape(&outcome.verdict.detail()),
        figures = figures.collect::<String>(),
    )
}

/// For text and attributes, in both formats.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        match character {
            '&' | '<' | '>' | '"' | '\'' | '\n' | '\t' => {
                escaped += &format!("&#{};", u32::from(character));
            }
            // XML has no way to write these.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(character),
        }
    }
    escaped
}
