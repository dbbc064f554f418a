//! From lines to commands, with every check that needs no running chip.

use startbit::{ClockInput, ClockOutput, ClockSignal, Config, Features, Hertz, Instant};

use super::board::Board;
use super::command::{Action, Command, Period, Statement, Unit, after_wait, check_width};
use super::cursor::{BUS_BITS, Cursor};
use super::diagnostic::{Mistakes, Remark, Span};
use super::lexer::{Token, Tokens};
use super::source::Source;
use super::words::{self, one_of};
use super::world::ChipId;
use super::{MAX_LINE, MAX_VALUES};
use crate::net::fault::Damage;
use crate::time::{Rate, Time};
use crate::trace::Chip;

const MAX_MISTAKES: usize = 20;

/// The most data bits in a character.
const LINE_BITS: u8 = 9;

type Rule = fn(&mut Parser, &mut Cursor<'_>) -> Result<Command, Remark>;

/// Each command's name, its parser, and how it is written.
const COMMANDS: &[(&str, (Rule, &str))] = &[
    ("chip", (|parser, line| parser.board.chip(line), "chip U MODEL [KEY=VALUE…]")),
    ("setup", (Parser::setup, "setup U DIVISOR FORMAT")),
    ("write", (Parser::write, "write U REG VALUES")),
    ("read", (Parser::read, "read U REG")),
    ("expect", (Parser::expect, "expect U REG VALUES [mask M]")),
    ("expect-not", (Parser::expect_not, "expect-not U REG VALUE [mask M]")),
    ("set", (Parser::set, "set U CTS|DSR|DCD|RI on|off, or set U RX mark|space")),
    ("expect-pin", (Parser::expect_pin, "expect-pin U PIN STATE")),
    ("send", (Parser::send, "send U VALUES [baud=N] [format=F] [bad-parity] [bad-stop] [irda]")),
    ("expect-sent", (Parser::expect_sent, "expect-sent U VALUES|nothing")),
    (
        "connect",
        (
            |parser, line| parser.board.connect(line),
            "connect U V null-modem, or connect U V… rs485 [enable=PIN] [echo]",
        ),
    ),
    ("expect-collisions", (Parser::expect_collisions, "expect-collisions U N")),
    ("clock", (Parser::clock, "clock U RCLK|DSR|RI|CLKSEL HZ|off")),
    ("expect-clock", (Parser::expect_clock, "expect-clock U BAUDOUT|DTR|TXRDY HZ|off")),
    ("wait", (Parser::wait, "wait N ns|us|ms|s|clocks|bits|chars [U]")),
    ("reset", (Parser::reset, "reset U")),
];

pub(super) fn parse(source: &Source) -> Result<(Vec<Statement>, Vec<Chip>), Mistakes> {
    let mut parser = Parser::default();
    let (mut statements, mut mistakes) = (Vec::new(), Vec::new());
    for line in source.lines() {
        if line.text.len() > MAX_LINE {
            let message = format!("a line may have at most {} MiB", MAX_LINE >> 20);
            mistakes.push(Remark::new(0..0, message).on_line(line.place.number, ""));
            break;
        }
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
    if statements.is_empty() && mistakes.is_empty() {
        mistakes.push(Remark::new(0..0, "this script has no commands").on_line(1, ""));
    }
    if mistakes.is_empty() {
        Ok((statements, parser.board.into_chips()))
    } else {
        Err(Mistakes(mistakes))
    }
}

#[derive(Default)]
struct Parser {
    board: Board,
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
        let mut cursor = Cursor::new(tokens, name.span());
        let with_usage = |remark: Remark| remark.note(format!("usage: {usage}"));
        let command = rule(self, &mut cursor).map_err(with_usage)?;
        cursor.tokens.finish().map_err(with_usage)?;
        Ok(Some((cursor.subject, command)))
    }

    fn target(&self, line: &mut Cursor<'_>) -> Result<ChipId, Remark> {
        self.board.find(line.expect("a chip's name")?)
    }

    fn targets(&self, line: &mut Cursor<'_>) -> Result<Vec<ChipId>, Remark> {
        self.board.select(line.expect("a chip's name")?)
    }

    fn setup(&mut self, line: &mut Cursor<'_>) -> Result<Command, Remark> {
        let chips = self.targets(line)?;
        let divisor =
            words::number_up_to(line.expect("a divisor")?, u16::MAX.into(), "the largest divisor")?;
        let token = line.expect("a format such as 8N1")?;
        let format = words::format(token)?;
        let lcr = format.line_control().ok_or_else(|| {
            token
                .mistake(format!("no value of LCR selects {format}"))
                .note("LCR offers 5 data bits with 1 or 1.5 stop bits, and 6 to 8 with 1 or 2")
        })?;
        Ok(Command::OnEach(chips, Action::Setup { divisor: divisor as u16, lcr: lcr.bits() }))
    }

    fn write(&mut self, line: &mut Cursor<'_>) -> Result<Command, Remark> {
        let (chips, offset) = (self.targets(line)?, line.register()?);
        Ok(Command::OnEach(chips, Action::Write { offset, values: self.values(line, BUS_BITS)? }))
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
        let (mut baud, mut format, mut damage) = (None, None, Damage::default());
        let mut irda = false;
        while let Some(option) = line.option()? {
            match option {
                (key, Some(value)) if key.is("baud") => baud = Some(words::baud(value)?),
                (key, Some(value)) if key.is("format") => format = Some(words::format(value)?),
                (key, None) if key.is("bad-parity") => damage.bad_parity = true,
                (key, None) if key.is("bad-stop") => damage.bad_stop = true,
                (key, None) if key.is("irda") => irda = true,
                (key, _) => return Err(key.is_not("baud=, format=, bad-parity, bad-stop or irda")),
            }
        }
        let own = if self.has(chip, Features::INDEXED) { LINE_BITS } else { BUS_BITS };
        let widest = values.iter().copied().max().unwrap_or_default();
        check_width(widest.into(), format.map_or(own, |format| format.data_bits()), &line.subject)?;
        Ok(Command::On(chip, Action::Send { values, baud, format, damage, irda }))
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

    fn expect_collisions(&mut self, line: &mut Cursor<'_>) -> Result<Command, Remark> {
        let name = line.expect("a chip's name")?;
        let chip = self.board.find(name)?;
        if !self.board.get(chip).on_bus {
            return Err(name.mistake(format!("{} is not on an RS-485 bus", name.quoted())));
        }
        let count = line.expect("a number")?;
        line.subject = count.span();
        Ok(Command::On(chip, Action::ExpectCollisions(words::number(count)?)))
    }

    fn clock(&mut self, line: &mut Cursor<'_>) -> Result<Command, Remark> {
        let (chip, pin) = (self.target(line)?, line.one_of(words::CLOCK_INPUTS)?);
        self.check_clock_pin(chip, pin == ClockInput::Rclk, line)?;
        let token = line.expect("a rate in hertz, or off")?;
        let rate = (!token.is("off")).then(|| words::hertz(token)).transpose()?;
        if rate
            .is_some_and(|rate| rate.get() == 0 || ClockSignal::new(rate, Instant::ZERO).is_none())
        {
            return Err(token
                .mistake(format!("a clock must be from 1 Hz to {}, or off", Config::MAX_CLOCK)));
        }
        Ok(Command::On(chip, Action::SetClock(pin, rate)))
    }

    fn expect_clock(&mut self, line: &mut Cursor<'_>) -> Result<Command, Remark> {
        let (chip, pin) = (self.target(line)?, line.one_of(words::CLOCK_OUTPUTS)?);
        self.check_clock_pin(chip, pin == ClockOutput::Baudout, line)?;
        let token = line.expect("a rate in hertz, or off")?;
        line.subject = token.span();
        let rate = (!token.is("off")).then(|| words::hertz(token)).transpose()?;
        Ok(Command::On(chip, Action::ExpectClock(pin, rate.map(Hertz::get))))
    }

    /// `classic` says that the pin is RCLK or BAUDOUT. It is the line's subject.
    fn check_clock_pin(
        &self,
        chip: ChipId,
        classic: bool,
        line: &Cursor<'_>,
    ) -> Result<(), Remark> {
        if self.has(chip, if classic { Features::RCLK } else { Features::INDEXED }) {
            return Ok(());
        }
        let message = format!("the {} has no clock on this pin", self.board.get(chip).model);
        Err(Remark::new(line.subject.clone(), message))
    }

    fn has(&self, chip: ChipId, features: Features) -> bool {
        self.board.get(chip).model.features().contains(features)
    }

    fn wait(&mut self, line: &mut Cursor<'_>) -> Result<Command, Remark> {
        let number = line.expect("a number")?;
        let amount = words::decimal(number).map_err(|mistake| {
            let joined =
                number.text.starts_with(|c: char| c.is_ascii_digit()) && number.text.ends_with('s');
            if joined {
                mistake.note("put a space between the number and its unit")
            } else {
                mistake
            }
        })?;
        let word = line.expect("a unit")?;
        let unit = words::unit(word)?;
        line.subject = number.span().start..word.span().end;
        let named = line.tokens.next()?.map(|name| self.board.find(name)).transpose()?;
        // A bit lasts at least one cycle of the chip's clock, unless another can take its place.
        let fastest = |id| {
            if self.has(id, Features::INDEXED) {
                Config::MAX_CLOCK
            } else {
                self.board.get(id).clock
            }
        };
        let (unit, shortest): (_, Rate) = match (unit, named.or(self.board.first())) {
            (Unit::Fixed(rate), _) => (Period::Fixed(rate), rate),
            (Unit::Clocks, Some(id)) => {
                let rate = self.board.get(id).clock.into();
                (Period::Fixed(rate), rate)
            }
            (Unit::Bits, Some(id)) => (Period::Bits(id), fastest(id).into()),
            (Unit::Chars, Some(id)) => (Period::Chars(id), fastest(id).into()),
            (_, None) => return Err(word.mistake("this unit needs a `chip` line above it")),
        };
        self.elapsed = after_wait(self.elapsed, shortest.time_for(amount), &line.subject)?;
        Ok(Command::Wait { amount, unit })
    }

    fn reset(&mut self, line: &mut Cursor<'_>) -> Result<Command, Remark> {
        Ok(Command::OnEach(self.board.whole_part(self.targets(line)?[0]), Action::Reset))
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
        words::number(token).map_err(|_| token.is_not("a number, a range or a string"))?;
        values.push(number(token)?);
    }
    Ok(())
}
