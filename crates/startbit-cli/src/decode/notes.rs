//! What the command says on standard error.

use std::io::{self, IsTerminal};

use startbit_capture::{Confidence, Decoder, Error, ErrorKind, Settings, TimeUnit};

use super::output::Output;
use super::tally::{Tally, counted};
use super::{Args, NO_UNIT};
use crate::console::{printable, say};

/// Says whatever was chosen on the user's behalf.
pub fn announce(decoder: &Decoder, args: &Args) {
    let lines = decoder.lines();
    if decoder.may_be_in_milliseconds() && args.baud.is_none() {
        say(format_args!("note: {NO_UNIT}"));
    }
    if lines[0].settings().time_unit() == TimeUnit::Samples {
        say(format_args!(
            "note: the file has no sample rate, so the bit length is measured{} and times are in \
             samples; --sample-rate gives seconds",
            if args.baud.is_some() { ", not taken from --baud," } else { "" }
        ));
    }
    for line in lines {
        let settings = line.settings();
        let as_asked = line.confidence() == Confidence::Given
            && args.channel.iter().any(|name| name == settings.channel())
            && args.threshold == settings.threshold();
        if !as_asked {
            say(format_args!("decoding {settings}"));
        }
        for alternative in line.alternatives().iter().filter(|other| other.is_irda() == args.irda) {
            say(format_args!("  also fits: {alternative}"));
        }
        if line.confidence() == Confidence::Doubtful {
            say(format_args!(
                "note: this is a guess: \"{}\" says too little, or much of it does not fit",
                settings.channel()
            ));
        }
        if let Some(rival) = line.rival() {
            let flags = flags(rival);
            say(format_args!("note: {rival} is nearly as likely, and reads differently: {flags}"));
        }
    }
    let nine_bits = lines.iter().any(|line| line.settings().format().data_bits() > 8);
    if args.output == Output::Raw && nine_bits && !io::stdout().is_terminal() {
        say("note: each nine-bit character is two bytes, the low one first");
    }
}

/// The flags that give these settings, as a shell takes them.
fn flags(settings: &Settings) -> String {
    let channel = shlex::try_quote(settings.channel()).unwrap_or_default();
    let joint = if settings.channel().starts_with('-') { '=' } else { ' ' };
    let rate = match settings.baud() {
        Some(baud) => format!("--baud {baud}"),
        None => format!("--sample-rate {:.4} --baud 1", settings.bit_time()),
    };
    let invert = if settings.is_inverted() { " --invert" } else { "" };
    let irda = if settings.is_irda() { " --irda" } else { "" };
    format!("--channel{joint}{channel} {rate} --format {}{invert}{irda}", settings.format())
}

/// Names the file and the cause, and then the way out if there is one.
pub fn report(error: &Error, tally: &Tally, args: &Args) {
    let file = if args.file.as_os_str() == "-" {
        "standard input".to_owned()
    } else {
        printable(&args.file)
    };
    say(format_args!("error: {file}: {error}"));
    if tally.suspect > 0 {
        let count = counted(tally.suspect, "character");
        say(format_args!("note: the last {count} came from that member, and may be wrong"));
    }
    match error.kind() {
        ErrorKind::Pulses => error.nearest().into_iter().for_each(|irda| suggest_irda(irda, args)),
        ErrorKind::Corrupt if !args.salvage => {
            say("note: --salvage decodes all of that member, right or wrong");
        }
        ErrorKind::Undetected => {
            let nearest = error.nearest().map(|nearest| format!(", such as {}", flags(nearest)));
            let nearest = nearest.unwrap_or_default();
            say(format_args!("note: --channel and --baud together force a decoding{nearest}"));
        }
        _ => {}
    }
}

/// Names the flags for a line that looks like IrDA.
pub fn suggest_irda(settings: &Settings, args: &Args) {
    let polarity = match (settings.is_inverted(), args.invert) {
        (true, _) => " --invert",
        (false, true) => " without --invert",
        (false, false) => "",
    };
    say(format_args!("note: this looks like {settings}; try --irda{polarity}"));
}

/// Points at the settings that were given, if the outcome suggests that one is wrong.
pub fn question(tally: &Tally, args: &Args) {
    let symptom = match tally.characters {
        0 => "nothing was received",
        count if 4 * tally.framing >= count || tally.breaks == count => {
            "many stop bits are missing"
        }
        _ => return,
    };
    let given = [
        (!args.channel.is_empty() && tally.characters == 0, "--channel"),
        (args.baud.is_some(), "--baud"),
        (args.format.is_some(), "--format"),
        (args.irda, "--irda"),
        (args.invert, "--invert"),
        (args.no_invert, "--no-invert"),
        (args.threshold.is_some(), "--threshold"),
    ];
    let flags: Vec<_> = given.iter().filter(|(given, _)| *given).map(|(_, flag)| *flag).collect();
    if !flags.is_empty() {
        let flags = flags.join(", ");
        say(format_args!("note: {symptom}; leave out {flags} to have the settings detected"));
    }
}
