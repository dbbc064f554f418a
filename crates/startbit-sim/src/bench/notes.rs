//! What in a chip's state may explain a failure.

use startbit::Uart;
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
        (uart.register_read_at(0) != Register::Rbr, "DLAB is set".to_owned()),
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
