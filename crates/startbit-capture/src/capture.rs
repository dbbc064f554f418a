//! An open file, of whichever kind.

use std::fs::{self, File};
use std::io::{Read, Seek};
use std::path::Path;

use crate::channel::Channel;
use crate::source::{Input, Source, Timebase};
use crate::text::{self, Lines};
use crate::{Decoder, Error, ErrorKind, Options, choice, csv, foreign, sigrok, vcd, wav};

/// A sigrok session, a VCD file, a CSV table or a WAV file, of which only the head has been read.
///
/// The [crate's example](crate) goes on to decode one.
///
/// ```
/// use startbit_capture::Capture;
///
/// let csv = "Time [s],TX,RX\n0.000,1,1\n0.001,0,1\n0.002,1,1\n";
/// let capture = Capture::from_reader(std::io::Cursor::new(csv))?;
/// let names: Vec<_> = capture.channels().iter().map(|channel| channel.name()).collect();
/// assert_eq!(names, ["TX", "RX"]);
/// # Ok::<(), startbit_capture::Error>(())
/// ```
#[derive(derive_more::Debug)]
#[debug("Capture {{ channels: {channels:?}, .. }}")]
pub struct Capture {
    pub(crate) source: Box<dyn Source>,
    pub(crate) channels: Vec<Channel>,
    pub(crate) timebase: Timebase,
}

impl Capture {
    /// Opens a file, and tells its kind from its content.
    ///
    /// # Errors
    ///
    /// If it is no regular file, and as for [`from_reader`](Self::from_reader).
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_with(path, |file| file)
    }

    /// Like [`open`](Self::open), but reads through whatever `wrap` puts around the file, such as
    /// a progress bar.
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open).
    pub fn open_with<R: Read + Seek + Send + 'static>(
        path: impl AsRef<Path>,
        wrap: impl FnOnce(File) -> R,
    ) -> Result<Self, Error> {
        let kind = fs::metadata(&path)?.file_type();
        if !kind.is_file() {
            let cause = match kind.is_dir() {
                true => "it is a folder, not a file",
                false => "it is no regular file: save the capture to one first",
            };
            return Err(Error::new(ErrorKind::Unsupported, cause));
        }
        Self::from_reader(wrap(File::open(path)?))
    }

    /// Reads a capture that starts at position 0 of `reader`, which needs no buffering.
    ///
    /// # Errors
    ///
    /// If reading fails, or the head of the capture is of no known kind, damaged or past a limit.
    pub fn from_reader(reader: impl Read + Seek + Send + 'static) -> Result<Self, Error> {
        let capture = open_by_content(Box::new(reader))?;
        if capture.channels.is_empty() {
            return Err(Error::new(ErrorKind::Unsupported, "it has no channels"));
        }
        Ok(capture)
    }

    /// The channels, in the file's order.
    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }

    /// Settles the channel, rate, format and polarity, reading the capture if any is missing.
    ///
    /// # Errors
    ///
    /// If an option is invalid, the channel is not there, or the signal is no serial line.
    pub fn decoder(mut self, options: &Options) -> Result<Decoder, Error> {
        options.check()?;
        if let Some(rate) = options.sample_rate {
            self.timebase = self.timebase.at_rate(rate)?;
        }
        choice::choose(self, options)
    }
}

fn open_by_content(mut input: Box<dyn Input>) -> Result<Capture, Error> {
    let mut head = Vec::new();
    input.rewind()?;
    input.by_ref().take(32).read_to_end(&mut head)?;
    if let Some(cause) = foreign::by_signature(&head) {
        return Err(Error::new(ErrorKind::Unsupported, cause));
    }
    let cause = match &head[..] {
        [] => "the file is empty",
        _ if head.starts_with(sigrok::SIGNATURE) => return sigrok::open(input),
        _ if wav::is_signature(&head) => return wav::open(input),
        _ if !text::is_text(&mut input)? => {
            "it has NUL bytes, so it is binary, or UTF-16 with no byte-order mark: \
             export it as CSV or VCD, or save it as UTF-8"
        }
        _ if is_vcd(&mut input)? => return vcd::open(input),
        _ => return csv::open(input),
    };
    Err(Error::new(ErrorKind::Unsupported, cause))
}

fn is_vcd(input: &mut dyn Input) -> Result<bool, Error> {
    const PROBED_LINES: u64 = 100;
    let mut lines = Lines::new(input)?;
    // What is wrong with a line that cannot be read is for the table reader to report.
    while lines.number() < PROBED_LINES && lines.advance().unwrap_or(false) {
        if vcd::is_declaration(lines.line()) {
            return Ok(true);
        }
    }
    Ok(false)
}
