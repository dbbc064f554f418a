//! A Z80 board whose firmware echoes what is typed, by interrupt, at a real 9600 baud.
//!
//! This is all that an emulator does for the chip. It passes on each access with the time, calls
//! `advance` when `next_event` says so, and lets a halted CPU sleep until then.

use iz80::{Cpu, Machine};
use startbit::{Character, Config, Full, Hertz, Host, InputFlow, Instant, Model, Uart, Watch};

const CPU_CLOCK: Hertz = Hertz::new(4_000_000);

/// The firmware, by address. The UART answers on every port, so a port is a register's offset.
#[rustfmt::skip]
const FIRMWARE: [(usize, &[u8]); 2] = [
    (0x0000, &[
        0x31, 0x00, 0x00,       //       ld sp,0
        0x3E, 0x80, 0xD3, 3,    //       ld a,80h : out (LCR),a  ; open the divisor
        0x3E, 12,   0xD3, 0,    //       ld a,12  : out (DLL),a  ; 9600 baud
        0x3E, 0,    0xD3, 1,    //       ld a,0   : out (DLM),a
        0x3E, 0x03, 0xD3, 3,    //       ld a,03h : out (LCR),a  ; 8N1
        0x3E, 0x81, 0xD3, 2,    //       ld a,81h : out (FCR),a  ; FIFOs on, trigger level 8
        0x3E, 0x01, 0xD3, 1,    //       ld a,01h : out (IER),a  ; interrupt on received data
        0x3E, 0x03, 0xD3, 4,    //       ld a,03h : out (MCR),a  ; DTR and RTS
        0xED, 0x56,             //       im 1
        0xFB,                   //       ei
        0x76,                   // idle: halt
        0x18, 0xFD,             //       jr idle
    ]),
    // Output is as fast as input, so the transmit FIFO always has room for a trigger level more.
    (0x0038, &[
        0xDB, 5,                // next: in a,(LSR)
        0x1F,                   //       rra                     ; data ready?
        0x30, 0x06,             //       jr nc,done
        0xDB, 0,                //       in a,(RBR)
        0xD3, 0,                //       out (THR),a
        0x18, 0xF5,             //       jr next
        0xFB,                   // done: ei
        0xED, 0x4D,             //       reti
    ]),
];

/// What the chip has sent, and when the last of it left.
#[derive(Default)]
struct Terminal {
    screen: Vec<u8>,
    last_at: Instant,
}

impl Host for Terminal {
    fn transmit(&mut self, at: Instant, character: Character) -> Result<(), Full> {
        self.screen.push(character.byte());
        self.last_at = at;
        Ok(())
    }
}

struct Board {
    memory: Vec<u8>,
    /// CPU cycles since power-on. This is the board's only clock.
    cycle: u64,
    uart: Uart,
    /// The cycle at which the chip next needs a call.
    uart_due: Option<u64>,
    terminal: Terminal,
}

impl Board {
    /// Every call to the chip goes through here, since any may move its next event.
    fn with_uart<T>(&mut self, call: impl FnOnce(&mut Uart, Instant, &mut Terminal) -> T) -> T {
        let now = Instant::from_cycles(self.cycle, CPU_CLOCK);
        let result = call(&mut self.uart, now, &mut self.terminal);
        self.uart_due = self.uart.next_event(Watch::Bus).map(|at| at.to_cycles(CPU_CLOCK));
        result
    }
}

impl Machine for Board {
    fn peek(&mut self, address: u16) -> u8 {
        self.memory[usize::from(address)]
    }

    fn poke(&mut self, address: u16, value: u8) {
        self.memory[usize::from(address)] = value;
    }

    fn port_in(&mut self, port: u16) -> u8 {
        self.with_uart(|uart, now, host| uart.read(now, port as u8, host))
    }

    fn port_out(&mut self, port: u16, value: u8) {
        self.with_uart(|uart, now, host| uart.write(now, port as u8, value, host));
    }
}

/// Boots the board, types `keys`, and runs until nothing more can happen.
fn run(mut keys: &[u8]) -> Terminal {
    let mut memory = vec![0; 0x1_0000];
    for (address, code) in FIRMWARE {
        memory[address..][..code.len()].copy_from_slice(code);
    }
    // The keys wait for RTS, which the firmware turns on once it has set the port up.
    let config = Config::new(Model::NS16550A).input_flow(InputFlow::WaitForRts);
    let uart = Uart::new(config).expect("a built-in model with the default clock");
    let mut board = Board { memory, cycle: 0, uart, uart_due: None, terminal: Terminal::default() };
    let mut cpu = Cpu::new_z80();

    loop {
        if board.uart_due.is_some_and(|due| due <= board.cycle) {
            board.with_uart(|uart, now, host| uart.advance(now, host));
        }
        if !keys.is_empty() && board.uart.input_room() > 0 {
            let taken = board.with_uart(|uart, now, host| uart.receive(now, keys, host));
            keys = &keys[taken..];
        }
        cpu.signal_interrupt(board.uart.interrupt());

        if !cpu.is_halted() {
            let before = cpu.cycle_count();
            cpu.execute_instruction(&mut board);
            board.cycle += cpu.cycle_count() - before;
        } else if let Some(due) = board.uart_due {
            board.cycle = due;
        } else {
            return board.terminal;
        }
    }
}

fn main() {
    let terminal = run(b"Hello from a Z80");
    println!("{} (echoed by {})", terminal.screen.escape_ascii(), terminal.last_at);
}

#[test]
fn a_paste_comes_back_whole_at_the_line_rate() {
    let paste: Vec<u8> = (0..=u8::MAX).cycle().take(960).collect();
    let terminal = run(&paste);
    assert_eq!(terminal.screen, paste);
    // 960 characters take a second, and the echo is one trigger level behind.
    assert_eq!(terminal.last_at.as_nanos() / 1_000_000, 1008);
}

#[test]
fn a_lone_key_is_echoed_after_the_time_out() {
    let terminal = run(b"x");
    assert_eq!(terminal.screen, b"x");
    // One character in, four of silence, and one out, at 1.04 ms each.
    assert_eq!(terminal.last_at.as_nanos() / 1_000_000, 6);
}
