//! Warnings and traces for chips that somebody else owns.

use std::io;

use startbit::{
    Character, ClockOutput, ClockSignal, Full, Host, Instant, Outputs, SharedWrite, Signal, Uart,
};

use crate::observe::{Observer, Probe};
use crate::trace::{Chip, Sink, What};
use crate::warnings::{Access, Warning};

/// A logic analyser for an emulator's own chips: it gives the [warnings](crate::warnings) and the
/// [traces](crate::trace) that scripts get.
///
/// Make every call to a chip through it. A chip is named by its place in the list that
/// [`Self::new`] was given, and any other index panics.
///
/// ```
/// use startbit::registers::offset::THR;
/// use startbit::{Config, Instant, Model, Uart};
/// use startbit_sim::{Analyzer, warnings::Kind};
///
/// let mut uart = Uart::new(Config::new(Model::NS16450))?;
/// let mut analyzer = Analyzer::new(&[("com1", &uart)], Vec::new());
/// for byte in *b"too fast" {
///     analyzer.write(0, &mut uart, Instant::ZERO, THR, byte, &mut ());
/// }
/// assert_eq!(analyzer.take_warnings()[0].1.kind(), Kind::TransmitOverflow);
/// # Ok::<(), startbit::ConfigError>(())
/// ```
#[derive(Debug)]
pub struct Analyzer<'a> {
    observer: Observer<dyn Sink + Send + 'a>,
}

impl<'a> Analyzer<'a> {
    /// Watches these chips, each with a name. With no sinks, it gives only warnings.
    pub fn new<const N: usize>(
        chips: &[(&str, &Uart<N>)],
        sinks: Vec<Box<dyn Sink + Send + 'a>>,
    ) -> Self {
        let named =
            |&(name, uart): &(&str, &Uart<N>)| Chip { name: name.into(), model: *uart.model() };
        let mut observer = Observer::new(sinks, &chips.iter().map(named).collect::<Vec<_>>());
        for (chip, (_, uart)) in chips.iter().enumerate() {
            observer.add(uart);
            observer.observe(chip, uart, uart.now());
        }
        Self { observer }
    }

    /// [`Uart::read`], watched.
    pub fn read<H: Host, const N: usize>(
        &mut self,
        chip: usize,
        uart: &mut Uart<N>,
        now: Instant,
        offset: u8,
        host: &mut H,
    ) -> u8 {
        self.bus_access(chip, uart, now, offset, None, host) as u8
    }

    /// [`Uart::write`], watched.
    pub fn write<H: Host, const N: usize>(
        &mut self,
        chip: usize,
        uart: &mut Uart<N>,
        now: Instant,
        offset: u8,
        value: u8,
        host: &mut H,
    ) {
        self.bus_access(chip, uart, now, offset, Some(value.into()), host);
    }

    /// [`Uart::read32`], watched.
    pub fn read32<H: Host, const N: usize>(
        &mut self,
        chip: usize,
        uart: &mut Uart<N>,
        now: Instant,
        offset: u8,
        host: &mut H,
    ) -> u32 {
        self.bus_access(chip, uart, now, offset, None, host)
    }

    /// [`Uart::write32`], watched.
    pub fn write32<H: Host, const N: usize>(
        &mut self,
        chip: usize,
        uart: &mut Uart<N>,
        now: Instant,
        offset: u8,
        value: u32,
        host: &mut H,
    ) {
        self.bus_access(chip, uart, now, offset, Some(value), host);
    }

    /// [`SharedWrite::apply`], watched. `index` is the chip's place among the channels of its part.
    pub fn write_shared<H: Host, const N: usize>(
        &mut self,
        chip: usize,
        uart: &mut Uart<N>,
        now: Instant,
        index: usize,
        write: &SharedWrite,
        host: &mut H,
    ) {
        self.catch_up(chip, uart, now, host);
        if let Some(access) = Access::share(uart, now, index, write, &mut self.host(chip, host)) {
            self.observer.on_access(chip, &access);
        }
        self.observe(chip, uart);
    }

    /// [`Uart::reset`], watched. If that starts a new time line, the trace goes on from where the old
    /// one ended.
    pub fn reset<H: Host, const N: usize>(
        &mut self,
        chip: usize,
        uart: &mut Uart<N>,
        now: Instant,
        host: &mut H,
    ) {
        self.catch_up(chip, uart, now, host);
        self.observe(chip, uart);
        self.observer.tracer.record(uart.now(), chip, What::Reset);
        self.observer.probes[chip].monitor.end_losses(None);
        self.observer.collect(chip, uart.now());
        self.observer.tracer.turn_back(chip, uart.now(), now);
        self.access(chip, uart, now, host, |uart, now, host| uart.reset(now, host));
        self.observer.probes[chip].monitor.on_reset(uart);
    }

    /// Does anything else to a chip. `call` gets the chip, and the time and host to pass to it.
    pub fn access<H: Host, T, const N: usize>(
        &mut self,
        chip: usize,
        uart: &mut Uart<N>,
        now: Instant,
        host: &mut H,
        call: impl FnOnce(&mut Uart<N>, Instant, &mut AnalyzerHost<'_, H>) -> T,
    ) -> T {
        self.catch_up(chip, uart, now, host);
        let result = call(uart, now, &mut self.host(chip, host));
        self.observe(chip, uart);
        result
    }

    /// Brings all the chips up to `now` together, each with its own host.
    ///
    /// A trace never goes back in time. So with several chips, call this whenever time has passed,
    /// before anything else.
    pub fn advance<H: Host, const N: usize>(
        &mut self,
        uarts: &mut [Uart<N>],
        now: Instant,
        hosts: &mut [H],
    ) {
        loop {
            let next = uarts.iter().filter_map(|uart| self.next_change(uart)).min();
            let due = next.filter(|&at| at <= now);
            for (chip, (uart, host)) in uarts.iter_mut().zip(&mut *hosts).enumerate() {
                self.step(chip, uart, due.unwrap_or(now), host);
            }
            if due.is_none() {
                return;
            }
        }
    }

    /// When the trace next has something to show of `uart`, if that is left alone. A host that
    /// wires chips together stops at these times, to keep their entries in order.
    pub fn next_change<const N: usize>(&self, uart: &Uart<N>) -> Option<Instant> {
        self.observer.next_change(uart)
    }

    /// The warnings since this was last called, each with its chip. A chip gives at most eleven of
    /// a kind. A run of lost characters comes with its count so far, and the rest when it ends.
    pub fn take_warnings(&mut self) -> Vec<(usize, Warning)> {
        for chip in 0..self.observer.probes.len() {
            self.observer.probes[chip].monitor.count_losses(|_| true);
            // No time is known to have passed.
            self.observer.collect(chip, Instant::ZERO);
        }
        std::mem::take(&mut self.observer.warnings)
    }

    /// Ends the run, and with it the traces. Some warnings come to light only now.
    ///
    /// # Errors
    ///
    /// The first error of any sink, at any time in the run.
    pub fn finish<'u, const N: usize>(
        &mut self,
        uarts: impl IntoIterator<Item = &'u Uart<N>>,
    ) -> io::Result<()> {
        let mut end = Instant::ZERO;
        for (chip, uart) in uarts.into_iter().enumerate() {
            self.observer.probes[chip].monitor.finish(uart.now(), uart.pending_cause());
            self.observe(chip, uart);
            end = end.max(self.observer.tracer.time_of(chip, uart.now()));
        }
        self.observer.tracer.end(end).into_iter().next().map_or(Ok(()), |(_, error)| Err(error))
    }

    fn bus_access<H: Host, const N: usize>(
        &mut self,
        chip: usize,
        uart: &mut Uart<N>,
        now: Instant,
        offset: u8,
        value: Option<u32>,
        host: &mut H,
    ) -> u32 {
        self.catch_up(chip, uart, now, host);
        let access = Access::make32(uart, now, offset, value, &mut self.host(chip, host));
        self.observer.on_access(chip, &access);
        self.observe(chip, uart);
        access.word
    }

    fn catch_up<H: Host, const N: usize>(
        &mut self,
        chip: usize,
        uart: &mut Uart<N>,
        now: Instant,
        host: &mut H,
    ) {
        while let Some(at) = self.next_change(uart).filter(|&at| at <= now) {
            self.step(chip, uart, at, host);
        }
        uart.advance(now, &mut self.host(chip, host));
    }

    fn step<H: Host, const N: usize>(
        &mut self,
        chip: usize,
        uart: &mut Uart<N>,
        at: Instant,
        host: &mut H,
    ) {
        uart.advance(at, &mut self.host(chip, host));
        self.observe(chip, uart);
    }

    fn host<'h, H>(&'h mut self, chip: usize, host: &'h mut H) -> AnalyzerHost<'h, H> {
        AnalyzerHost { probe: &mut self.observer.probes[chip], host }
    }

    fn observe<const N: usize>(&mut self, chip: usize, uart: &Uart<N>) {
        self.observer.probes[chip].sent.clear();
        self.observer.observe(chip, uart, uart.now());
    }
}

/// The host of a chip under an [`Analyzer`]: it takes notes, and passes everything on to `H`.
#[derive(Debug)]
pub struct AnalyzerHost<'a, H> {
    probe: &'a mut Probe,
    host: &'a mut H,
}

impl<H: Host> Host for AnalyzerHost<'_, H> {
    fn transmit(&mut self, at: Instant, character: Character) -> Result<(), Full> {
        self.host.transmit(at, character)?;
        self.probe.transmit(at, character)
    }

    fn received(&mut self, at: Instant, character: Character) {
        self.probe.received(at, character);
        self.host.received(at, character);
    }

    fn interrupt(&mut self, at: Instant, on: bool) {
        self.probe.interrupt(at, on);
        self.host.interrupt(at, on);
    }

    fn outputs(&mut self, at: Instant, outputs: Outputs) {
        self.host.outputs(at, outputs);
    }

    fn line(&mut self, at: Instant, signal: Signal) {
        self.host.line(at, signal);
    }

    fn clock(&mut self, at: Instant, pin: ClockOutput, clock: Option<ClockSignal>) {
        self.host.clock(at, pin, clock);
    }

    fn input_wanted(&mut self, at: Instant) {
        self.host.input_wanted(at);
    }

    fn warn(&mut self, at: Instant, warning: startbit::Warning) {
        self.probe.warn(at, warning);
        self.host.warn(at, warning);
    }
}
