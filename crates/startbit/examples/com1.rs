//! COM1 of a PC, with a guest that echoes what is typed.
use startbit::{Character, Config, Full, Host, Instant, Model, Uart, Watch, Wiring};

struct Board;
impl Host for Board {
    fn transmit(&mut self, at: Instant, sent: Character) -> Result<(), Full> {
        println!("{at}: {}", char::from(sent.byte()));
        Ok(())
    }
}

fn main() {
    let mut com1 = Uart::new(Config::new(Model::NS16550A).wiring(Wiring::Pc)).unwrap();
    for (port, value) in [(0x3FB, 0x03), (0x3FC, 0x08), (0x3F9, 0x01)] {
        com1.write(Instant::ZERO, (port - 0x3F8) as u8, value, &mut Board); // the guest's OUT
    }
    assert_eq!(com1.receive(Instant::ZERO, b"hi", &mut Board), 2); // the keyboard
    while let Some(now) = com1.next_event(Watch::Bus) {
        com1.advance(now, &mut Board); // the emulator's timer
        if com1.interrupt() {
            let byte = com1.read(now, 0, &mut Board); // the guest's handler for IRQ 4
            com1.write(now, 0, byte, &mut Board);
        }
    }
}
