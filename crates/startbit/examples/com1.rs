//! COM1 of a PC, whose guest sends one character.
use startbit::{Character, Config, Full, Host, Instant, Model, Uart, Watch, Wiring};

struct Board;
impl Host for Board {
    fn transmit(&mut self, at: Instant, character: Character) -> Result<(), Full> {
        println!("{at}: sent {:?}", char::from(character.byte()));
        Ok(())
    }
    fn interrupt(&mut self, at: Instant, on: bool) {
        println!("{at}: IRQ 4 is {}", if on { "high" } else { "low" });
    }
}

fn main() {
    let mut com1 = Uart::new(Config::new(Model::NS16550A).wiring(Wiring::Pc)).unwrap();
    for (port, value) in [(0x3FB, 0x03), (0x3FC, 0x08), (0x3F8, b'A'), (0x3F9, 0x02)] {
        com1.write(Instant::ZERO, (port - 0x3F8) as u8, value, &mut Board); // the guest's OUT
    }
    while let Some(deadline) = com1.next_event(Watch::Bus) {
        com1.advance(deadline, &mut Board); // the emulator's timer
    }
}
