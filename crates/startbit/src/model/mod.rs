//! What each chip of the family has. The engine asks for these properties, never for a name.

pub(crate) mod config;
mod designs;
mod flags;
pub(crate) mod map;
pub(crate) mod names;

use core::fmt;

pub(crate) use self::designs::{Breaks, Design, FifoError, FifoLevels, Select};
pub(crate) use self::flags::{Behaviours, all};
pub use self::flags::{Features, Quirks};
use crate::line::{ClockInput, ClockOutput, Hertz, MAX_CLOCK};

/// One chip of the family, built in or derived from one that is.
///
/// ```
/// use startbit::{Config, ConfigError, Model, Quirks, Uart};
///
/// assert_eq!("16550A".parse(), Ok(Model::NS16550A));
///
/// let clone = Model::NS16550A.with_fifos(64, [1, 16, 32, 56]).without_quirks(Quirks::LATE_THRE);
/// assert!(Uart::new(Config::new(clone)).is_ok());
///
/// let impossible = Model::NS16550A.with_fifos(8, [1, 4, 8, 14]);
/// assert!(matches!(Uart::new(Config::new(impossible)), Err(ConfigError::LevelBeyondFifo { .. })));
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Model {
    pub(crate) design: &'static Design,
    quirks: Quirks,
    fifo_depth: u16,
    rx_triggers: [u16; 4],
    /// The clock that it is rated for beyond its design, in hertz, or 0.
    pub(crate) raised_rating: u32,
}

impl Model {
    /// National's INS8250, as in the first IBM PC.
    pub const INS8250: Self = Self::of(&designs::INS8250);

    /// The 16450 of the PC/AT: faster, and with a scratch register.
    pub const NS16450: Self = Self::of(&designs::NS16450);

    /// The first 16550, whose FIFOs drivers recognise and leave off.
    pub const NS16550: Self = Self::of(&designs::NS16550);

    /// The 16550A, with 16-byte FIFOs. Most software expects this one.
    pub const NS16550A: Self = Self::of(&designs::NS16550A);

    /// Exar's ST16C650A, with 32-byte FIFOs, flow control and IrDA.
    pub const ST16C650: Self = Self::of(&designs::ST16C650);

    /// TI's TL16C750, with 64-byte FIFOs and automatic RTS and CTS.
    pub const TL16C750: Self = Self::of(&designs::TL16C750);

    /// Philips's SC16C2550. A [`Uart`](crate::Uart) is one of its channels, and a
    /// [`Dual`](crate::Dual) the whole part.
    pub const SC16C2550: Self = Self::of(&designs::SC16C2550);

    /// Oxford's OX16C950 rev B, with 128-byte FIFOs, nine-bit frames and flexible clocks.
    pub const OX16C950: Self = Self::of(&designs::OX16C950);

    /// Synopsys's DesignWare APB UART, as most systems on a chip have it: with 16-byte FIFOs and
    /// busy detection. [`dw_apb`](Self::dw_apb) gives the other builds.
    pub const DW_APB: Self = Self::of(&designs::DW_APB);

    /// TI's TL16C550C, a 16550A with automatic RTS and CTS.
    pub const TL16C550: Self = Self::of(&designs::TL16C550);

    /// TI's TL16C554A. A [`Uart`](crate::Uart) is one of its channels, and a [`Quad`](crate::Quad)
    /// the whole part.
    pub const TL16C554: Self = Self::of(&designs::TL16C554);

    /// National's PC16552D. A [`Uart`](crate::Uart) is one of its channels, and a
    /// [`Dual`](crate::Dual) the whole part.
    pub const PC16552D: Self = Self::of(&designs::PC16552D);

    /// Every built-in model. A later release may add more at the end.
    pub const ALL: &[Self] = &[
        Self::INS8250,
        Self::NS16450,
        Self::NS16550,
        Self::NS16550A,
        Self::ST16C650,
        Self::TL16C750,
        Self::SC16C2550,
        Self::OX16C950,
        Self::DW_APB,
        Self::TL16C550,
        Self::TL16C554,
        Self::PC16552D,
    ];

    /// The most characters that a FIFO can hold, unless the chip is [sized](crate::Uart::new_sized)
    /// for more.
    pub const MAX_FIFO_DEPTH: u16 = 128;

    const fn of(design: &'static Design) -> Self {
        let FifoLevels { depth, rx_triggers, .. } = design.fifos;
        Self { design, quirks: design.quirks, fifo_depth: depth, rx_triggers, raised_rating: 0 }
    }

    /// A build of the DesignWare UART, with FIFOs of 16, 32, 64, 128 or 256. One that is `compatible`
    /// with the 16550 lacks [`Quirks::BUSY_DETECT`].
    ///
    /// ```
    /// use startbit::{Config, Model, Uart};
    ///
    /// assert_eq!(Model::dw_apb(16, false), Model::DW_APB);
    /// assert!(Uart::new(Config::new(Model::dw_apb(64, true))).is_ok());
    /// assert!(Uart::<256>::new_sized(Config::new(Model::dw_apb(256, false))).is_ok());
    /// ```
    pub const fn dw_apb(fifo_depth: u16, compatible: bool) -> Self {
        let model = Self::DW_APB.with_fifo_depth(fifo_depth);
        if compatible { model.without_quirks(Quirks::BUSY_DETECT) } else { model }
    }

    /// The same chip with these quirks as well.
    #[must_use]
    pub const fn with_quirks(self, quirks: Quirks) -> Self {
        Self { quirks: self.quirks.union(quirks), ..self }
    }

    /// The same chip with these quirks mended.
    #[must_use]
    pub const fn without_quirks(self, quirks: Quirks) -> Self {
        Self { quirks: self.quirks.difference(quirks), ..self }
    }

    /// The same chip with other FIFOs in the mode that FCR bit 0 alone selects. Its deeper modes,
    /// transmit triggers and flow control tables stay as they are.
    #[must_use]
    pub const fn with_fifos(self, depth: u16, rx_triggers: [u16; 4]) -> Self {
        Self { fifo_depth: depth, rx_triggers, ..self }
    }

    /// [`with_fifos`](Self::with_fifos) with the chip's own trigger levels, which on the DesignWare
    /// UART scale with the depth.
    #[must_use]
    pub const fn with_fifo_depth(self, depth: u16) -> Self {
        let scales = self.has(Features::DESIGNWARE);
        self.with_fifos(
            depth,
            if scales { FifoLevels::scaled(depth).rx_triggers } else { self.rx_triggers },
        )
    }

    /// The same chip, rated for an input clock of `clock` and for every rate that this gives. The
    /// UART of a system on a chip is such a one. No rating is lowered.
    ///
    /// ```
    /// use startbit::{Hertz, Model};
    ///
    /// let core = Model::NS16550A.rated_for(Hertz::new(48_000_000));
    /// assert_eq!((core.max_clock(), core.max_baud()), (Some(Hertz::new(48_000_000)), 3_000_000));
    /// ```
    #[must_use]
    pub const fn rated_for(self, clock: Hertz) -> Self {
        let most = MAX_CLOCK.get();
        let clock = if clock.get() < most { clock.get() } else { most };
        let raised = Self { raised_rating: clock as u32, ..self };
        let faster = matches!(self.max_clock(), Some(max) if clock > max.get());
        if faster || raised.max_baud() > self.max_baud() { raised } else { self }
    }

    /// The name that scripts and the command line use, such as `16550a`. A derived model keeps it.
    pub const fn name(&self) -> &'static str {
        self.design.name
    }

    /// How many UARTs the part holds.
    pub const fn channels(&self) -> usize {
        self.design.pinout.channels as usize
    }

    /// Whether each channel has a chip select of its own, so that several can be selected at once.
    pub const fn has_channel_selects(&self) -> bool {
        matches!(self.design.pinout.select, Select::PerChannel)
    }

    /// How many offsets a channel decodes: 8, or 64 on the DesignWare UART.
    pub const fn offsets(&self) -> u8 {
        self.design.map.offsets()
    }

    /// The bits of IER that can be set, some of them only while EFR bit 4 is.
    pub const fn ier_bits(&self) -> u8 {
        self.design.ier.mask(true)
    }

    /// The same for MCR.
    pub const fn mcr_bits(&self) -> u8 {
        self.design.mcr.mask(true)
    }

    /// The optional parts that it has.
    #[inline]
    pub const fn features(&self) -> Features {
        self.design.features
    }

    /// Its oddities.
    #[inline]
    pub const fn quirks(&self) -> Quirks {
        self.quirks
    }

    /// How many characters each FIFO holds when FCR bit 0 alone turns it on, or 1 for a chip that
    /// has only holding registers.
    pub const fn fifo_depth(&self) -> u16 {
        self.fifo_depth
    }

    /// The receive trigger levels that the top two bits of FCR select in that mode.
    pub const fn rx_triggers(&self) -> [u16; 4] {
        self.rx_triggers
    }

    /// How many characters each FIFO holds in the chip's deepest mode.
    pub fn max_fifo_depth(&self) -> u16 {
        let deeper = [self.design.deep_fifos, self.design.enhanced_fifos];
        deeper.into_iter().flatten().map(|fifos| fifos.depth).fold(self.fifo_depth, u16::max)
    }

    /// The fastest input clock that it is rated for, where that is known.
    pub const fn max_clock(&self) -> Option<Hertz> {
        match self.design.max_clock {
            Some(max) if max.get() < self.raised_rating as u64 => {
                Some(Hertz::new(self.raised_rating as u64))
            }
            max => max,
        }
    }

    /// The highest baud rate that it is rated for, outside isochronous mode.
    pub const fn max_baud(&self) -> u32 {
        let fewest_samples = if self.has(Features::INDEXED) { 4 } else { 16 };
        let raised = self.raised_rating / fewest_samples;
        if raised > self.design.max_baud { raised } else { self.design.max_baud }
    }

    /// The highest rate that counts as within the rating: 1% above [`max_baud`](Self::max_baud).
    /// A rating names a nominal rate, which few crystals give exactly.
    pub const fn baud_limit(&self) -> u32 {
        self.max_baud() + self.max_baud() / 100
    }

    /// Whether it can use a clock on `pin`.
    pub fn takes_clock(&self, pin: ClockInput) -> bool {
        self.has(if pin == ClockInput::Rclk { Features::RCLK } else { Features::INDEXED })
    }

    /// Whether it can put a clock on `pin`.
    pub fn gives_clock(&self, pin: ClockOutput) -> bool {
        match pin {
            ClockOutput::Baudout => self.has(Features::RCLK) || self.has(Features::AFR),
            ClockOutput::Dtr | ClockOutput::Txrdy => self.has(Features::INDEXED),
        }
    }

    #[inline]
    pub(crate) const fn has(&self, features: Features) -> bool {
        self.design.features.contains(features)
    }

    #[inline]
    pub(crate) const fn does(&self, behaviours: Behaviours) -> bool {
        self.design.behaviours.contains(behaviours)
    }

    pub(crate) const fn fifos(&self) -> FifoLevels {
        let (depth, scales) = (self.fifo_depth, self.has(Features::DESIGNWARE));
        let base = if scales { FifoLevels::scaled(depth) } else { self.design.fifos };
        FifoLevels { depth, rx_triggers: self.rx_triggers, ..base }
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model")
            .field("name", &self.name())
            .field("quirks", &self.quirks)
            .field("fifo_depth", &self.fifo_depth)
            .field("rx_triggers", &self.rx_triggers)
            .finish_non_exhaustive()
    }
}
