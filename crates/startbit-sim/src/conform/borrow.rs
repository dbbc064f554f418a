//! Takes a live chip into loopback for a run, and gives it back as it was found.

use std::io;

use startbit::Features;
use startbit::registers::offset::{self, dw};
use startbit::registers::{
    AdditionalControl, EnhancedFeatures, FifoControl, LineControl, LineStatus, ModemControl,
    ModemStatus,
};

use super::check::{Check, Step};
use super::port::{ACR, INDEXED, PLAIN, Port};

/// Set in IIR while the FIFOs are on (PC16550D §8.6).
const FIFOS_ON: u8 = 0x80;

/// The index of the OX16C950's software reset (OX16C950 §7.2), and the DesignWare UART's bit for one.
const CSR: u32 = 0x0C;
const SRR_RESET: u32 = 0x01;

/// What CTR reads on a DesignWare UART (D5).
const DESIGNWARE: u32 = 0x4457_0110;

/// Set in IIR while no interrupt is pending (INS8250 §8.5).
const NONE_PENDING: u8 = 0x01;

/// Whether a check might move TX, on any chip and whatever bank is open: by ending loopback, or by
/// turning IrDA on, with which the pin rests low (S23).
pub(super) fn may_move_tx(check: &Check) -> bool {
    let moves = |offset, value: u32| match offset {
        offset::MCR => {
            let mcr = ModemControl::from_bits_retain(value as u8);
            !mcr.contains(ModemControl::LOOP) || mcr.contains(ModemControl::IRDA)
        }
        offset::SCR => value & 0xFF == CSR,
        dw::SRR => value & SRR_RESET != 0,
        _ => false,
    };
    check.steps.iter().any(|(_, step)| match step {
        Step::Write { offset, values } => values.iter().any(|&value| moves(*offset, value)),
        _ => false,
    })
}

/// Runs `work` in loopback. The settings go back even if it fails.
pub(super) fn borrow<T>(
    port: &mut Port<'_>,
    work: impl FnOnce(&mut Port<'_>) -> io::Result<T>,
) -> io::Result<T> {
    // On another chip, that core's further registers are the first eight again, MCR among them.
    if port.has(Features::DESIGNWARE) && port.target.read(dw::CTR)? != DESIGNWARE {
        return Err(not_as_claimed("CTR does not name a DesignWare UART"));
    }
    let controls = Controls::take(port)?;
    let result = Settings::read(port).and_then(|settings| {
        let result = work(port);
        let restored = loop {
            match settings.put_back(port, &controls) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                restored => break restored,
            }
        };
        result.and_then(|result| restored.map(|()| result))
    });
    let left = controls.put_back_once_idle(port);
    result.and_then(|result| left.map(|()| result))
}

fn not_as_claimed(sign: &str) -> io::Error {
    io::Error::other(format!("{sign}, so that chip's checks are not safe; judge it as a 16550a"))
}

/// The registers that must change before it is safe to touch the others.
struct Controls {
    lcr: u8,
    mcr: u8,
    ier: u8,
    fifos_on: bool,
}

impl Controls {
    /// Enters loopback, and sees that the modem lines are indeed looped (INS8250 §8.8).
    fn take(port: &mut Port<'_>) -> io::Result<Self> {
        let lcr = port.get(offset::LCR)?;
        if lcr & LineControl::DLAB.bits() != 0 {
            port.set(offset::LCR, lcr & !LineControl::DLAB.bits())?;
        }
        let (mcr, ier) = (port.get(offset::MCR)?, port.get(offset::IER)?);
        let controls = Self { lcr, mcr, ier, fifos_on: port.get(offset::IIR)? & FIFOS_ON != 0 };
        let pairs = [
            (ModemControl::RTS | ModemControl::OUT2, ModemStatus::CTS | ModemStatus::DCD),
            (ModemControl::empty(), ModemStatus::empty()),
        ];
        for (outputs, inputs) in pairs {
            port.set(offset::MCR, (outputs | ModemControl::LOOP).bits())?;
            if port.get(offset::MSR)? & !ModemStatus::DELTAS.bits() != inputs.bits() {
                controls.put_back(port)?;
                let why = "MSR does not follow MCR in loopback, so characters might leave by TX";
                return Err(io::Error::other(why));
            }
        }
        port.set(offset::IER, 0)?;
        Ok(controls)
    }

    fn put_back_once_idle(&self, port: &mut Port<'_>) -> io::Result<()> {
        if port.get(offset::LSR)? & LineStatus::TEMT.bits() == 0 {
            return Err(io::Error::other("the transmitter stays busy, so it is left in loopback"));
        }
        port.set(offset::IER, self.ier)?;
        self.put_back(port)
    }

    fn put_back(&self, port: &mut Port<'_>) -> io::Result<()> {
        port.set(offset::MCR, self.mcr)?;
        port.get(offset::MSR)?;
        // A busy DesignWare UART would interrupt for any write to LCR.
        if port.get(offset::LCR)? != self.lcr {
            port.set(offset::LCR, self.lcr)?;
        }
        Ok(())
    }
}

/// The other registers that can be read.
struct Settings {
    scratch: u8,
    divisor: u16,
    efr: u8,
    /// XON1, XON2, XOFF1 and XOFF2, by offset.
    flow: Vec<(u8, u8)>,
    indexed: Vec<(u8, u8)>,
    fraction: Option<u8>,
}

impl Settings {
    fn read(port: &mut Port<'_>) -> io::Result<Self> {
        // On a PC16552D, the write that deepens FIFOs would send all others to both channels (N3).
        if port.has(Features::DEEP_FIFOS)
            && port.under(PLAIN | LineControl::DLAB, |it| it.get(offset::IIR))? & NONE_PENDING == 0
        {
            return Err(not_as_claimed("DLAB hides IIR"));
        }
        // A DesignWare UART hides its divisor while a character is unread (D10).
        port.flush()?;
        let scratch = port.get(offset::SCR)?;
        let divisor = port.under(PLAIN | LineControl::DLAB, |port| {
            if port.get(offset::LCR)? & LineControl::DLAB.bits() == 0 {
                return Err(io::Error::other("DLAB does not set, so the divisor cannot be saved"));
            }
            Ok(u16::from_le_bytes([port.get(offset::DLL)?, port.get(offset::DLM)?]))
        })?;
        let (mut efr, mut flow, mut indexed) = (0, Vec::new(), Vec::new());
        if port.has(Features::EFR) {
            port.under(LineControl::ENHANCED_BANK, |port| {
                for offset in offset::XON1..=offset::XOFF2 {
                    flow.push((offset, port.get(offset)?));
                }
                port.get(offset::EFR).map(|value| efr = value)
            })?;
        }
        if port.has(Features::INDEXED) {
            port.set_indexed(ACR, AdditionalControl::ICR_READ.bits())?;
            for (index, _) in INDEXED {
                port.set(offset::SCR, index)?;
                indexed.push((index, port.get(offset::ICR)?));
            }
            port.set_indexed(ACR, 0)?;
        }
        let fraction = port.has(Features::DESIGNWARE).then(|| port.get(dw::DLF)).transpose()?;
        Ok(Self { scratch, divisor, efr, flow, indexed, fraction })
    }

    /// It stays in loopback.
    fn put_back(&self, port: &mut Port<'_>, controls: &Controls) -> io::Result<()> {
        port.prepare()?;
        port.set_divisor(self.divisor)?;
        self.fraction.into_iter().try_for_each(|fraction| port.set(dw::DLF, fraction))?;
        self.indexed.iter().try_for_each(|&(index, value)| port.set_indexed(index, value))?;
        port.set(offset::SCR, self.scratch)?;
        if controls.fifos_on {
            port.set(offset::FCR, FifoControl::ENABLE.bits())?;
        }
        if port.has(Features::EFR) {
            port.under(LineControl::ENHANCED_BANK, |port| {
                self.flow.iter().try_for_each(|&(offset, value)| port.set(offset, value))
            })?;
            // The upper bits of these two are behind EFR's lock.
            port.set_efr(EnhancedFeatures::ENHANCED.bits())?;
            port.set(offset::IER, controls.ier)?;
            port.set(offset::MCR, controls.mcr | ModemControl::LOOP.bits())?;
        }
        port.set_efr(self.efr)
    }
}
