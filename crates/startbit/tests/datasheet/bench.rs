//! A chip on a bench, with time counted in cycles of its 16× clock.

pub use startbit::registers::offset::*;
pub use startbit::registers::{LineStatus as Lsr, ModemStatus as Msr};
pub use startbit::*;

/// Cycles in a bit, and in a character of 8N1.
pub const BIT: u64 = 16;
pub const CHAR: u64 = 10 * BIT;

/// From a start edge to the sample of the stop bit in 8N1. The first cycle finds the edge.
pub const ARRIVAL: u64 = 1 + 9 * BIT + BIT / 2;

pub const IDLE: Lsr = Lsr::THRE.union(Lsr::TEMT);
pub const READY: Lsr = IDLE.union(Lsr::DR);

pub const OLD_PARTS: [Model; 2] = [Model::INS8250, Model::NS16450];
pub const FIFO_PARTS: [Model; 2] = [Model::NS16550, Model::NS16550A];
pub const CLASSICS: [Model; 4] = [Model::INS8250, Model::NS16450, Model::NS16550, Model::NS16550A];

/// With this clock and divisor 1, a cycle is 2 µs.
const CLOCK: Hertz = Hertz::new(500_000);

#[derive(Debug, Default)]
pub struct Board {
    pub sent: Vec<(Instant, u16)>,
    pub edges: Vec<bool>,
    pub warnings: Vec<Warning>,
    pub input_wanted: Vec<Instant>,
    pub clocks: Vec<(ClockOutput, Option<ClockSignal>)>,
    pub full: bool,
}

impl Board {
    pub fn take_sent(&mut self) -> Vec<u8> {
        self.sent.drain(..).map(|(_, data)| data as u8).collect()
    }
}

impl Host for Board {
    fn transmit(&mut self, at: Instant, character: Character) -> Result<(), Full> {
        if self.full {
            return Err(Full);
        }
        self.sent.push((at, character.data()));
        Ok(())
    }

    fn interrupt(&mut self, _: Instant, on: bool) {
        self.edges.push(on);
    }

    fn clock(&mut self, _: Instant, pin: ClockOutput, clock: Option<ClockSignal>) {
        self.clocks.push((pin, clock));
    }

    fn input_wanted(&mut self, at: Instant) {
        self.input_wanted.push(at);
    }

    fn warn(&mut self, _: Instant, warning: Warning) {
        self.warnings.push(warning);
    }
}

pub struct Bench {
    pub uart: Uart,
    pub board: Board,
    pub now: Instant,
}

pub fn config(model: Model) -> Config {
    Config::new(model).clock(CLOCK).connected(false)
}

pub fn cycles(count: u64) -> Instant {
    Instant::from_cycles(count, CLOCK)
}

impl Bench {
    /// Just after power-on.
    pub fn cold(config: Config) -> Self {
        Self { uart: Uart::new(config).unwrap(), board: Board::default(), now: Instant::ZERO }
    }

    /// Set to divisor 1 and 8N1.
    pub fn with(config: Config) -> Self {
        let mut bench = Self::cold(config);
        bench.write(LCR, 0x03);
        bench.set_divisor(1);
        bench
    }

    pub fn new(model: Model) -> Self {
        Self::with(config(model))
    }

    /// A 16550A with this in FCR.
    pub fn fifo(fcr: u8) -> Self {
        let mut bench = Self::new(Model::NS16550A);
        bench.write(FCR, fcr);
        bench
    }

    /// A DesignWare UART with this in FCR.
    pub fn core(fcr: u8) -> Self {
        let mut bench = Self::new(Model::DW_APB);
        bench.write(FCR, fcr);
        bench
    }

    pub fn set_divisor(&mut self, divisor: u16) {
        let lcr = self.read(LCR);
        self.write(LCR, lcr | 0x80);
        self.write(DLL, divisor as u8);
        self.write(DLM, (divisor >> 8) as u8);
        self.write(LCR, lcr);
    }

    pub fn set_format(&mut self, format: &str) {
        self.write(LCR, format.parse::<Format>().unwrap().line_control().unwrap().bits());
    }

    pub fn read(&mut self, offset: u8) -> u8 {
        self.uart.read(self.now, offset, &mut self.board)
    }

    pub fn write(&mut self, offset: u8, value: u8) {
        self.uart.write(self.now, offset, value, &mut self.board);
    }

    pub fn read32(&mut self, offset: u8) -> u32 {
        self.uart.read32(self.now, offset, &mut self.board)
    }

    pub fn write32(&mut self, offset: u8, value: u32) {
        self.uart.write32(self.now, offset, value, &mut self.board);
    }

    pub fn lsr(&mut self) -> Lsr {
        Lsr::from_bits_retain(self.read(LSR))
    }

    pub fn msr(&mut self) -> Msr {
        Msr::from_bits_retain(self.read(MSR))
    }

    /// Writes each byte to THR.
    pub fn load(&mut self, bytes: impl AsRef<[u8]>) {
        bytes.as_ref().iter().for_each(|&byte| self.write(THR, byte));
    }

    /// Reads RBR for as long as DR is set, and leaves the error bits alone.
    pub fn drain(&mut self) -> Vec<u8> {
        std::iter::from_fn(|| (self.uart.peek(LSR) & 1 == 1).then(|| self.read(RBR))).collect()
    }

    pub fn wait(&mut self, count: u64) {
        self.now += cycles(count).saturating_duration_since(Instant::ZERO);
        self.uart.advance(self.now, &mut self.board);
    }

    /// Waits until `done`, and returns how many cycles that took.
    pub fn wait_until(&mut self, done: impl Fn(&Uart) -> bool) -> u64 {
        (0..100_000)
            .find(|_| done(&self.uart) || (self.wait(1), false).1)
            .expect("it never happened")
    }

    pub fn wait_for(&mut self, bits: Lsr) -> u64 {
        self.wait_until(|uart| Lsr::from_bits_retain(uart.peek(LSR)).contains(bits))
    }

    pub fn set(&mut self, input: Input, on: bool) {
        self.uart.set_input(self.now, input, on, &mut self.board);
    }

    pub fn reset(&mut self) {
        self.uart.reset(self.now, &mut self.board);
    }

    /// Puts RX at `level` for so many cycles, and leaves it there.
    pub fn hold(&mut self, level: Level, count: u64) {
        self.uart.set_rx(self.now, level.into(), &mut self.board);
        self.wait(count);
    }

    /// Plays bits into RX, written as `0 10000010 1`, and leaves it at mark.
    pub fn play(&mut self, bits: &str) {
        bits.chars().filter(|&c| c != ' ').for_each(|bit| self.hold((bit == '1').into(), BIT));
        self.hold(Level::Mark, 0);
    }

    /// Plays whole characters of 8N1 into RX.
    pub fn arrive(&mut self, bytes: impl AsRef<[u8]>) {
        bytes.as_ref().iter().for_each(|byte| self.play(&format!("0{:08b}1", byte.reverse_bits())));
    }

    /// Hands bytes to the input queue.
    pub fn queue(&mut self, bytes: impl AsRef<[u8]>) -> usize {
        self.uart.receive(self.now, bytes.as_ref(), &mut self.board)
    }

    pub fn tx(&self) -> Level {
        self.uart.tx_line().level_at(self.now)
    }

    /// The TX pin in each of the next bits.
    pub fn watch_tx(&mut self, bits: usize) -> String {
        let mut sample = |_| {
            let level = self.tx();
            self.wait(BIT);
            if level == Level::Mark { '1' } else { '0' }
        };
        (0..bits).map(&mut sample).collect()
    }

    pub fn is_on(&self, output: Outputs) -> bool {
        self.uart.outputs().contains(output)
    }
}

/// The bytes 0, 1, 2 and so on.
pub fn count(length: usize) -> Vec<u8> {
    (0..length).map(|byte| byte as u8).collect()
}
