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

#[test]
fn a_trace_and_its_warnings_go_on_when_a_reboot_restarts_the_clock() {
    let mut uart = Uart::new(Config::new(Model::NS16450).after_firmware()).unwrap();
    let mut text = Vec::new();
    let mut analyzer = Analyzer::new(&[("u", &uart)], vec![Box::new(Text::new(&mut text))]);
    let (ms, host) = (|count: u64| Instant::from_nanos(count * 1_000_000), &mut Sent::default());
    for at in [ms(900), ms(100)] {
        for byte in *b"abc" {
            analyzer.write(0, &mut uart, at, THR, byte, host);
        }
        analyzer.read(0, &mut uart, ms(1000), LSR, host);
        analyzer.reset(0, &mut uart, Instant::ZERO, host);
    }
    let times: Vec<_> = analyzer.take_warnings().iter().map(|(_, warning)| warning.at()).collect();
    assert_eq!((&times[..], &host.0[..]), (&[ms(900), ms(100)][..], &b"cc"[..]));
    analyzer.finish([&uart]).unwrap();
    drop(analyzer);

    let text = String::from_utf8(text).unwrap();
    let sent = text.lines().filter(|line| line.contains(" sent ")).map(|line| &line[..5]);
    assert_eq!(sent.collect::<Vec<_>>(), ["0.900", "1.100"], "{text}");
}
