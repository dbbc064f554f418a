//! What can be seen of a chip without touching it.

use super::Uart;
use crate::chip::tx::Shifter;
use crate::line::{Baud, ClockOutput, ClockSignal, Format, Input, Instant, NEVER, Outputs, Signal};
use crate::model::config::Pacing;
use crate::model::{Behaviours, Model};
use crate::registers::{AlternateFunction, Cause, ModemControl};

impl<const N: usize> Uart<N> {
    /// Which chip this is.
    pub const fn model(&self) -> &Model {
        &self.config.model
    }

    /// Whether characters take time.
    pub const fn pacing(&self) -> Pacing {
        self.config.pacing
    }

    /// The latest time that the chip has seen.
    pub const fn now(&self) -> Instant {
        self.now
    }

    /// The format that the guest has set.
    pub fn format(&self) -> Format {
        self.mode().format()
    }

    /// The transmitter's rate, or `None` while its clock stands still.
    pub fn tx_baud(&self) -> Option<Baud> {
        self.clocks.tx.signal.baud(self.tx.mode().framing.samples)
    }

    /// The receiver's rate, or `None` while its clock stands still.
    pub fn rx_baud(&self) -> Option<Baud> {
        self.clocks.rx.signal.baud(self.receiver.framing.samples)
    }

    /// Whether the guest has cut the chip off from the line, and turned it back on itself.
    #[inline]
    pub const fn in_loopback(&self) -> bool {
        self.registers.mcr.contains(ModemControl::LOOP)
    }

    /// Whether the guest has set EFR bit 4.
    pub const fn in_enhanced_mode(&self) -> bool {
        self.registers.is_enhanced()
    }

    /// Whether the guest has turned on a DesignWare UART's transmit threshold, with which LSR bit 5
    /// means that the FIFO is full.
    pub fn in_ptime_mode(&self) -> bool {
        self.mode().ptime()
    }

    /// The level of the interrupt line, after the board's [`Wiring`](crate::Wiring). A pin that
    /// floats counts as off.
    #[inline]
    pub fn interrupt(&self) -> bool {
        self.irq.line()
    }

    /// Whether the INT pin is three-stated.
    pub fn interrupt_floats(&self) -> bool {
        let open_source = self.model().does(Behaviours::OPEN_SOURCE_INT)
            && self.registers.mcr.contains(ModemControl::FLOW);
        !self.mode().int_is_enabled() || (open_source && !self.irq.is_asking())
    }

    /// The output pins that are on. One that carries a clock counts as off.
    #[inline]
    pub fn outputs(&self) -> Outputs {
        let mut ready = Outputs::empty();
        ready.set(Outputs::TXRDY, self.tx.is_ready());
        ready.set(Outputs::RXRDY, self.rx.is_ready());
        self.modem.outputs() | (ready & self.modem.mode.pins)
    }

    /// The clock that an output pin carries, if any.
    pub fn clock(&self, pin: ClockOutput) -> Option<ClockSignal> {
        let routing = self.mode().routing();
        let there = self.model().gives_clock(pin)
            && self.mode().has_pin(AlternateFunction::BAUDOUT)
            && !(pin == ClockOutput::Dtr && self.in_loopback());
        self.clocks.output(pin, &routing, self.tx.mode().framing.samples).filter(|_| there)
    }

    /// The divisor that the guest has set.
    pub const fn divisor(&self) -> u16 {
        u16::from_le_bytes(self.registers.divisor)
    }

    /// How many characters each FIFO holds in the present mode. With the FIFOs off, that is 1.
    pub const fn fifo_depth(&self) -> u16 {
        self.rx.depth()
    }

    /// How many characters wait in THR or the transmit FIFO.
    pub const fn tx_level(&self) -> u16 {
        self.tx.waiting()
    }

    /// How many characters wait in RBR or the receive FIFO.
    pub const fn rx_level(&self) -> u16 {
        self.rx.level()
    }

    /// Whether a character is on its way out, or is about to start. One that the host has refused is
    /// neither.
    pub fn is_transmitting(&self) -> bool {
        self.tx.is_sending() || self.tx.shifter() == Shifter::StartDelay
    }

    /// Whether a character or a break is on its way in.
    pub fn is_receiving(&self) -> bool {
        self.input.due() != NEVER || !self.receiver.sampler_at(self.now, &self.clocks.rx).is_idle()
    }

    /// The interrupt that IIR would report.
    pub fn pending_cause(&self) -> Option<Cause> {
        self.irq.highest()
    }

    /// Whether a modem input is on at its pin.
    pub const fn input(&self, input: Input) -> bool {
        self.modem.input(input)
    }

    /// What the RX pin was last given.
    pub const fn rx_line(&self) -> Signal {
        self.rx_pin
    }
}
