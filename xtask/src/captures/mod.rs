//! `cargo xtask captures DIR`: checks the release build of `startbit decode` against a folder of
//! captures whose right answers are listed in `manifest.tsv`.

pub mod speed;

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;

use crate::program;

const MEMORY_LIMIT: u64 = 32_000_000;
const FLAGS: [&str; 3] = ["parity", "framing", "break"];

/// Check `startbit decode` against a folder of captures
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The folder with manifest.tsv
    folder: PathBuf,
}

/// Checks every row, and prints a line for each.
pub fn run(args: &Args) -> Result<()> {
    let rows = read_manifest(&args.folder)?;
    let mut runner =
        Runner { program: program::build()?, folder: &args.folder, peak: 0, cpu: Duration::ZERO };
    let (mut passed, mut failed, mut tried, mut detected) = (0, 0, 0, 0);
    for row in &rows {
        let coding = if row.irda { " IrDA" } else { "" };
        let label = format!("{} {:?} {}{coding}", row.file, row.channel, row.format);
        match row.check(&mut runner) {
            Ok(()) => {
                passed += 1;
                println!("ok    {label} ({} ms)", runner.cpu.as_millis());
            }
            Err(error) => {
                failed += 1;
                println!("FAIL  {label}: {error:#}");
            }
        }
        // Run for every row, so that the peak memory covers detection too.
        let blind = runner.decode(row, &[], "hex");
        let found = runner.decode(row, &["--channel", &row.channel], "hex");
        if let Err(error) = blind {
            failed += 1;
            println!("FAIL  {label}, with no flags: {error:#}");
        }
        if row.counts_for_detection() {
            tried += 1;
            match found {
                Ok(hex) if hex == row.expected => detected += 1,
                Ok(_) => println!("miss  {label}: other characters with only --channel"),
                Err(error) => println!("miss  {label}: {error:#}"),
            }
        }
    }

    println!("\n{passed} rows passed, {failed} checks failed");
    println!("with only --channel: {detected} of {tried} rows");
    println!("peak memory: {:.1} MB", runner.peak as f64 / 1e6);
    ensure!(passed > 0 && failed == 0, "not every row passed");
    ensure!(detected * 10 >= tried * 9, "detection got fewer than 9 rows in 10");
    ensure!(runner.peak < MEMORY_LIMIT, "a run took 32 MB of memory or more");
    Ok(())
}

struct Runner<'a> {
    program: PathBuf,
    folder: &'a Path,
    /// The most memory that any run has taken, in bytes.
    peak: u64,
    /// The processor time of the latest run.
    cpu: Duration,
}

impl Runner<'_> {
    fn decode(&mut self, row: &Row, flags: &[&str], output: &str) -> Result<String> {
        let run = program::measure(&mut row.decode(&self.program, self.folder, flags, output))?;
        (self.peak, self.cpu) = (self.peak.max(run.peak), run.cpu);
        Ok(String::from_utf8(run.stdout)?)
    }
}

#[derive(Clone)]
struct Row {
    file: String,
    channel: String,
    baud: String,
    format: String,
    invert: bool,
    irda: bool,
    /// The content of the `.hex` file.
    expected: String,
    exact: bool,
    note: String,
}

fn read_manifest(folder: &Path) -> Result<Vec<Row>> {
    let read = |name: &str| {
        let path = folder.join(name);
        fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))
    };
    let manifest = read("manifest.tsv")?;
    let mut lines = manifest.lines().filter(|line| !line.trim().is_empty());
    let headings = lines.next().context("manifest.tsv is empty")?;
    let row = |line: &str| -> Result<Row> {
        let cells: HashMap<_, _> = headings.split('\t').zip(line.split('\t')).collect();
        let cell =
            |name| cells.get(name).copied().with_context(|| format!("no {name} in {line:?}"));
        Ok(Row {
            file: cell("file")?.to_owned(),
            channel: cell("channel")?.to_owned(),
            baud: cell("baud")?.to_owned(),
            format: cell("format")?.to_owned(),
            invert: cell("invert")? == "1",
            irda: false,
            expected: read(cell("expected")?)?,
            exact: cell("match")? == "exact",
            note: cell("note").unwrap_or_default().to_owned(),
        })
    };
    let mut rows = Vec::new();
    for row in lines.map(row) {
        let row = row?;
        let pulse_rows = row.pulse_rows();
        rows.push(row);
        rows.extend(pulse_rows);
    }
    Ok(rows)
}

/// A character in hex, and its flag. The other flags that come with a break do not count.
type Character = (String, Vec<&'static str>);

impl Row {
    fn decode(&self, program: &Path, folder: &Path, flags: &[&str], output: &str) -> Command {
        let mut command = Command::new(program);
        command.arg("decode").arg(folder.join(&self.file)).args(flags);
        command.args(self.irda.then_some("--irda")).args(["--output", output]);
        command
    }

    /// The flags that leave nothing to detect.
    fn settings(&self) -> Vec<&str> {
        let flags = ["--channel", &self.channel, "--baud", &self.baud, "--format", &self.format];
        flags.into_iter().chain(self.invert.then_some("--invert")).collect()
    }

    /// A row for each channel that the note names as `"NAME" (high)` or `"NAME" (low)`. Those carry
    /// the same characters as IrDA pulses.
    fn pulse_rows(&self) -> Vec<Self> {
        let pieces: Vec<_> = self.note.split('"').skip(1).collect();
        let row = |pair: &[&str]| {
            let level = pair[1].trim_start().strip_prefix('(')?;
            let invert = level.starts_with("low");
            let row = Self { channel: pair[0].to_owned(), invert, irda: true, ..self.clone() };
            (invert || level.starts_with("high")).then_some(row)
        };
        let about_pulses = self.note.contains("pulse");
        pieces.chunks_exact(2).filter(|_| about_pulses).filter_map(row).collect()
    }

    /// The hex digits in a value.
    fn digits(&self) -> usize {
        if self.format.starts_with('9') { 3 } else { 2 }
    }

    /// One character says too little, and DMX's zeros read the same under many settings.
    fn counts_for_detection(&self) -> bool {
        self.exact && self.expected.split_whitespace().count() > 1 && !self.note.contains("DMX")
    }

    fn check(&self, runner: &mut Runner<'_>) -> Result<()> {
        let unread = self.note.contains("SIR pulses") && self.pulse_rows().is_empty();
        ensure!(!unread, "cannot tell from the note which channels have pulses: {}", self.note);
        let flags = self.settings();
        let characters = characters(&runner.decode(self, &flags, "json")?, self.digits())?;
        if !self.exact {
            return self.check_note(&characters);
        }
        ensure!(runner.decode(self, &flags, "hex")? == self.expected, "the characters differ");
        let words = words(&self.note);
        for flag in FLAGS {
            let counted = words
                .windows(4)
                .find(|w| w[1].starts_with("character") && w[2..] == ["flagged", flag]);
            let wanted = counted.map_or(Ok(0), |words| words[0].parse())?;
            let found = characters.iter().filter(|(_, flags)| flags.contains(&flag)).count();
            ensure!(found == wanted, "{found} characters are flagged {flag}, not {wanted}");
        }
        Ok(())
    }

    /// Checks what the note of a `differs` row says that a 16550 must show.
    fn check_note(&self, characters: &[Character]) -> Result<()> {
        let note = &self.note;
        let is_hex = |word: &&str| {
            word.len() == self.digits() && word.bytes().all(|b| b.is_ascii_hexdigit())
        };
        let after = |phrase| note.split_once(phrase).map(|(_, rest)| words(rest));
        let number_after = |phrase| after(phrase)?.first()?.parse::<usize>().ok();
        let mut values: Vec<_> = characters.iter().map(|(value, _)| value.as_str()).collect();
        let flagged = characters.iter().filter(|(_, flags)| !flags.is_empty());
        let flagged: Vec<_> = flagged.map(|(value, _)| value.as_str()).collect();

        if let Some(near) = number_after("flags framing near character ") {
            let mut nearby = characters.iter().skip(near.saturating_sub(10)).take(20);
            ensure!(nearby.any(|(_, flags)| flags == &["framing"]), "no framing error near {near}");
        }
        if let Some(count) = number_after("the last ") {
            if note.contains("plus a break") && characters.last().is_some_and(|c| c.1 == ["break"])
            {
                values.pop();
            }
            let expected = words(&self.expected);
            let tail = &expected[expected.len().saturating_sub(count)..];
            ensure!(values.ends_with(tail), "the last {count} characters differ");
        } else if let Some(rest) = after("shows 1 character, ") {
            let mut allowed = rest.into_iter().take_while(|word| is_hex(word) || *word == "or");
            ensure!(allowed.any(|value| values == [value]), "it shows {values:?}");
            ensure!(flagged.is_empty() || !note.contains("no flag"), "it has a flag");
        } else if let Some(rest) = after("shows ").filter(|rest| rest.first().is_some_and(is_hex)) {
            let (wanted, rest) = rest.split_at(rest.iter().take_while(|word| is_hex(word)).count());
            ensure!(values == wanted, "it shows {values:?}");
            let named: Vec<_> = rest.iter().copied().filter(is_hex).collect();
            ensure!(flagged == named, "{flagged:?} are flagged, not {named:?}");
            let mut flags = characters.iter().flat_map(|(_, flags)| flags);
            ensure!(flags.all(|flag| rest.contains(flag)), "a character has another flag");
        } else {
            bail!("cannot tell from the note what to check: {note}");
        }
        Ok(())
    }
}

fn characters(json: &str, digits: usize) -> Result<Vec<Character>> {
    let document: Value = serde_json::from_str(json).context("the output is no JSON")?;
    let character = |entry: &Value| {
        let value = entry["value"].as_u64().context("a character has no value")?;
        let errors = FLAGS.into_iter().filter(|flag| entry[format!("{flag}_error")] == true);
        let flags = if entry["break"] == true { vec!["break"] } else { errors.collect() };
        Ok((format!("{value:0digits$x}"), flags))
    };
    document["characters"].as_array().context("no characters")?.iter().map(character).collect()
}

fn words(text: &str) -> Vec<&str> {
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect()
}
