//! The processor's side of the package, pin by pin (INS8250 §6, OX16C950 §4, SC16C2550 §5.2).

use bitflags::bitflags;

use crate::chip::uart::Uart;
use crate::codec::{Field, Loaded, Reader, Writer};
use crate::host::Host;
use crate::line::Instant;
use crate::model::Select;
use crate::package::channels::Dual;
use crate::snapshot::{self, Kind, Snapshot, SnapshotError};

bitflags! {
    /// The control pins that are electrically high. A name that ends in `_N` is active low.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct BusPins: u16 {
        /// A chip select.
        const CS0 = 1 << 0;
        /// A chip select.
        const CS1 = 1 << 1;
        /// A chip select. All three must be active.
        const CS2_N = 1 << 2;
        /// While it is high, the address and the chip selects stay as they were when it rose.
        const ADS_N = 1 << 3;
        /// A read strobe.
        #[doc(alias = "IOR", alias = "DISTR")]
        const RD = 1 << 4;
        /// A read strobe. Either one reads.
        const RD_N = 1 << 5;
        /// A write strobe.
        #[doc(alias = "IOW", alias = "DOSTR")]
        const WR = 1 << 6;
        /// A write strobe. Either one writes.
        const WR_N = 1 << 7;
        /// Master reset.
        #[doc(alias = "MR")]
        const RESET = 1 << 8;
        /// A dual part's chip select for channel A.
        const CSA_N = 1 << 9;
        /// A dual part's chip select for channel B.
        const CSB_N = 1 << 10;
    }
}

impl BusPins {
    /// A bus at rest, with the pins that most boards leave unused tied off. Take `CS2_N` low to
    /// select the chip, and then `RD_N` or `WR_N`.
    pub const IDLE: Self =
        Self::all().difference(Self::ADS_N.union(Self::RD).union(Self::WR).union(Self::RESET));
}

/// What the board drives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BusInputs {
    pins: BusPins,
    address: u8,
    data: u8,
}

impl BusInputs {
    /// `address` has A0 to A2 in its low bits. `data` counts only in a write.
    pub const fn new(pins: BusPins, address: u8, data: u8) -> Self {
        Self { pins, address, data }
    }

    fn for_channel(self, select: BusPins) -> Request {
        let strobe = |low| !self.pins.intersects(select | low | BusPins::RESET);
        (self, [BusPins::RD_N, BusPins::WR_N].map(strobe))
    }
}

/// What the chip drives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct BusOutputs {
    /// D0 to D7, or `None` while they float.
    pub data: Option<u8>,
    /// Whether DDIS is high, as it is unless the processor reads. `None` if the part has no such pin.
    pub ddis: Option<bool>,
    /// Whether CSOUT is high, as it is while the chip is selected. `None` if it has no such pin.
    pub csout: Option<bool>,
}

/// Turns levels on the bus pins into a chip's reads, writes and resets.
///
/// Call it whenever a pin changes, or on every clock of the board; it acts only on edges. A read
/// takes effect as it begins, and its value stays on the bus until it ends. A write takes effect as
/// it ends, with the data that was on the bus last. On the SC16C2550 it does so as it begins.
///
/// ```
/// use startbit::{BusInputs, BusInterface, BusPins, Config, Instant, Model, Uart};
///
/// let mut uart = Uart::new(Config::new(Model::INS8250))?;
/// let mut bus = BusInterface::default();
/// let reading = BusPins::IDLE - BusPins::CS2_N - BusPins::RD_N;
/// let outputs = bus.update(Instant::ZERO, BusInputs::new(reading, 5, 0), &mut uart, &mut ());
/// assert_eq!((outputs.data, outputs.ddis), (Some(0x60), Some(false)));
/// # Ok::<(), startbit::ConfigError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct BusInterface {
    /// What ADS lets through: whether the chip is selected, and the address.
    latch: (bool, u8),
    in_reset: bool,
    /// A single chip uses the first.
    cycles: [Cycle; 2],
}

/// What the strobes ask of one channel: the inputs, and whether it is to be read and written.
type Request = (BusInputs, [bool; 2]);

/// The access that is under way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Cycle {
    #[default]
    None,
    Reading(u8),
    Writing {
        address: u8,
        data: u8,
    },
}

impl BusInterface {
    /// Applies the pins to a chip. If it is one channel of a dual part, `CSA_N` selects it.
    pub fn update<H: Host + ?Sized>(
        &mut self,
        now: Instant,
        inputs: BusInputs,
        uart: &mut Uart,
        host: &mut H,
    ) -> BusOutputs {
        let (pins, resets) = (inputs.pins, self.follow_reset(inputs.pins));
        let Select::Latched { csout } = uart.model().design.pinout.select else {
            self.cycles[0].step(now, inputs.for_channel(BusPins::CSA_N), resets, uart, host);
            return BusOutputs { data: self.cycles[0].data(), ddis: None, csout: None };
        };
        if !pins.contains(BusPins::ADS_N) {
            let selects = pins & (BusPins::CS0 | BusPins::CS1 | BusPins::CS2_N);
            self.latch = (selects == BusPins::CS0 | BusPins::CS1, inputs.address);
        }
        let (selected, address) = self.latch;
        let strobe =
            |high, low| selected && !self.in_reset && (pins.contains(high) || !pins.contains(low));
        let strobes = [strobe(BusPins::RD, BusPins::RD_N), strobe(BusPins::WR, BusPins::WR_N)];
        self.cycles[0].step(now, (BusInputs { address, ..inputs }, strobes), resets, uart, host);
        let data = self.cycles[0].data();
        BusOutputs { data, ddis: Some(data.is_none()), csout: csout.then_some(selected) }
    }

    /// Applies the pins to a dual part, which has only `CSA_N`, `CSB_N`, `RD_N`, `WR_N` and `RESET`.
    /// If both channels are read at once, both act, and a 0 from either wins on the bus.
    pub fn update_dual<H: Host>(
        &mut self,
        now: Instant,
        inputs: BusInputs,
        dual: &mut Dual,
        hosts: &mut [H; 2],
    ) -> BusOutputs {
        let resets = self.follow_reset(inputs.pins);
        for (index, select) in [BusPins::CSA_N, BusPins::CSB_N].into_iter().enumerate() {
            let (uart, host) = (&mut dual.channels_mut()[index], &mut hosts[index]);
            self.cycles[index].step(now, inputs.for_channel(select), resets, uart, host);
        }
        let data = self.cycles.iter().filter_map(|cycle| cycle.data()).reduce(|a, b| a & b);
        BusOutputs { data, ddis: None, csout: None }
    }

    /// The address latch and the access that is under way. The chip has a snapshot of its own.
    pub fn snapshot(&self) -> Snapshot {
        let Self { latch, in_reset, cycles: [a, b] } = *self;
        Snapshot::of(Kind::Bus, |out| out.put((latch, in_reset, a, b)))
    }

    /// The interface of a [`snapshot`](Self::snapshot).
    ///
    /// # Errors
    ///
    /// If the snapshot is truncated, corrupt, impossible, too new, or not of a `BusInterface`.
    pub fn restore(snapshot: &[u8]) -> Result<Self, SnapshotError> {
        let (latch, in_reset, a, b) = snapshot::open(snapshot, Kind::Bus, |from| Ok(from.get()?))?;
        Ok(Self { latch, in_reset, cycles: [a, b] })
    }

    /// The reset pin, if it has changed.
    fn follow_reset(&mut self, pins: BusPins) -> Option<bool> {
        let in_reset = pins.contains(BusPins::RESET);
        (core::mem::replace(&mut self.in_reset, in_reset) != in_reset).then_some(in_reset)
    }
}

impl Field for Cycle {
    fn save(self, out: &mut Writer<'_>) {
        match self {
            Self::None => out.put(0u8),
            Self::Reading(data) => out.put((1u8, data)),
            Self::Writing { address, data } => out.put((2u8, address, data)),
        }
    }

    fn load(from: &mut Reader<'_>) -> Loaded<Self> {
        match from.get::<u8>()? {
            0 => Ok(Self::None),
            1 => from.get().map(Self::Reading),
            2 => from.get().map(|(address, data)| Self::Writing { address, data }),
            _ => from.require(None, "the access on the bus is of no known kind"),
        }
    }
}

impl Cycle {
    const fn data(self) -> Option<u8> {
        if let Self::Reading(data) = self { Some(data) } else { None }
    }

    fn step<H: Host + ?Sized>(
        &mut self,
        now: Instant,
        (BusInputs { address, data, .. }, [read, write]): Request,
        resets: Option<bool>,
        uart: &mut Uart,
        host: &mut H,
    ) {
        // Both at once is no access at all.
        let (read, write) = (read && !write, write && !read);
        let writes_at_start = uart.model().design.pinout.writes_at_start;
        uart.advance(now, host);
        if let (Self::Writing { address, data }, false) = (*self, write || writes_at_start) {
            uart.write(now, address, data, host);
        }
        if let Some(on) = resets {
            uart.follow_reset_pin(now, on, host);
        }
        if write && writes_at_start && !matches!(self, Self::Writing { .. }) {
            uart.write(now, address, data, host);
        }
        *self = match *self {
            Self::Reading(_) if read => *self,
            _ if read => Self::Reading(uart.read(now, address, host)),
            _ if write => Self::Writing { address, data },
            _ => Self::None,
        };
    }
}
