use startbit::registers::offset::{LCR, LSR, THR};
use startbit::{Character, Config, Full, Host, Instant, Model, Uart};
use startbit_sim::Analyzer;
use startbit_sim::trace::Text;

#[derive(Default)]
struct Sent(Vec<u8>);

impl Host for Sent {
    fn transmit(&mut self, _: Instant, character: Character) -> Result<(), Full> {
        self.0.push(character.byte());
        Ok(())
    }
}

#[test]
fn an_emulators_chips_are_traced_in_order_and_keep_their_hosts() {
    let mut uarts =
        [Model::NS16450, Model::NS16550A].map(|model| Uart::new(Config::new(model)).unwrap());
    let mut hosts = [Sent::default(), Sent::default()];
    let mut text = Vec::new();
    let chips = [("slow", &uarts[0]), ("fast", &uarts[1])];
    let mut analyzer = Analyzer::new(&chips, vec![Box::new(Text::new(&mut text))]);
    for (chip, divisor) in [12, 1].into_iter().enumerate() {
        for (offset, value) in [(LCR, 0x80), (0, divisor), (LCR, 0x03), (THR, b'A' + chip as u8)] {
            analyzer.write(chip, &mut uarts[chip], Instant::ZERO, offset, value, &mut hosts[chip]);
        }
    }
    let later = Instant::from_nanos(5_000_000);
    analyzer.advance(&mut uarts, later, &mut hosts);
    assert_eq!(analyzer.read(0, &mut uarts[0], later, LSR, &mut hosts[0]), 0x60);
    analyzer.finish(&uarts).unwrap();
    drop(analyzer);

    assert_eq!(hosts.map(|sent| sent.0), [b"A", b"B"]);
    let text = String::from_utf8(text).unwrap();
    let sent: Vec<_> = text.lines().filter(|line| line.contains(" sent ")).collect();
    assert!(sent[0].starts_with("0.0000") && sent[0].contains("fast"), "{text}");
    assert!(sent[1].starts_with("0.001") && sent[1].contains("slow"), "{text}");
}
