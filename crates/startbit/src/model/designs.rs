//! The built-in chips, as data.

use super::flags::{Behaviours, Features, Quirks, all};
use super::map::{self, Map};
use crate::line::Hertz;
use crate::registers::Register;

/// The levels of one FIFO mode. FCR's top two bits pick from the first three tables, and the two
/// below them from the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FifoLevels {
    pub(crate) depth: u16,
    pub(crate) rx_triggers: [u16; 4],
    /// Flow control says "stop" when the count reaches this, and "go" when it comes down to that.
    /// Without tables, the levels are the receive trigger and 0.
    pub(crate) stop_and_go: Option<([u16; 4], [u16; 4])>,
    pub(crate) tx_triggers: [u16; 4],
}

impl FifoLevels {
    pub(crate) const NONE: Self = Self::plain(1, [1; 4]);

    const fn plain(depth: u16, rx_triggers: [u16; 4]) -> Self {
        Self { depth, rx_triggers, stop_and_go: None, tx_triggers: [1; 4] }
    }

    pub(crate) fn flow_levels(&self) -> ([u16; 4], [u16; 4]) {
        self.stop_and_go.unwrap_or((self.rx_triggers, [0; 4]))
    }
}

/// The bits of a register that can always be written, and those that need EFR bit 4.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Writable(u8, u8);

impl Writable {
    pub(crate) const fn mask(self, enhanced: bool) -> u8 {
        let Self(always, unlocked) = self;
        if enhanced { always | unlocked } else { always }
    }
}

/// The package, as the processor sees it. Its channels share the crystal, the bus and the reset pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Pinout {
    pub(crate) channels: u8,
    pub(crate) select: Select,
    /// A write takes effect as its strobe begins, and not as it ends.
    pub(crate) writes_at_start: bool,
}

/// How an access picks the chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Select {
    /// By CS0, CS1 and CS2, which ADS latches with the address. CSOUT, if it is there, shows that.
    Latched { csout: bool },
    /// By one pin for each channel.
    PerChannel,
}

/// When a break is known, and how much mark ends it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Breaks {
    /// At the end of the frame, and half a bit (R18 and R19).
    Lingering,
    /// The same, and two cycles.
    Usual,
    /// At the first stop bit, and any mark (X20).
    Early,
}

/// When LSR bit 7 goes off.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum FifoError {
    /// On a read of LSR, unless a faulty character waits behind the top one (F7).
    ReadWithNoneBehind,
    /// On any read of LSR (X19).
    Read,
    /// When the last faulty character leaves (S14).
    Gone,
}

/// All about a chip that a derived model cannot change, and the defaults for what it can.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct Design {
    pub(crate) name: &'static str,
    /// The part numbers that it goes by, most of them without a maker's prefix.
    pub(crate) aliases: &'static [&'static str],
    pub(crate) pinout: Pinout,
    pub(crate) map: Map,
    /// The registers that always read the same.
    pub(crate) ids: &'static [(Register, u8)],
    pub(crate) features: Features,
    pub(crate) quirks: Quirks,
    pub(crate) behaviours: Behaviours,
    pub(crate) breaks: Breaks,
    pub(crate) fifo_error: FifoError,
    /// The FIFOs that FCR bit 0 alone gives, those with FCR bit 5, and those with EFR bit 4.
    pub(crate) fifos: FifoLevels,
    pub(crate) deep_fifos: Option<FifoLevels>,
    pub(crate) enhanced_fifos: Option<FifoLevels>,
    /// The top bits of IIR in FIFO mode.
    pub(crate) fifo_id: u8,
    pub(crate) ier: Writable,
    pub(crate) fcr: Writable,
    pub(crate) mcr: Writable,
    /// DLL and DLM.
    pub(crate) power_on_divisor: [u8; 2],
    /// What reset puts in the scratch register, if it touches it.
    pub(crate) scratch_reset: Option<u8>,
    pub(crate) max_clock: Option<Hertz>,
    pub(crate) max_baud: u32,
}

pub(super) const INS8250: Design = Design {
    name: "ins8250",
    aliases: &["8250", "8250b", "8250-b"],
    features: Features::RCLK,
    quirks: NS16450.quirks.union(all!(Quirks: TSRE | LOOPBACK_OUTPUTS)),
    // INS8250 §8.3. Its "56k" is 57600 baud in Table III, and that also rules out every pairing of
    // a fast clock with a small divisor that the section forbids.
    max_clock: Some(Hertz::new(3_100_000)),
    max_baud: 57_600,
    ..NS16450
};

pub(super) const NS16450: Design = Design {
    name: "16450",
    aliases: &["16c450", "8250a", "82c50", "82c50a"],
    pinout: Pinout { channels: 1, select: Select::Latched { csout: true }, writes_at_start: false },
    map: map::CLASSIC,
    ids: &[],
    features: all!(Features: SCRATCH | RCLK),
    quirks: all!(Quirks: LOST_THRE | REPEATED_THRE | WRITABLE_STATUS),
    behaviours: Behaviours::empty(),
    breaks: Breaks::Lingering,
    fifo_error: FifoError::ReadWithNoneBehind,
    fifos: FifoLevels::NONE,
    deep_fifos: None,
    enhanced_fifos: None,
    fifo_id: 0,
    ier: Writable(0x0F, 0),
    fcr: Writable(0, 0),
    mcr: Writable(0x1F, 0),
    power_on_divisor: [12, 0],
    scratch_reset: None,
    max_clock: None,
    max_baud: 115_200,
};

pub(super) const NS16550: Design = Design {
    name: "16550",
    aliases: &[],
    quirks: all!(Quirks: LATE_THRE | UNRELIABLE_FIFOS),
    fifo_id: 0x80,
    ..NS16550A
};

pub(super) const NS16550A: Design = Design {
    name: "16550a",
    aliases: &["16550af", "16550afn", "16550c", "16550d", "16550dn", "16550dv", "pc16550"],
    pinout: Pinout { select: Select::Latched { csout: false }, ..NS16450.pinout },
    features: all!(Features: SCRATCH | FIFOS | DMA_PINS | RCLK),
    quirks: Quirks::LATE_THRE,
    behaviours: Behaviours::WRITABLE_LSR,
    breaks: Breaks::Usual,
    fifos: FifoLevels::plain(16, [1, 4, 8, 14]),
    fifo_id: 0xC0,
    fcr: Writable(0xC9, 0),
    // PC16550D §6.0, on MR.
    scratch_reset: Some(0),
    max_clock: Some(Hertz::new(24_000_000)),
    max_baud: 1_500_000,
    ..NS16450
};

pub(super) const ST16C650: Design = Design {
    name: "16c650",
    aliases: &["16650", "16650a", "16650v2", "16c650a"],
    pinout: NS16550A.pinout,
    map: map::WITH_XFR,
    // Its revision and its device ID (A8).
    ids: &[(Register::Drev, 0x01), (Register::Dvid, 0x04)],
    features: SC16C2550.features.union(all!(Features: RCLK | PRESCALER | RS485 | XFR)),
    behaviours: all!(Behaviours: TXRDY_MEANS_ROOM | TIMEOUT_BY_WORD_LENGTH
        | THRE_ALSO_AT_EMPTY | NEXT_ENDS_SPECIAL | HANDSHAKE_LIKE_MODEM | OPEN_SOURCE_INT
        | SAMPLES_CTS | NO_HANDSHAKE_IN_LOOPBACK | FLOW_SEQUENCES | LATE_XOFF | WAKING_INTERRUPTS),
    fifos: FifoLevels {
        depth: 32,
        rx_triggers: [8, 16, 24, 28],
        stop_and_go: Some(([16, 24, 28, 28], [0, 8, 16, 24])),
        tx_triggers: [16, 8, 24, 30],
    },
    fcr: Writable(0xC9, 0x30),
    mcr: Writable(0x1F, 0xE0),
    max_clock: None,
    max_baud: 1_500_000,
    ..SC16C2550
};

pub(super) const TL16C750: Design = Design {
    name: "16c750",
    aliases: &["16750"],
    features: NS16550A.features.union(all!(Features: DEEP_FIFOS | AUTO_RTS_CTS | SLEEP)),
    behaviours: all!(Behaviours: AUTO_CTS_IS_QUIET | MCR_FLOW | FLOW_NEEDS_FIFOS | SAMPLES_CTS),
    deep_fifos: Some(FifoLevels::plain(64, [1, 16, 32, 56])),
    ier: Writable(0x3F, 0),
    mcr: Writable(0x3F, 0),
    scratch_reset: None,
    max_clock: None,
    max_baud: 1_000_000,
    ..NS16550A
};

pub(super) const SC16C2550: Design = Design {
    name: "sc16c2550",
    aliases: &["16c2550", "16c2550b", "162550", "2550"],
    // The falling edge of IOW writes (SC16C2550 Table 2).
    pinout: Pinout { channels: 2, select: Select::PerChannel, writes_at_start: true },
    map: map::WITH_EFR,
    features: all!(Features: SCRATCH | FIFOS | DMA_PINS | EFR | AUTO_RTS_CTS | IRDA | SLEEP),
    quirks: Quirks::empty(),
    behaviours: all!(Behaviours: TXRDY_MEANS_ROOM | XOFF_IS_LEVEL | OUT2_ENABLES_INT
        | SAMPLES_CTS | FLOW_SEQUENCES | NO_OUT1 | THR_KEEPS_OLD | PROMPT_TIMEOUT | EARLY_SAMPLES),
    fifo_error: FifoError::Gone,
    // Flow control stops and goes at levels of its own (SC16C2550 Table 5).
    fifos: FifoLevels { stop_and_go: Some(([4, 8, 12, 14], [1, 4, 8, 10])), ..NS16550A.fifos },
    ier: Writable(0x0F, 0xF0),
    mcr: Writable(0x1F, 0x40),
    scratch_reset: Some(0xFF),
    max_clock: Some(Hertz::new(80_000_000)),
    max_baud: 5_000_000,
    ..NS16550A
};

pub(super) const OX16C950: Design = Design {
    name: "ox16c950",
    aliases: &["16950", "16c950", "16c950b", "16c950/954"],
    map: map::INDEXED,
    // Its device ID and its revision (OX16C950 §15.7).
    ids: &[(Register::Id1, 0x16), (Register::Id2, 0xC9), (Register::Id3, 0x50), (Register::Rev, 3)],
    features: TL16C750.features.union(all!(Features: EFR | IRDA | PRESCALER | RS485 | INDEXED)),
    quirks: Quirks::empty(),
    behaviours: all!(Behaviours: BANK_KEEPS_FORMAT | EFR_GATES_ALL | RESET_LOADS_DIVISOR
        | RBR_KEEPS_OLD | THR_KEEPS_OLD | TXRDY_MEANS_ROOM | TIMEOUT_FROM_STORE | PROMPT_TIMEOUT
        | OUT2_ENABLES_INT | MCR_FLOW | FAULTY_MATCHES | SPECIAL_MEANS_STORED | SHOWS_SLEEP),
    breaks: Breaks::Early,
    fifo_error: FifoError::Read,
    // OX16C950 Tables 9 and 10. Its L1 is one more than the "go" level.
    deep_fifos: Some(FifoLevels::plain(128, [1, 32, 64, 112])),
    enhanced_fifos: Some(FifoLevels {
        depth: 128,
        rx_triggers: [16, 32, 112, 120],
        stop_and_go: Some(([16, 32, 112, 120], [0, 15, 31, 111])),
        tx_triggers: [16, 32, 64, 112],
    }),
    ier: Writable(0x3F, 0xC0),
    fcr: Writable(0xC9, 0x30),
    mcr: Writable(0x3F, 0xC0),
    power_on_divisor: [1, 0],
    max_clock: Some(Hertz::new(60_000_000)),
    max_baud: 15_000_000,
    ..NS16550A
};
