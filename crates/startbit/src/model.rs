//! What each chip of the family has. The engine asks for these properties, never for a name.

use core::fmt;
use core::str::FromStr;

use bitflags::bitflags;

use crate::time::Hertz;

bitflags! {
    /// Parts that not every chip has.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Features: u32 {
        /// A scratch register at offset 7.
        const SCRATCH = 1 << 0;
        /// FIFOs, their control register and the receive time-out.
        const FIFOS = 1 << 1;
        /// The TXRDY and RXRDY pins.
        const DMA_PINS = 1 << 2;
    }

    /// Oddities of a real part. [`Model::without_quirks`] switches them off.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Quirks: u32 {
        /// An IIR read that reports line status or received data also ends a pending THRE
        /// interrupt.
        const LOST_THRE = 1 << 0;
        /// Any IER write with the THRE bit set raises that interrupt while THR is empty, not only
        /// the write that turns the bit on.
        const REPEATED_THRE = 1 << 1;
        /// Writes load the low five bits of LSR and the low four of MSR.
        const WRITABLE_STATUS = 1 << 2;
        /// LSR bit 6 looks at the shift register alone, so it can be set while THR is full.
        const TSRE = 1 << 3;
        /// DTR, RTS, OUT1 and OUT2 go on following MCR in loopback.
        const LOOPBACK_OUTPUTS = 1 << 4;
        /// The real part's FIFOs cannot be trusted. The model's work, and using them gives
        /// [`Warning::UnreliableFifos`](crate::Warning::UnreliableFifos).
        const UNRELIABLE_FIFOS = 1 << 5;
        /// In FIFO mode, the THRE interrupt for a lone byte waits until its last stop bit.
        const LATE_THRE = 1 << 6;
    }
}

/// One chip of the family.
///
/// ```
/// use startbit::{Model, Quirks};
///
/// assert_eq!("16550A".parse(), Ok(Model::NS16550A));
/// let mended = Model::NS16450.without_quirks(Quirks::LOST_THRE);
/// assert!(!mended.quirks().contains(Quirks::LOST_THRE));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Model {
    name: &'static str,
    features: Features,
    quirks: Quirks,
    fifo_depth: u8,
    rx_triggers: [u8; 4],
    /// The top bits of IIR in FIFO mode.
    fifo_id: u8,
    max_clock: Option<Hertz>,
    max_baud: u32,
}

impl Model {
    /// National's INS8250, as in the first IBM PC.
    pub const INS8250: Self = Self {
        name: "ins8250",
        features: Features::empty(),
        quirks: Self::NS16450.quirks.union(Quirks::TSRE).union(Quirks::LOOPBACK_OUTPUTS),
        // INS8250 §8.3. Its "56k" is 57600 baud in Table III, and that also rules out every
        // pairing of a fast clock with a small divisor that the section forbids.
        max_clock: Some(Hertz::new(3_100_000)),
        max_baud: 57_600,
        ..Self::NS16450
    };

    /// The 16450 of the PC/AT: faster, and with a scratch register.
    pub const NS16450: Self = Self {
        name: "16450",
        features: Features::SCRATCH,
        quirks: Quirks::LOST_THRE.union(Quirks::REPEATED_THRE).union(Quirks::WRITABLE_STATUS),
        fifo_depth: 1,
        rx_triggers: [1; 4],
        fifo_id: 0,
        max_clock: None,
        max_baud: 115_200,
    };

    /// The first 16550, whose FIFOs drivers recognise and leave off.
    pub const NS16550: Self = Self {
        name: "16550",
        quirks: Self::NS16550A.quirks.union(Quirks::UNRELIABLE_FIFOS),
        fifo_id: 0x80,
        ..Self::NS16550A
    };

    /// The 16550A, with 16-byte FIFOs. Most software expects this one.
    pub const NS16550A: Self = Self {
        name: "16550a",
        features: Features::SCRATCH.union(Features::FIFOS).union(Features::DMA_PINS),
        quirks: Quirks::LATE_THRE,
        fifo_depth: 16,
        rx_triggers: [1, 4, 8, 14],
        fifo_id: 0xC0,
        max_clock: Some(Hertz::new(24_000_000)),
        max_baud: 1_500_000,
    };

    /// Every built-in model, oldest first.
    pub const ALL: &[Self] = &[Self::INS8250, Self::NS16450, Self::NS16550, Self::NS16550A];

    /// The name that scripts and the command line use, such as `16550a`.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// The optional parts that it has.
    #[inline]
    pub const fn features(&self) -> Features {
        self.features
    }

    /// Its oddities.
    #[inline]
    pub const fn quirks(&self) -> Quirks {
        self.quirks
    }

    /// The same chip with these quirks mended.
    #[must_use]
    pub const fn without_quirks(mut self, quirks: Quirks) -> Self {
        self.quirks = self.quirks.difference(quirks);
        self
    }

    /// How many characters each FIFO holds, or 1 for a chip that has only holding registers.
    pub const fn fifo_depth(&self) -> usize {
        self.fifo_depth as usize
    }

    /// The receive trigger levels that the top two bits of FCR select.
    pub const fn rx_triggers(&self) -> [u8; 4] {
        self.rx_triggers
    }

    /// The fastest input clock that the real part is rated for, where that is known.
    pub const fn max_clock(&self) -> Option<Hertz> {
        self.max_clock
    }

    /// The highest baud rate that the real part is rated for.
    pub const fn max_baud(&self) -> u32 {
        self.max_baud
    }

    pub(crate) const fn fifo_id(&self) -> u8 {
        self.fifo_id
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}

/// Finds a built-in model by its name, in any letter case.
impl FromStr for Model {
    type Err = UnknownModel;

    fn from_str(name: &str) -> Result<Self, UnknownModel> {
        let known = Self::ALL.iter().find(|model| model.name.eq_ignore_ascii_case(name));
        known.copied().ok_or(UnknownModel)
    }
}

/// No built-in model has that name. The message lists those that there are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UnknownModel;

impl fmt::Display for UnknownModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("unknown model; the models are")?;
        Model::ALL.iter().try_for_each(|model| write!(f, " {model}"))
    }
}

impl core::error::Error for UnknownModel {}
