//! What in a chip's state may explain a failure.

use startbit::Uart;
use startbit::registers::offset::{self, dw};
use startbit::registers::{Cause, Register};

use super::FarEnd;
use crate::describe;

/// Rates that differ by more than this share are worth a note.
const RATE_MARGIN: f64 = 0.02;

pub(super) fn on_chip(uart: &Uart, cause: Option<Cause>, far_end: &FarEnd) -> Vec<String> {
    let far_baud = far_end.true_baud();
    let (baud, format) = (uart.rx_baud().map_or(0.0, |baud| baud.as_f64()), uart.format());
    let differs = (baud / far_baud - 1.0).abs() > RATE_MARGIN || format != far_end.format;
    let (unsent, unread) = (uart.tx_level(), uart.rx_level());
    let has_dlab = uart.register_read_at(offset::RBR) != Register::Rbr;
    let is_halted = uart.register_read_at(dw::HTX) == Register::Htx && uart.peek(dw::HTX) != 0;
    let notes = [
        (cause.is_some(), describe::pending(cause)),
        (
            cause.is_some() && !uart.interrupt(),
            "the interrupt does not reach the processor: OUT2 is off".to_owned(),
        ),
        (
            differs,
            format!(
                "the chip is at {baud:.0} baud {format}, and the far end at {far_baud:.0} baud {}",
                far_end.format
            ),
        ),
        (has_dlab, "DLAB is set".to_owned()),
        (
            uart.is_busy() && (differs || has_dlab),
            "the chip is busy, and so refuses writes to LCR and the divisor".to_owned(),
        ),
        (uart.in_ptime_mode(), "PTIME is on, so LSR bit 5 means that the FIFO is full".to_owned()),
        (is_halted, "HTX holds the transmitter".to_owned()),
        (uart.in_loopback(), "the chip is in loopback".to_owned()),
        (uart.divisor() == 0, "the divisor is 0".to_owned()),
        (unsent > 0, format!("the transmitter still holds {unsent} characters")),
        (
            unread > 0 && cause.is_none(),
            format!("the receiver holds {unread} characters, with no interrupt for them"),
        ),
    ];
    notes.into_iter().filter_map(|(holds, note)| holds.then_some(note)).collect()
}
