//! The calls that only a pty can be asked: its modes, its serial information and exclusive mode.
//!
//! Arguments have the layouts of Linux's `asm-generic`, as on all machines where a filter works.

use std::io;

use rustix::fs::Statx;
use rustix::io::{Errno, Result};
use rustix::process::Pid;
use rustix::termios::{self, ControlModes, InputModes, OptionalActions, SpecialCodeIndex};
use startbit::Format;

use super::device::Device;
use super::modes::{Kept, Order};
use super::openings::Event;
use super::tty;
use crate::end::call::Answer;
use crate::end::line::{FIFO, Line};
use crate::end::settings::Settings;

/// Of `struct serial_struct`.
pub(crate) const SERIAL_SIZE: usize = 72;

// Its fields, counted in words.
const TYPE: usize = 0;
const FLAGS: usize = 4;
const FIFO_SIZE: usize = 5;
const DIVISOR: usize = 6;
const BAUD_BASE: usize = 7;
const CLOSE_DELAY: usize = 8;
const CLOSING_WAIT: usize = 10;

const PORT_16C950: u32 = 10;

// Its flags.
const SPEED: u32 = 0x1030;
const CUSTOM_SPEED: u32 = 0x30;
const SPEEDS: [(u32, u32); 4] =
    [(0x10, 57_600), (0x20, 115_200), (0x1000, 230_400), (0x1010, 460_800)];
const USERS_FLAGS: u32 = SPEED | 0x0400 | 0x2000;

/// One of the kernel's structures for a terminal's modes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Termio,
    Termios,
    Termios2,
}

impl Form {
    pub(crate) fn size(self) -> usize {
        match self {
            Self::Termio => 18,
            Self::Termios => 36,
            Self::Termios2 => 44,
        }
    }

    /// Puts `new` in place of the flags that we keep, and returns those that were there.
    fn exchange(self, bytes: &mut [u8], new: Kept) -> Kept {
        // All of them are in the low halves of the first and third fields.
        let width = if self == Self::Termio { 2 } else { 4 };
        let mut exchange = |field: usize, mask: u32, new: u32| {
            let half = &mut bytes[field * width..][..2];
            let old = u32::from(u16::from_le_bytes([half[0], half[1]]));
            half.copy_from_slice(&(old & !mask | new).to_le_bytes()[..2]);
            old & mask
        };
        let input = exchange(0, Kept::INPUT.bits(), new.input.bits());
        let control = exchange(2, Kept::CONTROL.bits(), new.control.bits());
        Kept {
            input: InputModes::from_bits_retain(input),
            control: ControlModes::from_bits_retain(control),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum TerminalCall {
    Modes(Form),
    SetModes(Form, Vec<u8>),
    /// Data bits and parity, from a program that has set the other modes by itself.
    SetFormat(Format),
    /// Sends the character that stops the far end, or the one that starts it.
    SendStop(bool),
    Serial,
    SetSerial(Vec<u8>),
    IsExclusive,
    SetExclusive(Option<Holder>),
}

/// A process, and its descriptor of the port.
pub(crate) type Holder = (Pid, u32);

/// The kernel's own flag would outlive the last close, so it stays off. Openings then succeed, and
/// only the calls of the newcomers can be refused.
#[derive(Debug)]
pub(super) struct Exclusive {
    holder: Holder,
    newcomers: usize,
}

impl Exclusive {
    pub(super) fn count(&mut self, event: Event) {
        self.newcomers =
            self.newcomers.saturating_add_signed(if event == Event::Open { 1 } else { -1 });
    }
}

/// The terminal that a descriptor leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tty {
    /// The numbers of its file system and of the device.
    Device([u32; 4]),
    /// It is `/dev/tty`, in this session.
    Controlling(Pid),
}

impl From<Statx> for Tty {
    fn from(file: Statx) -> Self {
        Self::Device([
            file.stx_dev_major,
            file.stx_dev_minor,
            file.stx_rdev_major,
            file.stx_rdev_minor,
        ])
    }
}

impl Device {
    pub(in crate::end) fn is(&self, tty: Tty) -> bool {
        match tty {
            Tty::Device(_) => tty == self.identity,
            Tty::Controlling(session) => termios::tcgetsid(&self.master) == Ok(session),
        }
    }

    /// The one whose calls are to be answered, if others have opened the port in spite of it.
    pub(in crate::end) fn sole_holder(&self) -> Option<Holder> {
        self.exclusive.as_ref().filter(|lock| lock.newcomers > 0).map(|lock| lock.holder)
    }

    pub(in crate::end) fn make_whole(&mut self, line: &mut Line) -> io::Result<()> {
        self.modes.make_whole(&self.master, line)?;
        self.forget_change();
        Ok(())
    }

    pub(in crate::end) fn answer(
        &mut self,
        call: &TerminalCall,
        line: &mut Line,
    ) -> Result<Answer> {
        match *call {
            TerminalCall::Modes(form) => {
                let mut bytes = tty::modes(&self.master, form)?;
                self.modes.kept.map(|kept| form.exchange(&mut bytes, kept));
                return Ok(Answer::Bytes(bytes));
            }
            TerminalCall::SetModes(form, ref bytes) => self.set_modes(form, bytes.clone(), line)?,
            TerminalCall::SetFormat(_) if self.modes.kept.is_some() => return Err(Errno::PERM),
            TerminalCall::SetFormat(format) => self.modes.name_format(format, line),
            TerminalCall::SendStop(stop) => {
                let index = if stop { SpecialCodeIndex::VSTOP } else { SpecialCodeIndex::VSTART };
                let code = termios::tcgetattr(&self.master)?.special_codes[index];
                line.urgent = (code != 0).then_some(code);
            }
            TerminalCall::Serial => {
                return Ok(Answer::Bytes(self.serial().map(u32::to_le_bytes).concat()));
            }
            TerminalCall::SetSerial(ref bytes) => self.set_serial(bytes, line)?,
            TerminalCall::IsExclusive => {
                return Ok(Answer::Number(self.exclusive.is_some().into()));
            }
            TerminalCall::SetExclusive(holder) => {
                self.exclusive = holder.map(|holder| Exclusive { holder, newcomers: 0 });
            }
        }
        Ok(Answer::Done)
    }

    fn set_modes(&mut self, form: Form, mut bytes: Vec<u8>, line: &mut Line) -> Result<()> {
        let plain = Kept { input: InputModes::empty(), control: ControlModes::CS8 };
        let kept = form.exchange(&mut bytes, plain);
        tty::set_modes(&self.master, form, &bytes)?;
        self.modes.kept = Some(kept);
        let mut modes = termios::tcgetattr(&self.master)?;
        self.modes.follow(modes.clone(), Order::AtOnce, line);
        // A driver writes back the rate that it has used in place of an impossible one.
        if modes.output_speed() > *Settings::RATES.end() {
            modes.set_speed(line.settings().baud)?;
            termios::tcsetattr(&self.master, OptionalActions::Now, &modes)?;
            self.modes.follow(modes, Order::AtOnce, line);
        }
        self.forget_change();
        Ok(())
    }

    fn serial(&self) -> [u32; SERIAL_SIZE / 4] {
        let mut words = [0; SERIAL_SIZE / 4];
        (words[FLAGS], words[DIVISOR]) = self.modes.serial;
        (words[TYPE], words[FIFO_SIZE]) = (PORT_16C950, FIFO as u32);
        words[BAUD_BASE] = *Settings::RATES.end();
        // In hundredths of a second.
        (words[CLOSE_DELAY], words[CLOSING_WAIT]) = (50, 3000);
        words
    }

    /// Allows what Linux allows a user.
    fn set_serial(&mut self, bytes: &[u8], line: &mut Line) -> Result<()> {
        let word = |index: usize| u32::from_le_bytes(std::array::from_fn(|n| bytes[4 * index + n]));
        let (old, flags, divisor) = (self.serial(), word(FLAGS), word(DIVISOR));
        let differs = |&index: &usize| word(index) != old[index];
        // These two are the low halves of their words.
        let half_differs = |&index: &usize| word(index) as u16 != old[index] as u16;
        if [TYPE, FIFO_SIZE, BAUD_BASE].iter().any(differs)
            || [CLOSE_DELAY, CLOSING_WAIT].iter().any(half_differs)
        {
            return Err(Errno::PERM);
        }
        self.modes.serial = (flags & USERS_FLAGS, divisor);
        self.modes.alias = match flags & SPEED {
            CUSTOM_SPEED => old[BAUD_BASE].checked_div(divisor),
            speed => SPEEDS.iter().find(|&&(flag, _)| flag == speed).map(|&(_, baud)| baud),
        };
        self.modes.follow(termios::tcgetattr(&self.master)?, Order::AtOnce, line);
        Ok(())
    }
}
