//! The bus pins (INS8250 §6, OX16C950 §4, SC16C2550 §5.2), and a part with two channels.

use crate::later::*;
use BusPins as Pin;

const SELECTED: Pin = Pin::IDLE.difference(Pin::CS2_N);
const READING: Pin = SELECTED.difference(Pin::RD_N);
const WRITING: Pin = SELECTED.difference(Pin::WR_N);
const SINGLES: [Model; 4] = [Model::INS8250, Model::NS16550A, C750, C950];

struct Socket {
    chip: Bench,
    bus: BusInterface,
}

impl Socket {
    fn new(model: Model) -> Self {
        Self { chip: Bench::new(model), bus: BusInterface::default() }
    }

    fn drive(&mut self, pins: Pin, address: u8, data: u8) -> BusOutputs {
        let Bench { uart, board, now } = &mut self.chip;
        self.bus.update(*now, BusInputs::new(pins, address, data), uart, board)
    }
}

/// INS8250 §6.1 and §6.2.
#[test]
fn all_three_chip_selects_must_be_active_and_csout_says_so() {
    for model in SINGLES {
        for wrong in (0..8).map(Pin::from_bits_retain) {
            let (mut socket, selected) = (Socket::new(model), wrong.is_empty());
            let outputs = socket.drive(READING ^ wrong, LSR, 0);
            assert_eq!(outputs.data, selected.then_some(0x60));
            assert_eq!(outputs.csout, (model == Model::INS8250).then_some(selected));
            socket.drive(WRITING ^ wrong, LCR, 0x1B);
            socket.drive(Pin::IDLE, 0, 0);
            assert_eq!(socket.chip.read(LCR) == 0x1B, selected);
        }
    }
}

/// INS8250 §6.1.
#[test]
fn strobes_of_either_polarity_read_and_write() {
    for model in SINGLES {
        for (read, write) in [(Pin::RD, Pin::WR), (Pin::RD_N, Pin::WR_N)] {
            let mut socket = Socket::new(model);
            socket.drive(SELECTED ^ write, MCR, 0x05);
            socket.drive(SELECTED, MCR, 0x05);
            assert_eq!(socket.drive(SELECTED ^ read, MCR, 0).data, Some(0x05));
        }
    }
}

/// INS8250 §6.2 and §6.3.
#[test]
fn the_data_bus_floats_and_ddis_is_high_except_in_a_read() {
    for model in SINGLES {
        let mut socket = Socket::new(model);
        for (pins, data) in
            [(SELECTED, None), (READING, Some(3)), (WRITING, None), (Pin::IDLE, None)]
        {
            let outputs = socket.drive(pins, LCR, 3);
            assert_eq!((outputs.data, outputs.ddis), (data, Some(data.is_none())));
        }
    }
}

/// INS8250 §6.0.
#[test]
fn the_address_pins_select_each_register() {
    let mut socket = Socket::new(C950);
    socket.chip.writes(&[(IER, 0x04), (MCR, 0x02), (SCR, 0x99)]);
    socket.chip.arrive("a");
    let values = [0, 1, 2, 3, 4, 5, 6, 7].map(|address| {
        socket.drive(SELECTED, address, 0);
        socket.drive(READING, address, 0).data.unwrap()
    });
    assert_eq!(values, [b'a', 0x04, 0x01, 0x03, 0x02, 0x60, 0x00, 0x99]);
}

/// OX16C950 Table 2.
#[test]
fn ads_latches_the_address_and_the_selects_as_it_rises() {
    for model in SINGLES {
        for (latched, later, data) in
            [(SELECTED, Pin::IDLE, Some(0x60)), (Pin::IDLE, SELECTED, None)]
        {
            let mut socket = Socket::new(model);
            socket.drive(latched, LSR, 0);
            socket.drive(latched | Pin::ADS_N, LSR, 0);
            assert_eq!(socket.drive(later | Pin::ADS_N | Pin::RD, LCR, 0).data, data);
        }
    }
}

/// INS8250 §6.1.
#[test]
fn a_long_strobe_is_one_access_and_a_write_takes_its_last_data() {
    let mut socket = Socket::new(C950);
    socket.chip.write(FCR, 0x01);
    socket.chip.arrive("ab");
    assert_eq!([0; 3].map(|_| socket.drive(READING, RBR, 0).data), [Some(b'a'); 3]);
    for (pins, data) in [(SELECTED, 0), (WRITING, 0xFF), (WRITING, b'c'), (SELECTED, b'c')] {
        socket.drive(pins, THR, data);
    }
    assert_eq!((socket.chip.drain(), socket.chip.sent_in(3)), (b"b".to_vec(), b"c".to_vec()));
}

/// INS8250 §6.1.
#[test]
fn the_reset_pin_clears_the_chip_and_blocks_writes() {
    for model in SINGLES {
        let mut socket = Socket::new(model);
        for pins in [Pin::IDLE, WRITING, Pin::IDLE] {
            socket.drive(pins | Pin::RESET, LCR, 0x1B);
            assert_eq!(socket.chip.uart.peek(LCR), 0);
        }
        socket.chip.arrive("a");
        socket.drive(Pin::IDLE, 0, 0);
        assert_eq!(socket.chip.reads([LCR, LSR]), [0, 0x60]);
    }
}

/// SC16C2550 Table 2, and OX16C950 Table 8.
#[test]
fn the_receiver_is_deaf_while_reset_is_held() {
    for model in [C2550, C950] {
        let mut socket = Socket::new(model);
        socket.drive(Pin::IDLE | Pin::RESET, 0, 0);
        socket.chip.arrive("a");
        socket.drive(Pin::IDLE | Pin::RESET, 0, 0);
        assert_eq!(socket.chip.uart.outputs(), Outputs::TXRDY, "{model}");
    }
}

fn dual() -> (Dual, [Board; 2]) {
    (Dual::new(config(C2550)).unwrap(), Default::default())
}

fn peek_both(part: &Dual, offset: u8) -> [u8; 2] {
    [Channel::A, Channel::B].map(|channel| part.channel(channel).peek(offset))
}

/// SC16C2550 Tables 2 and 3, and S5. A write acts as its strobe falls.
#[test]
fn csa_and_csb_select_either_channel_or_both() {
    let ((mut part, mut boards), mut bus) = (dual(), BusInterface::default());
    let mut drive = |low: Pin, data| {
        let inputs = BusInputs::new(Pin::IDLE ^ low, SCR, data);
        let outputs = bus.update_dual(Instant::ZERO, inputs, &mut part, &mut boards);
        assert_eq!((outputs.ddis, outputs.csout), (None, None));
        (outputs.data, peek_both(&part, SCR))
    };
    let (a, b) = (Pin::CSA_N, Pin::CSB_N);
    for (low, data, expected) in [
        (a | b | Pin::WR_N, 1, (None, [1, 1])),
        (a | Pin::WR_N, 2, (None, [2, 1])),
        (b | Pin::WR_N, 3, (None, [2, 3])),
        (Pin::WR_N, 4, (None, [2, 3])),
        (a | Pin::RD_N, 0, (Some(2), [2, 3])),
        (b | Pin::RD_N, 0, (Some(3), [2, 3])),
        (Pin::RD_N, 0, (None, [2, 3])),
        (Pin::RESET, 0, (None, [0xFF; 2])),
    ] {
        assert_eq!(drive(low, data), expected);
        drive(Pin::empty(), 0);
    }
}

/// S5.
#[test]
fn each_channel_decodes_a_shared_write_by_its_own_lcr() {
    let ((mut part, mut boards), now) = (dual(), Instant::ZERO);
    part.channel_mut(Channel::A).write(now, LCR, 0xBF, &mut boards[0]);
    part.write_both(now, 2, 0x41, &mut boards);
    assert_eq!(peek_both(&part, 2), [0x41, 0xC1]);
    part.reset(now, &mut boards);
    assert_eq!(peek_both(&part, 2), [0x01, 0x01]);
}

/// S6.
#[test]
fn each_channel_has_its_own_rate_and_interrupt() {
    let ((mut part, mut boards), now) = (dual(), Instant::ZERO);
    for (offset, value) in [(LCR, 0x83), (DLL, 1), (LCR, 0x03), (MCR, 0x08)] {
        part.write_both(now, offset, value, &mut boards);
    }
    for (offset, value) in [(LCR, 0x83), (DLL, 2), (LCR, 0x03), (IER, 0x02)] {
        part.channel_mut(Channel::B).write(now, offset, value, &mut boards[1]);
    }
    part.write_both(now, THR, 7, &mut boards);
    while let Some(next) = part.next_event(Watch::All) {
        part.advance(next, &mut boards);
    }
    let [a, b] = boards;
    assert_eq!([a.sent, b.sent], [1, 2].map(|divisor| [(cycles(divisor * (BIT + CHAR)), 7)]));
    assert_eq!((a.edges, b.edges), (vec![], vec![true, false, true]));
}

/// No sheet allows it. Where the channels disagree, the low level wins.
#[test]
fn reading_both_channels_at_once_gives_the_bits_that_both_have() {
    let mut dual = Dual::new(Config::new(Model::SC16C2550)).unwrap();
    for (channel, value) in [(Channel::A, 0x3C), (Channel::B, 0x0F)] {
        dual.channel_mut(channel).write(Instant::ZERO, SCR, value, &mut ());
    }
    let pins = BusPins::IDLE - BusPins::CSA_N - BusPins::CSB_N - BusPins::RD_N;
    let inputs = BusInputs::new(pins, SCR, 0);
    let outputs =
        BusInterface::default().update_dual(Instant::ZERO, inputs, &mut dual, &mut [(), ()]);
    assert_eq!(outputs.data, Some(0x0C));
}

#[test]
fn one_channel_alone_on_a_bus_is_selected_by_csa() {
    let mut socket = Socket::new(C2550);
    assert_eq!(socket.drive(READING, LSR, 0).data, None);
    let outputs = socket.drive(Pin::IDLE - Pin::CSA_N - Pin::RD_N, LSR, 0);
    assert_eq!((outputs.data, outputs.ddis), (Some(0x60), None));
}
