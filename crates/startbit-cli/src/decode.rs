//! `startbit decode`: its arguments and its messages.

mod input;
mod output;
mod progress;

use std::fmt;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;

use indicatif::ProgressBar;
use startbit::Format;
use startbit_capture::{
    Confidence, Decoder, Error, ErrorKind, Options, Received, Settings, TimeUnit,
};

use self::output::{Output, Printer};
use crate::console::TROUBLE;

const DAMAGED: u8 = 1;

const EXAMPLES: &str = "\
Examples:
  startbit decode boot.sr                         work everything out
  startbit decode boot.sr --channel RX --output raw > boot.log
  startbit decode meter.csv --channel 'Channel 0' --baud 2400 --format 7E1 --invert
  startbit decode sim.vcd --channel dut.uart_tx --output json
  startbit decode bus.sr --format 9N1 --output hex
  startbit decode infrared.sr --irda
  startbit decode scope.sr --threshold 1.65 --output hex
  gunzip -c sim.vcd.gz | startbit decode -

Exit status: 0 if the whole file was decoded, 1 if damage stopped it after some characters,
2 if nothing could be decoded or written.";

/// Show what a UART would have received from a recorded line
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A sigrok session (.sr), a VCD file, or a CSV export from sigrok or Saleae Logic; - is standard input
    file: PathBuf,

    /// The channel to decode [default: the one most like a serial line]
    #[arg(long, value_name = "NAME")]
    channel: Option<String>,

    /// The rate in bits a second [default: detected]
    #[arg(long, value_name = "N", value_parser = positive, allow_negative_numbers = true)]
    baud: Option<f64>,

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

    /// Samples a second, for a file that does not say
    #[arg(long, value_name = "HZ", value_parser = positive, allow_negative_numbers = true)]
    sample_rate: Option<f64>,

    /// Decode all of a part of a .sr file that fails its checksum
    #[arg(long)]
    salvage: bool,

    /// What to print
    #[arg(long, value_enum, default_value_t = Output::Text)]
    output: Output,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|number: &f64| number.is_finite() && *number > 0.0);
    number.ok_or("expected a number above 0, such as 115200 or 2e6")
}

impl Args {
    fn options(&self) -> Options {
        fn with<T>(options: Options, value: Option<T>, set: fn(Options, T) -> Options) -> Options {
            value.into_iter().fold(options, set)
        }
        let inverted = (self.invert || self.no_invert).then_some(self.invert);
        let options = Options::new().irda(self.irda).salvage(self.salvage);
        let options = with(options, self.channel.clone(), Options::channel);
        let options = with(options, self.baud, Options::baud);
        let options = with(options, self.format, Options::format);
        let options = with(options, inverted, Options::inverted);
        let options = with(options, self.threshold, Options::threshold);
        with(options, self.sample_rate, Options::sample_rate)
    }

    /// Points at the settings that were given, if the outcome suggests that one is wrong.
    fn question(&self, tally: &Tally) {
        let symptom = match tally.characters {
            0 => "nothing was received",
            count if 4 * tally.framing >= count || tally.breaks == count => {
                "many stop bits are missing"
            }
            _ => return,
        };
        let given = [
            (self.channel.is_some() && tally.characters == 0, "--channel"),
            (self.baud.is_some(), "--baud"),
            (self.format.is_some(), "--format"),
            (self.irda, "--irda"),
            (self.invert, "--invert"),
            (self.no_invert, "--no-invert"),
            (self.threshold.is_some(), "--threshold"),
        ];
        let flags: Vec<_> =
            given.iter().filter(|(given, _)| *given).map(|(_, flag)| *flag).collect();
        if !flags.is_empty() {
            let flags = flags.join(", ");
            say(format_args!("note: {symptom}; leave out {flags} to have the settings detected"));
        }
    }

    fn report(&self, error: &Error) {
        let file = match &*self.file.to_string_lossy() {
            "-" => "standard input".to_owned(),
            name => name.replace(char::is_control, "\u{fffd}"),
        };
        say(format_args!("error: {file}: {error}"));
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
            args.report(&error);
            if error.kind() == ErrorKind::Pulses {
                say(format_args!("note: --irda decodes them"));
            }
            return ExitCode::from(TROUBLE);
        }
    };
    bar.suspend(|| announce(&decoder, args));

    let irda =
        decoder.alternatives().first().filter(|other| other.is_irda() && !args.irda).cloned();
    let printed = print(decoder, args.output, &bar);
    bar.finish_and_clear();
    match printed {
        Ok((tally, damage)) => {
            if args.output == Output::Text || tally.is_flagged() || tally.characters == 0 {
                say(format_args!("{tally}"));
            }
            if let Some(settings) = &irda {
                suggest_irda(settings, args);
            }
            let Some(error) = damage else {
                if irda.is_none() {
                    args.question(&tally);
                }
                return ExitCode::SUCCESS;
            };
            args.report(&error);
            if tally.suspect > 0 {
                let count = counted(tally.suspect, "character");
                say(format_args!("note: the last {count} came from that member, and may be wrong"));
            }
            if error.kind() == ErrorKind::Corrupt && !args.salvage {
                say(format_args!("note: --salvage decodes all of that member, right or wrong"));
            }
            ExitCode::from(if tally.characters > 0 { DAMAGED } else { TROUBLE })
        }
        // The reader, such as `head`, has all that it wants.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Err(error) => {
            say(format_args!("error: cannot write the output: {error}"));
            ExitCode::from(TROUBLE)
        }
    }
}

/// Says whatever was chosen on the user's behalf.
fn announce(decoder: &Decoder, args: &Args) {
    let settings = decoder.settings();
    if settings.time_unit() == TimeUnit::Samples {
        say(format_args!(
            "note: the file has no sample rate, so the bit length is measured{} and times are in \
             samples; --sample-rate gives seconds",
            if args.baud.is_some() { ", not taken from --baud," } else { "" }
        ));
    }
    let as_asked = decoder.confidence() == Confidence::Given
        && args.channel.as_deref() == Some(settings.channel())
        && args.threshold == settings.threshold();
    if !as_asked {
        say(format_args!("decoding {settings}"));
    }
    for alternative in decoder.alternatives().iter().filter(|other| other.is_irda() == args.irda) {
        say(format_args!("  also fits: {alternative}"));
    }
    if decoder.confidence() == Confidence::Doubtful {
        say(format_args!("warning: most of the signal does not fit these settings"));
    }
    if args.output == Output::Raw
        && settings.format().data_bits() > 8
        && !io::stdout().is_terminal()
    {
        say(format_args!("note: each nine-bit character is two bytes, the low one first"));
    }
}

/// Names the flags for a line that looks like IrDA.
fn suggest_irda(settings: &Settings, args: &Args) {
    let polarity = match (settings.is_inverted(), args.invert) {
        (true, _) => " --invert",
        (false, true) => " without --invert",
        (false, false) => "",
    };
    say(format_args!("note: this looks like {settings}; try --irda{polarity}"));
}

/// Prints every character, and returns their tally and any damage that ended them.
fn print(
    decoder: Decoder,
    output: Output,
    bar: &ProgressBar,
) -> io::Result<(Tally, Option<Error>)> {
    let terminal = io::stdout().is_terminal();
    if terminal && output == Output::Json {
        bar.finish_and_clear();
    }
    let stdout = BufWriter::new(io::stdout().lock());
    let mut printer = Printer::start(stdout, output, &decoder, terminal)?;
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

/// Writes a line to standard error. If that fails, there is nowhere left to say so.
fn say(message: fmt::Arguments<'_>) {
    let _ = writeln!(io::stderr(), "{message}");
}

#[derive(Default)]
struct Tally {
    characters: u64,
    parity: u64,
    framing: u64,
    breaks: u64,
    suspect: u64,
}

impl Tally {
    fn count(&mut self, character: &Received) {
        self.characters += 1;
        self.suspect += u64::from(character.is_suspect());
        if character.is_break() {
            self.breaks += 1;
        } else {
            self.parity += u64::from(character.has_parity_error());
            self.framing += u64::from(character.has_framing_error());
        }
    }

    fn is_flagged(&self) -> bool {
        self.parity + self.framing + self.breaks > 0
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&counted(self.characters, "character"))?;
        [(self.parity, "parity error"), (self.framing, "framing error"), (self.breaks, "break")]
            .into_iter()
            .filter(|&(count, _)| count > 0)
            .try_for_each(|(count, what)| write!(f, ", {}", counted(count, what)))
    }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
