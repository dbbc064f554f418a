//! Each field at its extremes, under a right checksum. The debug assertions and overflow checks do
//! much of the checking.

use crate::fixtures::{dual, halted, link};
use crate::forge::with;
use crate::layout::Layout;
use crate::*;

/// The snapshot with one field changed, in many ways.
fn forgeries(snapshot: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    Layout::of(snapshot)
        .fields
        .into_iter()
        .flat_map(|(_, place)| {
            let powers = (0..8 * place.len()).flat_map(|bit| [1 << bit, (1u64 << bit) - 1]);
            powers.chain([u64::MAX, u64::MAX - 1]).map(move |value| [(place.clone(), value)])
        })
        .map(|change| with(snapshot, &change))
}

const TIMES: [Instant; 2] = [Instant::ZERO, Instant::from_nanos(u64::MAX - 1_000_000)];

/// An OX16C950 with a clock on every pin, which sends an IrDA break and hears one.
fn clocked() -> Uart {
    let mut uart = opened(Config::new(Model::OX16C950));
    for pin in [ClockInput::Rclk, ClockInput::Dsr, ClockInput::Ri, ClockInput::Clksel] {
        uart.set_clock(bits(0), pin, ClockSignal::new(Hertz::new(153_600), bits(0)), &mut ());
    }
    write_all(&mut uart, &[(LCR, 0xBF), (EFR, 0x10), (LCR, 0x43), (MCR, 0x4B), (THR, 1)]);
    uart.set_rx(bits(0), uart.tx_line(), &mut ());
    uart.advance(bits(4), &mut ());
    uart
}

/// Reads every register, sends a character, and runs to the end of time.
fn use_up(uart: &mut Uart) {
    for offset in 0..uart.model().offsets() {
        uart.read(uart.now(), offset, &mut ());
    }
    write_all(uart, &[(THR, b'x'), (LCR, 0x83), (DLL, 1), (LCR, 0x03)]);
    Uart::restore(Instant::ZERO, &uart.snapshot(), &mut ()).unwrap();
    uart.advance(Instant::MAX, &mut ());
    assert_eq!(uart.next_event(Watch::All), None);
}

#[test]
fn a_chip_is_refused_or_comes_to_rest() {
    for original in Model::ALL.iter().map(|&model| busy(model)).chain([clocked(), halted()]) {
        for bytes in forgeries(&original.snapshot()) {
            let chips = TIMES.into_iter().flat_map(|now| Uart::restore(now, &bytes, &mut ()));
            chips.for_each(|mut uart| use_up(&mut uart));
        }
    }
}

#[test]
fn a_link_is_refused_or_comes_to_rest() {
    let hosts = &mut [(), ()];
    let chips = [Model::NS16550A, Model::SC16C2550]
        .map(|model| opened(Config::new(model).pacing(Pacing::Instant)));
    let mut full = Link::new(Instant::ZERO, chips, hosts);
    (0..20).for_each(|byte| full.write(Instant::ZERO, End::A, THR, byte, hosts));
    for original in [link(), full] {
        for bytes in forgeries(&original.snapshot()) {
            for now in TIMES {
                let Ok(mut link) = Link::restore(now, &bytes, hosts) else { continue };
                link.read(now, End::B, RBR, hosts);
                link.advance(Instant::MAX, hosts);
                assert_eq!(link.next_event(), None);
                Link::restore(now, &link.snapshot(), hosts).unwrap();
            }
        }
    }
}

#[test]
fn a_bus_is_refused_or_lets_go() {
    let (part, bus) = dual();
    for mut bus in forgeries(&bus.snapshot()).flat_map(|bytes| BusInterface::restore(&bytes)) {
        let idle = BusInputs::new(BusPins::IDLE, 0, 0);
        assert_eq!(bus.update_dual(bits(15), idle, &mut part.clone(), &mut [(), ()]).data, None);
    }
}

/// Such a chip would stand still, perhaps for centuries.
#[test]
fn a_clock_that_is_more_than_a_cycle_away_is_refused() {
    let snapshot = busy(Model::NS16550A).snapshot();
    let layout = Layout::of(&snapshot);
    for clock in ["crystal", "generator"] {
        let (places, values) = (layout.find(clock), layout.values(clock));
        let restore = |wait| {
            let bytes = with(&snapshot, &[(places[2].clone(), wait), (places[3].clone(), 0)]);
            Uart::restore(Instant::ZERO, &bytes, &mut ()).map_err(|error| error.to_string())
        };
        let cycle = values[0] / values[1];
        assert!(restore(cycle).is_ok(), "{clock}");
        for wait in [cycle + 1, u64::MAX] {
            assert!(restore(wait).is_err_and(|why| why.contains("more than a cycle")), "{clock}");
        }
    }
}

#[test]
fn a_rate_may_be_any_equal_fraction() {
    let mut uart = busy(Model::NS16550A);
    uart.advance(Instant::from_nanos(bits(15).as_nanos() + 7_000), &mut ());
    let snapshot = uart.snapshot();
    let layout = Layout::of(&snapshot);
    for clock in ["crystal", "generator"] {
        let fields = layout.find(clock).into_iter().zip(layout.values(clock)).zip([7, 7, 1, 7]);
        let changes: Vec<_> = fields.map(|((place, value), by)| (place, value * by)).collect();
        let restored = Uart::restore(Instant::ZERO, &with(&snapshot, &changes), &mut ());
        assert_eq!(restored.unwrap().snapshot(), snapshot, "{clock}");
    }
}
