//! What `startbit conform --format json` has printed.

use std::collections::HashSet;
use std::fmt::Write;
use std::iter;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

/// Why a check may show nothing on a live chip, though it does on the same chip in a simulation.
const EXCUSES: [&str; 3] =
    ["the accesses were late each time", "the target cannot be reset", "it might move the TX pin"];

pub(super) struct Results(Value);

impl Results {
    pub(super) fn parse(json: &str) -> Result<Self> {
        let results = Self(serde_json::from_str(json).with_context(|| format!("it said {json}"))?);
        ensure!(!results.rows().is_empty(), "it has no results");
        Ok(results)
    }

    fn rows(&self) -> &[Value] {
        self.0["results"].as_array().map_or(&[], Vec::as_slice)
    }

    pub(super) fn summary(&self) -> String {
        let counts = ["pass", "fail", "cannot tell", "same", "differs", "unanswered"]
            .map(|verdict| format!("{} {verdict}", self.0["counts"][verdict]));
        let like = self.0["most_like"].as_array().into_iter().flatten().map(text);
        format!("{}; most like {}", counts.join(", "), Vec::from_iter(like).join(" "))
    }

    /// The summary, and each row that is neither a pass nor our model's answer.
    pub(super) fn record(&self, name: &str) -> String {
        let mut record = format!("{name}: {}\n", self.summary());
        for row in
            self.rows().iter().filter(|row| !matches!(text(&row["verdict"]), "pass" | "same"))
        {
            let said = row["reason"].as_str().unwrap_or(text(&row["got"]));
            let _ = writeln!(record, "  {} {}: {said}", text(&row["verdict"]), text(&row["name"]));
        }
        record
    }

    /// Checks a live run against a simulated one. A busy host may void a check, but never alter it.
    pub(super) fn agrees_with(&self, simulated: &Self) -> Result<()> {
        ensure!(self.rows().len() == simulated.rows().len(), "it has run other checks");
        let mut excused = HashSet::new();
        for (live, simulated) in iter::zip(self.rows(), simulated.rows()) {
            let reason = text(&live["reason"]);
            let needed = reason.strip_prefix("it needs ");
            if EXCUSES.contains(&reason) || needed.is_some_and(|name| excused.contains(name)) {
                excused.insert(text(&live["name"]));
            } else {
                ensure!(live == simulated, "it gave {live}, and the simulation {simulated}");
            }
        }
        Ok(())
    }
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}
