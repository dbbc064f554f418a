//! The commands. Each reads the rest of its line, with every check that needs no running chip, and
//! gives the action that carries it out.

use std::panic::{RefUnwindSafe, UnwindSafe};

use startbit::{Baud, ClockSignal, Config, Features, Hertz};

use super::board::Board;
use super::check;
use super::diagnostic::Remark;
use super::parser::{Cursor, LINE_BITS, check_width};
use super::words::{self, Unit};
use super::world::{ChipId, Uart, World};
use super::{MAX_YEARS, TIME_LIMIT};
use crate::net::fault::Damage;
use crate::net::frame::Frame;
use crate::net::sender::Burst;
use crate::time::{Rate, Time};

const BYTE_BITS: u8 = 8;

/// What a command does. Its error is a mistake that only the running chips could show.
pub(super) type Action =
    Box<dyn Fn(&mut World<'_>) -> Result<Step, String> + Send + Sync + UnwindSafe + RefUnwindSafe>;

/// What came of one command.
pub(super) enum Step {
    Quiet,
    Read(String),
    Failed { message: String, expected: String, actual: String },
}

type Rule = fn(&mut Board, &mut Cursor<'_>) -> Result<Action, Remark>;

/// Each command's name, its parser, and how it is written.
pub(super) const COMMANDS: &[(&str, (Rule, &str))] = &[
    ("chip", (Board::chip, "chip U MODEL [KEY=VALUE…]")),
    ("setup", (setup, "setup U DIVISOR FORMAT")),
    ("write", (write, "write U REG VALUES")),
    ("read", (read, "read U REG")),
    ("expect", (expect, "expect U REG VALUES [mask M]")),
    ("expect-not", (expect_not, "expect-not U REG VALUE [mask M]")),
    ("set", (set, "set U CTS|DSR|DCD|RI on|off, or set U RX mark|space")),
    ("expect-pin", (expect_pin, "expect-pin U PIN STATE")),
    ("send", (send, "send U VALUES [baud=N] [format=F] [bad-parity] [bad-stop] [irda]")),
    ("expect-sent", (expect_sent, "expect-sent U VALUES|nothing")),
    (
        "connect",
        (Board::connect, "connect U V null-modem, or connect U V… rs485 [enable=PIN] [echo]"),
    ),
    ("expect-collisions", (expect_collisions, "expect-collisions U N")),
    ("clock", (clock, "clock U RCLK|DSR|RI|CLKSEL HZ|off")),
    ("expect-clock", (expect_clock, "expect-clock U BAUDOUT|DTR|TXRDY HZ|off")),
    ("wait", (wait, "wait N ns|us|ms|s|clocks|bits|chars [U]")),
    ("reset", (reset, "reset U")),
];

/// An action that cannot fail, and has nothing to say.
pub(super) fn quiet(
    act: impl Fn(&mut World<'_>) + Send + Sync + UnwindSafe + RefUnwindSafe + 'static,
) -> Action {
    Box::new(move |world| {
        act(world);
        Ok(Step::Quiet)
    })
}

/// Writes each offset its value, with these channels of one part selected.
fn write_all(board: &Board, chips: &[ChipId], writes: Vec<(u8, u32)>) -> Action {
    let part = board.whole_part(chips[0]);
    let selected = part.iter().rfold(0, |set, chip| set << 1 | u8::from(chips.contains(chip)));
    quiet(move |world| {
        writes.iter().for_each(|&(offset, value)| world.write(&part, selected, offset, value))
    })
}

/// The one channel and the register that a read is of, and the width of that chip's bus.
fn source(board: &Board, line: &mut Cursor<'_>) -> Result<(ChipId, u8, u8), Remark> {
    let chip = board.find(line.name()?)?;
    Ok((chip, line.register(&board.get(chip).model)?, board.get(chip).bus_bits()))
}

fn setup(board: &mut Board, line: &mut Cursor<'_>) -> Result<Action, Remark> {
    let chips = board.select(line.name()?)?;
    Ok(write_all(board, &chips, line.setup()?.1.into()))
}

fn write(board: &mut Board, line: &mut Cursor<'_>) -> Result<Action, Remark> {
    let chips = board.select(line.name()?)?;
    let chip = board.get(chips[0]);
    let (offset, values) = (line.register(&chip.model)?, line.values(chip.bus_bits())?);
    Ok(write_all(board, &chips, values.into_iter().map(|value| (offset, value)).collect()))
}

fn read(board: &mut Board, line: &mut Cursor<'_>) -> Result<Action, Remark> {
    let (chip, offset, _) = source(board, line)?;
    Ok(Box::new(move |world| {
        let read = world.read(chip, offset);
        Ok(Step::Read(world.describe(chip, read.register, read.word)))
    }))
}

fn expect(board: &mut Board, line: &mut Cursor<'_>) -> Result<Action, Remark> {
    let (chip, offset, bits) = source(board, line)?;
    let (values, mask) = (line.values(bits)?, line.mask(bits)?);
    Ok(Box::new(move |world| Ok(check::reads(world, chip, offset, &values, mask))))
}

fn expect_not(board: &mut Board, line: &mut Cursor<'_>) -> Result<Action, Remark> {
    let (chip, offset, bits) = source(board, line)?;
    let [value] = line.values(bits)?[..] else {
        return Err(line.mistake("expect-not takes one value"));
    };
    let mask = line.mask(bits)?;
    Ok(Box::new(move |world| Ok(check::differs(world, chip, offset, value, mask))))
}

fn set(board: &mut Board, line: &mut Cursor<'_>) -> Result<Action, Remark> {
    let chip = board.find(line.name()?)?;
    let Some(input) = line.one_of(words::INPUTS)? else {
        let level = line.one_of(words::LEVELS)?;
        return Ok(quiet(move |world| world.hold_rx(chip, level)));
    };
    let on = line.one_of(words::SWITCH)?;
    Ok(quiet(move |world| world.with(chip, |uart, now, host| uart.set_input(now, input, on, host))))
}

fn expect_pin(board: &mut Board, line: &mut Cursor<'_>) -> Result<Action, Remark> {
    let (chip, pin) = (board.find(line.name()?)?, line.one_of(words::PINS)?);
    let (name, expected) = (words::name_of(pin, words::PINS), line.one_of(pin.states())?);
    let part = board.whole_part(chip);
    Ok(Box::new(move |world| {
        let shared = world.shared_outputs(&part);
        let actual = world.inspect(chip, |uart| pin.state(uart, shared));
        let show = |state| format!("{name} {}", words::name_of(state, pin.states()));
        Ok(check::equal(format_args!("the {name} pin"), expected, actual, show))
    }))
}

fn send(board: &mut Board, line: &mut Cursor<'_>) -> Result<Action, Remark> {
    let (chip, values) = (board.find(line.name()?)?, line.characters()?);
    let (mut baud, mut format, mut damage, mut irda) = (None, None, Damage::default(), false);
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
    let own = if board.get(chip).has(Features::INDEXED) { LINE_BITS } else { BYTE_BITS };
    let widest = values.iter().copied().max().unwrap_or_default().into();
    let bits = format.map_or(own, |format| format.data_bits());
    check_width(widest, bits).map_err(|why| line.mistake(why))?;
    Ok(Box::new(move |world| {
        let (own_baud, own_format) = world.inspect(chip, |uart| (uart.rx_baud(), uart.format()));
        let baud = baud.map_or_else(|| running(own_baud, "receiver"), Ok)?;
        let frame = Frame { format: format.unwrap_or(own_format), damage, irda };
        check_width(widest, frame.format.data_bits().max(BYTE_BITS))?;
        world.send(chip, Burst { values: values.clone(), baud, frame });
        Ok(Step::Quiet)
    }))
}

/// The rate of one direction, which must have a clock.
fn running(baud: Option<Baud>, direction: &str) -> Result<Rate, String> {
    let stopped = || format!("the {direction} has no clock just now, and so no rate");
    baud.map(Rate::from).ok_or_else(stopped)
}

fn expect_sent(board: &mut Board, line: &mut Cursor<'_>) -> Result<Action, Remark> {
    let chip = board.find(line.name()?)?;
    let values = match line.next_if(|token| token.is("nothing"))? {
        Some(nothing) => {
            line.subject = nothing.span();
            Vec::new()
        }
        None => line.characters()?,
    };
    Ok(Box::new(move |world| Ok(check::sent(&values, &world.take_sent(chip)))))
}

fn expect_collisions(board: &mut Board, line: &mut Cursor<'_>) -> Result<Action, Remark> {
    let name = line.name()?;
    let chip = board.find(name)?;
    if !board.get(chip).on_bus {
        return Err(name.mistake(format!("{} is not on an RS-485 bus", name.quoted())));
    }
    let expected = words::number(line.expect_subject("a number")?)?;
    Ok(Box::new(move |world| {
        let actual = world.take_collisions(chip);
        Ok(check::equal("the number of collisions", expected, actual, |count| count.to_string()))
    }))
}

fn clock(board: &mut Board, line: &mut Cursor<'_>) -> Result<Action, Remark> {
    let (chip, pin) = (board.find(line.name()?)?, line.one_of(words::CLOCK_INPUTS)?);
    let model = board.get(chip).model;
    if !model.takes_clock(pin) {
        return Err(line.mistake(format!("the {model} has no clock on this pin")));
    }
    let token = line.expect("a rate in hertz, or off")?;
    let rate = words::hertz_or_off(token)?;
    if rate.is_some_and(|rate| !(Hertz::new(1)..=Config::MAX_CLOCK).contains(&rate)) {
        let most = Config::MAX_CLOCK;
        return Err(token.mistake(format!("a clock must be from 1 Hz to {most}, or off")));
    }
    let signal = move |now| rate.and_then(|rate| ClockSignal::new(rate, now));
    Ok(quiet(move |world| {
        world.with(chip, |uart, now, host| uart.set_clock(now, pin, signal(now), host));
    }))
}

/// The rate is compared to the nearest hertz.
fn expect_clock(board: &mut Board, line: &mut Cursor<'_>) -> Result<Action, Remark> {
    let (chip, pin) = (board.find(line.name()?)?, line.one_of(words::CLOCK_OUTPUTS)?);
    let (model, name) = (board.get(chip).model, words::name_of(pin, words::CLOCK_OUTPUTS));
    if !model.gives_clock(pin) {
        return Err(line.mistake(format!("the {model} has no clock on this pin")));
    }
    let expected = words::hertz_or_off(line.expect_subject("a rate in hertz, or off")?)?;
    let show = |rate: Option<u64>| rate.map_or("no clock".to_owned(), |rate| format!("{rate} Hz"));
    Ok(Box::new(move |world| {
        let actual = world.inspect(chip, |uart| Some(uart.clock(pin)?.hertz().round() as u64));
        Ok(check::equal(format!("the clock on {name}"), expected.map(Hertz::get), actual, show))
    }))
}

fn wait(board: &mut Board, line: &mut Cursor<'_>) -> Result<Action, Remark> {
    let (amount, unit, word) = line.length()?;
    let chip = line.next()?.map(|name| board.find(name)).transpose()?.unwrap_or(ChipId(0));
    let fastest = match (unit, board.chips.is_empty()) {
        (Unit::Fixed(rate), _) => rate,
        (_, true) => return Err(word.mistake("this unit needs a `chip` line above it")),
        // A bit lasts at least one cycle of the chip's clock, unless another can take its place.
        (Unit::Bits | Unit::Chars, _) if board.get(chip).has(Features::INDEXED) => {
            Config::MAX_CLOCK.into()
        }
        _ => board.get(chip).clock.into(),
    };
    line.elapsed =
        after_wait(line.elapsed, fastest.time_for(amount)).map_err(|why| line.mistake(why))?;
    Ok(Box::new(move |world| {
        let rate = match unit {
            Unit::Fixed(_) | Unit::Clocks => fastest,
            Unit::Bits => running(world.inspect(chip, Uart::tx_baud), "transmitter")?,
            Unit::Chars => {
                let (baud, format) = world.inspect(chip, |uart| (uart.tx_baud(), uart.format()));
                running(baud, "transmitter")?.slower(format.half_bits().into(), 2)
            }
        };
        world.wait_until(after_wait(world.now(), rate.time_for(amount))?);
        Ok(Step::Quiet)
    }))
}

/// The time after a wait, if that is within the limit.
fn after_wait(now: Time, length: Time) -> Result<Time, String> {
    let too_late = || format!("this waits past the time limit of {MAX_YEARS} years");
    Some(now + length).filter(|&end| end <= TIME_LIMIT).ok_or_else(too_late)
}

fn reset(board: &mut Board, line: &mut Cursor<'_>) -> Result<Action, Remark> {
    let chips = board.whole_part(board.select(line.name()?)?[0]);
    Ok(quiet(move |world| chips.iter().for_each(|&chip| world.reset(chip))))
}
