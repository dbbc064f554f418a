//! The input queue, and a host that refuses output.

use crate::bench::*;

/// A host that notes the name of each call.
#[derive(Default)]
struct Calls(Vec<&'static str>);

impl Host for Calls {
    fn transmit(&mut self, _: Instant, _: Character) -> Result<(), Full> {
        self.0.push("transmit");
        Ok(())
    }
    fn received(&mut self, _: Instant, _: Character) {
        self.0.push("received");
    }
    fn interrupt(&mut self, _: Instant, _: bool) {
        self.0.push("interrupt");
    }
    fn outputs(&mut self, _: Instant, _: Outputs) {
        self.0.push("outputs");
    }
    fn line(&mut self, _: Instant, _: Signal) {
        self.0.push("line");
    }
    fn clock(&mut self, _: Instant, _: ClockOutput, _: Option<ClockSignal>) {
        self.0.push("clock");
    }
    fn input_wanted(&mut self, _: Instant) {
        self.0.push("input wanted");
    }
    fn warn(&mut self, _: Instant, _: Warning) {
        self.0.push("warn");
    }
}

#[test]
fn queued_input_arrives_at_the_line_rate() {
    let mut chip = Bench::new(Model::NS16450);
    assert_eq!(chip.queue("abc"), 3);
    let arrivals = [0; 3].map(|_| (chip.wait_for(Lsr::DR), chip.read(RBR)));
    assert_eq!(arrivals, [(ARRIVAL, b'a'), (CHAR, b'b'), (CHAR, b'c')]);
    assert_eq!(chip.board.input_wanted, [chip.now]);
}

#[test]
fn the_queue_is_bounded_and_says_how_much_it_took() {
    let mut chip = Bench::fifo(0x01);
    assert_eq!(chip.queue(count(300)), Uart::INPUT_CAPACITY);
    assert_eq!(chip.uart.receive_character(chip.now, Character::BREAK, &mut chip.board), Err(Full));
    chip.wait(100 * CHAR);
    assert_eq!(chip.uart.input_room(), 16);
}

#[test]
fn the_far_end_waits_for_room_unless_told_not_to() {
    for (flow, lsr, received) in
        [(InputFlow::WaitForRoom, READY, "ab"), (InputFlow::Unchecked, READY | Lsr::OE, "b")]
    {
        let mut chip = Bench::with(config(Model::NS16450).input_flow(flow));
        chip.queue("ab");
        chip.wait(50 * CHAR);
        assert_eq!((chip.lsr(), chip.uart.next_event(Watch::All)), (lsr, None));
        let mut bytes = chip.drain();
        chip.wait(1);
        bytes.extend(chip.drain());
        assert_eq!(bytes, received.as_bytes());
    }
}

#[test]
fn input_that_waits_for_rts_survives_a_start_up_flush() {
    for pacing in [Pacing::Real, Pacing::Instant] {
        let mut chip =
            Bench::cold(config(Model::NS16550A).pacing(pacing).input_flow(InputFlow::WaitForRts));
        chip.queue("root");
        chip.wait(100 * CHAR);
        chip.reset();
        chip.set_divisor(1);
        for (offset, value) in [(LCR, 0x03), (FCR, 0x07), (MCR, 0x03)] {
            chip.write(offset, value);
        }
        chip.wait(4 * CHAR);
        assert_eq!(chip.drain(), b"root");
    }
}

#[test]
fn queued_errors_are_those_that_the_format_can_show() {
    let bad_parity = Character::from(b'p').with_errors(Lsr::PE);
    let cases = [
        ("8N1", bad_parity, Lsr::empty()),
        ("8E1", bad_parity, Lsr::PE),
        ("8O1", Character::BREAK, Lsr::BI | Lsr::FE | Lsr::PE),
    ];
    for (format, character, errors) in cases {
        let mut chip = Bench::new(Model::NS16450);
        chip.set_format(format);
        chip.uart.receive_character(chip.now, character, &mut chip.board).unwrap();
        chip.wait(2 * CHAR);
        assert_eq!((chip.lsr(), chip.read(RBR)), (READY | errors, character.byte()));
    }
}

#[test]
fn a_refused_character_stalls_the_transmitter_until_resume() {
    for pacing in [Pacing::Real, Pacing::Instant] {
        let mut chip = Bench::with(config(Model::NS16550A).pacing(pacing));
        chip.write(FCR, 0x01);
        chip.board.full = true;
        chip.load("abc");
        chip.wait(10 * CHAR);
        chip.uart.resume(chip.now, &mut chip.board);
        assert_eq!((chip.lsr(), chip.uart.next_event(Watch::All)), (Lsr::empty(), None));
        chip.board.full = false;
        chip.uart.resume(chip.now, &mut chip.board);
        chip.wait(3 * CHAR);
        assert_eq!((chip.lsr(), chip.board.take_sent()), (IDLE, b"abc".to_vec()));
    }
}

#[test]
fn a_host_may_be_dynamic_and_a_chip_may_cross_threads() {
    let mut uart = Uart::new(Config::new(Model::NS16550A).pacing(Pacing::Instant)).unwrap();
    let sent = std::thread::spawn(move || {
        let mut board = Board::default();
        uart.write(Instant::ZERO, THR, 0x15, &mut board as &mut dyn Host);
        board.take_sent()
    });
    assert_eq!(sent.join().unwrap(), [0x15]);
}

/// A faulty character takes the general path, and a good one a fast one.
#[test]
fn more_input_is_wanted_after_the_last_character_and_before_its_interrupt() {
    for errors in [Lsr::empty(), Lsr::FE] {
        let (mut chip, mut calls) = (Bench::fifo(0x41), Calls::default());
        chip.write(IER, 0x01);
        chip.queue("abc");
        let last = Character::from(b'd').with_errors(errors);
        chip.uart.receive_character(chip.now, last, &mut calls).unwrap();
        chip.uart.advance(Instant::from_nanos(1_000_000_000), &mut calls);
        calls.0.retain(|&call| call != "outputs");
        assert_eq!(calls.0[3..], ["received", "input wanted", "interrupt"], "{errors:?}");
    }
}

#[test]
fn more_input_is_wanted_also_after_input_that_fits_at_once() {
    let mut chip = Bench::with(config(Model::NS16550A).pacing(Pacing::Instant));
    chip.write(FCR, 0x01);
    chip.uart.receive_character(chip.now, b'a'.into(), &mut chip.board).unwrap();
    chip.queue("bc");
    assert_eq!(chip.board.input_wanted.len(), 2);
    chip.queue("");
    assert_eq!(chip.board.input_wanted.len(), 2);
}

/// Gives each of the eight calls a reason.
fn stir(uart: &mut Uart, host: &mut impl Host) {
    let writes = [(LCR, 0x80), (DLL, 1), (LCR, 0x03), (MCR, 0x03), (IER, 0x01), (THR, 1), (THR, 2)];
    writes.into_iter().for_each(|(offset, value)| uart.write(Instant::ZERO, offset, value, host));
    assert_eq!(uart.receive(Instant::ZERO, b"a", host), 1);
    uart.advance(cycles(2 * CHAR), host);
}

#[test]
fn a_borrowed_host_and_one_behind_a_link_hear_every_call() {
    let chip = || Uart::new(config(Model::NS16450)).unwrap();
    let [mut direct, mut borrowed] = [Calls::default(), Calls::default()];
    stir(&mut chip(), &mut direct);
    assert_eq!(std::collections::BTreeSet::from_iter(&direct.0).len(), 8, "{:?}", direct.0);

    stir(&mut chip(), &mut &mut borrowed);
    assert_eq!(borrowed.0, direct.0);

    let hosts = &mut [Calls::default(), Calls::default()];
    let mut link = Link::new(Instant::ZERO, [chip(), chip()], hosts);
    link.access(Instant::ZERO, End::A, hosts, |uart, _, host| stir(uart, host));
    assert_eq!(hosts[0].0, direct.0);
}

/// R25.
#[test]
fn a_refused_character_does_not_hold_up_loopback_and_still_comes_first() {
    for (pacing, resumes_in_loopback) in [Pacing::Real, Pacing::Instant]
        .into_iter()
        .flat_map(|pacing| [(pacing, false), (pacing, true)])
    {
        let mut chip = Bench::with(config(Model::NS16550A).pacing(pacing));
        chip.board.full = true;
        chip.load("1");
        chip.wait(2 * CHAR);
        chip.write(MCR, 0x10);
        chip.load("L");
        chip.wait(2 * CHAR);
        assert_eq!((chip.lsr(), chip.drain()), (READY, b"L".to_vec()));

        chip.uart = Uart::restore(chip.now, &chip.uart.snapshot(), &mut ()).unwrap();
        chip.board.full = false;
        if resumes_in_loopback {
            chip.uart.resume(chip.now, &mut chip.board);
        }
        chip.write(MCR, 0x00);
        chip.load("2");
        chip.wait(2 * CHAR);
        chip.uart.resume(chip.now, &mut chip.board);
        chip.wait(2 * CHAR);
        assert_eq!(chip.board.take_sent(), b"12");
    }
}
