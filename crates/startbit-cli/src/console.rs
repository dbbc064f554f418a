//! Standard output that survives a closed pipe and a full disk.

use std::ffi::OsStr;
use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

/// The exit status for a mistake in the input, or for output that could not be written.
pub(crate) const TROUBLE: u8 = 2;

/// Writes lines, and keeps the first error until the end. The work goes on meanwhile, so that the
/// exit status is right even when nobody reads the output.
#[derive(Debug, Default)]
pub(crate) struct Console {
    error: Option<io::Error>,
}

impl Console {
    pub(crate) fn print(&mut self, line: impl Display) {
        if self.error.is_none() {
            self.error = writeln!(anstream::stdout(), "{line}").err();
        }
    }

    /// Prints clap's help, its version or its complaint, and gives the status that goes with that.
    pub(crate) fn finish_with(mut self, message: &clap::Error) -> ExitCode {
        self.error = message.print().err();
        self.finish(message.exit_code() as u8)
    }

    pub(crate) fn finish(self, status: u8) -> ExitCode {
        self.error.map_or(status.into(), |error| after_failed_output(&error, status))
    }
}

/// A closed pipe is no trouble: its reader, such as `head`, has all that it wants.
pub(crate) fn after_failed_output(error: &io::Error, status: u8) -> ExitCode {
    if error.kind() == ErrorKind::BrokenPipe {
        return status.into();
    }
    say(format_args!("error: cannot write the output: {error}"));
    TROUBLE.into()
}

/// Writes a line to standard error. If that fails, there is nowhere left to say so.
pub(crate) fn say(line: impl Display) {
    let _ = writeln!(anstream::stderr(), "{line}");
}

/// A name without the characters that a terminal would act on.
pub(crate) fn printable(name: impl AsRef<OsStr>) -> String {
    name.as_ref().to_string_lossy().replace(char::is_control, "\u{FFFD}")
}
