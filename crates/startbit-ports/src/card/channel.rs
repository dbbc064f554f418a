//! One chip, with its wire and the analyser that watches it.

use std::collections::VecDeque;
use std::io::LineWriter;
use std::mem;
use std::time::Duration;

use startbit::registers::Register;
use startbit::registers::offset::THR;
use startbit::{Baud, Character, Format, Host, Instant, SharedWrite, Watch};
use startbit_sim::net::INPUTS;
use startbit_sim::trace::{Sink, Text};
use startbit_sim::{Analyzer, AnalyzerHost};

use super::Uart;
use super::wire::Wire;
use crate::end::{LOOKS, Port};
use crate::error::Error;
use crate::log::Log;
use crate::poll::Ready;

/// How long a character that has been sent may wait for others, before the end gets it.
const BATCH: Duration = Duration::from_millis(1);

pub(super) struct Channel {
    uart: Uart,
    /// The chip as it is at power-on.
    fresh: Uart,
    analyzer: Analyzer<'static>,
    wire: Wire,
    /// The program's latest characters, which include all that are in the chip's input queue.
    fed: VecDeque<Character>,
    /// The settings that the log last gave.
    announced: Option<(Baud, Format)>,
    trace: Option<Log>,
}

impl Channel {
    pub(super) fn new(chip: &Uart, port: Port, trace: Option<Log>) -> Self {
        Self {
            uart: chip.clone(),
            fresh: chip.clone(),
            analyzer: analyzer(port.name(), chip, trace.clone()),
            wire: Wire::new(port),
            fed: VecDeque::new(),
            announced: None,
            trace,
        }
    }

    // The guest's side.

    pub(super) fn read(&mut self, now: Instant, offset: u8) -> u32 {
        self.analyzer.read32(0, &mut self.uart, now, offset, &mut self.wire)
    }

    /// A write on the bus of the part, of which this is channel number `index`.
    pub(super) fn write(&mut self, now: Instant, index: usize, write: &SharedWrite) {
        if write.reaches(index) {
            self.advance(now);
            // It may send something, to a program that has opened its end since the loop's poll.
            for _ in 0..LOOKS {
                self.follow_lines(now);
                if !self.wire.port.look_again() {
                    break;
                }
            }
        }
        self.analyzer.write_shared(0, &mut self.uart, now, index, write, &mut self.wire);
        self.report();
    }

    pub(super) fn uart(&self) -> &Uart {
        &self.uart
    }

    /// Pulses the reset pin. What the far end has yet to send is kept.
    pub(super) fn reset(&mut self, now: Instant) {
        self.advance(now);
        self.count_losses();
        self.wire.refused = false;
        self.analyzer.reset(0, &mut self.uart, now, &mut self.wire);
    }

    /// What the far end has yet to send is kept for the next guest.
    pub(super) fn power_cycle(&mut self, now: Instant) {
        self.power_off(now);
        self.uart = self.fresh.clone();
        self.wire.refused = false;
        self.uart.advance(now, &mut ());
        self.analyzer = analyzer(self.port().name(), &self.uart, self.trace.clone());
        self.wire.outputs(now, self.uart.outputs());
        self.wire.line(now, self.uart.tx_line());
        self.announced = None;
    }

    // The loop's side.

    pub(super) fn port(&self) -> &Port {
        &self.wire.port
    }

    pub(super) fn port_mut(&mut self) -> &mut Port {
        &mut self.wire.port
    }

    /// Tells the end whether its data is still on its way in. Returns whether there is more to do at once.
    pub(super) fn settle(&mut self) -> bool {
        let is_sending = self.queued() > 0 || self.uart.is_receiving() || self.wire.has_returned();
        self.wire.port.settle(is_sending)
    }

    /// Whether a character is on its way out, or waits for room at the end.
    pub(super) fn is_transmitting(&self) -> bool {
        self.uart.is_transmitting() || self.wire.refused
    }

    /// Interrupts are on time, and the rest may wait for a batch.
    pub(super) fn next_wake(&self) -> Option<Instant> {
        // A break in IrDA mode is endless pulses, and a trace must not leave them all to the next access.
        let next = self.analyzer.next_change(&self.uart).or(self.uart.next_event(Watch::All));
        let batched = next.map(|at| at.max(self.uart.now() + BATCH));
        batched.into_iter().chain(self.uart.next_event(Watch::Bus)).min()
    }

    /// Brings the chip up to `now`, and takes in what the program has done.
    pub(super) fn serve(&mut self, now: Instant, ready: &Ready) {
        self.advance(now);
        self.wire.port.serve(ready);
    }

    /// Gives the program what has been sent, and lets the chip use the room that this makes.
    pub(super) fn flush(&mut self, now: Instant) {
        self.wire.port.flush();
        // It is set again if the chip offers the character again. The guest may have reset the chip.
        self.wire.refused = false;
        self.call(now, |uart, now, host| uart.resume(now, host));
        self.report();
    }

    /// Gives the chip the program's modem lines, and as much of its data as the far end can queue.
    pub(super) fn feed(&mut self, now: Instant) {
        self.follow_lines(now);
        while self.uart.input_room() > 0
            && let Some(character) = self.wire.take()
        {
            let queued =
                self.call(now, |uart, now, host| uart.receive_character(now, character, host));
            debug_assert!(queued.is_ok(), "there was room");
            self.fed.push_back(character);
        }
        self.forget_received();
        // If that was the last of a program that has left, nothing would wake the loop to say so.
        self.follow_lines(now);
        self.report();
    }

    /// Returns the end's failure, if it had one.
    pub(super) fn close(mut self, now: Instant) -> Result<(), Error> {
        self.power_off(now);
        self.wire.close()
    }

    /// The lines of a program that has left stay as they were until its data is in the chip.
    fn follow_lines(&mut self, now: Instant) {
        let port = &self.wire.port;
        if !port.has_writer() && !port.has_unsent() && self.queued() > 0 {
            return;
        }
        let inputs = self.wire.inputs();
        for (input, on) in INPUTS.map(|(input, bit)| (input, inputs.contains(bit))) {
            if self.uart.input(input) != on {
                self.call(now, |uart, now, host| uart.set_input(now, input, on, host));
            }
        }
    }

    /// How many characters the far end has yet to send.
    fn queued(&self) -> usize {
        self.fresh.input_room() - self.uart.input_room()
    }

    fn forget_received(&mut self) {
        self.fed.drain(..self.fed.len() - self.queued());
    }

    fn call<T>(
        &mut self,
        now: Instant,
        call: impl FnOnce(&mut Uart, Instant, &mut AnalyzerHost<'_, Wire>) -> T,
    ) -> T {
        self.analyzer.access(0, &mut self.uart, now, &mut self.wire, call)
    }

    fn advance(&mut self, now: Instant) {
        self.call(now, |uart, now, host| uart.advance(now, host));
        self.report();
    }

    fn power_off(&mut self, now: Instant) {
        self.advance(now);
        if let Err(error) = self.analyzer.finish([&self.uart]) {
            self.port().say(error);
        }
        self.report();
        self.count_losses();
        self.forget_received();
        self.wire.put_back(self.fed.drain(..));
    }

    /// Passes on what the chip's last calls have brought to light.
    fn report(&mut self) {
        // Linux's probe writes 0xE0 to LCR, to select another chip's bank. That includes the break
        // bit, for an instant on a real bus, but for long enough to count on one as slow as this.
        self.wire.pass_break(|| self.uart.register_written_at(THR) == Register::Thr);

        // A driver passes through many settings. Only those that it sends with are of interest.
        if mem::take(&mut self.wire.used)
            && let (Some(baud), format) = (self.uart.tx_baud(), self.uart.format())
            && self.announced.replace((baud, format)) != Some((baud, format))
        {
            self.port().say(format_args!("the guest uses {baud} {format}"));
        }
        for (_, warning) in self.analyzer.take_warnings() {
            self.port().say(format_args!("warning {warning}"));
        }
    }

    fn count_losses(&self) {
        let unread = usize::from(self.uart.rx_at_risk());
        let unsent = usize::from(self.uart.tx_level()) + usize::from(self.is_transmitting());
        if unread + unsent > 0 {
            self.port().say(format_args!(
                "{unread} unread and {unsent} unsent characters are lost from the chip"
            ));
        }
    }
}

fn analyzer(name: &str, chip: &Uart, trace: Option<Log>) -> Analyzer<'static> {
    let sink = trace.map(|log| Box::new(Text::new(LineWriter::new(log))) as Box<dyn Sink + Send>);
    Analyzer::new(&[(name, chip)], sink.into_iter().collect())
}

#[cfg(test)]
mod tests {
    use startbit::registers::offset::{DLL, EFR, LCR, MCR};
    use startbit::{Config, Model};

    use super::*;

    #[test]
    fn only_a_trace_wakes_for_the_pulses_of_an_infrared_break() {
        let mut chip = Uart::new_sized(Config::new(Model::OX16C950)).unwrap();
        for (offset, value) in [(LCR, 0xBF), (DLL, 1), (EFR, 0x10), (LCR, 0x43), (MCR, 0x40)] {
            chip.write(Instant::ZERO, offset, value, &mut ());
        }
        let (log, now) = (Log::new(std::io::sink()).unwrap(), Instant::ZERO + BATCH);
        for (trace, wake) in [(None, None), (Some(log.clone()), Some(now + BATCH))] {
            let port = Port::open(&"plug".parse().unwrap(), "A", &log).unwrap();
            let mut channel = Channel::new(&chip, port, trace);
            channel.advance(now);
            assert_eq!(channel.next_wake(), wake);
        }
    }
}
