//! Between C's numbers and structs, and the engine's types.

use std::ffi::{CStr, c_char};
use std::fmt::{Debug, Display};
use std::sync::LazyLock;
use std::{array, ptr};

use startbit::registers::LineStatus;
use startbit::{
    Baud, Character, ClockInput, ClockOutput, ClockSignal, Config, Hertz, Input, InputFlow,
    Instant, Model, Outputs, Pacing, Parity, Quirks, StopBits, Straps, Uart, Warning, Watch,
    Wiring,
};

use crate::constants::*;
use crate::error::{Error, Result, Text};
use crate::structs::{startbit_config, startbit_state};

/// The constants with one prefix, and what each stands for.
pub(crate) struct Choices<T: 'static>(&'static str, &'static [(u32, T)]);

const PACINGS: Choices<Pacing> = Choices(
    "PACING",
    &[(STARTBIT_PACING_REAL, Pacing::Real), (STARTBIT_PACING_INSTANT, Pacing::Instant)],
);
const WIRINGS: Choices<Wiring> = Choices(
    "WIRING",
    &[(STARTBIT_WIRING_DIRECT, Wiring::Direct), (STARTBIT_WIRING_PC, Wiring::Pc)],
);
const FLOWS: Choices<InputFlow> = Choices(
    "FLOW",
    &[
        (STARTBIT_FLOW_WAIT_FOR_ROOM, InputFlow::WaitForRoom),
        (STARTBIT_FLOW_WAIT_FOR_RTS, InputFlow::WaitForRts),
        (STARTBIT_FLOW_UNCHECKED, InputFlow::Unchecked),
        (STARTBIT_FLOW_WAIT_FOR_GUEST, InputFlow::WaitForGuest),
    ],
);
pub(crate) const WATCHES: Choices<Watch> =
    Choices("WATCH", &[(STARTBIT_WATCH_BUS, Watch::Bus), (STARTBIT_WATCH_ALL, Watch::All)]);
pub(crate) const INPUTS: Choices<Input> = Choices(
    "INPUT",
    &[
        (STARTBIT_INPUT_CTS, Input::Cts),
        (STARTBIT_INPUT_DSR, Input::Dsr),
        (STARTBIT_INPUT_RI, Input::Ri),
        (STARTBIT_INPUT_DCD, Input::Dcd),
    ],
);
pub(crate) const CLOCK_INPUTS: Choices<ClockInput> = Choices(
    "CLOCK_IN",
    &[
        (STARTBIT_CLOCK_IN_RCLK, ClockInput::Rclk),
        (STARTBIT_CLOCK_IN_DSR, ClockInput::Dsr),
        (STARTBIT_CLOCK_IN_RI, ClockInput::Ri),
        (STARTBIT_CLOCK_IN_CLKSEL, ClockInput::Clksel),
    ],
);
pub(crate) const CLOCK_OUTPUTS: Choices<ClockOutput> = Choices(
    "CLOCK_OUT",
    &[
        (STARTBIT_CLOCK_OUT_BAUDOUT, ClockOutput::Baudout),
        (STARTBIT_CLOCK_OUT_DTR, ClockOutput::Dtr),
        (STARTBIT_CLOCK_OUT_TXRDY, ClockOutput::Txrdy),
    ],
);

/// These bits cross as they are, so the engine's must be the ABI's.
macro_rules! same_bits {
    ($flags:ident: $($flag:ident = $constant:ident),+) => {
        $(const _: () = assert!($flags::$flag.bits() as u64 == $constant as u64);)+
    };
}
same_bits!(Outputs: DTR = STARTBIT_OUTPUT_DTR, RTS = STARTBIT_OUTPUT_RTS,
    OUT1 = STARTBIT_OUTPUT_OUT1, OUT2 = STARTBIT_OUTPUT_OUT2,
    TXRDY = STARTBIT_OUTPUT_TXRDY, RXRDY = STARTBIT_OUTPUT_RXRDY);
same_bits!(LineStatus: PE = STARTBIT_LINE_PARITY_ERROR, FE = STARTBIT_LINE_FRAMING_ERROR,
    BI = STARTBIT_LINE_BREAK);
same_bits!(Quirks: LOST_THRE = STARTBIT_QUIRK_LOST_THRE, TSRE = STARTBIT_QUIRK_TSRE,
    REPEATED_THRE = STARTBIT_QUIRK_REPEATED_THRE, WRITABLE_STATUS = STARTBIT_QUIRK_WRITABLE_STATUS,
    LOOPBACK_OUTPUTS = STARTBIT_QUIRK_LOOPBACK_OUTPUTS, LATE_THRE = STARTBIT_QUIRK_LATE_THRE,
    UNRELIABLE_FIFOS = STARTBIT_QUIRK_UNRELIABLE_FIFOS, BUSY_DETECT = STARTBIT_QUIRK_BUSY_DETECT);

impl<T: Copy + PartialEq> Choices<T> {
    /// What the argument called `name` stands for.
    pub(crate) fn get(&self, number: u32, name: &str) -> Result<T> {
        let found = self.1.iter().find(|choice| choice.0 == number).map(|choice| choice.1);
        found.ok_or_else(|| {
            Error::argument(name, number, format_args!("one STARTBIT_{}_ value", self.0))
        })
    }

    pub(crate) fn number_of(&self, value: T) -> Option<u32> {
        self.1.iter().find(|choice| choice.1 == value).map(|choice| choice.0)
    }
}

fn only_bits(bits: u32, known: u32, name: &str, prefix: &str) -> Result<u32> {
    let refuse =
        || Error::argument(name, format!("{bits:#X}"), format!("made of STARTBIT_{prefix}_ bits"));
    (bits & !known == 0).then_some(bits).ok_or_else(refuse)
}

fn bits_that_hold(conditions: impl IntoIterator<Item = (u32, bool)>) -> u32 {
    conditions.into_iter().filter(|&(_, holds)| holds).fold(0, |bits, (bit, _)| bits | bit)
}

pub(crate) fn model_name(index: usize) -> *const c_char {
    static NAMES: LazyLock<[Text; Model::ALL.len()]> =
        LazyLock::new(|| array::from_fn(|index| Text::new(Model::ALL[index])));
    NAMES.get(index).map_or(ptr::null(), Text::as_ptr)
}

fn bad_config(cause: impl Display) -> Error {
    Error::new(STARTBIT_ERROR_CONFIG, cause)
}

/// The chip that `config` describes. `name` is the string that its `model` points to.
pub(crate) fn new_uart(config: &startbit_config, name: &CStr) -> Result<Uart> {
    let straps = [
        (STARTBIT_CONFIG_FIFOSEL_HIGH, Straps::FIFOSEL),
        (STARTBIT_CONFIG_CLKSEL_LOW, Straps::CLKSEL),
        (STARTBIT_CONFIG_INTSEL_HIGH, Straps::INTSEL),
    ];
    let others = STARTBIT_CONFIG_DISCONNECTED | STARTBIT_CONFIG_AFTER_FIRMWARE;
    let known = straps.iter().fold(others, |known, (flag, _)| known | flag);
    let flags = only_bits(config.flags, known, "config->flags", "CONFIG")?;
    let moved = straps.into_iter().filter(|(flag, _)| flags & flag != 0).map(|(_, strap)| strap);
    let clock =
        if config.clock_hz == 0 { Config::DEFAULT_CLOCK } else { Hertz::new(config.clock_hz) };
    let config = Config::new(model(config, name)?)
        .clock(clock)
        .pacing(PACINGS.get(config.pacing, "config->pacing")?)
        .wiring(WIRINGS.get(config.wiring, "config->wiring")?)
        .input_flow(FLOWS.get(config.input_flow, "config->input_flow")?)
        .connected(flags & STARTBIT_CONFIG_DISCONNECTED == 0)
        .straps(Straps::default() ^ moved.collect());
    let after_firmware = flags & STARTBIT_CONFIG_AFTER_FIRMWARE != 0;
    Uart::new(if after_firmware { config.after_firmware() } else { config }).map_err(bad_config)
}

fn model(config: &startbit_config, name: &CStr) -> Result<Model> {
    let quirks = |bits, name| {
        only_bits(bits, Quirks::all().bits(), name, "QUIRK").map(Quirks::from_bits_retain)
    };
    let name = name.to_string_lossy();
    let model: Model = name
        .parse()
        .map_err(|cause| bad_config(format_args!("`config->model` is \"{name:.40}\": {cause}")))?;
    let Ok(depth) = u8::try_from(config.fifo_depth) else {
        let rule = format!("at most {}", Model::MAX_FIFO_DEPTH);
        return Err(Error::argument("config->fifo_depth", config.fifo_depth, rule));
    };
    let model = if depth == 0 { model } else { model.with_fifo_depth(depth.into()) };
    let triggers = config.rx_triggers.map(u16::from);
    let triggers = if triggers == [0; 4] { model.rx_triggers() } else { triggers };
    Ok(model
        .with_fifos(model.fifo_depth(), triggers)
        .rated_for(Hertz::new(config.rated_hz))
        .with_quirks(quirks(config.with_quirks, "config->with_quirks")?)
        .without_quirks(quirks(config.without_quirks, "config->without_quirks")?))
}

pub(crate) fn character(data: u16, errors: u32) -> Result<Character> {
    let known = STARTBIT_LINE_PARITY_ERROR | STARTBIT_LINE_FRAMING_ERROR | STARTBIT_LINE_BREAK;
    let errors = LineStatus::from_bits_retain(only_bits(errors, known, "errors", "LINE")? as u8);
    let character = Character::new(data);
    if character.data() != data {
        return Err(Error::argument("data", data, "at most nine bits"));
    }
    Ok(character.with_errors(errors))
}

pub(crate) fn clock(hz: u64, start: Instant) -> Result<Option<ClockSignal>> {
    let clock = ClockSignal::new(Hertz::new(hz), start);
    if clock.is_none() && hz != STARTBIT_NO_CLOCK {
        return Err(Error::argument("hz", hz, format_args!("at most {}", Config::MAX_CLOCK)));
    }
    Ok(clock)
}

/// The error of an argument called `name` that stands for a clock pin which `model` lacks.
pub(crate) fn no_clock_pin(name: &str, model: &Model, pin: impl Debug) -> Error {
    let pin = format!("{pin:?}").to_uppercase();
    Error::new(STARTBIT_ERROR_ARGUMENT, format_args!("`{name}`: the {model} has no clock on {pin}"))
}

/// The present, which `STARTBIT_NEVER` cannot be: a chip that went there would stand still for good.
pub(crate) fn now(now: startbit_time) -> Result<Instant> {
    reachable(now).ok_or_else(|| Error::argument("now", "STARTBIT_NEVER", "a time that can come"))
}

/// [`now`], which records no error.
#[inline(always)]
pub(crate) fn reachable(now: startbit_time) -> Option<Instant> {
    (now != STARTBIT_NEVER).then_some(Instant::from_nanos(now))
}

pub(crate) fn time_or_never(at: Option<Instant>) -> startbit_time {
    at.map_or(STARTBIT_NEVER, Instant::as_nanos)
}

pub(crate) const fn warning_kind(warning: Warning) -> u32 {
    match warning {
        Warning::TransmitOverflow { .. } => STARTBIT_WARNING_TRANSMIT_OVERFLOW,
        Warning::Overrun { .. } => STARTBIT_WARNING_OVERRUN,
        Warning::LostThre => STARTBIT_WARNING_LOST_THRE,
        Warning::UnreliableFifos => STARTBIT_WARNING_UNRELIABLE_FIFOS,
        Warning::ClockAboveRating { .. } => STARTBIT_WARNING_CLOCK_ABOVE_RATING,
        Warning::BaudAboveRating { .. } => STARTBIT_WARNING_BAUD_ABOVE_RATING,
        Warning::FormatNotSet => STARTBIT_WARNING_FORMAT_NOT_SET,
        Warning::WriteRefused { .. } => STARTBIT_WARNING_WRITE_REFUSED,
        _ => STARTBIT_WARNING_OTHER,
    }
}

pub(crate) fn state(uart: &Uart) -> startbit_state {
    let index = Model::ALL.iter().position(|model| model.name() == uart.model().name());
    let format = uart.format();
    startbit_state {
        size: size_of::<startbit_state>(),
        model: index.map_or(ptr::null(), model_name),
        now: uart.now().as_nanos(),
        tx_baud: uart.tx_baud().map_or(0.0, Baud::as_f64),
        rx_baud: uart.rx_baud().map_or(0.0, Baud::as_f64),
        flags: bits_that_hold([
            (STARTBIT_STATE_INTERRUPT, uart.interrupt()),
            (STARTBIT_STATE_INTERRUPT_FLOATS, uart.interrupt_floats()),
            (STARTBIT_STATE_LOOPBACK, uart.in_loopback()),
            (STARTBIT_STATE_TRANSMITTING, uart.is_transmitting()),
            (STARTBIT_STATE_RECEIVING, uart.is_receiving()),
            (STARTBIT_STATE_ASLEEP, uart.is_asleep()),
            (STARTBIT_STATE_BUSY, uart.is_busy()),
        ]),
        inputs: bits_that_hold(INPUTS.1.iter().map(|&(bit, input)| (bit, uart.input(input)))),
        outputs: uart.outputs().bits().into(),
        data_bits: format.data_bits().into(),
        parity: match format.parity() {
            Parity::None => STARTBIT_PARITY_NONE,
            Parity::Odd => STARTBIT_PARITY_ODD,
            Parity::Even => STARTBIT_PARITY_EVEN,
            Parity::Mark => STARTBIT_PARITY_MARK,
            Parity::Space => STARTBIT_PARITY_SPACE,
        },
        stop_half_bits: match format.stop_bits() {
            StopBits::One => 2,
            StopBits::OneAndAHalf => 3,
            StopBits::Two => 4,
        },
        fifo_depth: uart.fifo_depth().into(),
        tx_level: uart.tx_level().into(),
        rx_level: uart.rx_level().into(),
        input_room: uart.input_room() as u32,
    }
}
