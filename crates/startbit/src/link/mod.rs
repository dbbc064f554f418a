//! Two chips on a null-modem cable.

mod cable;
mod outbox;
mod snapshot;

pub use self::outbox::LinkHost;
use self::outbox::{Changes, Outbox};
use crate::chip::schedule::Watch;
use crate::chip::uart::Uart;
use crate::host::Host;
use crate::line::{ClockOutput, Instant, Outputs, Signal};
use crate::model::config::Pacing;

/// One of the two chips of a [`Link`]. It is also the index of that chip's host.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum End {
    /// The first chip, with `hosts[0]`.
    A,
    /// The second chip, with `hosts[1]`.
    B,
}

/// Two chips on a null-modem cable: TX to RX, RTS to CTS, and DTR to DSR and DCD, both ways.
///
/// The link moves both chips through time together, so each sees the other's pins change at the
/// very instant, however seldom the host calls. Each chip has its own [`Host`]. A clock on
/// DTR reaches the other DSR and DCD too, as isochronous mode needs.
///
/// When both are in real pacing, each samples the other's line, and a wrong rate or format gives the
/// real garbage. Otherwise whole characters cross, and the sender waits until there is room.
///
/// ```
/// use startbit::registers::offset::{LCR, RBR, THR};
/// use startbit::{Config, End, Instant, Link, Model, Uart};
///
/// let chip = Uart::new(Config::new(Model::NS16450))?;
/// let hosts = &mut [(), ()];
/// let mut link = Link::new(Instant::ZERO, [chip.clone(), chip], hosts);
/// link.write(Instant::ZERO, End::A, LCR, 0x03, hosts);
/// link.write(Instant::ZERO, End::B, LCR, 0x03, hosts);
/// link.write(Instant::ZERO, End::A, THR, b'x', hosts);
/// assert_eq!(link.read(Instant::from_nanos(2_000_000), End::B, RBR, hosts), b'x');
/// # Ok::<(), startbit::ConfigError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Link {
    sides: [Side; 2],
    now: Instant,
}

/// A chip, and the wires that leave it.
#[derive(Clone, Debug)]
struct Side {
    uart: Uart,
    outbox: Outbox,
    /// The chip's modem outputs, as the other end last heard of them.
    handshake: Outputs,
}

impl Link {
    /// Plugs the cable in at `now`.
    pub fn new<H: Host>(now: Instant, uarts: [Uart; 2], hosts: &mut [H; 2]) -> Self {
        let now = now.max(uarts[0].now()).max(uarts[1].now()).min(Instant::MAX);
        let by_character = uarts.iter().any(|uart| uart.pacing() != Pacing::Real);
        let sides =
            uarts.map(|uart| Side { uart, outbox: Outbox::default(), handshake: Outputs::empty() });
        let mut link = Self { sides, now };
        for (side, host) in link.sides.iter_mut().zip(hosts.iter_mut()) {
            side.uart.advance(now, host);
            side.outbox.changes =
                if by_character { Changes::BY_CHARACTER } else { Changes::SIGNAL };
            side.outbox.changes.set(Changes::CLOCK, side.uart.clock(ClockOutput::Dtr).is_some());
            if by_character {
                side.uart.set_rx(now, Signal::MARK, host);
            }
        }
        link.carry_handshake(0, hosts);
        link.carry_handshake(1, hosts);
        link.settle(hosts);
        link
    }

    /// Unplugs the cable. The chips' inputs stay as it last drove them, but a clock stops on a chip
    /// that [has no way](crate::Model::takes_clock) to take it off.
    ///
    /// Where whole characters cross, a chip may hold one for which the other end had no room. Its
    /// transmitter stands still until [`Uart::resume`], so call that on each chip that you keep.
    pub fn into_uarts(self) -> [Uart; 2] {
        self.sides.map(|Side { mut uart, .. }| {
            uart.unplug_far_clock();
            uart
        })
    }

    /// One of the chips, as of the link's latest event or access to it.
    pub fn uart(&self, end: End) -> &Uart {
        &self.sides[end as usize].uart
    }

    /// [`Uart::read`] at one end.
    #[inline(always)]
    pub fn read<H: Host>(&mut self, now: Instant, end: End, offset: u8, hosts: &mut [H; 2]) -> u8 {
        self.catch_up(now, hosts);
        let index = end as usize;
        let uart = &mut self.sides[index].uart;
        uart.skip_to(self.now);
        // A poll changes nothing, and so makes no changes.
        if let Some(lsr) = uart.poll(offset) {
            return lsr;
        }
        self.act(
            index,
            hosts,
            #[inline(always)]
            |uart, _, host| uart.read_with_effects(offset, host),
        )
    }

    /// [`Uart::write`] at one end.
    #[inline(always)]
    pub fn write<H: Host>(
        &mut self,
        now: Instant,
        end: End,
        offset: u8,
        value: u8,
        hosts: &mut [H; 2],
    ) {
        self.catch_up(now, hosts);
        self.act(
            end as usize,
            hosts,
            #[inline(always)]
            |uart, now, host| uart.write(now, offset, value, host),
        );
    }

    /// [`Uart::reset`] at one end. A new time line is the pair's, and the other chip carries on in it
    /// as if no time had passed.
    pub fn reset<H: Host>(&mut self, now: Instant, end: End, hosts: &mut [H; 2]) {
        self.advance(now, hosts);
        if now < self.now {
            self.now = now;
            self.call(0, hosts, |uart, now, host| uart.carry_on(now, host));
            self.call(1, hosts, |uart, now, host| uart.carry_on(now, host));
            self.settle(hosts);
        }
        self.access(now, end, hosts, |uart, now, host| uart.reset(now, host));
    }

    /// Does anything else to one chip. `call` gets the chip, and the time and host to pass to it.
    ///
    /// ```
    /// # use startbit::{Config, End, Input, Instant, Link, Model, Uart};
    /// # let chip = Uart::new(Config::new(Model::NS16450))?;
    /// # let (now, hosts) = (Instant::ZERO, &mut [(), ()]);
    /// # let mut link = Link::new(now, [chip.clone(), chip], hosts);
    /// link.access(now, End::A, hosts, |uart, now, host| uart.set_input(now, Input::Ri, true, host));
    /// # Ok::<(), startbit::ConfigError>(())
    /// ```
    #[inline(always)]
    pub fn access<H: Host, T>(
        &mut self,
        now: Instant,
        end: End,
        hosts: &mut [H; 2],
        call: impl FnOnce(&mut Uart, Instant, &mut LinkHost<'_, H>) -> T,
    ) -> T {
        self.catch_up(now, hosts);
        self.act(end as usize, hosts, |uart, now, host| {
            let result = call(uart, now, host);
            // The call may have put another chip in its place, which has yet to catch up.
            uart.advance(now, host);
            result
        })
    }

    /// Brings both chips up to `now`.
    pub fn advance<H: Host>(&mut self, now: Instant, hosts: &mut [H; 2]) {
        self.catch_up(now, hosts);
        self.step_both(hosts);
    }

    /// [`Uart::next_event`] for the pair. Whatever one chip does may reach the other's bus, so this
    /// always watches everything.
    pub fn next_event(&self) -> Option<Instant> {
        self.sides.iter().filter_map(|side| side.uart.next_event(Watch::All)).min()
    }

    #[inline(always)]
    fn catch_up<H: Host>(&mut self, now: Instant, hosts: &mut [H; 2]) {
        if now > self.now {
            self.now = now;
            if self.sides.iter().any(|side| side.uart.quiet_until() <= now) {
                self.run_until(now, hosts);
            }
        }
    }

    #[inline(never)]
    fn run_until<H: Host>(&mut self, now: Instant, hosts: &mut [H; 2]) {
        let now = now.min(Instant::MAX);
        loop {
            let [a, b] = self.sides.each_ref().map(|side| side.uart.quiet_until());
            if a < b {
                if a > now {
                    break;
                }
                self.step_alone(0, a, hosts);
            } else if b > now {
                break;
            } else if b < a {
                self.step_alone(1, b, hosts);
            } else {
                self.now = a;
                self.step_both(hosts);
            }
        }
        self.now = now;
    }

    #[inline(always)]
    fn step_alone<H: Host>(&mut self, index: usize, due: Instant, hosts: &mut [H; 2]) {
        self.now = due;
        self.call(index, hosts, |uart, _, host| uart.run_next(host));
        self.carry_signal(index, hosts);
        if self.sides[index].has_changes() {
            self.settle(hosts);
        }
    }

    /// Both chips have their own events of this instant before either sees the other's.
    #[inline(never)]
    fn step_both<H: Host>(&mut self, hosts: &mut [H; 2]) {
        self.call(0, hosts, |uart, now, host| uart.advance(now, host));
        self.call(1, hosts, |uart, now, host| uart.advance(now, host));
        self.settle(hosts);
    }

    /// [`Self::call`], and all that follows from it.
    #[inline(always)]
    fn act<H: Host, T>(
        &mut self,
        index: usize,
        hosts: &mut [H; 2],
        call: impl FnOnce(&mut Uart, Instant, &mut LinkHost<'_, H>) -> T,
    ) -> T {
        let result = self.call(index, hosts, call);
        if self.sides[index].has_changes() {
            self.settle(hosts);
        }
        result
    }

    #[inline(always)]
    fn call<H: Host, T>(
        &mut self,
        index: usize,
        hosts: &mut [H; 2],
        call: impl FnOnce(&mut Uart, Instant, &mut LinkHost<'_, H>) -> T,
    ) -> T {
        let Side { uart, outbox, .. } = &mut self.sides[index];
        call(uart, self.now, &mut LinkHost { host: &mut hosts[index], outbox })
    }
}

impl Side {
    #[inline]
    fn has_changes(&self) -> bool {
        !self.outbox.changes.is_empty() || self.handshake != self.uart.modem_outputs()
    }
}
