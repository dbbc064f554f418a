//! Orders and their replies as text.

use std::time::Duration;

use startbit::Outputs;
use startbit::registers::ModemStatus;

use super::orders::{Action, Reply};
use super::{Control, whole_break};
use crate::end::{Answer, MOST_ENDS, Rs485, Step, TerminalCall, name_of, parse_format};
use crate::error::Error;

const USAGE: [&str; 15] = [
    "unplug",
    "plug",
    "spoil END [COUNT]",
    "drop END [COUNT]",
    "break END [TIME|on|off]",
    "ring END on|off",
    "counters END",
    "dtr END on|off",
    "rts END on|off",
    "lines END",
    "format END FORMAT",
    "drain END",
    "queued END",
    "purge END",
    "rs485 END off|high|low [BEFORE AFTER] [echo]",
];

/// Above real use, and short enough that a slip does not hold the line for good.
const LONGEST_BREAK: Duration = Duration::from_secs(3600);

impl Control {
    /// Obeys one line of the control socket's language, such as `drop a 3`, and returns the words
    /// of the reply.
    ///
    /// # Errors
    ///
    /// If the line is no command, or that fails.
    pub fn command(&self, line: &str) -> Result<String, Error> {
        self.command_while(line, &|| true)
    }

    pub(super) fn command_while(
        &self,
        line: &str,
        is_wanted: &dyn Fn() -> bool,
    ) -> Result<String, Error> {
        let (end, action) = parse(line).map_err(|why| Error::invalid("cannot act", why))?;
        self.ask_while(end, action, is_wanted)
            .map(|reply| describe(&reply).join(" ").to_ascii_lowercase())
    }
}

/// Whether the line is one of the control socket's language.
#[cfg(fuzzing)]
pub fn is_command(line: &str) -> bool {
    parse(line).is_ok()
}

fn parse(line: &str) -> Result<(usize, Action), String> {
    let line = line.to_ascii_lowercase();
    let words: Vec<_> = line.split_whitespace().collect();
    let verb = words.first().copied().unwrap_or_default();
    let verbs = USAGE.map(|usage| usage.split(' ').next().unwrap_or_default());
    let Some(known) = verbs.iter().position(|&known| known == verb) else {
        return Err(format!("`{verb}` is none of {}", verbs.join(", ")));
    };
    let usage = || format!("the command is `{}`", USAGE[known]);
    let (name, rest) = match words[1..] {
        [] if matches!(verb, "plug" | "unplug") => return Ok((0, Action::Plug(verb == "plug"))),
        [] => return Err(usage()),
        [name, ref rest @ ..] => (name, rest),
    };
    let call = |step| Action::Call(vec![step]);
    let action = match (verb, rest) {
        ("spoil", [] | [_]) => Action::Spoil(count(rest)?),
        ("drop", [] | [_]) => Action::Drop(count(rest)?),
        ("break", ["on"]) => Action::Call(vec![Step::Drain, Step::SetBreak(true)]),
        ("break", ["off"]) => call(Step::SetBreak(false)),
        ("break", []) => Action::Call(whole_break(Step::BREAK)),
        ("break", [length]) => Action::Call(whole_break(time(length, LONGEST_BREAK)?)),
        ("ring", [state @ ("on" | "off")]) => Action::Ring(*state == "on"),
        ("counters", []) => Action::Counters,
        ("dtr" | "rts", [state @ ("on" | "off")]) => {
            let off = if verb == "dtr" { Outputs::DTR } else { Outputs::RTS };
            call(Step::SetLines { on: if *state == "on" { off } else { Outputs::empty() }, off })
        }
        ("lines", []) => call(Step::Lines),
        ("format", [format]) => {
            call(Step::Terminal(TerminalCall::SetFormat(parse_format(format)?)))
        }
        ("drain", []) => call(Step::Drain),
        ("queued", []) => call(Step::Queued),
        ("purge", []) => call(Step::FlushOutput),
        ("rs485", ["off"]) => call(Step::SetRs485(None)),
        ("rs485", [level @ ("high" | "low"), rest @ ..]) => {
            let delays = match rest.strip_suffix(&["echo"]).unwrap_or(rest) {
                [] => [Duration::ZERO; 2],
                [before, after] => {
                    [time(before, Rs485::LONGEST_DELAY)?, time(after, Rs485::LONGEST_DELAY)?]
                }
                _ => return Err(usage()),
            };
            let (rts_on_send, hears_itself) = (*level == "high", rest.ends_with(&["echo"]));
            call(Step::SetRs485(Some(Rs485 { rts_on_send, hears_itself, delays })))
        }
        _ => return Err(usage()),
    };
    let end = (0..MOST_ENDS).find(|&end| name_of(end) == name);
    Ok((end.ok_or_else(|| format!("`{name}` is not an end's letter; {}", usage()))?, action))
}

fn count(words: &[&str]) -> Result<u64, String> {
    words.first().map_or(Ok(1), |word| word.parse().map_err(|_| format!("`{word}` is not a count")))
}

fn time(word: &str, most: Duration) -> Result<Duration, String> {
    let time = startbit_sim::duration::parse(word).ok().filter(|&time| time <= most);
    time.ok_or_else(|| format!("`{word}` is not a time such as 5ms, up to {most:?}"))
}

fn describe(reply: &Reply) -> Vec<String> {
    match *reply {
        Reply::Counters(totals) => {
            totals.named().map(|(name, count)| format!("{}={count}", name.replace(' ', "_"))).into()
        }
        Reply::Answer(Answer::Number(number)) => vec![number.to_string()],
        Reply::Answer(Answer::Lines(outputs, inputs)) => {
            let inputs = (inputs - ModemStatus::DELTAS).iter_names().map(|(name, _)| name);
            outputs.iter_names().map(|(name, _)| name).chain(inputs).map(String::from).collect()
        }
        Reply::Answer(_) => Vec::new(),
    }
}
