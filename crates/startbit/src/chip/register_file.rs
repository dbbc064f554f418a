//! The registers that the guest writes, as it wrote them.

use bitflags::{Flags, bitflags};

use crate::codec::{Loaded, Reader, Writer};
use crate::line::SAMPLES;
use crate::model::config::{Config, Straps};
use crate::model::map::Banks;
use crate::model::{Behaviours, Features, Model, Quirks};
use crate::registers::{
    AdditionalControl as Acr, AlternateFunction as Afr, ClockAlteration, ClockSelect,
    ComponentParameters, DmaStatus, EnhancedFeatures as Efr, ExtraFeatures as Xfr,
    FifoControl as Fcr, InterruptEnable, LineControl, ModemControl as Mcr, ModemStatus,
    NineBitMode, Register,
};

/// The bits that TCR and DLF keep, and those of a FIFO level (X4, D7 and X6).
const TCR_BITS: u8 = 0x0F;
const DLF_BITS: u8 = 0x0F;
const LEVEL_BITS: u8 = 0x7F;

/// A prescaler of 4, in eighths. The ST16C650A has no CPR, and always divides by that (A7).
const QUARTER: u8 = 32;

/// What a PC reads where nothing drives the bus (R3).
const OPEN_BUS: u8 = 0xFF;

/// The rate that firmware leaves.
const CONSOLE_BAUD: u64 = 115_200;

bitflags! {
    /// The one bit of each of these registers (D17 and D20). Snapshots hold these bits.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(super) struct Halts: u8 {
        const HTX = 1 << 0;
        const FAR = 1 << 1;
    }
}

/// A register that the model lacks stays as reset leaves it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct RegisterFile {
    pub(super) lcr: LineControl,
    /// The last value written to LCR has opened the bank with EFR.
    pub(super) enhanced_bank: bool,
    pub(super) ier: InterruptEnable,
    pub(super) fcr: Fcr,
    pub(super) mcr: Mcr,
    pub(super) scratch: u8,
    /// DLL and DLM.
    pub(super) divisor: [u8; 2],
    pub(super) efr: Efr,
    /// XON1, XON2, XOFF1 and XOFF2.
    pub(super) flow_characters: [u8; 4],
    pub(super) xfr: Xfr,
    pub(super) irpw: u8,
    pub(super) acr: Acr,
    pub(super) cpr: u8,
    pub(super) tcr: u8,
    pub(super) cks: ClockSelect,
    pub(super) cka: ClockAlteration,
    pub(super) ttl: u8,
    pub(super) rtl: u8,
    pub(super) fcl: u8,
    pub(super) fch: u8,
    pub(super) nmr: NineBitMode,
    pub(super) mdm: ModemStatus,
    pub(super) dms: DmaStatus,
    pub(super) afr: Afr,
    pub(super) dlf: u8,
    pub(super) halts: Halts,
}

impl RegisterFile {
    pub(super) fn at_power_on(config: &Config) -> Self {
        Self { divisor: config.model.design.power_on_divisor, ..Self::default() }
            .after_reset(config)
    }

    /// The reset values of INS8250 Table I, SC16C2550 Table 7 and OX16C950 §7.1.
    pub(super) fn after_reset(self, config: &Config) -> Self {
        let design = config.model.design;
        let loads_divisor = config.model.does(Behaviours::RESET_LOADS_DIVISOR);
        let low = config.model.straps() - config.straps;
        Self {
            divisor: if loads_divisor { design.power_on_divisor } else { self.divisor },
            scratch: design.scratch_reset.unwrap_or(self.scratch),
            mcr: if low.contains(Straps::CLKSEL) { Mcr::PRESCALE } else { Mcr::empty() },
            cpr: QUARTER,
            ..Self::default()
        }
    }

    /// [`Config::after_firmware`].
    pub(super) fn after_firmware(self, config: &Config) -> Self {
        let model = &config.model;
        let prescaler = if self.mcr.contains(Mcr::PRESCALE) { u64::from(QUARTER / 8) } else { 1 };
        let fastest = config.clock.get() / prescaler / u64::from(SAMPLES);
        let nearest = (fastest + CONSOLE_BAUD / 2) / CONSOLE_BAUD;
        let least = fastest.div_ceil(model.baud_limit().into()).max(1);
        let fifos =
            model.has(Features::FIFOS) && !model.quirks().contains(Quirks::UNRELIABLE_FIFOS);
        Self {
            divisor: (nearest.max(least) as u16).to_le_bytes(),
            lcr: LineControl::WLS0 | LineControl::WLS1,
            fcr: if fifos { Fcr::ENABLE } else { Fcr::empty() },
            mcr: self.mcr | Mcr::DTR | Mcr::RTS | Mcr::OUT2,
            ..self
        }
    }
}

/// Reads and writes.
impl RegisterFile {
    #[inline]
    pub(super) fn banks(&self) -> Banks {
        let mut banks = Banks::empty();
        if self.lcr.contains(LineControl::DLAB) {
            banks = Banks::DLAB;
            banks.set(Banks::EFR, self.enhanced_bank);
            banks.set(Banks::ZERO_DIVISOR, self.divisor == [0; 2] && !self.enhanced_bank);
        }
        banks.set(Banks::ENHANCED, self.is_enhanced());
        banks.set(Banks::STATUS, self.acr.contains(Acr::STATUS));
        banks.set(Banks::ICR_READ, self.acr.contains(Acr::ICR_READ));
        banks
    }

    #[inline]
    pub(super) const fn is_enhanced(&self) -> bool {
        self.efr.contains(Efr::ENHANCED)
    }

    /// Whether the test mode is on in which the guest has the FIFOs to itself (D20).
    #[inline]
    pub(super) const fn accesses_fifos(&self) -> bool {
        self.halts.contains(Halts::FAR)
    }

    /// A register that shows no block's state. One that cannot be read gives 0 (X4).
    pub(super) fn read(&self, register: Register, model: &Model) -> u32 {
        if let Some((original, bits)) = register.shadowed() {
            return (self.read(original, model) & u32::from(bits)) >> bits.trailing_zeros();
        }
        let byte = match register {
            Register::Lcr => self.lcr.bits(),
            Register::Mcr => self.mcr.bits(),
            Register::Scr if model.has(Features::SCRATCH) => self.scratch,
            Register::Scr => OPEN_BUS,
            Register::Dll => self.divisor[0],
            Register::Dlm => self.divisor[1],
            Register::Efr => self.efr.bits(),
            Register::Xon1 => self.flow_characters[0],
            Register::Xon2 => self.flow_characters[1],
            Register::Xoff1 => self.flow_characters[2],
            Register::Xoff2 => self.flow_characters[3],
            Register::Acr => self.acr.bits(),
            Register::Cpr => self.cpr,
            Register::Tcr => self.tcr,
            Register::Cks => self.cks.bits(),
            Register::Ttl => self.ttl,
            Register::Rtl => self.rtl,
            Register::Fcl => self.fcl,
            Register::Fch => self.fch,
            Register::Nmr => self.nmr.bits(),
            Register::Mdm => self.mdm.bits(),
            Register::Fcr | Register::Rfc => self.fcr.bits(),
            Register::Cka => self.cka.bits(),
            Register::Afr => self.afr.bits(),
            Register::Dlf => self.dlf,
            Register::Htx => self.halts.contains(Halts::HTX).into(),
            Register::Far => self.accesses_fifos().into(),
            Register::DwCpr => return ComponentParameters::of_build(model.fifo_depth()).bits(),
            _ => return model.design.ids.iter().find(|id| id.0 == register).map_or(0, |id| id.1),
        };
        byte.into()
    }

    /// Keeps the bits of `value` that the register has, and that can be written just now.
    #[inline]
    pub(super) fn write(&mut self, register: Register, value: u8, model: &Model) {
        let (design, enhanced) = (model.design, self.is_enhanced());
        match register {
            Register::Ier => self.ier = merge(self.ier, value, design.ier.mask(enhanced)),
            Register::Mcr => self.mcr = merge(self.mcr, value, design.mcr.mask(enhanced)),
            Register::Lcr => self.write_lcr(LineControl::from_bits_retain(value), model),
            Register::Scr => self.scratch = value,
            Register::Dll => self.divisor[0] = value,
            Register::Dlm => self.divisor[1] = value,
            Register::Efr => self.efr = Efr::from_bits_truncate(value),
            Register::Xon1 => self.flow_characters[0] = value,
            Register::Xon2 => self.flow_characters[1] = value,
            Register::Xoff1 => self.flow_characters[2] = value,
            Register::Xoff2 => self.flow_characters[3] = value,
            Register::Xfr => self.xfr = Xfr::from_bits_truncate(value),
            Register::Irpw => self.irpw = value,
            Register::Acr => self.acr = Acr::from_bits_truncate(value),
            Register::Cpr => self.cpr = value,
            Register::Tcr => self.tcr = value & TCR_BITS,
            Register::Cks => self.cks = ClockSelect::from_bits_truncate(value),
            Register::Ttl => self.ttl = value & LEVEL_BITS,
            Register::Rtl => self.rtl = value & LEVEL_BITS,
            Register::Fcl => self.fcl = value & LEVEL_BITS,
            Register::Fch => self.fch = value & LEVEL_BITS,
            Register::Nmr => self.nmr = NineBitMode::from_bits_truncate(value),
            Register::Mdm => self.mdm = ModemStatus::from_bits_retain(value) & ModemStatus::DELTAS,
            Register::Dms => self.dms = DmaStatus::from_bits_truncate(value),
            Register::Cka => self.cka = ClockAlteration::from_bits_truncate(value),
            Register::Afr => self.afr = Afr::from_bits_truncate(value),
            Register::Dlf => self.dlf = value & DLF_BITS,
            Register::Htx => self.halts.set(Halts::HTX, value & 1 == 1),
            Register::Far => self.halts.set(Halts::FAR, value & 1 == 1),
            _ => {}
        }
    }

    /// 0xBF opens the bank with EFR, and on some parts leaves the format alone (S2 and X1).
    fn write_lcr(&mut self, lcr: LineControl, model: &Model) {
        self.enhanced_bank = lcr == LineControl::ENHANCED_BANK && model.has(Features::EFR);
        let keeps_format = self.enhanced_bank && model.does(Behaviours::BANK_KEEPS_FORMAT);
        self.lcr = if keeps_format { self.lcr | LineControl::DLAB } else { lcr };
    }

    /// FCR's other bits are written only together with bit 0 (F1). Where bit 5 `selects_depth`, it
    /// needs DLAB too (B1, X14 and X15).
    pub(super) fn write_fcr(&mut self, value: Fcr, selects_depth: bool, model: &Model) {
        let mut writable = Fcr::from_bits_retain(model.design.fcr.mask(self.is_enhanced()));
        if model.has(Features::DEEP_FIFOS) {
            writable.set(Fcr::DEEP, !selects_depth || self.lcr.contains(LineControl::DLAB));
        }
        let writable = if value.contains(Fcr::ENABLE) { writable } else { Fcr::ENABLE };
        self.fcr = merge(self.fcr, value.bits(), writable.bits());
    }
}

/// The bits of `new` that `mask` selects, and the others of `old`.
pub(super) fn merge<T: Flags<Bits = u8>>(old: T, new: u8, mask: u8) -> T {
    T::from_bits_retain(old.bits() & !mask | new & mask)
}

/// Snapshots. Each group of registers is there only if the model has it.
impl RegisterFile {
    pub(super) fn save(&self, config: &Config, out: &mut Writer<'_>) {
        out.put([self.lcr.bits(), self.ier.bits(), self.fcr.bits(), self.mcr.bits(), self.scratch]);
        out.put(self.divisor);
        if config.model.has(Features::EFR) {
            out.put((self.enhanced_bank, self.efr.bits(), self.flow_characters));
        }
        if config.model.has(Features::XFR) {
            out.put([self.xfr.bits(), self.irpw]);
        }
        if config.model.has(Features::INDEXED) {
            out.put([self.cpr, self.tcr, self.ttl, self.rtl, self.fcl, self.fch]);
            out.put([self.acr.bits(), self.cks.bits(), self.cka.bits(), self.nmr.bits()]);
            out.put([self.mdm.bits(), self.dms.bits()]);
        }
        if config.model.has(Features::DESIGNWARE) {
            out.put([self.dlf, self.halts.bits()]);
        }
        if config.model.has(Features::AFR) {
            out.put(self.afr.bits());
        }
    }

    pub(super) fn load(config: &Config, from: &mut Reader<'_>) -> Loaded<Self> {
        const NO_SUCH_BIT: &str = "a register has a bit set that the model lacks";
        let (model, design) = (config.model, config.model.design);
        let mut fcr = Fcr::from_bits_retain(design.fcr.mask(true));
        fcr.set(Fcr::DEEP, fcr.contains(Fcr::DEEP) || model.has(Features::DEEP_FIFOS));
        let mut new = Self {
            lcr: LineControl::from_bits_retain(from.get()?),
            ier: from
                .flags(InterruptEnable::from_bits_retain(design.ier.mask(true)), NO_SUCH_BIT)?,
            fcr: from.flags(fcr, NO_SUCH_BIT)?,
            mcr: from.flags(Mcr::from_bits_retain(design.mcr.mask(true)), NO_SUCH_BIT)?,
            scratch: from.get()?,
            divisor: from.get()?,
            ..Self::at_power_on(config)
        };
        if model.has(Features::EFR) {
            new.enhanced_bank = from.get()?;
            let opened = !new.enhanced_bank || new.lcr.contains(LineControl::DLAB);
            from.ensure(opened, "the bank with EFR is open without DLAB")?;
            new.efr = Efr::from_bits_retain(from.get()?);
            new.flow_characters = from.get()?;
        }
        if model.has(Features::XFR) {
            (new.xfr, new.irpw) = (from.flags(Xfr::all(), NO_SUCH_BIT)?, from.get()?);
        }
        if model.has(Features::INDEXED) {
            [new.cpr, new.tcr, new.ttl, new.rtl, new.fcl, new.fch] = from.get()?;
            let levels = new.ttl | new.rtl | new.fcl | new.fch;
            from.ensure(new.tcr <= TCR_BITS && levels <= LEVEL_BITS, NO_SUCH_BIT)?;
            new.acr = Acr::from_bits_retain(from.get()?);
            new.cks = ClockSelect::from_bits_retain(from.get()?);
            new.cka = from.flags(ClockAlteration::all(), NO_SUCH_BIT)?;
            new.nmr = from.flags(NineBitMode::all(), NO_SUCH_BIT)?;
            new.mdm = from.flags(ModemStatus::DELTAS, NO_SUCH_BIT)?;
            new.dms = from.flags(DmaStatus::all(), NO_SUCH_BIT)?;
        }
        if model.has(Features::DESIGNWARE) {
            (new.dlf, new.halts) = (from.get()?, from.flags(Halts::all(), NO_SUCH_BIT)?);
            from.ensure(new.dlf <= DLF_BITS, NO_SUCH_BIT)?;
        }
        if model.has(Features::AFR) {
            new.afr = from.flags(Afr::all(), NO_SUCH_BIT)?;
        }
        Ok(new)
    }
}
