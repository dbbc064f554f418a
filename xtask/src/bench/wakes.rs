//! How often a bulk transfer on a 16550A wakes a host that watches only the bus.

use anyhow::{Result, ensure};
use startbit::registers::offset::{DLL, FCR, IER, IIR, LCR, LSR, RBR, THR};
use startbit::registers::{InterruptEnable, LineStatus};
use startbit::{Character, Config, Full, Host, Instant, Model, Uart, Watch};

/// 115200 baud 8N1, with the highest trigger level, which is 14.
const SETUP: [(u8, u8); 4] = [(LCR, 0x80), (DLL, 1), (LCR, 0x03), (FCR, 0xC1)];

/// A whole number of FIFOs, and of trigger levels.
const BYTES: usize = 16 * 14 * 1024;

/// The bytes for each wake, where the guest fills the FIFO on each THRE interrupt.
pub(super) fn transmit() -> Result<f64> {
    let mut machine = Machine::new(InterruptEnable::THRE)?;
    let mut left = BYTES;
    loop {
        if machine.uart.interrupt() {
            machine.read(IIR);
            let burst = left.min(machine.uart.fifo_depth().into());
            (0..burst).for_each(|_| machine.write(THR, 0x55));
            left -= burst;
        }
        if !machine.sleep()? {
            return machine.bytes_per_wake(machine.wire.sent);
        }
    }
}

/// The same, where it empties the FIFO on each interrupt, and the host tops up the input queue
/// whenever it is awake.
pub(super) fn receive() -> Result<f64> {
    let mut machine = Machine::new(InterruptEnable::DATA | InterruptEnable::LINE_STATUS)?;
    let (input, mut queued, mut read) = (vec![0x55; BYTES], 0, 0);
    loop {
        if machine.uart.interrupt() {
            machine.read(IIR);
            while machine.read(LSR) & LineStatus::DR.bits() != 0 {
                read += usize::from(machine.read(RBR) == 0x55);
            }
        }
        queued += machine.uart.receive(machine.uart.now(), &input[queued..], &mut machine.wire);
        if !machine.sleep()? {
            return machine.bytes_per_wake(read);
        }
    }
}

struct Machine {
    uart: Uart,
    wire: Wire,
    wakes: usize,
}

impl Machine {
    fn new(ier: InterruptEnable) -> Result<Self> {
        let uart = Uart::new(Config::new(Model::NS16550A))?;
        let mut machine = Self { uart, wire: Wire { sent: 0 }, wakes: 0 };
        SETUP.into_iter().for_each(|(offset, value)| machine.write(offset, value));
        machine.write(IER, ier.bits());
        Ok(machine)
    }

    fn read(&mut self, offset: u8) -> u8 {
        self.uart.read(self.uart.now(), offset, &mut self.wire)
    }

    fn write(&mut self, offset: u8, value: u8) {
        self.uart.write(self.uart.now(), offset, value, &mut self.wire);
    }

    /// Sleeps until the chip next wants the host. Says whether it ever does.
    fn sleep(&mut self) -> Result<bool> {
        let Some(next) = self.uart.next_event(Watch::Bus) else { return Ok(false) };
        self.wakes += 1;
        ensure!(self.wakes <= 2 * BYTES, "the chip never lets the host rest");
        self.uart.advance(next, &mut self.wire);
        Ok(true)
    }

    fn bytes_per_wake(&self, moved: usize) -> Result<f64> {
        ensure!(moved == BYTES, "the transfer moved {moved} of {BYTES} bytes");
        Ok(BYTES as f64 / self.wakes as f64)
    }
}

struct Wire {
    sent: usize,
}

impl Host for Wire {
    fn transmit(&mut self, _: Instant, _: Character) -> Result<(), Full> {
        self.sent += 1;
        Ok(())
    }
}
