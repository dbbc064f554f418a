//! Saves two linked chips with their cable, and restores them.

use super::{Changes, Link, Outbox, Side};
use crate::chip::uart::Uart;
use crate::codec::Reader;
use crate::host::Host;
use crate::line::{ClockOutput, Instant};
use crate::model::config::Pacing;
use crate::snapshot::{self, Kind, Snapshot, SnapshotError};

impl Link {
    /// [`Uart::snapshot`] for both chips and the cable, as of the latest time that the link has seen.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot::of(Kind::Link, |out| {
            for Side { uart, outbox, .. } in &self.sides {
                let mut uart = uart.clone();
                uart.skip_to(self.now);
                snapshot::uart::save(&uart, out);
                out.put((outbox.refused, outbox.break_waits));
            }
        })
    }

    /// [`Uart::restore`] for both chips and the cable.
    ///
    /// # Errors
    ///
    /// If the snapshot is truncated, corrupt, impossible, too new, or not of a `Link`.
    pub fn restore<H: Host>(
        now: Instant,
        snapshot: &[u8],
        hosts: &mut [H; 2],
    ) -> Result<Self, SnapshotError> {
        let sides = snapshot::open(snapshot, Kind::Link, |from| {
            Ok([Side::load(now, from)?, Side::load(now, from)?])
        })?;
        let by_character = sides.iter().any(|side| side.uart.pacing() != Pacing::Real);
        let mut link = Self { sides, now: now.min(Instant::MAX) };
        for index in 0..2 {
            let side = &mut link.sides[index];
            side.outbox.changes.set(Changes::BY_CHARACTER, by_character);
            side.uart.announce(&mut hosts[index]);
            link.call(index, hosts, |uart, now, host| uart.carry_on(now, host));
        }
        link.settle(hosts);
        Ok(link)
    }
}

impl Side {
    fn load(now: Instant, from: &mut Reader<'_>) -> Result<Self, SnapshotError> {
        let uart: Uart = snapshot::uart::load(now, from)?;
        let (refused, break_waits) = from.get()?;
        let in_break = uart.sends_break() && !uart.in_loopback();
        let mut outbox = Outbox { in_break, break_waits, refused, ..Outbox::default() };
        // In version 1, a clock on DTR did not reach DCD. It is carried again.
        let stale = from.version == 1 && uart.clock(ClockOutput::Dtr).is_some();
        outbox.changes.set(Changes::CLOCK, stale);
        Ok(Self { handshake: uart.modem_outputs(), uart, outbox })
    }
}
