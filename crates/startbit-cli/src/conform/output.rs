//! A report as text, JSON or the XML that test runners read.

use std::io;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};
use serde_json::{Map, Value, json};
use startbit::Model;
use startbit_sim::conform::{Check, Report, Row, Suite, Verdict};

#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
pub(super) enum Format {
    #[default]
    Text,
    Json,
    Junit,
}

impl Format {
    /// For text, this is what follows the [rows](row).
    pub(super) fn render(self, target: &str, report: &Report) -> io::Result<String> {
        match self {
            Self::Text => Ok(summary(report)),
            Self::Json => Ok(format!("{:#}", json(target, report))),
            Self::Junit => junit(target, report),
        }
    }
}

pub(super) fn list(suite: &Suite, chip: Option<Model>) -> String {
    let checks = suite.checks().filter(|check| chip.is_none_or(|chip| check.is_for(&chip)));
    let line = |check: &Check| {
        let kind = if check.is_question { "ask" } else { "check" };
        format!("{kind:6}{:20} {} ({})", check.name, check.title, check.source)
    };
    Vec::from_iter(checks.map(line)).join("\n")
}

pub(super) fn show(suite: &Suite, name: &str) -> io::Result<String> {
    let check = suite.checks().find(|check| check.name.eq_ignore_ascii_case(name));
    let unknown = || io::Error::other(format!("no check is called {name:?}; --list shows them"));
    Ok(check.ok_or_else(unknown)?.listing.replace(|c: char| c.is_control() && c != '\n', " "))
}

/// What there is to say beyond the verdict.
fn detail(row: &Row) -> Option<String> {
    let values = row.got.as_ref().map(|got| match (row.verdict, &row.expected) {
        (Verdict::Same, _) | (_, None) => got.clone(),
        (Verdict::Differs, Some(ours)) => format!("{got}; our model: {ours}"),
        (_, Some(expected)) => format!("expected {expected}, got {got}"),
    });
    let parts = Vec::from_iter([&row.place, &row.reason, &values].into_iter().flatten().cloned());
    (!parts.is_empty()).then(|| parts.join(": "))
}

fn most_like(report: &Report) -> String {
    let best = report.most_like();
    let names = Vec::from_iter(best.iter().map(|likeness| likeness.model.name())).join(", ");
    best.first().map_or("none of our models".to_owned(), |best| {
        format!("{names} (alike in {} of {})", best.alike, best.compared)
    })
}

pub(super) fn row(row: &Row) -> String {
    let Row { name, title, source, verdict, .. } = row;
    let detail = detail(row).map(|detail| format!("\n{:33}{detail}", "")).unwrap_or_default();
    format!("{:12}{name:20} {title} ({source}){detail}", verdict.to_string())
}

/// The checks' three verdicts, and then the questions' three.
fn counts(report: &Report) -> [(&'static str, usize); 6] {
    let [pass, fail, untold, same, differs] = Verdict::ALL.map(|verdict| report.count(verdict));
    let unanswered = report.rows.iter().filter(|row| row.is_question).count() - same - differs;
    [
        ("pass", pass),
        ("fail", fail),
        ("cannot tell", untold - unanswered),
        ("same", same),
        ("differs", differs),
        ("unanswered", unanswered),
    ]
}

fn summary(report: &Report) -> String {
    let counts = counts(report).map(|(name, count)| format!("{count} {name}"));
    let (checks, questions) = (counts[..3].join(", "), counts[3..].join(", "));
    let mut text = format!("\nJudged as {}: {checks}\nQuestions: {questions}", report.claim.chip);
    text.extend(report.likeness.first().map(|_| format!("\nMost like: {}", most_like(report))));
    text
}

fn json(target: &str, report: &Report) -> Value {
    let rows = report.rows.iter().map(|row| {
        json!({
            "name": row.name,
            "title": row.title,
            "source": row.source,
            "is_question": row.is_question,
            "verdict": row.verdict.to_string(),
            "expected": row.expected,
            "got": row.got,
            "place": row.place,
            "reason": row.reason,
        })
    });
    let likeness = report.likeness.iter().map(|likeness| {
        json!({
            "model": likeness.model.name(),
            "has_its_features": likeness.has_its_features,
            "alike": likeness.alike,
            "of": likeness.compared,
        })
    });
    let counts = counts(report).map(|(name, count)| (name.to_owned(), count.into()));
    json!({
        "startbit": env!("CARGO_PKG_VERSION"),
        "target": target,
        "chip": report.claim.chip.name(),
        "clock": report.claim.clock.get(),
        "baud": report.claim.baud,
        "counts": Map::from_iter(counts),
        "most_like": Value::from_iter(report.most_like().iter().map(|it| it.model.name())),
        "likeness": Value::from_iter(likeness),
        "results": Value::from_iter(rows),
    })
}

/// A question passes, with its answer as its output.
fn junit(target: &str, report: &Report) -> io::Result<String> {
    // XML cannot hold these two, even escaped. Control characters never get this far.
    let fit = |text: &str| text.replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}");
    let chip = report.claim.chip.name();
    let like = if report.likeness.is_empty() { "not asked".into() } else { most_like(report) };
    let case = |xml: &mut Writer<Vec<u8>>, row: &Row| {
        let detail = fit(&detail(row).unwrap_or_default());
        let element = xml.create_element("testcase");
        let element = element.with_attributes([("classname", chip), ("name", &row.name)]);
        element.write_inner_content(|xml| {
            let tag = match row.verdict {
                Verdict::Fail => Some("failure"),
                Verdict::CannotTell => Some("skipped"),
                _ => None,
            };
            if let Some(tag) = tag {
                xml.create_element(tag).with_attribute(("message", &*detail)).write_empty()?;
            }
            let said = fit(&format!("{} ({})\n{} {detail}", row.title, row.source, row.verdict));
            let output = xml.create_element("system-out");
            output.write_text_content(BytesText::new(said.trim_end())).map(drop)
        })?;
        Ok(())
    };

    let mut xml = Writer::new_with_indent(Vec::new(), ' ', 2);
    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    let [tests, failures, skipped] =
        [report.rows.len(), report.count(Verdict::Fail), report.count(Verdict::CannotTell)]
            .map(|count| count.to_string());
    xml.create_element("testsuite")
        .with_attributes([("name", target), ("tests", &tests), ("failures", &failures)])
        .with_attributes([("errors", "0"), ("skipped", &skipped)])
        .write_inner_content(|xml| {
            xml.create_element("properties").write_inner_content(|xml| {
                let property = xml.create_element("property");
                property
                    .with_attributes([("name", "most like"), ("value", &like)])
                    .write_empty()?;
                Ok(())
            })?;
            report.rows.iter().try_for_each(|row| case(xml, row))
        })?;
    String::from_utf8(xml.into_inner()).map_err(io::Error::other)
}
