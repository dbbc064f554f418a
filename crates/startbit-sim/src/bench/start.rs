//! The states in which a driver may find a chip.

use startbit::{Features, Hertz, Instant, Uart};

/// The state of the chip when a test begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Start {
    /// Just switched on.
    PowerOn,
    /// As a boot loader leaves it: another rate and format, the FIFOs and all four interrupts on,
    /// unread characters in the receiver, and INT on.
    InUse,
    /// As [`Self::InUse`], with DLAB set and with whatever the chip has of the following: deep
    /// FIFOs, automatic flow control, the prescaler, its own sampling rate and trigger levels.
    Customised,
}

/// An offset, and the value to write there.
type Writes = &'static [(u8, u8)];

/// Divisor 1, 8N1, the FIFOs with the highest trigger, every interrupt, and DTR, RTS and OUT2.
const RUNNING: Writes = &[(3, 0x80), (0, 1), (1, 0), (3, 0x03), (2, 0xC1), (1, 0x0F), (4, 0x0B)];

/// Enough for the unread characters and their time-out, even with the prescaler on.
const CYCLES_IN_USE: u64 = 8192;

/// Divisor 384, 7E2, and something in the scratch register.
const OTHER_LINE: Writes = &[(3, 0x80), (0, 0x80), (1, 0x01), (3, 0x1E), (7, 0xA5)];

const CUSTOMS: [(Features, Writes); 4] = [
    // 64 bytes, and automatic RTS and CTS.
    (Features::DEEP_FIFOS, &[(3, 0x9E), (2, 0xE1), (3, 0x1E), (4, 0x2B)]),
    // Enhanced mode, automatic RTS and CTS, and obedience to an Xoff of "A".
    (Features::EFR, &[(3, 0xBF), (2, 0xD2), (4, 0x11), (6, 0x41), (3, 0x1E)]),
    (Features::PRESCALER, &[(4, 0x8B)]),
    // TCR, RTL, FCL and FCH, and ACR to use those levels.
    (
        Features::INDEXED,
        &[(7, 2), (5, 8), (7, 5), (5, 99), (7, 6), (5, 1), (7, 7), (5, 100), (7, 0), (5, 0x20)],
    ),
];

impl Start {
    /// For the name of a file.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::PowerOn => "power-on",
            Self::InUse => "in-use",
            Self::Customised => "customised",
        }
    }

    pub(super) fn prepare(self, uart: &mut Uart, clock: Hertz) {
        if self == Self::PowerOn {
            return;
        }
        write_all(uart, RUNNING);
        let taken = uart.receive(uart.now(), b"old", &mut ());
        debug_assert_eq!(taken, 3, "the input queue of a new chip is empty");
        uart.advance(Instant::from_cycles(CYCLES_IN_USE, clock), &mut ());
        write_all(uart, OTHER_LINE);
        if self == Self::Customised {
            let features = uart.model().features();
            for (_, writes) in CUSTOMS.iter().filter(|(needed, _)| features.contains(*needed)) {
                write_all(uart, writes);
            }
            write_all(uart, &[(3, 0x9E)]);
        }
    }
}

fn write_all(uart: &mut Uart, writes: Writes) {
    for &(offset, value) in writes {
        uart.write(uart.now(), offset, value, &mut ());
    }
}
