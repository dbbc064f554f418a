use crate::bench::*;
use End::{A, B};

struct Pair {
    link: Link,
    boards: [Board; 2],
    now: Instant,
}

impl Pair {
    /// Two 16550As with their FIFOs on.
    fn new(ends: [(Pacing, u16, &str); 2]) -> Self {
        let uarts = ends.map(|(pacing, divisor, format)| {
            let mut chip = Bench::with(config(Model::NS16550A).pacing(pacing));
            chip.set_divisor(divisor);
            chip.set_format(format);
            chip.write(FCR, 0x01);
            chip.uart
        });
        let mut boards = [Board::default(), Board::default()];
        Self { link: Link::new(Instant::ZERO, uarts, &mut boards), boards, now: Instant::ZERO }
    }

    fn paced(a: Pacing, b: Pacing) -> Self {
        Self::new([(a, 1, "8N1"), (b, 1, "8N1")])
    }

    fn read(&mut self, end: End, offset: u8) -> u8 {
        self.link.read(self.now, end, offset, &mut self.boards)
    }

    fn write(&mut self, end: End, offset: u8, values: &[u8]) {
        values
            .iter()
            .for_each(|&value| self.link.write(self.now, end, offset, value, &mut self.boards));
    }

    /// Runs until both are idle.
    fn settle(&mut self) {
        while let Some(next) = self.link.next_event() {
            self.now = next;
            self.link.advance(next, &mut self.boards);
        }
    }

    /// Each character that comes to B, with its errors.
    fn collect(&mut self) -> Vec<(u8, Lsr)> {
        let next = || {
            self.settle();
            let lsr = Lsr::from_bits_retain(self.read(B, LSR));
            lsr.contains(Lsr::DR).then(|| (self.read(B, RBR), lsr & Lsr::ERRORS))
        };
        std::iter::from_fn(next).collect()
    }
}

fn clean(bytes: &[u8]) -> Vec<(u8, Lsr)> {
    bytes.iter().map(|&byte| (byte, Lsr::empty())).collect()
}

#[test]
fn the_handshake_lines_cross() {
    let mut pair = Pair::paced(Pacing::Real, Pacing::Instant);
    pair.write(A, MCR, &[0x02]);
    pair.write(B, MCR, &[0x0D]);
    assert_eq!([pair.read(A, MSR), pair.read(B, MSR)], [0xAA, 0x11]);
}

#[test]
fn a_receiver_at_half_the_rate_sees_every_other_bit() {
    let mut pair = Pair::new([(Pacing::Real, 1, "8N1"), (Pacing::Real, 2, "8N1")]);
    // It checks the start bit in data bit 0, and samples bits 2, 4 and 6 and then the idle line.
    pair.write(A, THR, &[0b0001_0000]);
    assert_eq!(pair.collect(), clean(&[0b1111_1010]));
}

#[test]
fn a_receiver_with_too_few_bits_takes_the_rest_for_another_character() {
    let mut pair = Pair::new([(Pacing::Real, 1, "8N1"), (Pacing::Real, 1, "5N1")]);
    pair.write(A, THR, &[0b0101_0011]);
    assert_eq!(pair.collect(), [(0b10011, Lsr::FE), (0b11101, Lsr::empty())]);
}

#[test]
fn only_two_chips_in_real_pacing_can_overrun() {
    use Pacing::{Instant, Real};
    for (a, b, received) in
        [(Real, Real, 16), (Real, Instant, 32), (Instant, Real, 32), (Instant, Instant, 32)]
    {
        let mut pair = Pair::paced(a, b);
        for half in count(32).chunks(16) {
            pair.write(A, THR, half);
            pair.settle();
        }
        let bytes: Vec<_> = pair.collect().into_iter().map(|(byte, _)| byte).collect();
        assert_eq!(
            (bytes, pair.boards[0].take_sent()),
            (count(received), count(32)),
            "{a:?} {b:?}"
        );
    }
}

#[test]
fn a_break_crosses_in_any_pacing() {
    for pacing in [Pacing::Real, Pacing::Instant] {
        let mut pair = Pair::paced(pacing, pacing);
        pair.write(A, LCR, &[0x43, 0x43]);
        assert_eq!(pair.collect(), [(0, Lsr::BI | Lsr::FE)]);
    }
}

#[test]
fn a_character_that_waits_for_cts_crosses_as_the_cable_is_plugged_in() {
    let mut chips = [(); 2].map(|()| {
        let config = config(Model::SC16C2550).pacing(Pacing::Instant);
        Bench::set_up(config, 0x90, 0x01)
    });
    chips[0].load("a");
    assert_eq!(chips[0].board.take_sent(), []);
    let mut boards = [Board::default(), Board::default()];
    let link = Link::new(Instant::ZERO, chips.map(|chip| chip.uart), &mut boards);
    assert_eq!(Pair { link, boards, now: Instant::ZERO }.collect(), clean(b"a"));
}

/// A receiver expects the next frame back to back, and must notice one that is a tick out.
#[test]
fn each_frame_is_timed_from_its_own_start_bit() {
    for second in CHAR - 2..=CHAR + 2 {
        let mut chip = Bench::new(Model::NS16550A);
        for written in [0, second] {
            let mut sender = Bench::new(Model::NS16550A);
            sender.wait(written);
            sender.load("a");
            sender.wait(BIT);
            chip.now = sender.now;
            chip.uart.set_rx(chip.now, sender.uart.tx_line(), &mut chip.board);
            assert_eq!(
                (chip.wait_for(Lsr::DR), chip.drain()),
                (ARRIVAL, b"a".to_vec()),
                "{second}"
            );
        }
    }
}
