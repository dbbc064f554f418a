//! Runs the commands and the code of the README and the manual. `CONTRIBUTING.md` has the rules.

use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, path};

use anyhow::{Context, Result, bail, ensure};
use clap::CommandFactory;

use crate::process::root;

/// Run the commands and code blocks of the manual (needs all that `.ci/run` installs)
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The pages [default: README.md, and all in docs/]
    pages: Vec<PathBuf>,
    /// A prefix with bin/startbit and the C libraries [default: one that is built now]
    #[arg(long, value_name = "DIR")]
    prefix: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let built = tempfile::tempdir()?;
    let prefix = path::absolute(args.prefix.as_deref().unwrap_or(built.path()))?;
    if args.prefix.is_none() {
        crate::c::install(&prefix)?;
        fs::create_dir(prefix.join("bin"))?;
        symlink(crate::program::build()?, prefix.join("bin/startbit"))?;
    }
    let mut pages = args.pages.clone();
    if pages.is_empty() {
        pages.push(root().join("README.md"));
        for folder in ["docs", "docs/chips"] {
            pages.extend(fs::read_dir(root().join(folder))?.flatten().map(|entry| entry.path()));
        }
        pages.retain(|page| page.extension().is_some_and(|it| it == "md"));
        pages.sort();
    }
    pages.iter().try_for_each(|page| run_page(page, &prefix))
}

/// A page's blocks share a folder, which begins with a link to `examples`.
fn run_page(page: &Path, prefix: &Path) -> Result<()> {
    let (text, folder) = (fs::read_to_string(page)?, tempfile::tempdir()?);
    symlink(root().join("examples"), folder.path().join("examples"))?;
    let mut lines = text.lines().zip(1..);
    while let Some((info, number)) =
        lines.find_map(|(line, at)| Some((line.strip_prefix("```")?, at)))
    {
        let body = lines.by_ref().map(|(line, _)| line).take_while(|line| *line != "```");
        let body = String::from_iter(body.flat_map(|line| [line, "\n"]));
        let place = format!("{}:{number}", page.strip_prefix(root()).unwrap_or(page).display());
        let shell = Shell { folder: folder.path(), prefix };
        if let Some(outcome) = shell.block(info, &body).context(place.clone())? {
            println!("{place}: {outcome}");
        }
    }
    Ok(())
}

struct Shell<'a> {
    folder: &'a Path,
    prefix: &'a Path,
}

impl Shell<'_> {
    fn block(&self, info: &str, body: &str) -> Result<Option<String>> {
        let (language, tag) = info.split_once(' ').unwrap_or((info, ""));
        match (language, tag.split_once('=')) {
            (_, Some(("file", name))) => fs::write(self.folder.join(name), body)?,
            (_, Some(("by", task))) => {
                let is_known =
                    task == "test" || crate::Task::command().find_subcommand(task).is_some();
                ensure!(is_known, "there is no task {task}");
                return Ok(Some(format!("left to {task}")));
            }
            ("sh", None) => {
                let (is_ok, printed) = self.run(body)?;
                ensure!(is_ok, "it fails:\n{printed}");
            }
            ("console", None) => {
                format!("\n{body}")
                    .split("\n$ ")
                    .skip(1)
                    .try_for_each(|part| self.converse(part))?;
            }
            // Rust is for `cargo test`, and plain text is output.
            _ if language == "text" || language.starts_with("rust") => return Ok(None),
            _ => bail!("nothing runs this block: give it file=NAME or by=TASK"),
        }
        Ok(Some("ok".to_owned()))
    }

    /// A command, and below it all that it prints. `…` stands for any text.
    fn converse(&self, part: &str) -> Result<()> {
        let (command, expected) = part.split_once('\n').unwrap_or((part, ""));
        let (is_ok, printed) = self.run(command)?;
        let words = |text: &str| Vec::from_iter(text.split_whitespace()).join(" ");
        let found = format!("<{}>", words(&printed));
        let find =
            |rest: &'_ str, piece: &str| rest.find(piece.trim()).map(|at| at + piece.trim().len());
        let end = format!("<{}>", words(expected))
            .split('…')
            .try_fold(0, |from, piece| find(&found[from..], piece).map(|length| from + length));
        ensure!(end.is_some() && (is_ok || !expected.is_empty()), "`{command}` prints:\n{printed}");
        Ok(())
    }

    /// Whether it succeeds, and what it prints on both streams.
    fn run(&self, script: &str) -> Result<(bool, String)> {
        // Debian's Python is the one that has pyserial.
        let path = format!("{}/bin:/usr/bin:{}", self.prefix.display(), env::var("PATH")?);
        let log = tempfile::NamedTempFile::new()?;
        let mut bash = Command::new("timeout");
        bash.args(["300", "bash", "-e", "-o", "pipefail", "-c", script]).current_dir(self.folder);
        bash.env("PATH", path).env("CMAKE_PREFIX_PATH", self.prefix);
        bash.env("PKG_CONFIG_PATH", self.prefix.join("lib/pkgconfig"));
        bash.env("LD_LIBRARY_PATH", self.prefix.join("lib"));
        bash.stdin(Stdio::null())
            .stdout(log.as_file().try_clone()?)
            .stderr(log.as_file().try_clone()?);
        Ok((bash.status()?.success(), String::from_utf8_lossy(&fs::read(&log)?).into_owned()))
    }
}
