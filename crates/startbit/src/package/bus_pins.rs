//! The processor's side of the package, pin by pin (INS8250 §6, OX16C950 §4, SC16C2550 §5.2).

use core::{array, slice};

use bitflags::bitflags;

use crate::chip::uart::Uart;
use crate::codec::{Field, Loaded, Reader, Writer};
use crate::host::Host;
use crate::line::Instant;
use crate::model::Select;
use crate::package::channels::{Dual, Package};
use crate::package::sharing;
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
        /// The chip select for channel A, and the PC16552D's only one.
        const CSA_N = 1 << 9;
        /// The chip select for channel B.
        const CSB_N = 1 << 10;
        /// The chip select for channel C.
        const CSC_N = 1 << 11;
        /// The chip select for channel D.
        const CSD_N = 1 << 12;
        /// On the PC16552D, high picks channel A and low channel B.
        const CHSL = 1 << 13;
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

    /// What these ask of a part whose channels are `selected`, and that has only the low strobes.
    fn for_channels(self, selected: [bool; 4]) -> Request {
        let strobes = [BusPins::RD_N, BusPins::WR_N].map(|low| !self.pins.contains(low));
        Request { inputs: self, selected, strobes }
    }

    fn selects(self, select: Select) -> [bool; 4] {
        let pins = [BusPins::CSA_N, BusPins::CSB_N, BusPins::CSC_N, BusPins::CSD_N];
        let (low, first) =
            (pins.map(|pin| !self.pins.contains(pin)), self.pins.contains(BusPins::CHSL));
        if select == Select::Chsl { [low[0] && first, low[0] && !first, false, false] } else { low }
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
    cycles: [Cycle; 4],
}

/// What the pins ask of the channels.
struct Request {
    inputs: BusInputs,
    selected: [bool; 4],
    /// Whether to read, and whether to write.
    strobes: [bool; 2],
}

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
    /// Applies the pins to a chip. If it is one channel of several, `CSA_N` selects it.
    pub fn update<H: Host + ?Sized>(
        &mut self,
        now: Instant,
        inputs: BusInputs,
        uart: &mut Uart,
        host: &mut H,
    ) -> BusOutputs {
        let (pins, select) = (inputs.pins, uart.model().design.pinout.select);
        let (uarts, hosts) = (slice::from_mut(uart), &mut [host]);
        let Select::Latched { csout } = select else {
            let request = inputs.for_channels(inputs.selects(Select::PerChannel));
            return BusOutputs {
                data: self.step(now, &request, uarts, hosts),
                ddis: None,
                csout: None,
            };
        };
        if !pins.contains(BusPins::ADS_N) {
            let selects = pins & (BusPins::CS0 | BusPins::CS1 | BusPins::CS2_N);
            self.latch = (selects == BusPins::CS0 | BusPins::CS1, inputs.address);
        }
        let (selected, address) = self.latch;
        let strobe = |high, low| pins.contains(high) || !pins.contains(low);
        let strobes = [strobe(BusPins::RD, BusPins::RD_N), strobe(BusPins::WR, BusPins::WR_N)];
        let request =
            Request { inputs: BusInputs { address, ..inputs }, selected: [selected; 4], strobes };
        let data = self.step(now, &request, uarts, hosts);
        BusOutputs { data, ddis: Some(data.is_none()), csout: csout.then_some(selected) }
    }

    /// [`Self::update_package`] for a dual part.
    pub fn update_dual<H: Host>(
        &mut self,
        now: Instant,
        inputs: BusInputs,
        dual: &mut Dual,
        hosts: &mut [H; 2],
    ) -> BusOutputs {
        self.update_package(now, inputs, dual, hosts)
    }

    /// Applies the pins to a part with several channels, which has only their selects, `RD_N`, `WR_N`
    /// and `RESET`. If several are read at once, each acts, and a 0 from any wins on the bus.
    pub fn update_package<H: Host, const N: usize>(
        &mut self,
        now: Instant,
        inputs: BusInputs,
        part: &mut Package<N>,
        hosts: &mut [H; N],
    ) -> BusOutputs {
        let request =
            inputs.for_channels(inputs.selects(part.channels()[0].model().design.pinout.select));
        BusOutputs {
            data: self.step(now, &request, part.channels_mut(), hosts),
            ddis: None,
            csout: None,
        }
    }

    /// The address latch and the access that is under way. The chip has a snapshot of its own.
    pub fn snapshot(&self) -> Snapshot {
        let Self { latch, in_reset, cycles: [a, b, c, d] } = *self;
        Snapshot::of(Kind::Bus, |out| {
            out.put((latch, in_reset, a, b));
            if [c, d] != [Cycle::None; 2] {
                out.put((c, d));
            }
        })
    }

    /// The interface of a [`snapshot`](Self::snapshot).
    ///
    /// # Errors
    ///
    /// If the snapshot is truncated, corrupt, impossible, too new, or not of a `BusInterface`.
    pub fn restore(snapshot: &[u8]) -> Result<Self, SnapshotError> {
        snapshot::open(snapshot, Kind::Bus, |from| {
            let ((latch, in_reset, a, b), more) = (from.get()?, !from.is_empty());
            let (c, d) = if more { from.get()? } else { Default::default() };
            from.ensure(
                more == ([c, d] != [Cycle::None; 2]),
                "there are bytes after the last field",
            )?;
            Ok(Self { latch, in_reset, cycles: [a, b, c, d] })
        })
    }

    /// Acts on the edges, and gives what is on the data bus.
    fn step<H: Host>(
        &mut self,
        now: Instant,
        &Request { inputs, selected, strobes: [read, write] }: &Request,
        uarts: &mut [Uart],
        hosts: &mut [H],
    ) -> Option<u8> {
        let BusInputs { pins, address, data } = inputs;
        let in_reset = pins.contains(BusPins::RESET);
        let resets = core::mem::replace(&mut self.in_reset, in_reset) != in_reset;
        // Both at once is no access at all.
        let asked =
            |strobe| selected.map(|selected| selected && strobe && read != write && !in_reset);
        let (reads, writes) = (asked(read), asked(write));

        let at_start = uarts[0].model().design.pinout.writes_at_start;
        let due: [_; 4] = array::from_fn(|index| match (self.cycles[index], writes[index]) {
            (Cycle::Writing { address, data }, false) if !at_start => Some((address, data)),
            (Cycle::None | Cycle::Reading(_), true) if at_start => Some((address, data)),
            _ => None,
        });
        let write = |uarts: &mut [Uart], hosts: &mut [H]| {
            let selected = due.iter().rfold(0, |set, due| set << 1 | u8::from(due.is_some()));
            if let Some((address, data)) = due.into_iter().flatten().next() {
                sharing::write(now, (selected, address, data), uarts, hosts);
            }
        };
        uarts.iter_mut().zip(&mut *hosts).for_each(|(uart, host)| uart.advance(now, host));
        if !at_start {
            write(uarts, hosts);
        }
        for (uart, host) in uarts.iter_mut().zip(&mut *hosts).filter(|_| resets) {
            uart.follow_reset_pin(now, in_reset, host);
        }
        if at_start {
            write(uarts, hosts);
        }

        for (index, (uart, host)) in uarts.iter_mut().zip(hosts).enumerate() {
            self.cycles[index] = match self.cycles[index] {
                reading @ Cycle::Reading(_) if reads[index] => reading,
                _ if reads[index] => Cycle::Reading(uart.read(now, address, host)),
                _ if writes[index] => Cycle::Writing { address, data },
                _ => Cycle::None,
            };
        }
        self.cycles[..uarts.len()].iter().filter_map(|cycle| cycle.data()).reduce(|a, b| a & b)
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
}
