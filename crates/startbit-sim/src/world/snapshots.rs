//! Replaces every chip with one that was restored from its snapshot.

use startbit::{End, Instant, Link, SnapshotError, Uart};

use super::{ChipId, Place, World};

impl World<'_> {
    /// Each snapshot goes by way of a host whose time is 0, as in a migration there and back.
    pub(crate) fn restore_all(&mut self) -> Result<(), SnapshotError> {
        let now = self.instant;
        let restore = |uart: &mut Uart| {
            let abroad = Uart::restore(Instant::ZERO, &uart.snapshot(), &mut ())?;
            Uart::restore(now, &abroad.snapshot(), &mut ()).map(|restored| *uart = restored)
        };
        for index in 0..self.chips.len() {
            self.inspect(ChipId(index), |_| ());
            match &mut self.chips[index].place {
                Place::Alone(both) => restore(&mut both.0)?,
                Place::OnBus { bus, station } => {
                    restore(&mut self.buses[*bus].0.stations[*station].uart)?;
                }
                Place::Cabled { cable, end: End::A } => {
                    let (link, hosts) = (&mut self.cables[*cable].link, &mut [(), ()]);
                    let abroad = Link::restore(Instant::ZERO, &link.snapshot(), hosts)?;
                    *link = Link::restore(now, &abroad.snapshot(), hosts)?;
                }
                Place::Cabled { end: End::B, .. } => {}
            }
            self.schedule(ChipId(index));
        }
        Ok(())
    }
}
