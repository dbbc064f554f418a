//! Which chip a console has, and how it sits on the bus.

use alloc::format;
use alloc::string::String;
use core::str::FromStr;

use startbit::{Config, Features, Hertz, InputFlow, Model, Pacing, Quirks, Wiring};

use crate::layout::Layout;

/// A chip and its place on the bus, as a device tree describes them.
///
/// As text, it is a [model's name](Model::name), and then options, each after a comma:
///
/// | Option | Meaning | Default |
/// |---|---|---|
/// | `clock-frequency=24MHz` | The input clock | 1.8432 MHz |
/// | `reg-shift=2` | Registers are 2ⁿ bytes apart, for n up to 4 | 0, or 2 on `dw-apb` |
/// | `reg-io-width=4` | The guest's accesses have 1, 2 or 4 bytes | 1, or 4 on `dw-apb` |
/// | `reg-offset=3` | The first register is so many bytes from the base | 0 |
/// | `big-endian` | A register's lowest byte comes last, of four | |
/// | `fifo-size=64`, `compatible` | The build of `dw-apb` | 16, with busy detection |
/// | `pc` | OUT2 gates the interrupt, as on a PC | |
/// | `timed` | Characters take their time, so the host must keep a timer | They take none |
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Description {
    pub(crate) model: Model,
    pub(crate) clock: Hertz,
    pub(crate) layout: Layout,
    wiring: Wiring,
    pacing: Pacing,
}

/// Where a PC has one of its serial ports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Com {
    /// The first of its eight I/O ports.
    pub port: u16,
    /// Its line on the ISA bus.
    pub irq: u8,
}

/// Why a text, a [`Description`] or a snapshot makes no console.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub(crate) String);

impl Com {
    /// The first.
    pub const COM1: Self = Self { port: 0x3F8, irq: 4 };
    /// The second.
    pub const COM2: Self = Self { port: 0x2F8, irq: 3 };
    /// The third, which shares the first one's interrupt.
    pub const COM3: Self = Self { port: 0x3E8, irq: 4 };
    /// The fourth, which shares the second one's.
    pub const COM4: Self = Self { port: 0x2E8, irq: 3 };
}

impl Description {
    /// A PC's [`Com`] port, which as text is `16550a,pc`.
    pub const PC: Self = Self::new(Model::NS16550A).pc();

    /// `model`, with all the defaults.
    pub const fn new(model: Model) -> Self {
        let (shift, width) =
            if model.features().contains(Features::DESIGNWARE) { (2, 4) } else { (0, 1) };
        Self {
            model,
            clock: Config::DEFAULT_CLOCK,
            layout: Layout { shift, width, offset: 0, is_big_endian: false },
            wiring: Wiring::Direct,
            pacing: Pacing::Instant,
        }
    }

    /// Sets the input clock. The chip is taken to be made for it.
    pub const fn clock_frequency(self, clock: Hertz) -> Self {
        Self { clock, ..self }
    }

    /// Puts the registers 2ⁿ bytes apart.
    pub const fn reg_shift(self, shift: u32) -> Self {
        Self { layout: Layout { shift, ..self.layout }, ..self }
    }

    /// Sets how many bytes the guest's accesses have.
    pub const fn reg_io_width(self, width: u32) -> Self {
        Self { layout: Layout { width, ..self.layout }, ..self }
    }

    /// Sets how many bytes the first register is from the base.
    pub const fn reg_offset(self, offset: u32) -> Self {
        Self { layout: Layout { offset, ..self.layout }, ..self }
    }

    /// Puts each register's lowest byte last.
    pub const fn big_endian(self) -> Self {
        Self { layout: Layout { is_big_endian: true, ..self.layout }, ..self }
    }

    /// Has OUT2 gate the interrupt.
    pub const fn pc(self) -> Self {
        Self { wiring: Wiring::Pc, ..self }
    }

    /// Lets characters take their time.
    pub const fn timed(self) -> Self {
        Self { pacing: Pacing::Real, ..self }
    }

    /// Whether a register's lowest byte comes last.
    pub const fn is_big_endian(&self) -> bool {
        self.layout.is_big_endian
    }

    /// How many bytes of the bus it takes, from its base.
    pub fn size(&self) -> u64 {
        self.layout.size(self.model.offsets())
    }

    pub(crate) fn config(&self) -> Config {
        let config = Config::new(self.model.rated_for(Config::MAX_CLOCK)).clock(self.clock);
        config
            .pacing(self.pacing)
            .wiring(self.wiring)
            .input_flow(InputFlow::WaitForGuest)
            .after_firmware()
    }

    fn with(self, option: &str) -> Result<Self, String> {
        let (name, value) = option.split_once('=').unzip();
        let (name, model) = (name.unwrap_or(option).trim_end().to_ascii_lowercase(), self.model);
        Ok(match (name.as_str(), value.map(str::trim_start)) {
            ("clock-frequency", Some(value)) => {
                self.clock_frequency(value.parse().map_err(|error| format!("`{option}`: {error}"))?)
            }
            ("reg-shift", Some(value)) => self.reg_shift(number(value)?),
            ("reg-io-width", Some(value)) => self.reg_io_width(number(value)?),
            ("reg-offset", Some(value)) => self.reg_offset(number(value)?),
            ("big-endian", None) => self.big_endian(),
            ("fifo-size" | "compatible", _) if !model.features().contains(Features::DESIGNWARE) => {
                return Err(format!("`{name}` is for dw-apb, not {model}"));
            }
            ("fifo-size", Some(value)) => {
                let is_compatible = !model.quirks().contains(Quirks::BUSY_DETECT);
                Self { model: Model::dw_apb(number(value)?, is_compatible), ..self }
            }
            ("compatible", None) => Self { model: Model::dw_apb(model.fifo_depth(), true), ..self },
            ("pc", None) => self.pc(),
            ("timed", None) => self.timed(),
            _ => {
                return Err(format!(
                    "`{option}` is none of clock-frequency=HZ, reg-shift=N, reg-io-width=N, \
                     reg-offset=N, big-endian, fifo-size=N, compatible, pc and timed"
                ));
            }
        })
    }
}

impl FromStr for Description {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        // A device tree's name for the DesignWare UART has a comma.
        let mut parts = text.strip_prefix("snps,").unwrap_or(text).split(',').map(str::trim);
        let name = parts.next().unwrap_or_default();
        let model = name.parse::<Model>().map_err(|error| Error(format!("{name:?}: {error}")))?;
        parts.try_fold(Self::new(model), Self::with).map_err(Error)
    }
}

/// Decimal, or hexadecimal as device trees have it.
fn number<T: TryFrom<u32>>(text: &str) -> Result<T, String> {
    let (digits, radix) = text.strip_prefix("0x").map_or((text, 10), |digits| (digits, 16));
    let number = u32::from_str_radix(digits, radix).ok().and_then(|number| number.try_into().ok());
    number.ok_or_else(|| format!("`{text}` is not a whole number, or is too large"))
}
