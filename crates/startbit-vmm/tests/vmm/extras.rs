//! Other chips, breaks, modem lines and full writers.

use std::io::ErrorKind;

use startbit::{Config, Input, InputFlow, Model, Outputs, Warning};
use startbit_vmm::serial::Error;
use startbit_vmm::{Options, WhenFull};

use crate::support::*;

/// A port whose writer has no room.
pub fn blocked(when_full: WhenFull) -> Ours {
    let mut port = with(Options::default().when_full(when_full));
    port.writer_mut().limit = Some(0);
    port
}

#[test]
fn every_model_starts_ready_and_echoes_with_interrupts() {
    for &model in Model::ALL {
        let mut port = with(Options::default().chip(Config::new(model)));
        assert_eq!([LCR, MCR, LSR, MSR].map(|offset| port.read(offset)), [3, 8, 0x60, 0xB0]);
        assert_eq!((port.chip().divisor(), port.chip().model()), (12, &model));
        port.write(IER, 0x01).unwrap();
        let text: Vec<u8> = (192..=255).collect();
        assert_eq!(port.enqueue_raw_bytes(&text).unwrap(), 64);
        assert_eq!(port.interrupt_evt().edges.get(), 1, "{model:?}");
        assert_eq!(port.state().in_buffer, text);
        drain(&mut port).into_iter().for_each(|byte| port.write(THR, byte).unwrap());
        assert_eq!(port.writer().bytes, text);
    }
}

#[test]
fn input_can_wait_for_rts_and_so_outlive_a_start_up_flush() {
    let chip = Config::new(Model::NS16550A).input_flow(InputFlow::WaitForRts);
    let mut port = with(Options::default().chip(chip));
    port.enqueue_raw_bytes(b"root\n").unwrap();
    port.write(FCR, 0x07).unwrap();
    port.write(MCR, 0x0B).unwrap();
    assert_eq!(drain(&mut port), b"root\n");
}

#[test]
fn impossible_options_are_refused_with_the_cause() {
    let refusal = |options| {
        Ours::with_options(options, Irq::default(), Log::default(), Pipe::default()).unwrap_err()
    };
    let keep = |bytes| refusal(Options::default().when_full(WhenFull::KeepNewest(bytes)));
    assert!(keep(0).to_string().ends_with("is 1 to 16777216 bytes, not 0"));
    assert!(keep(WhenFull::MAX_KEPT + 1).to_string().ends_with("not 16777217"));
    let chip = Config::new(Model::NS16550A.with_fifos(8, [1, 4, 8, 14]));
    assert!(refusal(Options::default().chip(chip)).to_string().ends_with("a FIFO of 8"));
}

#[test]
fn a_break_comes_in_its_place_and_needs_room() {
    let mut port = ours();
    port.write(IER, 0x04).unwrap();
    port.enqueue_raw_bytes(b"a").unwrap();
    port.enqueue_break().unwrap();
    assert_eq!(port.enqueue_raw_bytes(&[b'h'; 64]).unwrap(), 62);
    assert!(matches!(port.enqueue_break(), Err(Error::FullFifo)));
    assert_eq!((port.read(RBR), port.interrupt_evt().edges.get()), (b'a', 1));
    assert_eq!([IIR, LSR, RBR, RBR].map(|offset| port.read(offset)), [0xC6, 0xF9, 0, b'h']);
}

#[test]
fn the_guests_break_and_modem_lines_are_heard() {
    let mut port = ours();
    for (offset, value) in [(LCR, 0x43), (THR, b'x'), (LCR, 0x03), (MCR, 0x03)] {
        port.write(offset, value).unwrap();
    }
    assert_eq!(*port.events().breaks.borrow(), [true, false]);
    assert_eq!(port.events().outputs.get() - Outputs::TXRDY, Outputs::DTR | Outputs::RTS);
    assert_eq!(port.writer().bytes, b"");
}

#[test]
fn a_hang_up_interrupts() {
    let mut port = ours();
    port.write(IER, 0x08).unwrap();
    port.set_input(Input::Dcd, false).unwrap();
    assert_eq!((port.interrupt_evt().edges.get(), port.read(IIR), port.read(MSR)), (1, 0xC0, 0x38));
}

#[test]
fn by_default_a_full_writer_loses_the_byte_and_the_guest_goes_on() {
    let mut port = blocked(WhenFull::Drop);
    let error = port.write(THR, 1).unwrap_err();
    assert!(matches!(error, Error::IOError(error) if error.kind() == ErrorKind::WouldBlock));
    assert_eq!((port.read(LSR), port.events().lost.get(), port.is_stalled()), (0x60, 1, false));
}

#[test]
fn holding_back_loses_nothing_from_a_guest_that_waits() {
    let text: Vec<u8> = (0..=255).collect();
    let (mut port, mut bursts) = (blocked(WhenFull::HoldBack), text.chunks(16));
    port.write(IER, 0x02).unwrap();
    for room in (0..300).step_by(5) {
        port.writer_mut().limit = Some(room);
        port.resume().unwrap();
        while port.interrupt_evt().edges.take() > 0 && port.read(IIR) == 0xC2 {
            bursts.next().into_iter().flatten().for_each(|&byte| port.write(THR, byte).unwrap());
        }
        assert_eq!(port.is_stalled(), room < text.len());
    }
    assert_eq!(port.writer().bytes, text);
    assert_eq!((port.events().sent.get(), port.events().lost.get()), (256, 0));
}

#[test]
fn holding_back_counts_what_a_guest_that_does_not_wait_loses() {
    let mut port = blocked(WhenFull::HoldBack);
    (0..20).for_each(|byte| port.write(THR, byte).unwrap());
    assert_eq!((port.read(LSR), port.events().lost.get()), (0x00, 3));
    assert!(matches!(port.events().warnings.borrow()[0], Warning::TransmitOverflow { .. }));
}

#[test]
fn a_state_without_the_held_output_tells_the_guest_to_go_on() {
    let mut port = blocked(WhenFull::HoldBack);
    port.write(IER, 0x02).unwrap();
    (0..4).for_each(|byte| port.write(THR, byte).unwrap());
    let mut port = restore(&port.state());
    assert_eq!((port.interrupt_evt().edges.get(), port.read(IIR)), (1, 0xC2));
}

#[test]
fn keeping_the_newest_loses_the_oldest_and_keeps_the_order() {
    let mut port = blocked(WhenFull::KeepNewest(4));
    b"abcdefg".iter().for_each(|&byte| port.write(THR, byte).unwrap());
    assert_eq!((port.read(LSR), port.events().lost.get()), (0x60, 3));
    port.writer_mut().limit = Some(2);
    port.resume().unwrap();
    assert!(port.is_stalled());
    port.writer_mut().limit = None;
    port.write(THR, b'h').unwrap();
    assert_eq!(port.writer().bytes, b"defgh");
    assert_eq!((port.events().sent.get(), port.is_stalled()), (5, false));
}

#[test]
fn a_full_flush_is_retried_and_repeats_no_byte() {
    let mut port = with(Options::default().when_full(WhenFull::HoldBack));
    port.writer_mut().flush_error = Some(ErrorKind::WouldBlock);
    port.write(THR, b'x').unwrap();
    assert!(port.is_stalled());
    port.writer_mut().flush_error = None;
    port.resume().unwrap();
    assert_eq!((&port.writer().bytes[..], port.is_stalled()), (&b"x"[..], false));
}

#[test]
fn a_broken_writer_is_an_error_and_never_stops_the_guest() {
    for when_full in [WhenFull::HoldBack, WhenFull::KeepNewest(4)] {
        let mut port = blocked(when_full);
        port.write(THR, 1).unwrap();
        port.writer_mut().write_error = Some(ErrorKind::BrokenPipe);
        assert!(matches!(port.resume(), Err(Error::IOError(_))));
        assert!(matches!(port.write(THR, 2), Err(Error::IOError(_))));
        assert_eq!((port.read(LSR), port.events().lost.get()), (0x60, 2));
    }
}

#[test]
fn an_idle_irda_line_is_no_break_and_a_pulsed_one_is() {
    let mut port = with(Options::default().chip(Config::new(Model::OX16C950)));
    for (offset, value) in [(LCR, 0xBF), (2, 0x10), (LCR, 0x03), (MCR, 0x48)] {
        port.write(offset, value).unwrap();
    }
    assert!(port.events().breaks.borrow().is_empty());
    for (offset, value) in [(LCR, 0x43), (MCR, 0x08), (MCR, 0x48), (LCR, 0x03), (MCR, 0x08)] {
        port.write(offset, value).unwrap();
    }
    assert_eq!(*port.events().breaks.borrow(), [true, false]);
}

#[test]
fn held_output_stays_whole_and_interrupts_as_it_leaves_though_the_line_is_on() {
    let mut port = blocked(WhenFull::HoldBack);
    port.write(IER, 0x03).unwrap();
    port.enqueue_raw_bytes(b"unread").unwrap();
    b"held".iter().for_each(|&byte| port.write(THR, byte).unwrap());
    port.write(LCR, 0x80).unwrap();
    port.interrupt_evt().edges.take();
    port.writer_mut().limit = None;
    port.resume().unwrap();
    assert_eq!((port.interrupt_evt().edges.get(), &port.writer().bytes[..]), (1, &b"held"[..]));
}

#[test]
fn the_state_of_a_busy_designware_uart_has_the_input_behind_dlab() {
    let mut port = with(Options::default().chip(Config::new(Model::DW_APB)));
    port.write(LCR, 0x83).unwrap();
    port.enqueue_raw_bytes(b"held").unwrap();
    assert!(port.chip().is_busy());
    let state = port.state();
    assert_eq!((state.line_control, &state.in_buffer[..]), (0x83, &b"held"[..]));
}
