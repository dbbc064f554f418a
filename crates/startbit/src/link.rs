//! Two chips on a null-modem cable.

mod snapshot;

use core::mem;

use bitflags::bitflags;

use crate::character::Character;
use crate::clock::ClockSignal;
use crate::config::Pacing;
use crate::host::{Full, Host};
use crate::pins::{ClockInput, ClockOutput, Input, Outputs};
use crate::signal::Signal;
use crate::time::Instant;
use crate::uart::{Uart, Watch};
use crate::warning::Warning;

/// The handshake wires of a null-modem cable.
const WIRES: [(Outputs, Input); 3] =
    [(Outputs::RTS, Input::Cts), (Outputs::DTR, Input::Dsr), (Outputs::DTR, Input::Dcd)];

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
/// DTR reaches the other DSR, for isochronous mode.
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

bitflags! {
    /// Why a side needs a look after a call.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    struct News: u8 {
        /// The TX pin has a new signal. Where whole characters cross, nobody asks.
        const SIGNAL = 1 << 0;
        /// The DTR pin has a new clock, or has lost it.
        const CLOCK = 1 << 1;
        /// Whole characters cross, so any call may have made room for one. This is never cleared.
        const BY_CHARACTER = 1 << 2;
    }
}

/// What a chip has put on the cable, and the other end has yet to see.
#[derive(Clone, Debug, Default)]
struct Outbox {
    news: News,
    /// Where whole characters cross: the line is in a break, and one has yet to be carried.
    in_break: bool,
    break_waits: bool,
    character: Option<Character>,
    /// The cable has refused a character, for want of room at the other end.
    refused: bool,
    /// Where whole characters cross, whether the other end has room for one.
    has_room: bool,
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
            side.outbox.news = if by_character { News::BY_CHARACTER } else { News::SIGNAL };
            side.outbox.news.set(News::CLOCK, side.uart.clock(ClockOutput::Dtr).is_some());
            if by_character {
                side.uart.set_rx(now, Signal::MARK, host);
            }
        }
        link.carry_handshake(0, hosts);
        link.carry_handshake(1, hosts);
        link.settle(hosts);
        link
    }

    /// Unplugs the cable. The chips' inputs stay as it last drove them.
    ///
    /// Where whole characters cross, a chip may hold one for which the other end had no room. Its
    /// transmitter stands still until [`Uart::resume`], so call that on each chip that you keep.
    pub fn into_uarts(self) -> [Uart; 2] {
        self.sides.map(|side| side.uart)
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
        // A poll changes nothing, and so makes no news.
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
        self.sides[end as usize].uart.skip_to(self.now);
        self.act(
            end as usize,
            hosts,
            #[inline(always)]
            |uart, _, host| uart.write_now(offset, value, host),
        );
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
        if self.sides[index].has_news() {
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

    /// Carries what each chip has put out to the other, until neither has more to say.
    #[inline(never)]
    fn settle<H: Host>(&mut self, hosts: &mut [H; 2]) {
        while self.carry(0, hosts) || self.carry(1, hosts) {}
    }

    /// Carries one thing from side `from`, if there is any.
    #[inline(always)]
    fn carry<H: Host>(&mut self, from: usize, hosts: &mut [H; 2]) -> bool {
        let side = &self.sides[from];
        if side.handshake != side.uart.modem_outputs() || side.outbox.news.contains(News::CLOCK) {
            self.carry_handshake(from, hosts);
            true
        } else if side.outbox.news.contains(News::BY_CHARACTER) {
            self.carry_character(from, hosts)
        } else {
            self.carry_signal(from, hosts)
        }
    }

    /// Carries a new signal, if that is the only news.
    #[inline(always)]
    fn carry_signal<H: Host>(&mut self, from: usize, hosts: &mut [H; 2]) -> bool {
        let side = &mut self.sides[from];
        if side.outbox.news != News::SIGNAL {
            return false;
        }
        side.outbox.news = News::empty();
        self.sides[1 - from].uart.skip_to(self.now);
        match self.sides[from].uart.plain_frame() {
            Some(frame) => self.call(
                1 - from,
                hosts,
                #[inline(always)]
                |uart, _, host| uart.drive_rx(frame, host),
            ),
            None => self.carry_any_signal(from, hosts),
        }
        true
    }

    #[inline(never)]
    fn carry_any_signal<H: Host>(&mut self, from: usize, hosts: &mut [H; 2]) {
        let signal = self.sides[from].uart.tx_line();
        self.call(1 - from, hosts, |uart, now, host| uart.set_rx(now, signal, host));
    }

    #[inline(never)]
    fn carry_handshake<H: Host>(&mut self, from: usize, hosts: &mut [H; 2]) {
        let outputs = self.sides[from].uart.modem_outputs();
        self.sides[from].handshake = outputs;
        for (output, input) in WIRES {
            let on = outputs.contains(output);
            self.call(1 - from, hosts, |uart, now, host| uart.set_input(now, input, on, host));
        }
        if self.sides[from].outbox.news.contains(News::CLOCK) {
            self.sides[from].outbox.news -= News::CLOCK;
            let clock = self.sides[from].uart.clock(ClockOutput::Dtr);
            self.call(1 - from, hosts, |uart, now, host| {
                uart.set_clock(now, ClockInput::Dsr, clock, host)
            });
        }
    }

    #[inline(never)]
    fn carry_character<H: Host>(&mut self, from: usize, hosts: &mut [H; 2]) -> bool {
        let has_room = self.sides[1 - from].uart.is_ready_for_input();
        let Side { uart, outbox, .. } = &mut self.sides[from];
        outbox.has_room = has_room;
        let in_break = uart.sends_break() && !uart.in_loopback();
        outbox.break_waits |= !mem::replace(&mut outbox.in_break, in_break) && in_break;
        // A break takes its turn after the characters that were written before it.
        let next = outbox.character.take().or_else(|| {
            (!outbox.refused && mem::take(&mut outbox.break_waits)).then_some(Character::BREAK)
        });
        if let Some(character) = next {
            // Only breaks go without waiting for room. Those that outrun the queue merge into one.
            let _ = self.call(1 - from, hosts, |uart, now, host| {
                uart.receive_character(now, character, host)
            });
        } else if outbox.refused && has_room {
            outbox.refused = false;
            self.call(from, hosts, |uart, now, host| uart.resume(now, host));
        } else {
            return false;
        }
        true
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
        if self.sides[index].has_news() {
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
    fn has_news(&self) -> bool {
        !self.outbox.news.is_empty() || self.handshake != self.uart.modem_outputs()
    }
}

/// The host of a chip in a [`Link`]: it feeds the cable, and passes everything on to `H`.
#[derive(Debug)]
pub struct LinkHost<'a, H> {
    host: &'a mut H,
    outbox: &'a mut Outbox,
}

impl<H: Host> Host for LinkHost<'_, H> {
    #[inline]
    fn transmit(&mut self, at: Instant, character: Character) -> Result<(), Full> {
        if !self.outbox.news.contains(News::BY_CHARACTER) {
            return self.host.transmit(at, character);
        }
        if !self.outbox.has_room || self.outbox.character.is_some() {
            self.outbox.refused = true;
            return Err(Full);
        }
        self.host.transmit(at, character)?;
        self.outbox.character = Some(character);
        Ok(())
    }

    #[inline]
    fn line(&mut self, at: Instant, signal: Signal) {
        self.outbox.news |= News::SIGNAL;
        self.host.line(at, signal);
    }

    #[inline]
    fn clock(&mut self, at: Instant, pin: ClockOutput, clock: Option<ClockSignal>) {
        if pin == ClockOutput::Dtr {
            self.outbox.news |= News::CLOCK;
        }
        self.host.clock(at, pin, clock);
    }

    #[inline]
    fn received(&mut self, at: Instant, character: Character) {
        self.host.received(at, character);
    }

    #[inline]
    fn interrupt(&mut self, at: Instant, on: bool) {
        self.host.interrupt(at, on);
    }

    #[inline]
    fn outputs(&mut self, at: Instant, outputs: Outputs) {
        self.host.outputs(at, outputs);
    }

    #[inline]
    fn input_wanted(&mut self, at: Instant) {
        self.host.input_wanted(at);
    }

    #[inline]
    fn warn(&mut self, at: Instant, warning: Warning) {
        self.host.warn(at, warning);
    }
}
