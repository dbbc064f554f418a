//! From lines to commands, with every check that needs no running chip.

use std::collections::HashMap;

use startbit::{Config, Hertz, Model, Quirks, Uart};

use super::command::{Action, Command, Period, Statement, Unit, after_wait, check_width};
use super::diagnostic::{Mistakes, Remark, Span};
use super::lexer::{Token, Tokens};
use super::source::Source;
use super::words::{self, one_of};
use super::{MAX_CHIPS, MAX_VALUES};
use crate::world::{ChipId, Faults, Time};

const MAX_MISTAKES: usize = 20;

/// The width of the data bus.
const BUS_BITS: u8 = 8;

/// The most data bits in a character.
const LINE_BITS: u8 = 9;

type Rule = fn(&mut Parser, &mut Cursor<'_>) -> Result<Command, Remark>;

/// Each command's name, its parser, and how it is written.
const COMMANDS: &[(&str, (Rule, &str))] = &[
    ("chip", (Parser::chip, "chip U MODEL [clock=HZ] [pacing=real|instant] [without=QUIRK]")),
    ("setup", (Parser::setup, "setup U DIVISOR FORMAT")),
    ("write", (Parser::write, "write U REG VALUES")),
    ("read", (Parser::read, "read U REG")),
    ("expect", (Parser::expect, "expect U REG VALUES [mask M]")),
    ("expect-not", (Parser::expect_not, "expect-not U REG VALUE [mask M]")),
    ("set", (Parser::set, "set U CTS|DSR|DCD|RI on|off, or set U RX mark|space")),
    ("expect-pin", (Parser::expect_pin, "expect-pin U PIN STATE")),
    ("send", (Parser::send, "send U VALUES [baud=N] [format=F] [bad-parity] [bad-stop]")),
    ("expect-sent", (Parser::expect_sent, "expect-sent U VALUES|nothing")),
    ("connect", (Parser::connect, "connect U V null-modem")),
    ("wait", (Parser::wait, "wait N ns|us|ms|s|clocks|bits|chars [U]")),
    ("reset", (Parser::reset, "reset U")),
];

pub(super) fn parse(source: &Source) -> Result<Vec<Statement>, Mistakes> {
    let mut parser = Parser::default();
    let (mut statements, mut mistakes) = (Vec::new(), Vec::new());
    for line in source.lines() {
        match parser.line(line.text) {
            Ok(None) => {}
            Ok(Some((span, command))) => {
                statements.push(Statement { place: line.place, span, command });
            }
            Err(remark) => mistakes.push(source.diagnose(line.place, remark)),
        }
        if mistakes.len() == MAX_MISTAKES || parser.values > MAX_VALUES {
            break;
        }
    }
    if mistakes.is_empty() { Ok(statements) } else { Err(Mistakes(mistakes)) }
}

/// The rest of a line, and the part of it that a failure would be about.
struct Cursor<'a> {
    tokens: Tokens<'a>,
    subject: Span,
}

impl<'a> Cursor<'a> {
    fn expect(&mut self, what: &str) -> Result<Token<'a>, Remark> {
        self.tokens.expect(what)
    }

    fn one_of<T: Copy>(&mut self, table: &[(&str, T)]) -> Result<T, Remark> {
        let token = self.expect(&words::list(table))?;
        self.subject = token.span();
        one_of(token, table)
    }

    fn register(&mut self) -> Result<u8, Remark> {
        words::register(self.expect("a register")?)
    }

    /// An optional `mask M`.
    fn mask(&mut self) -> Result<u8, Remark> {
        if self.tokens.next_if(|token| token.is("mask"))?.is_none() {
            return Ok(u8::MAX);
        }
        let token = self.expect("a mask")?;
        Ok(check_width(words::number(token)?, BUS_BITS, &token.span())? as u8)
    }

    /// The next `KEY=VALUE`, or a word alone, which has no value. No key may come twice.
    fn option(
        &mut self,
        seen: &mut Vec<String>,
    ) -> Result<Option<(Token<'a>, Option<Token<'a>>)>, Remark> {
        let Some(token) = self.tokens.next()? else { return Ok(None) };
        let (key, value) =
            token.split("=").map_or((token, None), |(key, value)| (key, Some(value)));
        let name = key.text.to_ascii_lowercase();
        if seen.contains(&name) {
            return Err(key.mistake(format!("{} is given twice", key.quoted())));
        }
        seen.push(name);
        Ok(Some((key, value)))
    }
}

struct Declared {
    clock: Hertz,
    connected: bool,
}

#[derive(Default)]
struct Parser {
    names: HashMap<String, ChipId>,
    chips: Vec<Declared>,
    /// How many values there have been.
    values: usize,
    /// The least time that the waits so far can take.
    elapsed: Time,
}

impl Parser {
    fn line(&mut self, text: &str) -> Result<Option<(Span, Command)>, Remark> {
        let mut tokens = Tokens::new(text);
        let Some(name) = tokens.next()? else { return Ok(None) };
        let (rule, usage) = one_of(name, COMMANDS).map_err(|_| {
            name.is_not("a command").note(format!("a command is {}", words::list(COMMANDS)))
        })?;
        let mut cursor = Cursor { tokens, subject: name.span() };
        let command = rule(self, &mut cursor).and_then(|command| {
            cursor.tokens.finish()?;
            Ok(command)
        });
        command
            .map(|command| Some((cursor.subject, command)))
            .map_err(|remark| remark.note(format!("usage: {usage}")))
    }

    fn chip(&mut self, line: &mut Cursor<'_>) -> Result<Command, Remark> {
        // The name comes first, so that a mistake later in this line causes no others.
        let id = self.declare(line.expect("a name for the chip")?)?;
        let name = line.expect("a model")?;
        let mut model: Model =
            name.text.parse().map_err(|cause| name.is_not("a model").note(format!("{cause}")))?;
        let (mut clock, mut pacing) = (Config::DEFAULT_CLOCK, Default::default());
        let mut seen = Vec::new();
        while let Some(option) = line.option(&mut seen)? {
            match option {
                (key, Some(value)) if key.is("clock") => {
                    clock = Hertz::new(words::number(value)?);
                    Uart::new(Config::new(model).clock(clock))
                        .map_err(|cause| value.mistake(cause.to_string()))?;
                }
                (key, Some(value)) if key.is("pacing") => pacing = one_of(value, words::PACINGS)?,
                (key, Some(value)) if key.is("without") => {
                    model = model.without_quirks(quirks(value)?);
                }
                (key, _) => return Err(key.is_not("clock=, pacing= or without=")),
            }
        }
        self.chips[id.0].clock = clock;
        Ok(Command::Chip(Box::new(Config::new(model).clock(clock).pacing(pacing).connected(false))))
    }

    fn declare(&mut self, name: Token<'_>) -> Result<ChipId, Remark> {
        if !name.text.chars().all(|c| c.is_alphanumeric() || "_-".contains(c)) {
            return Err(name.is_not("a name of letters, digits, `_` and `-`"));
        }
        if self.chips.len() == MAX_CHIPS {
            return Err(name.mistake(format!("a script may have at most {MAX_CHIPS} chips")));
        }
        let id = ChipId(self.chips.len());
        if *self.names.entry(name.text.to_lowercase()).or_insert(id) != id {
            return Err(name.mistake(format!("there is already a chip called {}", name.quoted())));
        }
        self.chips.push(Declared { clock: Config::DEFAULT_CLOCK, connected: false });
        Ok(id)
    }

    fn find(&self, name: Token<'_>) -> Result<ChipId, Remark> {
        let id = self.names.get(&name.text.to_lowercase()).copied();
        id.ok_or_else(|| {
            name.mistake(format!("no `chip` line above this one names {}", name.quoted()))
        })
    }

    fn target(&self, line: &mut Cursor<'_>) -> Result<ChipId, Remark> {
        self.find(line.expect("a chip's name")?)
    }

    fn setup(&mut self, line: &mut Cursor<'_>) -> Result<Command, Remark> {
        let chip = self.target(line)?;
        let divisor =
            words::number_up_to(line.expect("a divisor")?, u16::MAX.into(), "the largest divisor")?;
        let token = line.expect("a format such as 8N1")?;
        let format = words::format(token)?;
        let lcr = format.line_control().ok_or_else(|| {
            token
                .mistake(format!("no value of LCR selects {format}"))
                .note("LCR offers 5 data bits with 1 or 1.5 stop bits, and 6 to 8 with 1 or 2")
        })?;
        Ok(Command::On(chip, Action::Setup { divisor: divisor as u16, lcr: lcr.bits() }))
    }

    fn write(&mut self, line: &mut Cursor<'_>) -> Result<Command, Remark> {
        let (chip, offset) = (self.target(line)?, line.register()?);
        Ok(Command::On(chip, Action::Write { offset, values: self.values(line, BUS_BITS)? }))
    }

    fn read(&mut self, line: &mut Cursor<'_>) -> Result<Command, Remark> {
        Ok(Command::On(self.target(line)?, Action::Read { offset: line.register()? }))
    }

    fn expect(&mut self, line: &mut Cursor<'_>) -> Result<Command, Remark> {
        let (chip, offset) = (self.target(line)?, line.register()?);
        let values = self.values(line, BUS_BITS)?;
        Ok(Command::On(chip, Action::Expect { offset, values, mask: line.mask()? }))
    }

    fn expect_not(&mut self, line: &mut Cursor<'_>) -> Result<Command, Remark> {
        let (chip, offset) = (self.target(line)?, line.register()?);
        let [value] = self.values(line, BUS_BITS)?[..] else {
            return Err(Remark::new(line.subject.clone(), "expect-not takes one value"));
        };
        Ok(Command::On(chip, Action::ExpectNot { offset, value: value as u8, mask: line.mask()? }))
    }

    fn set(&mut self, line: &mut Cursor<'_>) -> Result<Command, Remark> {
        let chip = self.target(line)?;
        let action = match line.one_of(words::INPUTS)? {
            Some(input) => Action::SetInput(input, line.one_of(words::SWITCH)?),
            None => Action::SetRx(line.one_of(words::LEVELS)?),
        };
        Ok(Command::On(chip, action))
    }

    fn expect_pin(&mut self, line: &mut Cursor<'_>) -> Result<Command, Remark> {
        let (chip, pin) = (self.target(line)?, line.one_of(words::PINS)?);
        Ok(Command::On(chip, Action::ExpectPin(pin, line.one_of(words::states_of(pin))?)))
    }

    fn send(&mut self, line: &mut Cursor<'_>) -> Result<Command, Remark> {
        let chip = self.target(line)?;
        let values = self.values(line, LINE_BITS)?;
        let (mut baud, mut format, mut faults) = (None, None, Faults::default());
        let mut seen = Vec::new();
        while let Some(option) = line.option(&mut seen)? {
            match option {
                (key, Some(value)) if key.is("baud") => baud = Some(words::baud(value)?),
                (key, Some(value)) if key.is("format") => format = Some(words::format(value)?),
                (key, None) if key.is("bad-parity") => faults.bad_parity = true,
                (key, None) if key.is("bad-stop") => faults.bad_stop = true,
                (key, _) => return Err(key.is_not("baud=, format=, bad-parity or bad-stop")),
            }
        }
        let widest = values.iter().copied().max().unwrap_or_default();
        check_width(
            widest.into(),
            format.map_or(BUS_BITS, |format| format.data_bits()),
            &line.subject,
        )?;
        Ok(Command::On(chip, Action::Send { values, baud, format, faults }))
    }

    fn expect_sent(&mut self, line: &mut Cursor<'_>) -> Result<Command, Remark> {
        let chip = self.target(line)?;
        let values = match line.tokens.next_if(|token| token.is("nothing"))? {
            Some(nothing) => {
                line.subject = nothing.span();
                Vec::new()
            }
            None => self.values(line, LINE_BITS)?,
        };
        Ok(Command::On(chip, Action::ExpectSent(values)))
    }

    fn connect(&mut self, line: &mut Cursor<'_>) -> Result<Command, Remark> {
        let mut chips = [ChipId(0); 2];
        for chip in &mut chips {
            let name = line.expect("a chip's name")?;
            *chip = self.find(name)?;
            if std::mem::replace(&mut self.chips[chip.0].connected, true) {
                return Err(name.mistake(format!("{} is already on a cable", name.quoted())));
            }
        }
        line.one_of(&[("null-modem", ())])?;
        Ok(Command::Connect(chips))
    }

    fn wait(&mut self, line: &mut Cursor<'_>) -> Result<Command, Remark> {
        let number = line.expect("a number")?;
        let amount = words::decimal(number)?;
        let word = line.expect("a unit")?;
        let unit = words::unit(word)?;
        line.subject = number.span().start..word.span().end;
        let named = line.tokens.next()?.map(|name| self.find(name)).transpose()?;
        let chip = named.or((!self.chips.is_empty()).then_some(ChipId(0)));
        let (unit, shortest) = match (unit, chip.map(|id| (id, self.chips[id.0].clock.into()))) {
            (Unit::Fixed(rate), _) | (Unit::Clocks, Some((_, rate))) => (Period::Fixed(rate), rate),
            (Unit::Bits, Some((id, clock))) => (Period::Bits(id), clock),
            (Unit::Chars, Some((id, clock))) => (Period::Chars(id), clock),
            (_, None) => return Err(word.mistake("this unit needs a `chip` line above it")),
        };
        self.elapsed = after_wait(self.elapsed, shortest.time_for(amount), &line.subject)?;
        Ok(Command::Wait { amount, unit })
    }

    fn reset(&mut self, line: &mut Cursor<'_>) -> Result<Command, Remark> {
        Ok(Command::On(self.target(line)?, Action::Reset))
    }

    /// One or more numbers, ranges and strings, written out. They become the line's subject.
    fn values(&mut self, line: &mut Cursor<'_>, bits: u8) -> Result<Vec<u16>, Remark> {
        let is_value =
            |token: &Token<'_>| !token.text.starts_with(|c: char| c.is_ascii_alphabetic());
        let first = line.expect("a value")?;
        let (mut values, mut next) = (Vec::new(), Some(first));
        while let Some(token) = next {
            append_values(token, bits, &mut values)?;
            if self.values + values.len() > MAX_VALUES {
                self.values += values.len();
                return Err(token.mistake(format!("a script may have at most {MAX_VALUES} values")));
            }
            next = line.tokens.next_if(is_value)?;
        }
        line.subject = first.span().start..line.tokens.position();
        if values.is_empty() {
            return Err(Remark::new(line.subject.clone(), "an empty string is no value"));
        }
        self.values += values.len();
        Ok(values)
    }
}

fn append_values(token: Token<'_>, bits: u8, values: &mut Vec<u16>) -> Result<(), Remark> {
    let number = |token: Token<'_>| check_width(words::number(token)?, bits, &token.span());
    if token.is_string() {
        values.extend(token.string_bytes()?.into_iter().map(u16::from));
    } else if let Some((first, last)) = token.split("..") {
        let range = number(first)?..=number(last)?;
        if range.is_empty() {
            return Err(token.mistake("this range runs backward"));
        }
        values.extend(range);
    } else {
        values.push(number(token)?);
    }
    Ok(())
}

/// Quirks with commas between them.
fn quirks(mut list: Token<'_>) -> Result<Quirks, Remark> {
    let mut quirks = Quirks::empty();
    while let Some((first, rest)) = list.split(",") {
        quirks |= words::quirk(first)?;
        list = rest;
    }
    Ok(quirks | words::quirk(list)?)
}
