//! Register decoding (INS8250 §6.0 and Table II).

use super::Uart;
use crate::blocks::interrupts::Causes;

use crate::host::Host;
use crate::model::{Features, Quirks};
use crate::registers::{
    Cause, FifoControl, InterruptEnable, InterruptId, LineControl, LineStatus, ModemControl,
    ModemStatus, Register, offset,
};
use crate::time::Instant;
use crate::warning::Warning;

/// The chip has three address pins.
const ADDRESS_MASK: u8 = 0b111;

/// R3: what a PC reads where nothing drives the bus.
const OPEN_BUS: u8 = 0xFF;

impl Uart {
    /// A read by the guest, with its side effects. Only the low three bits of `offset` count.
    #[inline(always)]
    pub fn read<H: Host + ?Sized>(&mut self, now: Instant, offset: u8, host: &mut H) -> u8 {
        self.advance(now, host);
        if self.shortcuts.lsr.leads_to(offset) {
            self.line_status().bits()
        } else if self.shortcuts.rbr_at_once.leads_to(offset) {
            self.quick_rbr_at_once(host)
        } else if self.shortcuts.rbr.leads_to(offset) {
            self.quick_rbr(host)
        } else {
            self.read_register(offset, host)
        }
    }

    /// A write by the guest. Only the low three bits of `offset` count.
    #[inline(always)]
    pub fn write<H: Host + ?Sized>(&mut self, now: Instant, offset: u8, value: u8, host: &mut H) {
        self.advance(now, host);
        if self.shortcuts.thr_at_once.leads_to(offset) {
            self.quick_thr_at_once(value, host);
        } else if self.shortcuts.thr.leads_to(offset) {
            self.quick_thr(value, host);
        } else {
            self.write_register(offset, value, host);
        }
    }

    /// What a read would give, with no side effect. This is for debuggers.
    pub fn peek(&self, offset: u8) -> u8 {
        self.value_of(self.register_read_at(offset))
    }

    /// The register that a read at `offset` would reach just now.
    #[inline]
    pub fn register_read_at(&self, offset: u8) -> Register {
        let dlab = self.lcr.contains(LineControl::DLAB);
        match offset & ADDRESS_MASK {
            offset::DLL if dlab => Register::Dll,
            offset::DLM if dlab => Register::Dlm,
            offset::RBR => Register::Rbr,
            offset::IER => Register::Ier,
            offset::IIR => Register::Iir,
            offset::LCR => Register::Lcr,
            offset::MCR => Register::Mcr,
            offset::LSR => Register::Lsr,
            offset::MSR => Register::Msr,
            _ => Register::Scr,
        }
    }

    /// The register that a write at `offset` would reach just now.
    #[inline]
    pub fn register_written_at(&self, offset: u8) -> Register {
        match self.register_read_at(offset) {
            Register::Rbr => Register::Thr,
            Register::Iir => Register::Fcr,
            both_ways => both_ways,
        }
    }

    #[inline]
    fn line_status(&self) -> LineStatus {
        self.rx.status() | self.tx.status()
    }

    #[inline]
    fn interrupt_id(&self) -> InterruptId {
        let fifo_bits = if self.in_fifo_mode() { self.model().fifo_id() } else { 0 };
        InterruptId::new(self.irq.highest(), fifo_bits)
    }

    #[inline]
    fn value_of(&self, register: Register) -> u8 {
        match register {
            Register::Rbr => self.rx.peek(),
            Register::Ier => self.irq.ier().bits(),
            Register::Iir => self.interrupt_id().bits(),
            Register::Lcr => self.lcr.bits(),
            Register::Mcr => self.modem.mcr().bits(),
            Register::Lsr => self.line_status().bits(),
            Register::Msr => self.modem.msr().bits(),
            Register::Dll => self.generator.latch()[0],
            Register::Dlm => self.generator.latch()[1],
            Register::Scr if self.model().features().contains(Features::SCRATCH) => self.scratch,
            Register::Scr | Register::Thr | Register::Fcr => OPEN_BUS,
        }
    }

    #[inline(never)]
    fn read_register<H: Host + ?Sized>(&mut self, offset: u8, host: &mut H) -> u8 {
        let register = self.register_read_at(offset);
        let value = self.value_of(register);
        match register {
            Register::Rbr => return self.read_rbr(host),
            Register::Iir => self.acknowledge_interrupt(host),
            Register::Lsr if self.rx.has_errors() => {
                self.rx.acknowledge_errors(&mut self.irq);
                self.find_shortcuts();
            }
            Register::Msr => self.modem.load_deltas(ModemStatus::empty(), &mut self.irq),
            _ => {}
        }
        self.irq.report(self.now, host);
        value
    }

    /// R22 and R23: reading IIR ends the THRE interrupt that it reports, and on the old parts also
    /// one that waits behind the receiver's.
    #[inline]
    fn acknowledge_interrupt<H: Host + ?Sized>(&mut self, host: &mut H) {
        match self.irq.highest() {
            Some(Cause::Thre) => self.irq.clear(Causes::THRE),
            Some(Cause::LineStatus | Cause::Data)
                if self.model().quirks().contains(Quirks::LOST_THRE)
                    && self.irq.is_enabled(Causes::THRE)
                    && self.irq.is_pending(Causes::THRE) =>
            {
                self.irq.clear(Causes::THRE);
                host.warn(self.now, Warning::LostThre);
            }
            _ => {}
        }
    }

    #[inline(never)]
    fn write_register<H: Host + ?Sized>(&mut self, offset: u8, value: u8, host: &mut H) {
        let has_fifos = self.model().features().contains(Features::FIFOS);
        let status_is_writable = self.model().quirks().contains(Quirks::WRITABLE_STATUS);
        let [dll, dlm] = self.generator.latch();
        match self.register_written_at(offset) {
            Register::Thr => self.write_thr(value.into(), host),
            Register::Ier => self.write_ier(InterruptEnable::from_bits_truncate(value), host),
            Register::Fcr if has_fifos => self.reconfigure(host, |uart| {
                uart.write_fcr(FifoControl::from_bits_truncate(value));
            }),
            Register::Lcr => self.reconfigure(host, |uart| {
                uart.lcr = LineControl::from_bits_truncate(value);
            }),
            Register::Mcr => self.reconfigure(host, |uart| {
                uart.write_mcr(ModemControl::from_bits_truncate(value));
            }),
            Register::Lsr if status_is_writable => self.reconfigure(host, |uart| {
                uart.rx.load_status(LineStatus::from_bits_truncate(value), &mut uart.irq);
            }),
            Register::Msr if status_is_writable => self.reporting(host, |uart, _| {
                uart.modem.load_deltas(ModemStatus::from_bits_truncate(value), &mut uart.irq);
            }),
            Register::Dll => self.reconfigure(host, |uart| uart.load_divisor([value, dlm])),
            Register::Dlm => self.reconfigure(host, |uart| uart.load_divisor([dll, value])),
            Register::Scr => self.scratch = value,
            _ => {}
        }
    }
}
