//! What a pty's termios means for its line.

use std::io;
use std::os::fd::OwnedFd;
use std::time::{Duration, Instant};

use rustix::termios::{
    self, ControlModes, InputModes, LocalModes, OptionalActions, SpecialCodeIndex, Termios,
};
use startbit::{Format, Outputs, Parity, StopBits};

use super::tty;
use crate::end::line::{Flow, Line};
use crate::end::outbox::Item;
use crate::end::receipt::Receipt;
use crate::end::settings::{Follows, Settings};

/// The C library and some programs read the modes back after they have set them, and must not find
/// ours. Where parity or fewer bits are known to be in use, it matters more to be in time for the next.
const READ_BACK: Duration = Duration::from_millis(10);
const SHORT_READ_BACK: Duration = Duration::from_micros(200);

const SIZES: [ControlModes; 4] =
    [ControlModes::CS5, ControlModes::CS6, ControlModes::CS7, ControlModes::CS8];

const PARITIES: [(Parity, ControlModes); 4] = [
    (Parity::Even, ControlModes::empty()),
    (Parity::Odd, ControlModes::PARODD),
    (Parity::Space, ControlModes::CMSPAR),
    (Parity::Mark, ControlModes::CMSPAR.union(ControlModes::PARODD)),
];

/// The flags of a whole port that its pty would drop or misuse, and that we keep in its place.
#[derive(Clone, Copy, Debug)]
pub(super) struct Kept {
    pub(super) input: InputModes,
    pub(super) control: ControlModes,
}

impl Kept {
    pub(super) const INPUT: InputModes = InputModes::PARMRK.union(InputModes::ISTRIP);
    pub(super) const CONTROL: ControlModes =
        ControlModes::CSIZE.union(ControlModes::PARENB).union(ControlModes::CREAD);

    fn of(format: Format) -> Self {
        let mut control = SIZES[usize::from(format.data_bits()) - 5] | ControlModes::CREAD;
        control.set(ControlModes::PARENB, format.parity() != Parity::None);
        Self { input: InputModes::empty(), control }
    }
}

/// Where new settings stand among the data. Each number is a place in the outbox.
#[derive(Clone, Copy, Debug)]
pub(super) enum Order {
    From(u64),
    /// They came at some time after this.
    Doubtful(u64),
    /// As on a real port, they act on all that this program has queued.
    AtOnce,
}

#[derive(Debug)]
pub(super) struct Modes {
    /// As the pty was last seen to have them.
    seen: Termios,
    /// There are none once a program that no filter catches has set the modes.
    pub(super) kept: Option<Kept>,
    /// The format that the program has named by other means.
    named: Option<Format>,
    /// `TIOCSSERIAL`'s flags and divisor, and the rate that they make of 38400 baud.
    pub(super) serial: (u32, u32),
    pub(super) alias: Option<u32>,
    tidy_at: Option<Instant>,
}

impl Modes {
    /// Makes a new pty raw, with the line's settings.
    pub(super) fn start(master: &OwnedFd, line: &mut Line) -> io::Result<Self> {
        let Settings { baud, format } = line.settings();
        let mut seen = termios::tcgetattr(master)?;
        seen.make_raw();
        seen.set_speed(baud)?;
        seen.control_modes.set(ControlModes::CSTOPB, format.stop_bits() != StopBits::One);
        let parity = PARITIES.iter().filter(|(parity, _)| *parity == format.parity());
        seen.control_modes.extend(parity.map(|&(_, flags)| flags));
        termios::tcsetattr(master, OptionalActions::Now, &seen)?;
        let mut modes =
            Self { seen, kept: None, named: None, serial: (0, 0), alias: None, tidy_at: None };
        if line.is_whole {
            modes.make_whole(master, line)?;
        }
        modes.follow(termios::tcgetattr(master)?, Order::AtOnce, line);
        Ok(modes)
    }

    /// A real port starts with `CLOCAL` and `HUPCL`.
    pub(super) fn make_whole(&mut self, master: &OwnedFd, line: &mut Line) -> io::Result<()> {
        self.seen.control_modes |= ControlModes::CLOCAL | ControlModes::HUPCL;
        termios::tcsetattr(master, OptionalActions::Now, &self.seen)?;
        self.kept = Some(Kept::of(line.settings().format));
        self.follow(termios::tcgetattr(master)?, Order::AtOnce, line);
        Ok(())
    }

    pub(super) fn local(&self) -> LocalModes {
        self.seen.local_modes
    }

    pub(super) fn differ_from(&self, modes: &Termios) -> bool {
        let of = |modes: &Termios| {
            let Termios { input_modes, output_modes, control_modes, local_modes, .. } = *modes;
            let control_modes = control_modes - ControlModes::CLOCAL;
            (input_modes, output_modes, control_modes, local_modes, modes.output_speed())
        };
        of(modes) != of(&self.seen)
    }

    /// A program has set the modes with no filter to catch that, so its bits and parity are unknown.
    pub(super) fn follow_stranger(&mut self, modes: Termios, order: Order, line: &mut Line) {
        self.kept = None;
        self.follow(modes, order, line);
        let format = line.settings().format;
        let is_usual = (format.data_bits(), format.parity()) == (8, Parity::None)
            && !self.seen.control_modes.contains(ControlModes::PARODD);
        self.tidy_at = Some(Instant::now() + if is_usual { READ_BACK } else { SHORT_READ_BACK });
    }

    /// A hang-up resets a pty's modes, and not a serial port's.
    pub(super) fn restore(&self, master: &OwnedFd) -> io::Result<()> {
        Ok(termios::tcsetattr(master, OptionalActions::Now, &self.seen)?)
    }

    /// It holds until the program leaves.
    pub(super) fn name_format(&mut self, format: Format, line: &mut Line) {
        self.named = Some(format);
        self.follow(self.seen.clone(), Order::AtOnce, line);
    }

    pub(super) fn follow(&mut self, modes: Termios, order: Order, line: &mut Line) {
        let speed = modes.output_speed();
        let old_speed = std::mem::replace(&mut self.seen, modes).output_speed();
        if (speed == 0) != (old_speed == 0) {
            self.set_outputs(line);
        }
        let old = line.settings();
        let baud = self.alias.filter(|_| speed == 38_400).unwrap_or(speed);
        let baud = if Settings::RATES.contains(&baud) { baud } else { old.baud };
        if speed != old_speed && speed > *Settings::RATES.end() {
            line.say(format_args!("no chip runs at {speed} baud; staying at {baud}"));
        }

        let has = |mode| self.seen.control_modes.contains(mode);
        let known = self.kept_format().or(self.named).or(line.given_format);
        let stop_bits = match (has(ControlModes::CSTOPB), old.format.stop_bits()) {
            (false, _) => StopBits::One,
            (true, StopBits::One) => StopBits::Two,
            (true, long) => long,
        };
        let format = known.unwrap_or_default();
        let settings = Settings { baud, format }.with_format(None, None, Some(stop_bits));
        line.follows = if known.is_some() { Follows::Nothing } else { Follows::Format };
        match order {
            Order::From(place) => line.set_from(place, settings),
            Order::Doubtful(place) => {
                if baud != old.baud && place < line.outbox.end() {
                    line.outbox.insert(place, Item::Doubt(settings));
                }
                line.set(settings);
            }
            Order::AtOnce => line.set_at_once(settings),
        }

        line.set_flow(if has(ControlModes::CRTSCTS) { Flow::Hardware } else { Flow::None });
        let input = self.seen.input_modes - Kept::INPUT;
        line.receipt = Receipt {
            modes: self.kept.map_or(input, |kept| input | kept.input),
            is_deaf: self.kept.is_some_and(|kept| !kept.control.contains(ControlModes::CREAD)),
            flushes: !self.local().contains(LocalModes::NOFLSH),
            xon: self.seen.special_codes[SpecialCodeIndex::VSTART],
            xoff: self.seen.special_codes[SpecialCodeIndex::VSTOP],
        };
    }

    fn kept_format(&self) -> Option<Format> {
        let kept = self.kept?.control;
        let size = SIZES.iter().position(|&size| size == kept & ControlModes::CSIZE)?;
        let kind = self.seen.control_modes & (ControlModes::PARODD | ControlModes::CMSPAR);
        let has_parity = kept.contains(ControlModes::PARENB);
        let parity = PARITIES.iter().find(|&&(_, flags)| has_parity && flags == kind);
        let parity = parity.map_or(Parity::None, |&(parity, _)| parity);
        Format::new(5 + size as u8, parity, StopBits::One).ok()
    }

    pub(super) fn set_outputs(&self, line: &mut Line) {
        line.wanted.set(Outputs::DTR | Outputs::RTS, self.seen.output_speed() != 0);
    }

    /// The last program has closed the port. `is_alone` says that all the data so far is its own.
    pub(super) fn see_off(&mut self, line: &mut Line, is_alone: bool) {
        line.begin_closing(self.kept.is_some() | self.named.take().is_some(), is_alone);
        line.keeps_outputs =
            self.kept.is_some() && !self.seen.control_modes.contains(ControlModes::HUPCL);
    }

    pub(super) fn next_wake(&self) -> Option<Instant> {
        self.tidy_at
    }

    /// The C library fails a request for parity or for fewer bits, unless that changes something else
    /// too. Programs ask for `CLOCAL`, which a pty ignores, so it is taken away again.
    pub(super) fn tidy(&mut self, master: &OwnedFd, is_safe: bool) -> io::Result<()> {
        if self.tidy_at.take_if(|at| is_safe || *at <= Instant::now()).is_some()
            && self.kept.is_none()
        {
            tty::clear_clocal(master)?;
        }
        Ok(())
    }
}
