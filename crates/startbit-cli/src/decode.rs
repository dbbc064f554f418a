//! `startbit decode`: its arguments, and the order of its work.

mod input;
mod notes;
mod output;
mod progress;
mod tally;

use std::io::{self, BufWriter, IsTerminal};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;

use indicatif::ProgressBar;
use startbit::{Baud, Decimal, Format};
use startbit_capture::{Decoder, Error, Options};

use self::output::{Output, Printer};
use self::tally::Tally;
use crate::console::{TROUBLE, after_failed_output, say};

const DAMAGED: u8 = 1;

const NO_UNIT: &str = "the times have no unit, and are read as seconds; if they are milliseconds, \
    the rate is 1000 times higher: head the column \"Time (ms)\"";

const EXAMPLES: &str = "\
Examples:
  startbit decode boot.sr                         work everything out
  startbit decode boot.sr --channel RX --output raw > boot.log
  startbit decode modem.sr --all                  both directions, as one conversation
  startbit decode meter.csv --channel 'Channel 0' --baud 2400 --format 7E1 --invert
  startbit decode sim.vcd --channel dut.uart_tx --output json
  startbit decode bus.sr --format 9N1 --output hex
  startbit decode infrared.sr --irda
  startbit decode scope.sr --threshold 1.65 --output hex
  gunzip -c sim.vcd.gz | startbit decode -

Exit status: 0 if the whole file was decoded, 1 if damage stopped it after some characters,
2 if it holds no serial line, or nothing could be decoded or written.";

/// Show what a UART would have received from a recorded line
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A sigrok session (.sr), a VCD or WAV file, or a logic analyser's or oscilloscope's CSV export; - is standard input
    file: PathBuf,

    /// The channel to decode; repeat it for a conversation [default: the one most like a serial line]
    #[arg(long, value_name = "NAME")]
    channel: Vec<String>,

    /// Decode every channel that looks like a serial line, as one conversation
    #[arg(long, conflicts_with = "channel")]
    all: bool,

    /// The rate in bits a second [default: detected, and followed if it changes]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    baud: Option<Baud>,

    /// Data bits, parity and stop bits, such as 8N1, 7E2 or 9N1 [default: detected]
    #[arg(long)]
    format: Option<Format>,

    /// The line carries IrDA SIR: a short high pulse for each 0 bit
    #[arg(long)]
    irda: bool,

    /// The line idles low, or its IrDA pulses are low [default: detected, unless channel, baud and format are all given]
    #[arg(long, overrides_with = "no_invert")]
    invert: bool,

    /// The line idles high, or its IrDA pulses are high
    #[arg(long, overrides_with = "invert")]
    no_invert: bool,

    /// Where to cut an analog channel [default: midway between its levels]
    #[arg(long, value_name = "VOLTS", allow_negative_numbers = true)]
    threshold: Option<f64>,

    /// Samples a second, as 2e6 or 2MHz, for a file that does not say
    #[arg(long, value_name = "HZ", value_parser = Decimal::from_frequency, allow_negative_numbers = true)]
    sample_rate: Option<Decimal>,

    /// Decode all of a part of a .sr file that fails its checksum
    #[arg(long)]
    salvage: bool,

    /// What to print
    #[arg(long, value_enum, default_value_t = Output::Text)]
    output: Output,
}

impl Args {
    fn options(&self) -> Options {
        fn with<T>(options: Options, value: Option<T>, set: fn(Options, T) -> Options) -> Options {
            value.into_iter().fold(options, set)
        }
        let inverted = (self.invert || self.no_invert).then_some(self.invert);
        let options = Options::new().irda(self.irda).salvage(self.salvage);
        let options =
            if self.all { options.all_channels() } else { options.channels(&self.channel) };
        let options = with(options, self.baud.map(Baud::as_f64), Options::baud);
        let options = with(options, self.format, Options::format);
        let options = with(options, inverted, Options::inverted);
        let options = with(options, self.threshold, Options::threshold);
        with(options, self.sample_rate.map(Decimal::as_f64), Options::sample_rate)
    }
}

/// Decodes the file, with the characters on standard output and all else on standard error.
pub(crate) fn run(args: &Args) -> ExitCode {
    let bar = progress::bar();
    let capture = input::open(&args.file, &bar);
    let decoder = match capture.and_then(|capture| capture.decoder(&args.options())) {
        Ok(decoder) => decoder,
        Err(error) => {
            bar.finish_and_clear();
            notes::report(&error, &Tally::default(), args);
            return ExitCode::from(TROUBLE);
        }
    };
    bar.suspend(|| notes::announce(&decoder, args));

    let mut hints = decoder.lines().iter().filter_map(|line| line.alternatives().first());
    let irda = hints.find(|other| other.is_irda() && !args.irda).cloned();
    let printed = print(decoder, args, &bar);
    bar.finish_and_clear();
    let (tally, damage) = match printed {
        Ok(printed) => printed,
        Err(error) => return after_failed_output(&error, 0),
    };
    if args.output == Output::Text || tally.is_flagged() || tally.characters == 0 {
        say(&tally);
    }
    match &irda {
        Some(settings) => notes::suggest_irda(settings, args),
        None if damage.is_none() => notes::question(&tally, args),
        None => {}
    }
    let Some(error) = damage else { return ExitCode::SUCCESS };
    notes::report(&error, &tally, args);
    ExitCode::from(if tally.characters > 0 { DAMAGED } else { TROUBLE })
}

/// Prints every character, and returns their tally and any damage that ended them.
fn print(decoder: Decoder, args: &Args, bar: &ProgressBar) -> io::Result<(Tally, Option<Error>)> {
    let terminal = io::stdout().is_terminal();
    if terminal && args.output == Output::Json {
        bar.finish_and_clear();
    }
    let (stdout, labelled) =
        (BufWriter::new(io::stdout().lock()), args.all || args.channel.len() > 1);
    let mut printer = Printer::start(stdout, args.output, decoder.lines(), labelled, terminal)?;
    let (mut tally, mut written) = (Tally::default(), Ok(()));
    let outcome = decoder.run(|character| {
        if terminal && tally.characters == 0 {
            // From here on the characters show the progress, and a bar would draw over them.
            bar.finish_and_clear();
        }
        tally.count(&character);
        written = printer.character(&character);
        if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    written?;
    printer.finish(outcome.as_ref().err(), tally.suspect)?;
    Ok((tally, outcome.err()))
}
