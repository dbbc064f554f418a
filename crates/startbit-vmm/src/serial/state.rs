//! `vm-superio`'s saved state. A chip is read out and rebuilt through its registers and pins alone.

use std::iter;

use startbit::registers::offset::{DLL, DLM, FCR, IER, IIR, LCR, LSR, MCR, MSR, RBR, SCR, THR};
use startbit::registers::{
    Cause, FifoControl, InterruptEnable, InterruptId, LineControl, LineStatus, ModemControl,
    ModemStatus,
};
use startbit::{Character, Config, Input, Model, Uart};

use super::{EIGHT_BITS, INPUT_ROOM, NOW, PRESET_DIVISOR, preset};

/// The bits of `interrupt_identification`, which is a set of causes and not IIR's code.
const NO_CAUSE: u8 = 1 << 0;
const THRE_CAUSE: u8 = 1 << 1;
const DATA_CAUSE: u8 = 1 << 2;

/// A [`Note`] is a number in the bits of IER and MCR that a 16550A lacks, with IER's as the high ones.
/// vm-superio acts on neither, and leaves IER's at 0. Spare bits among the causes would show in its IIR.
const IER_BITS: u8 = 0x0F;
const MCR_BITS: u8 = 0x1F;
/// The least number that shows in IER. Those above it are the FIFO's levels.
const FIFOS_OFF: u8 = 1 << MCR_BITS.count_zeros();
const MAX_LEVEL: u8 = (u8::MAX >> 1) - FIFOS_OFF;

const DEPTH: u16 = Model::NS16550A.fifo_depth();
const MAX_DEPTH: u16 = 128;

const IDLE: LineStatus = LineStatus::THRE.union(LineStatus::TEMT);

/// Each modem input, its bit and its delta in MSR, and what drives it in loopback.
const LINES: [(Input, ModemStatus, ModemStatus, ModemControl); 4] = [
    (Input::Cts, ModemStatus::CTS, ModemStatus::DCTS, ModemControl::RTS),
    (Input::Dsr, ModemStatus::DSR, ModemStatus::DDSR, ModemControl::DTR),
    (Input::Ri, ModemStatus::RI, ModemStatus::TERI, ModemControl::OUT1),
    (Input::Dcd, ModemStatus::DCD, ModemStatus::DDCD, ModemControl::OUT2),
];

/// A port's state, in the form that `vm-superio` saves and restores.
///
/// It keeps the registers, the waiting input and the pending interrupts of a 16550A. It has no place
/// for the trigger level, unsent output, a break behind other input, [`Options`](crate::Options), or
/// what only other chips have. A [`Snapshot`](crate::Snapshot) keeps those.
///
/// # From `vm-superio`
///
/// Any state that it saved restores. Only MCR's top three bits and the flag of a masked cause are
/// dropped. If the state holds more than 16 bytes in loopback or at a short word length, the restored
/// chip has 64-byte FIFOs, so that the guest can still read them all.
///
/// # A round trip
///
/// It keeps the input, the pending interrupts, LSR's errors, the modem pins and their deltas, and
/// whether the FIFOs are on. The trigger level becomes 1, a break behind other input becomes a zero
/// byte, and LSR bit 7 is kept only beside PE, FE or BI.
///
/// Any other model becomes a 16550A. That drops the interrupts that a 16550A lacks, and queued input
/// that the chip is set to discard, such as Xon and Xoff. The restored FIFO is 64 or 128 bytes deep if
/// the input needs that.
///
/// # Back to `vm-superio`
///
/// It restores these states, but never clears an error or a delta that was unread. It refuses more
/// than 64 bytes of input, which a guest can reach by adding its own in loopback.
///
/// It ignores the bits that describe the FIFO, though the guest reads them back until it writes IER
/// and MCR. They are 0 unless the FIFOs are off, more than 64 bytes wait, or input waits outside the
/// FIFO in loopback or at a short word length.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SerialState {
    /// DLL.
    pub baud_divisor_low: u8,
    /// DLM.
    pub baud_divisor_high: u8,
    /// IER. Store all eight bits, since the top four can describe the FIFO.
    pub interrupt_enable: u8,
    /// The pending causes: bit 1 for THRE, bit 2 for input, and bit 0 for neither.
    pub interrupt_identification: u8,
    /// LCR.
    pub line_control: u8,
    /// LSR.
    pub line_status: u8,
    /// MCR. Store all eight bits, since the top three can describe the FIFO.
    pub modem_control: u8,
    /// MSR, with the levels of the pins even in loopback.
    pub modem_status: u8,
    /// SCR.
    pub scratch: u8,
    /// The input that the guest has yet to read, oldest first.
    pub in_buffer: Vec<u8>,
}

impl Default for SerialState {
    /// The state of a new port.
    fn default() -> Self {
        Self {
            baud_divisor_low: PRESET_DIVISOR,
            baud_divisor_high: 0,
            interrupt_enable: 0,
            interrupt_identification: NO_CAUSE,
            line_control: EIGHT_BITS.bits(),
            line_status: IDLE.bits(),
            modem_control: ModemControl::OUT2.bits(),
            modem_status: (ModemStatus::CTS | ModemStatus::DSR | ModemStatus::DCD).bits(),
            scratch: 0,
            in_buffer: Vec::new(),
        }
    }
}

/// What a real FIFO adds to the state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Note {
    None,
    FifosOff,
    /// This much of the input is in the FIFO, which the rest of the state does not imply.
    Level(u8),
}

impl Note {
    const fn of(state: &SerialState) -> Self {
        let high = state.interrupt_enable >> IER_BITS.count_ones();
        let low = state.modem_control >> MCR_BITS.count_ones();
        match (high * FIFOS_OFF + low).checked_sub(FIFOS_OFF) {
            None => Self::None,
            Some(0) => Self::FifosOff,
            Some(level) => Self::Level(level),
        }
    }

    const fn add_to(self, state: &mut SerialState) {
        let number = match self {
            Self::None => 0,
            Self::FifosOff => FIFOS_OFF,
            Self::Level(level) => FIFOS_OFF + level,
        };
        state.interrupt_enable |= (number / FIFOS_OFF) << IER_BITS.count_ones();
        state.modem_control |= (number % FIFOS_OFF) << MCR_BITS.count_ones();
    }
}

fn write(uart: &mut Uart, offset: u8, value: u8) {
    uart.write(NOW, offset, value, &mut ());
}

fn read(uart: &mut Uart, offset: u8) -> u8 {
    uart.read(NOW, offset, &mut ())
}

fn receive(uart: &mut Uart, bytes: &[u8]) {
    bytes.iter().for_each(|&byte| receive_with(uart, byte, LineStatus::empty()));
}

fn receive_with(uart: &mut Uart, byte: u8, errors: LineStatus) {
    let character = Character::from(byte).with_errors(errors);
    uart.receive_character(NOW, character, &mut ()).expect("the input was known to fit");
}

/// Saving.
impl SerialState {
    /// Takes a copy of the chip, and uses it up.
    pub(super) fn of(mut uart: Uart) -> Self {
        let uart = &mut uart;
        let (line_control, level) = (uart.peek(LCR), uart.rx_level().try_into().unwrap_or(u8::MAX));
        uart.drop_busy_detection();
        write(uart, LCR, EIGHT_BITS.bits());
        let [baud_divisor_low, baud_divisor_high] = uart.divisor().to_le_bytes();
        let pins = LINES.iter().filter(|line| uart.input(line.0)).map(|line| line.1);
        let deltas = ModemStatus::from_bits_retain(uart.peek(MSR)) & ModemStatus::DELTAS;
        let mut state = Self {
            baud_divisor_low,
            baud_divisor_high,
            interrupt_enable: uart.peek(IER) & IER_BITS,
            interrupt_identification: 0,
            line_control,
            line_status: (LineStatus::from_bits_retain(uart.peek(LSR)) | IDLE).bits(),
            modem_control: uart.peek(MCR) & MCR_BITS,
            modem_status: (pins.collect::<ModemStatus>() | deltas).bits(),
            scratch: uart.peek(SCR),
            in_buffer: Vec::new(),
        };
        write(uart, MCR, ModemControl::RTS.bits());
        while uart.rx_level() > 0 {
            state.in_buffer.push(read(uart, RBR));
        }
        read(uart, LSR);
        state.interrupt_identification = state.causes(uart, level);
        state.note(uart, level).add_to(&mut state);
        state
    }

    /// Nothing may hide THRE in `drained`. Unsent output is lost, so the guest must hear that the
    /// transmitter is empty.
    fn causes(&self, drained: &Uart, level: u8) -> u8 {
        let enabled = InterruptEnable::from_bits_retain(self.interrupt_enable);
        let thre = drained.pending_cause() == Some(Cause::Thre)
            || (drained.tx_level() > 0 && enabled.contains(InterruptEnable::THRE));
        let data = level > 0 && enabled.contains(InterruptEnable::DATA);
        let causes = (u8::from(thre) * THRE_CAUSE) | (u8::from(data) * DATA_CAUSE);
        if causes == 0 { NO_CAUSE } else { causes }
    }

    fn note(&self, uart: &Uart, level: u8) -> Note {
        let waiting = self.in_buffer.len();
        let is_split = level > 0 && waiting > level.into();
        // A 16550A without FIFOs holds one byte, which a looped break replaces.
        let needs_fifo =
            level > 1 || (level == 1 && self.loops_a_break() && self.in_buffer[0] != 0);
        if !needs_fifo && !InterruptId::from_bits(uart.peek(IIR)).fifos_on() {
            Note::FifosOff
        } else if waiting > INPUT_ROOM || (is_split && self.bars_input()) {
            Note::Level(level.clamp(1, MAX_LEVEL))
        } else {
            Note::None
        }
    }

    /// Whether input that is not yet in the FIFO would be held up, or cut short.
    fn bars_input(&self) -> bool {
        self.in_loopback() || !LineControl::from_bits_retain(self.line_control).contains(EIGHT_BITS)
    }

    fn in_loopback(&self) -> bool {
        ModemControl::from_bits_retain(self.modem_control).contains(ModemControl::LOOP)
    }
}

/// Restoring.
impl SerialState {
    /// A chip in this state, unless there is too much input.
    pub(super) fn to_chip(&self) -> Option<Uart> {
        let note = Note::of(self);
        let (received, queued) = self.in_buffer.split_at(self.received(note)?);
        let mut model = Model::NS16550A;
        if received.len() > DEPTH.into() {
            let depth = if received.len() > INPUT_ROOM { MAX_DEPTH } else { INPUT_ROOM as u16 };
            model = model.with_fifos(depth, model.rx_triggers());
        }
        let mut chip = preset(Config::new(model)).expect("a 16550A can have a deeper FIFO");
        let uart = &mut chip;
        write(uart, SCR, self.scratch);
        write(uart, LCR, LineControl::DLAB.bits());
        write(uart, DLL, self.baud_divisor_low);
        write(uart, DLM, self.baud_divisor_high);
        self.load_errors(uart);
        // Switching the FIFOs clears them. With no input to lose, it waits for a looped break.
        if note == Note::FifosOff && !received.is_empty() {
            write(uart, FCR, 0);
        }
        if self.loops_a_break() {
            self.load_looped_break(uart, received);
        } else {
            receive(uart, received);
            self.load_modem(uart);
        }
        if note == Note::FifosOff {
            write(uart, FCR, 0);
        }
        receive(uart, queued);
        self.load_interrupts(uart);
        write(uart, LCR, self.line_control);
        Some(chip)
    }

    /// How much of the input the receiver has already, unless there is too much.
    fn received(&self, note: Note) -> Option<usize> {
        let waiting = self.in_buffer.len();
        let is_ready = LineStatus::from_bits_retain(self.line_status).contains(LineStatus::DR);
        // A guest can fill the FIFO by loopback while the queue is full too.
        let (level, limit) = match note {
            Note::FifosOff => (usize::from(is_ready), Uart::INPUT_CAPACITY + 1),
            Note::Level(level) => (level.into(), Uart::INPUT_CAPACITY + usize::from(MAX_DEPTH)),
            // vm-superio's guest could read it all, so it keeps a FIFO as deep as that needs.
            Note::None if is_ready && self.bars_input() => (waiting, INPUT_ROOM),
            Note::None => (0, INPUT_ROOM),
        };
        let least = waiting.saturating_sub(Uart::INPUT_CAPACITY);
        (waiting <= limit).then(|| level.clamp(least, waiting))
    }

    fn errors(&self) -> LineStatus {
        LineStatus::from_bits_retain(self.line_status) & LineStatus::ERRORS
    }

    /// LSR's error bits outlast the characters that caused them. This leaves the chip in an eight-bit
    /// format in which a break has PE only if LSR does.
    fn load_errors(&self, uart: &mut Uart) {
        let mut format = EIGHT_BITS;
        format.set(LineControl::PEN, self.errors().contains(LineStatus::PE));
        write(uart, LCR, format.bits());
        receive_with(uart, 0, self.errors());
        if self.errors().contains(LineStatus::OE) {
            write(uart, MCR, ModemControl::LOOP.bits());
            (0..uart.fifo_depth()).for_each(|_| write(uart, THR, 0));
            write(uart, MCR, 0);
        }
        self.empty_fifo(uart);
    }

    /// Clearing the FIFO ends `FIFO_ERROR`, and reading it out does not.
    fn empty_fifo(&self, uart: &mut Uart) {
        if LineStatus::from_bits_retain(self.line_status).contains(LineStatus::FIFO_ERROR) {
            (0..uart.rx_level()).for_each(|_| _ = read(uart, RBR));
        } else {
            write(uart, FCR, (FifoControl::ENABLE | FifoControl::RX_RESET).bits());
        }
    }

    /// A line that changes and changes back leaves its delta.
    fn load_modem(&self, uart: &mut Uart) {
        let status = ModemStatus::from_bits_retain(self.modem_status);
        for (input, level, ..) in LINES {
            uart.set_input(NOW, input, status.contains(level), &mut ());
        }
        write(uart, MCR, self.modem_control);
        read(uart, MSR);
        for (input, level, _, looped) in LINES.into_iter().filter(|line| status.contains(line.2)) {
            for flipped in [true, false] {
                if uart.in_loopback() {
                    write(uart, MCR, uart.peek(MCR) ^ looped.bits());
                } else {
                    uart.set_input(NOW, input, status.contains(level) != flipped, &mut ());
                }
            }
        }
    }

    /// Enabling THRE raises it, and reading IIR ends it. The other causes follow from the rest.
    fn load_interrupts(&self, uart: &mut Uart) {
        write(uart, IER, self.interrupt_enable & InterruptEnable::THRE.bits());
        if self.interrupt_identification & THRE_CAUSE == 0 {
            read(uart, IIR);
        }
        write(uart, IER, self.interrupt_enable);
    }

    fn loops_a_break(&self) -> bool {
        self.in_loopback()
            && LineControl::from_bits_retain(self.line_control).contains(LineControl::BREAK)
    }

    /// Setting up a break in loopback sends it to the receiver again. It can stand in for the first
    /// one, or be removed from an empty FIFO. Otherwise it must be lost in an overrun.
    fn load_looped_break(&self, uart: &mut Uart, received: &[u8]) {
        match (received, self.errors().contains(LineStatus::BI)) {
            ([], true) => {
                self.start_looped_break(uart);
                self.empty_fifo(uart);
            }
            ([earlier @ .., 0], true) => {
                receive(uart, earlier);
                self.start_looped_break(uart);
            }
            _ => self.lose_looped_break(uart, received),
        }
    }

    /// Pads the FIFO full. If the overrun is not wanted, a read of LSR hides it. That takes the other
    /// errors too, so the second character brings them back as it comes to the top.
    fn lose_looped_break(&self, uart: &mut Uart, received: &[u8]) {
        let hides_overrun = !self.errors().contains(LineStatus::OE);
        let padding = usize::from(uart.fifo_depth()) - received.len();
        for (place, &byte) in iter::repeat_n(&0, padding).chain(received).enumerate() {
            let is_carrier = hides_overrun && padding > 0 && place == 1 && byte == 0;
            receive_with(uart, byte, if is_carrier { self.errors() } else { LineStatus::empty() });
        }
        self.start_looped_break(uart);
        if hides_overrun {
            read(uart, LSR);
        }
        (0..padding).for_each(|_| _ = read(uart, RBR));
    }

    fn start_looped_break(&self, uart: &mut Uart) {
        self.load_modem(uart);
        write(uart, LCR, uart.peek(LCR) | LineControl::BREAK.bits());
    }
}
