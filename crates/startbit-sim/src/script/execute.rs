//! Carries out one command.

use std::fmt::Display;

use startbit::registers::{LineControl, Register, offset};
use startbit::{Baud, ClockOutput, ClockSignal, Level, Uart};

use super::command::{Action, Command, Period, Pin, PinState, after_wait, check_width};
use super::cursor::BUS_BITS;
use super::diagnostic::{Remark, Span};
use super::words;
use super::world::{ChipId, World};
use crate::describe;
use crate::net::frame::Frame;
use crate::net::sender::Burst;
use crate::time::Rate;

/// What came of one command.
pub(super) enum Step {
    Quiet,
    Read(String),
    Failed(Remark),
}

pub(super) fn execute<'a>(
    world: &mut World<'a>,
    command: &'a Command,
    span: &Span,
) -> Result<Step, Remark> {
    match command {
        Command::Chip(config) => {
            let uart = Uart::new(**config)
                .map_err(|cause| Remark::new(span.clone(), cause.to_string()))?;
            (0..uart.model().channels()).for_each(|_| world.add(uart.clone()));
        }
        Command::Connect(chips) => world.connect(*chips),
        Command::Bus { stations, echo } => world.connect_bus(stations, *echo),
        Command::Wait { amount, unit } => {
            let rate = match *unit {
                Period::Fixed(rate) => rate,
                Period::Bits(chip) => {
                    running(world.inspect(chip, Uart::tx_baud), "transmitter", span)?
                }
                Period::Chars(chip) => {
                    let (baud, format) =
                        world.inspect(chip, |uart| (uart.tx_baud(), uart.format()));
                    running(baud, "transmitter", span)?.slower(format.half_bits().into(), 2)
                }
            };
            world.wait_until(after_wait(world.now(), rate.time_for(*amount), span)?);
        }
        Command::On(chip, action) => return Target { world, chip: *chip, span }.act(action),
        Command::OnEach(chips, action) => {
            for &chip in chips {
                Target { world, chip, span }.act(action)?;
            }
        }
    }
    Ok(Step::Quiet)
}

/// The rate of one direction, which must have a clock.
fn running(baud: Option<Baud>, direction: &str, span: &Span) -> Result<Rate, Remark> {
    let stopped = || {
        Remark::new(span.clone(), format!("the {direction} has no clock just now, and so no rate"))
    };
    baud.map(Rate::from).ok_or_else(stopped)
}

/// The chip that a command is about.
struct Target<'w, 'a> {
    world: &'w mut World<'a>,
    chip: ChipId,
    span: &'w Span,
}

impl<'a> Target<'_, 'a> {
    fn act(&mut self, action: &'a Action) -> Result<Step, Remark> {
        match *action {
            Action::Setup { divisor, lcr } => {
                let [low, high] = divisor.to_le_bytes();
                self.write(offset::LCR, LineControl::DLAB.bits());
                self.write(offset::DLL, low);
                self.write(offset::DLM, high);
                self.write(offset::LCR, lcr);
            }
            Action::Write { offset, ref values } => {
                values.iter().for_each(|&value| self.write(offset, value as u8));
            }
            Action::Read { offset } => {
                let (register, value) = self.read(offset);
                return Ok(Step::Read(self.describe(register, value)));
            }
            Action::SetInput(input, on) => {
                self.world.with(self.chip, |uart, now, host| uart.set_input(now, input, on, host));
            }
            Action::SetRx(level) => self.world.hold_rx(self.chip, level),
            Action::SetClock(pin, rate) => self.world.with(self.chip, |uart, now, host| {
                uart.set_clock(now, pin, rate.and_then(|rate| ClockSignal::new(rate, now)), host);
            }),
            Action::Send { ref values, baud, format, damage, irda } => {
                let (own_baud, own_format) =
                    self.world.inspect(self.chip, |uart| (uart.rx_baud(), uart.format()));
                let baud = baud.map_or_else(|| running(own_baud, "receiver", self.span), Ok)?;
                let format = format.unwrap_or(own_format);
                let widest = values.iter().copied().max().unwrap_or_default();
                check_width(widest.into(), format.data_bits().max(BUS_BITS), self.span)?;
                let frame = Frame { format, damage, irda };
                self.world.send(self.chip, Burst { values: values.into(), baud, frame });
            }
            Action::Reset => self.world.reset(self.chip),
            Action::Expect { offset, ref values, mask } => {
                return Ok(self.expect(offset, values, mask));
            }
            Action::ExpectNot { offset, value, mask } => {
                return Ok(self.expect_not(offset, value, mask));
            }
            Action::ExpectPin(pin, state) => return Ok(self.expect_pin(pin, state)),
            Action::ExpectSent(ref values) => return Ok(self.expect_sent(values)),
            Action::ExpectClock(pin, rate) => return Ok(self.expect_clock(pin, rate)),
            Action::ExpectCollisions(count) => return Ok(self.expect_collisions(count)),
        }
        Ok(Step::Quiet)
    }

    fn describe(&mut self, register: Register, value: u8) -> String {
        describe::value(register, value, self.world.inspect(self.chip, describe::Mode::of))
    }

    fn write(&mut self, offset: u8, value: u8) {
        self.world.access(self.chip, offset, Some(value));
    }

    fn read(&mut self, offset: u8) -> (Register, u8) {
        let access = self.world.access(self.chip, offset, None);
        (access.register, access.value)
    }

    fn expect(&mut self, offset: u8, values: &[u16], mask: u8) -> Step {
        let mut wrong = (1..).zip(values).filter_map(|(number, &expected)| {
            let ((register, actual), expected) = (self.read(offset), expected as u8);
            ((actual ^ expected) & mask != 0).then_some((number, register, expected, actual))
        });
        let Some((number, register, expected, actual)) = wrong.next() else { return Step::Quiet };
        let message = match (values.len(), wrong.count()) {
            (1, _) => format!("{register} is not as expected"),
            (all, 0) => format!("{register} is not as expected in read {number} of {all}"),
            (all, more) => format!(
                "{register} is not as expected in read {number} of {all}, and in {more} more"
            ),
        };
        let [expected, actual] = [expected, actual].map(|value| self.describe(register, value));
        self.failure(message, expected + &mask_note(mask), actual)
    }

    fn expect_not(&mut self, offset: u8, value: u8, mask: u8) -> Step {
        let (register, actual) = self.read(offset);
        if (actual ^ value) & mask != 0 {
            return Step::Quiet;
        }
        let [unwanted, actual] = [value, actual].map(|value| self.describe(register, value));
        let expected = format!("anything but {unwanted}{}", mask_note(mask));
        self.failure(format!("{register} is not as expected"), expected, actual)
    }

    fn expect_pin(&mut self, pin: Pin, expected: PinState) -> Step {
        let switch = |on| if on { PinState::On } else { PinState::Off };
        let actual = self.world.inspect(self.chip, |uart| match pin {
            Pin::Int if uart.interrupt_floats() => PinState::Float,
            Pin::Int => switch(uart.interrupt()),
            Pin::Output(output) => switch(uart.outputs().contains(output)),
            Pin::Tx => match uart.tx_line().level_at(uart.now()) {
                Level::Mark => PinState::Mark,
                Level::Space => PinState::Space,
            },
        });
        let name = words::name_of(pin, words::PINS);
        let show = |state| format!("{name} {}", words::name_of(state, words::states_of(pin)));
        self.compare(format_args!("the {name} pin"), expected, actual, show)
    }

    fn expect_sent(&mut self, expected: &[u16]) -> Step {
        /// How many characters to show, and how many of them before the first difference.
        const SHOWN: usize = 40;
        const LEAD: usize = 16;

        let actual = self.world.take_sent(self.chip);
        if actual == expected {
            return Step::Quiet;
        }
        let alike = expected.iter().zip(&actual).take_while(|(a, b)| a == b).count();
        let start = alike.saturating_sub(LEAD);
        let show = |values: &[u16]| {
            let end = values.len().min(start + SHOWN);
            let shown = describe::characters(&values[start..end]);
            match (start, values.len() - end) {
                (0, 0) => shown,
                (0, _) => format!("{shown} … ({} in all)", values.len()),
                (_, 0) => format!("… {shown} ({} in all)", values.len()),
                _ => format!("… {shown} … ({} in all)", values.len()),
            }
        };
        let message = format!("what was sent is not as expected, from character {} on", alike + 1);
        self.failure(message, show(expected), show(&actual))
    }

    /// The rate is compared to the nearest hertz.
    fn expect_clock(&mut self, pin: ClockOutput, expected: Option<u64>) -> Step {
        let clock = self.world.inspect(self.chip, |uart| uart.clock(pin));
        let actual = clock.map(|clock| clock.hertz().round() as u64);
        let show =
            |rate: Option<u64>| rate.map_or("no clock".to_owned(), |rate| format!("{rate} Hz"));
        let name = words::name_of(pin, words::CLOCK_OUTPUTS);
        self.compare(format_args!("the clock on {name}"), expected, actual, show)
    }

    fn expect_collisions(&mut self, expected: u64) -> Step {
        let actual = self.world.take_collisions(self.chip);
        self.compare("the number of collisions", expected, actual, |count| count.to_string())
    }

    fn compare<T: PartialEq>(
        &self,
        what: impl Display,
        expected: T,
        actual: T,
        show: impl Fn(T) -> String,
    ) -> Step {
        if actual == expected {
            return Step::Quiet;
        }
        self.failure(format!("{what} is not as expected"), show(expected), show(actual))
    }

    fn failure(&self, message: String, expected: String, actual: String) -> Step {
        let remark = Remark::new(self.span.clone(), message);
        Step::Failed(
            remark.note(format!("expected  {expected}")).note(format!("actual    {actual}")),
        )
    }
}

fn mask_note(mask: u8) -> String {
    if mask == u8::MAX { String::new() } else { format!(" (under mask {mask:#04X})") }
}
