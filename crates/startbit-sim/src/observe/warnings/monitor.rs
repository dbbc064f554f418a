//! Watches one chip's accesses and events for a driver's mistakes.
//!
//! Probes and start-up flushes do on purpose what would be mistakes later. So most rules wait for
//! what comes next, or apply only once a transfer is under way.

use std::collections::HashMap;
use std::fmt::Display;
use std::time::Duration;

use startbit::registers::{Cause, LineControl, Register};
use startbit::{Character, Features, Format, Instant, Model, Uart};

use super::access::{Access, State};
use super::dlab::DlabWatch;
use super::loss::Loss;
use super::{Kind, Moment, Warning, values};
use crate::describe;

/// How many warnings of one kind are given for a chip. One more then says that there are others.
const MAX_OF_A_KIND: usize = 10;

/// How many character times an interrupt may have waited when the run ends.
const INTERRUPT_PATIENCE: u32 = 10;

#[derive(Debug)]
pub(crate) struct Monitor {
    model: Model,
    state: State,
    /// What the caller calls the accesses that it is making, such as a line number.
    pub(crate) label: usize,
    found: Vec<Warning>,
    /// For each kind, how many there have been, and the time of the latest since reset.
    counts: HashMap<Kind, (usize, Option<Instant>)>,
    /// The runs of lost characters that may yet grow.
    losses: Vec<(Kind, Loss)>,

    setup: Setup,
    /// The register of the last access, if that was a write.
    just_written: Option<Register>,
    conflicts_checked: bool,
    /// The driver has made up for a lost THRE before, so its looks at LSR are not just for DR.
    makes_up: bool,
    interrupt_since: Option<Instant>,
}

/// What a reset makes the monitor forget.
#[derive(Debug, Default)]
struct Setup {
    /// When the driver last changed a setting, and whether a character has come since.
    configured: Option<Instant>,
    received: bool,
    dlab: DlabWatch,
    /// The latest value of each register, and those of them that are wrong.
    written: HashMap<Register, u8>,
    wrong: Vec<(Register, Moment, String)>,
    /// A lost THRE interrupt after which the driver has not sent, and whether it has looked at LSR.
    lost_thre: Option<(Moment, bool)>,
    /// A write that a busy chip has refused, of which the driver may yet find out.
    refused: Option<(Register, Moment, startbit::Warning)>,
}

impl Monitor {
    pub(crate) fn new<const N: usize>(uart: &Uart<N>) -> Self {
        Self {
            model: *uart.model(),
            state: State::of(uart),
            label: 0,
            found: Vec::new(),
            counts: HashMap::new(),
            losses: Vec::new(),
            setup: Setup::default(),
            just_written: None,
            conflicts_checked: true,
            makes_up: false,
            interrupt_since: uart.interrupt().then(|| uart.now()),
        }
    }

    /// The warnings since this was last called, less the losses that are still being counted.
    pub(crate) fn take(&mut self, now: Instant) -> Vec<Warning> {
        self.end_losses(Some(now));
        std::mem::take(&mut self.found)
    }

    /// When the chip lost a THRE interrupt, if the driver has sent nothing since.
    pub(crate) fn stalled_since(&self) -> Option<Instant> {
        self.setup.lost_thre.map(|(moment, _)| moment.at)
    }

    fn by_access(&self, at: Instant) -> Moment {
        Moment { at, label: Some(self.label) }
    }

    /// A run of one mistake, each within two characters of the last, is one warning.
    fn warn(&mut self, moment: Moment, kind: Kind, message: impl Display) {
        let latest = self.counts.entry(kind).or_default().1.replace(moment.at);
        let repeats = latest.is_some_and(|latest| moment.at <= latest + 2 * self.state.character);
        if !repeats || kind == Kind::ReservedValue {
            self.give(moment, kind, message);
        }
    }

    fn give(&mut self, moment: Moment, kind: Kind, message: impl Display) {
        let (count, _) = self.counts.entry(kind).or_default();
        if *count > MAX_OF_A_KIND {
            return;
        }
        *count += 1;
        let more = if *count > MAX_OF_A_KIND { "; no more of this kind will be shown" } else { "" };
        let warning = Warning::new(moment.at, kind, &self.model, format!("{message}{more}"));
        self.found.push(Warning { label: moment.label, ..warning });
    }

    // Lost characters.

    fn lose(&mut self, moment: Moment, kind: Kind, lost: Character, cause: impl Fn() -> String) {
        self.end_losses(Some(moment.at));
        let open = self.losses.iter().position(|(open, _)| *open == kind);
        let index = open.unwrap_or_else(|| {
            self.losses.push((kind, Loss::new(cause())));
            self.losses.len() - 1
        });
        self.losses[index].1.add(moment, lost);
    }

    /// Gives the count so far for each run of a kind that is `wanted`, once in the run.
    pub(crate) fn count_losses(&mut self, wanted: impl Fn(Kind) -> bool) {
        for index in 0..self.losses.len() {
            if wanted(self.losses[index].0) && !self.losses[index].1.goes_on {
                self.report_loss(index);
            }
        }
    }

    /// Ends the runs that are over by `now`, or else all.
    pub(crate) fn end_losses(&mut self, now: Option<Instant>) {
        let pause = 2 * self.state.character;
        let is_over = |(_, loss): &(_, Loss)| now.is_none_or(|now| now > loss.latest + pause);
        while let Some(index) = self.losses.iter().position(is_over) {
            self.report_loss(index);
            self.losses.remove(index);
        }
    }

    fn report_loss(&mut self, index: usize) {
        let (kind, ref mut loss) = self.losses[index];
        if let Some((moment, message)) = loss.report() {
            let heading = if kind == Kind::Overrun { "overrun: " } else { "" };
            self.give(moment, kind, format_args!("{heading}{message}"));
        }
    }

    // What the chip says.

    pub(crate) fn on_warning(&mut self, at: Instant, warning: startbit::Warning) {
        use startbit::Warning as Chip;
        let (moment, model) = (Moment { at, label: None }, self.model);
        match warning {
            // Drivers measure a FIFO by overfilling it in loopback.
            Chip::TransmitOverflow { .. } | Chip::Overrun { .. } if self.state.in_loopback => {}
            // No driver has set the port up yet.
            Chip::Overrun { .. } if self.setup.configured.is_none() => {}
            Chip::TransmitOverflow { lost, .. } => {
                let has_fifos =
                    (self.state.has_fifos_on, model.features().contains(Features::FIFOS));
                self.lose(self.by_access(at), Kind::TransmitOverflow, lost, || {
                    let why = match has_fifos {
                        (true, _) => "the FIFO has room for a whole load only when THRE is set",
                        (false, true) => "the FIFOs are off, so it holds one character",
                        (false, false) => &format!("the {model} has no FIFO"),
                    };
                    format!("THR was written while it was full; {why}")
                });
            }
            Chip::Overrun { lost, .. } => {
                self.lose(moment, Kind::Overrun, lost, || {
                    "the receiver was not read in time".into()
                });
            }
            Chip::LostThre => {
                self.setup.lost_thre.get_or_insert((self.by_access(at), false));
            }
            Chip::WriteRefused { register, .. } => {
                self.warn_of_refusal(|refused| refused != register);
                self.setup.refused.get_or_insert((register, self.by_access(at), warning));
            }
            Chip::UnreliableFifos => self.warn(moment, Kind::UnreliableFifos, warning),
            Chip::ClockAboveRating { .. } | Chip::BaudAboveRating { .. } => {
                self.warn(moment, Kind::AboveRating, warning);
            }
            Chip::FormatNotSet if !self.state.in_loopback => {
                let message =
                    "only 5 bits of each byte are sent, since nothing has written LCR after reset";
                self.warn(moment, Kind::FormatNotSet, message);
            }
            _ => {}
        }
    }

    /// The far end has been asked to spoil the parity of a character in `format`.
    pub(crate) fn on_bad_parity(&mut self, at: Instant, format: Format) {
        if format.parity_bit(0).is_none() {
            let message =
                format!("a parity fault does nothing in {format}, which has no parity bit");
            self.warn(self.by_access(at), Kind::NoParityBit, message);
        }
    }

    pub(crate) fn on_interrupt(&mut self, at: Instant, on: bool) {
        self.interrupt_since = on.then_some(at);
    }

    pub(crate) fn on_received(&mut self, at: Instant) {
        self.setup.received = true;
        self.on_character(Moment { at, label: None });
    }

    /// Whatever is in the registers now is no longer a probe.
    fn on_character(&mut self, moment: Moment) {
        if self.state.in_loopback {
            return;
        }
        if self.state.divisor_is_zero {
            self.warn_of_divisor_zero(moment);
        }
        self.warn_of_values();
        if !std::mem::replace(&mut self.conflicts_checked, true)
            && let Some((register, fault)) = values::conflict(&self.model, &self.setup.written)
        {
            self.warn_of_value(register, moment, fault);
        }
    }

    pub(crate) fn on_reset<const N: usize>(&mut self, uart: &Uart<N>) {
        self.end_losses(None);
        self.counts.values_mut().for_each(|(_, latest)| *latest = None);
        self.state = State::of(uart);
        self.setup = Setup::default();
    }

    // What the driver does.

    pub(crate) fn on_access(&mut self, access: &Access) {
        let Access { at, register, write, value, .. } = *access;
        let moment = self.by_access(at);
        self.count_losses(|kind| match kind {
            Kind::Overrun => register == Register::Rbr,
            _ => register != Register::Thr,
        });
        let data = self.setup.dlab.on_access(access, moment);
        self.warn_of_dlab(data);
        self.check_values(access);
        self.setup
            .refused
            .take_if(|(refused, ..)| !write && [*refused, Register::Usr].contains(&register));
        self.warn_of_refusal(|refused| refused != register);
        if let Some((_, looked)) = self.setup.lost_thre.as_mut().filter(|_| !write) {
            match register {
                Register::Lsr => *looked = true,
                Register::Iir | Register::Rbr => *looked &= self.makes_up,
                _ => {}
            }
        }
        match (register, write) {
            (Register::Thr, _) => {
                self.makes_up |= self.setup.lost_thre.take().is_some_and(|(_, looked)| looked);
                self.on_character(moment);
            }
            (Register::Ier, true) => self.setup.lost_thre = None,

            (Register::Rbr, _)
                if access.empty
                    && self.in_transfer(at)
                    && (self.setup.received || access.receiving) =>
            {
                self.warn(moment, Kind::EmptyRead, format_args!("RBR was read while it was empty, and gave a stale {value:#04X}; look at DR first"));
            }
            _ => {}
        }
        if let Some(state) = access.after {
            self.check_line(access, state);
            self.state = state;
        }
        use Register::{Dlf, Dll, Dlm, Far, Fcr, Lcr, Sfe, Srr};
        let restarts = matches!(register, Lcr | Fcr | Dll | Dlm | Dlf | Far | Sfe | Srr)
            || (register, value) == (Register::Ier, 0);
        // Opening the divisor latch, or writing what it holds already, interrupts no transfer.
        let in_latch = matches!(register, Dll | Dlm | Dlf)
            || (register == Register::Lcr
                && LineControl::from_bits_retain(value).contains(LineControl::DLAB));
        if write && restarts && (access.new_line || !in_latch || !self.in_transfer(at)) {
            (self.setup.configured, self.setup.received) = (Some(at), false);
        }
        if access.resets() {
            self.setup = Setup::default();
        }
    }

    /// A driver that starts on a live line cannot help meeting a character, and flushes blindly.
    fn in_transfer(&self, now: Instant) -> bool {
        self.setup.configured.is_some_and(|configured| now >= configured + self.state.character / 2)
    }

    fn check_line(&mut self, access: &Access, after: State) {
        let (moment, register) = (self.by_access(access.at), access.register);
        let receiving = access.receiving && self.in_transfer(access.at);
        if !access.new_line || access.resets() || !(access.transmitting || receiving) {
            return;
        }
        if after.divisor_is_zero {
            return self.warn_of_divisor_zero(moment);
        }
        let which = if access.transmitting { "sent; wait for TEMT first" } else { "received" };
        let message = format!(
            "a write to {register} changed the format or rate while a character was being {which}"
        );
        self.warn(moment, Kind::MidCharacter, message);
    }

    fn warn_of_divisor_zero(&mut self, moment: Moment) {
        let message = "a character is in flight while the divisor is 0";
        self.warn(moment, Kind::DivisorZero, message);
    }

    /// A refused write is a mistake if the driver goes on without reading it back, or USR.
    fn warn_of_refusal(&mut self, goes_on: impl FnOnce(Register) -> bool) {
        if let Some((_, moment, warning)) = self.setup.refused.take_if(|it| goes_on(it.0)) {
            self.warn(moment, Kind::WriteRefused, warning);
        }
    }

    fn warn_of_dlab(&mut self, write: Option<(Moment, u8)>) {
        if let Some((moment, value)) = write {
            let message =
                format!("{value:#04X} went to the divisor, not to THR, because DLAB was left set");
            self.warn(moment, Kind::DlabLeftSet, message);
        }
    }

    /// A wrong value is a probe if it is read back at once, or replaced before a character moves.
    fn check_values(&mut self, access: &Access) {
        let Access { at, register, write, value, mode, .. } = *access;
        let last = std::mem::replace(&mut self.just_written, write.then_some(register));
        if !write {
            if last == Some(register) || (last, register) == (Some(Register::Fcr), Register::Iir) {
                self.setup.wrong.retain(|(wrong, ..)| Some(*wrong) != last);
            }
            return;
        }
        if matches!(register, Register::Thr | Register::Scr) {
            return;
        }
        self.setup.wrong.retain(|(wrong, ..)| *wrong != register);
        if let Some(fault) = values::fault_of(&self.model, register, value, mode.enhanced) {
            self.setup.wrong.push((register, self.by_access(at), fault));
        }
        if values::CAN_CONFLICT.contains(&register) {
            self.conflicts_checked &= self.setup.written.insert(register, value) == Some(value);
        }
    }

    fn warn_of_values(&mut self) {
        for (register, moment, fault) in std::mem::take(&mut self.setup.wrong) {
            self.warn_of_value(register, moment, fault);
        }
    }

    fn warn_of_value(&mut self, register: Register, moment: Moment, fault: String) {
        let given = self.found.len();
        self.warn(moment, Kind::ReservedValue, fault);
        if let Some(warning) = self.found.get_mut(given)
            && let Some(section) = values::section(&self.model, register)
        {
            warning.section = section;
        }
    }

    /// The run is over, so whatever was waiting for a sequel has had none.
    pub(crate) fn finish(&mut self, now: Instant, cause: Option<Cause>) {
        self.end_losses(None);
        let data = self.setup.dlab.finish();
        self.warn_of_dlab(data);
        self.warn_of_values();
        self.warn_of_refusal(|_| true);
        if let Some((moment, false)) = self.setup.lost_thre {
            let message = "a THRE interrupt was lost behind a receiver interrupt, and nothing was sent after it; look at THRE in LSR after serving the receiver, and turn the interrupt off when there is nothing to send";
            self.warn(moment, Kind::LostThre, message);
        }
        let patience = (self.state.character * INTERRUPT_PATIENCE).max(Duration::from_millis(1));
        if let Some(at) = self.interrupt_since.filter(|&since| now >= since + patience) {
            let message =
                format!("an interrupt was never acknowledged: {}", describe::pending(cause));
            self.warn(Moment { at, label: None }, Kind::Unacknowledged, message);
        }
    }
}
