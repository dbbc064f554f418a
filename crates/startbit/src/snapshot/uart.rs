//! The snapshot of one chip: its configuration, and then its state.

use super::{Kind, Snapshot, SnapshotError, open, seal};
use crate::chip::uart::Uart;
use crate::codec::{Count, Reader, Writer};
use crate::host::Host;
use crate::line::{Hertz, Instant};
use crate::model::config::{Config, InputFlow, Pacing, Straps, Wiring};
use crate::model::{Model, Quirks};

const PACINGS: [Pacing; 2] = [Pacing::Real, Pacing::Instant];
const WIRINGS: [Wiring; 2] = [Wiring::Direct, Wiring::Pc];
const FLOWS: [InputFlow; 4] =
    [InputFlow::WaitForRoom, InputFlow::WaitForRts, InputFlow::Unchecked, InputFlow::WaitForGuest];

impl Uart {
    /// All of the chip's state as of [`now`](Self::now), so [`advance`](Self::advance) it first.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot::of(Kind::Uart, |out| save(self, out))
    }

    /// The chip of a [`Snapshot`], which carries on from `now` as if no time had passed.
    ///
    /// `host` hears of the interrupt line, the output pins, the TX line and the clock outputs,
    /// whether they are on or off. A character that a host had refused stays in the shift register
    /// until [`resume`](Self::resume).
    ///
    /// # Errors
    ///
    /// If the snapshot is truncated, corrupt, impossible or too new. `host` then hears nothing.
    pub fn restore<H: Host + ?Sized>(
        now: Instant,
        snapshot: &[u8],
        host: &mut H,
    ) -> Result<Self, SnapshotError> {
        Self::restore_sized(now, snapshot, host)
    }
}

impl<const N: usize> Uart<N> {
    /// [`Uart::snapshot`] for FIFOs of any size, into `buffer`. Gives the snapshot's length. If that
    /// is more than the buffer's, call again with a larger one; `4 * N + 2048` is always enough.
    #[must_use = "the buffer may have been too small"]
    pub fn snapshot_into(&self, buffer: &mut [u8]) -> usize {
        seal(buffer, Kind::Uart, |out| save(self, out))
    }

    /// [`Uart::restore`] for FIFOs of any size.
    ///
    /// # Errors
    ///
    /// As for that.
    pub fn restore_sized<H: Host + ?Sized>(
        now: Instant,
        snapshot: &[u8],
        host: &mut H,
    ) -> Result<Self, SnapshotError> {
        let mut uart = open(snapshot, Kind::Uart, |from| load(now, from))?;
        uart.announce(host);
        uart.carry_on(now, host);
        Ok(uart)
    }
}

/// What only counts at power-on is left out.
pub(crate) fn save<const N: usize>(uart: &Uart<N>, out: &mut Writer<'_>) {
    let config @ Config { model, .. } = &uart.config;
    out.put(model.name().len() as u8);
    out.bytes(model.name().as_bytes());
    out.put(((model.quirks() & Quirks::all()).bits(), Count(model.fifo_depth())));
    model.rx_triggers().into_iter().for_each(|level| out.put(Count(level)));
    out.put((config.clock.get(), (config.straps & Straps::all()).bits()));
    out.choice(config.pacing, &PACINGS);
    out.choice(config.wiring, &WIRINGS);
    out.choice(config.input_flow, &FLOWS);
    out.put((model.raised_rating, config.after_firmware));
    uart.save(out);
}

/// [`Uart::announce`] and [`Uart::carry_on`] must follow.
pub(crate) fn load<const N: usize>(
    now: Instant,
    from: &mut Reader<'_>,
) -> Result<Uart<N>, SnapshotError> {
    let length = from.get::<u8>()?;
    let name = from.bytes(length.into())?;
    let base = Model::ALL.iter().find(|model| model.name().as_bytes() == name);
    let base = base.ok_or(SnapshotError::UnknownModel)?.without_quirks(Quirks::all());
    let quirks = from.flags(Quirks::all(), "the model has unknown quirks")?;
    let (Count(depth), (Count(a), Count(b), Count(c), Count(d))) = from.get()?;
    let config = Config {
        model: base.with_quirks(quirks).with_fifos(depth, [a, b, c, d]),
        clock: Hertz::new(from.get()?),
        straps: from.flags(Straps::all(), "there are unknown straps")?,
        pacing: from.choice(&PACINGS, "the pacing is unknown")?,
        wiring: from.choice(&WIRINGS, "the wiring is unknown")?,
        input_flow: from.choice(&FLOWS, "the input flow is unknown")?,
        connected: false,
        after_firmware: false,
    };
    let (rating, after_firmware) = from.get_since::<(u32, bool)>(2)?;
    let model = config.model.rated_for(Hertz::new(rating.into()));
    from.ensure(model.raised_rating == rating, "the model's rating is out of range")?;
    let config = Config { model, after_firmware, ..config };
    let mut uart = Uart::new_sized(config).map_err(SnapshotError::Config)?;
    uart.load(now, from)?;
    Ok(uart)
}
