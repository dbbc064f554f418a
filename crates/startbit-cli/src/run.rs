//! `startbit run`.

mod outputs;

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use startbit_sim::script::{Diagnostic, Event, Mistakes, Script};
use startbit_sim::trace::{Sink, Text};
use walkdir::WalkDir;

use self::outputs::{OutputArgs, cannot_write};
use crate::console::{Console, TROUBLE, printable, say};

/// Run scripts that drive chips and check what they do
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Exit status: 0 if all passed, 1 if a check failed or a warning was denied, 2 if a script has a
mistake, or a file cannot be read or written.

Examples:
  startbit run examples/overrun.uart
  startbit run --trace examples/lost-thre.uart
  startbit run --svg run.svg --vcd run.vcd examples/overrun.uart
  startbit run --deny-warnings tests

A script:
  chip u 16550a
  setup u 12 8N1
  send u \"A\"
  wait 1 char
  expect u LSR 0x61
  read u RBR")]
pub(crate) struct Args {
    /// Scripts, or folders to search for .uart files; - is standard input
    #[arg(required = true, value_name = "FILE|FOLDER")]
    paths: Vec<PathBuf>,

    /// Fail a script that gives a warning
    #[arg(long)]
    deny_warnings: bool,

    /// Save and restore every chip after every command, which should change nothing
    #[arg(long)]
    check_snapshots: bool,

    /// Print each access and event, with its time and meaning
    #[arg(long)]
    trace: bool,

    #[command(flatten)]
    outputs: OutputArgs,
}

/// How a file fared. The value is the exit status that it calls for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
enum Verdict {
    Passed = 0,
    Failed = 1,
    Unusable = TROUBLE,
}

pub(crate) fn run(args: &Args) -> ExitCode {
    let mut console = Console::default();
    let scripts: Vec<_> = args.paths.iter().flat_map(|path| scripts_in(path)).collect();
    if let Err(problem) = args.outputs.check(&scripts) {
        return console.finish(give_up(problem) as u8);
    }
    let mut verdicts = Vec::new();
    for found in scripts {
        verdicts.push(match found.and_then(|path| Ok((read(&path)?, path))) {
            Ok((bytes, path)) => run_script(&printable(&path), &bytes, args, &mut console),
            Err(problem) => give_up(problem),
        });
    }
    let passed = verdicts.iter().filter(|&&verdict| verdict == Verdict::Passed).count();
    console.print(format_args!("{passed} passed, {} failed", verdicts.len() - passed));
    console.finish(verdicts.into_iter().max().unwrap_or(Verdict::Passed) as u8)
}

fn give_up(problem: String) -> Verdict {
    let title = Level::ERROR.primary_title(problem);
    say(Renderer::styled().render(&[annotate_snippets::Group::with_title(title)]));
    Verdict::Unusable
}

fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub(crate) fn is_script(path: &Path) -> bool {
    path.extension().is_some_and(|end| end.eq_ignore_ascii_case("uart"))
}

/// `path` itself, or the scripts below it in the order of their names.
pub(crate) fn scripts_in(path: &Path) -> Vec<Result<PathBuf, String>> {
    if is_stdin(path) || !path.is_dir() {
        return vec![Ok(path.to_owned())];
    }
    // Editors and archivers leave hidden companions, such as `._a.uart`, that are no scripts.
    let is_hidden = |entry: &walkdir::DirEntry| {
        entry.depth() > 0 && entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let entries =
        WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(|entry| !is_hidden(entry));
    let found: Vec<_> = entries
        .filter_map(|entry| match entry {
            Ok(entry) => {
                (is_script(entry.path()) && !entry.path().is_dir()).then(|| Ok(entry.into_path()))
            }
            Err(error) => {
                Some(Err(cannot_read(error.path().unwrap_or(path).to_owned(), error.into())))
            }
        })
        .collect();
    if found.is_empty() {
        return vec![Err(format!("{}: this folder has no .uart files", printable(path)))];
    }
    found
}

/// Reads just enough past the limit for the parser to refuse the file.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    let mut take =
        |from: &mut dyn Read| from.take(Script::MAX_SIZE as u64 + 1).read_to_end(&mut bytes);
    match is_stdin(path) {
        true => take(&mut io::stdin()),
        false => File::open(path).and_then(|mut file| take(&mut file)),
    }
    .map_err(|error| cannot_read(path.to_owned(), error))?;
    Ok(bytes)
}

fn cannot_read(path: PathBuf, error: io::Error) -> String {
    format!("{}: cannot be read: {error}", printable(&path))
}

fn run_script(name: &str, bytes: &[u8], args: &Args, console: &mut Console) -> Verdict {
    let script = match Script::parse(bytes) {
        Ok(script) => script.check_snapshots(args.check_snapshots),
        Err(mistakes) => return reject(name, &mistakes),
    };
    // Only now, so that a script that does not parse spoils no earlier file.
    let mut outputs = match args.outputs.create() {
        Ok(outputs) => outputs,
        Err(problem) => return give_up(problem),
    };
    let mut text = Text::new(io::stdout());
    let mut sinks: Vec<_> =
        outputs.iter_mut().map(|file| &mut *file.sink as &mut dyn Sink).collect();
    sinks.extend(args.trace.then_some(&mut text as &mut dyn Sink));
    let outcome = script.run_traced(&mut sinks, |event| match event {
        Event::Read { line, value, .. } => console.print(format_args!("{name}:{line}: {value}")),
        Event::Warning { line, chip, warning, .. } => {
            say(format_args!("{name}:{line}: warning: {chip} {warning}"))
        }
        Event::Failed(failure) => console.print(render("failed", name, &failure)),
        _ => {}
    });
    let outcome = match outcome {
        Ok(outcome) => outcome,
        Err(mistakes) => return reject(name, &mistakes),
    };

    let denied = args.deny_warnings && outcome.warning_count() > 0;
    let mut verdict = if outcome.passed() && !denied { Verdict::Passed } else { Verdict::Failed };
    let error_of = |sink| outcome.sink_errors().find(|&(index, _)| index == sink).map(|(_, e)| e);
    if let Some(error) = error_of(outputs.len())
        && error.kind() != io::ErrorKind::BrokenPipe
    {
        verdict = give_up(format!("{name}: the trace is not whole: {error}"));
    }
    for (sink, output) in outputs.iter().enumerate() {
        if let Some(error) = error_of(sink) {
            verdict = give_up(cannot_write(output.path, error));
        }
    }
    verdict
}

fn reject(name: &str, mistakes: &Mistakes) -> Verdict {
    mistakes.iter().for_each(|mistake| say(render("error", name, mistake)));
    Verdict::Unusable
}

pub(crate) fn render(kind: &str, name: &str, diagnostic: &Diagnostic) -> String {
    let snippet = Snippet::source(diagnostic.text())
        .path(name)
        .line_start(diagnostic.line())
        .annotation(AnnotationKind::Primary.span(diagnostic.span()));
    let notes = diagnostic.notes().map(|note| Level::NOTE.no_name().message(note));
    let title = Level::ERROR.with_name(kind).primary_title(diagnostic.message());
    Renderer::styled().render(&[title.element(snippet).elements(notes)]) + "\n"
}
