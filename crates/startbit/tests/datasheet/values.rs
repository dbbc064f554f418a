//! What the plain values say of themselves, with no chip involved.

use startbit::registers::{Cause, InterruptId};
use startbit::{Format, Hertz, Model};

/// INS8250 §8.1, bits 3 to 5.
#[test]
fn parity_covers_the_data_bits_and_no_others() {
    for bits in 5..=9 {
        for data in 0..1024_u16 {
            let odd_ones = (0..bits).filter(|bit| data >> bit & 1 == 1).count() % 2 == 1;
            let found = ['N', 'O', 'E', 'M', 'S'].map(|parity| {
                format!("{bits}{parity}1").parse::<Format>().unwrap().parity_bit(data)
            });
            assert_eq!(found, [None, Some(!odd_ones), Some(odd_ones), Some(true), Some(false)]);
        }
    }
}

#[test]
fn each_model_has_its_ratings_and_fifos() {
    let megahertz = |tenths: u64| Some(Hertz::new(tenths * 100_000));
    let expected = [
        (57_600, megahertz(31), 1, 1),
        (115_200, None, 1, 1),
        (1_500_000, megahertz(240), 16, 16),
        (1_500_000, megahertz(240), 16, 16),
        (1_500_000, None, 32, 32),
        (1_000_000, None, 16, 64),
        (5_000_000, megahertz(800), 16, 16),
        (15_000_000, megahertz(600), 16, 128),
        (60_000_000, None, 16, 16),
        (1_000_000, megahertz(160), 16, 16),
        (1_000_000, megahertz(160), 16, 16),
        (1_500_000, megahertz(240), 16, 16),
    ];
    let describe =
        |of: &Model| (of.max_baud(), of.max_clock(), of.fifo_depth(), of.max_fifo_depth());
    assert_eq!(
        Model::ALL.iter().map(describe).collect::<Vec<_>>(),
        expected,
        "each model needs a row"
    );
}

#[test]
fn a_model_goes_by_the_names_that_people_use() {
    for names in [
        "INS8250 NS16450 NS16550 NS16550A ST16C650 TL16C750 SC16C2550 OX16C950",
        "8250 16450 16550 16550a 16c650 16c750 16c2550 16c950",
        "ns8250 16C450 ns16550 PC16550D 16650 ns16750 2550 16950",
        "INS8250-B INS8250A 16550 NS16550AFN ST16650V2 TI16750 sc16c2550 16C950/954",
    ] {
        let models: Vec<Model> = names.split(' ').map(|name| name.parse().unwrap()).collect();
        assert_eq!(models, Model::ALL[..8]);
    }
    let later = ["snps,dw-apb-uart", "TL16C550C", "TL16C554A", "ns16552"];
    assert_eq!(later.map(|name| name.parse::<Model>().unwrap()), Model::ALL[8..12]);
    for name in ["st16c2550", "xr16c554", "", "ns", "nsns8250", "né8250"] {
        assert!(name.parse::<Model>().is_err(), "{name}");
    }
}

/// OX16C950 §10.3. Outside enhanced mode, bit 5 shows deep FIFOs.
#[test]
fn a_value_of_iir_names_its_cause() {
    for (bits, enhanced, cause) in [
        (0x01, false, None),
        (0x06, false, Some(Cause::LineStatus)),
        (0xC4, false, Some(Cause::Data)),
        (0xCC, true, Some(Cause::Timeout)),
        (0xE2, false, Some(Cause::Thre)),
        (0xE0, false, Some(Cause::ModemStatus)),
        (0xD0, true, Some(Cause::Special)),
        (0xE0, true, Some(Cause::Handshake)),
        (0xC7, false, Some(Cause::Busy)),
    ] {
        let iir = InterruptId::from_bits(bits);
        assert_eq!((iir.cause(enhanced), iir.fifos_on()), (cause, bits >= 0xC0), "{bits:#04X}");
    }
}

#[test]
fn a_rate_may_be_one_percent_above_the_rating() {
    assert_eq!([Model::INS8250, Model::NS16550A].map(|of| of.baud_limit()), [58_176, 1_515_000]);
}
