//! The states in which a driver may find a chip.

use startbit::registers::offset::dw;
use startbit::{Features, Hertz, Instant, Quirks, Uart};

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
    /// FIFOs, automatic flow control, the prescaler, its own sampling rate and trigger levels, a
    /// fraction of the divisor, PTIME, a halted transmitter, the busy interrupt, and AFR.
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

/// As `CYCLES_IN_USE`, for that line: eight characters, even with a fraction.
const CYCLES_ON_OTHER_LINE: u64 = 8 * 11 * 16 * 385;

/// DLAB, in that format.
const OPEN_LATCH: Writes = &[(3, 0x9E)];

const NONE: Features = Features::empty();

/// What a chip must have and must lack, and the writes that it then gets.
const CUSTOMS: [(Features, Features, Writes); 7] = [
    // 64 bytes, and automatic RTS and CTS.
    (Features::DEEP_FIFOS, NONE, &[(3, 0x9E), (2, 0xE1), (3, 0x1E), (4, 0x2B)]),
    // Automatic RTS and CTS alone.
    (Features::AUTO_RTS_CTS, Features::DEEP_FIFOS.union(Features::EFR), &[(4, 0x2B)]),
    // Enhanced mode, automatic RTS and CTS, and obedience to an Xoff of "A".
    (Features::EFR, NONE, &[(3, 0xBF), (2, 0xD2), (4, 0x11), (6, 0x41), (3, 0x1E)]),
    (Features::PRESCALER, NONE, &[(4, 0x8B)]),
    // TCR, RTL, FCL and FCH, and ACR to use those levels.
    (
        Features::INDEXED,
        NONE,
        &[(7, 2), (5, 8), (7, 5), (5, 99), (7, 6), (5, 1), (7, 7), (5, 100), (7, 0), (5, 0x20)],
    ),
    // PTIME with a threshold of half the FIFO, ELCOLR, a fraction, and a halted transmitter.
    (Features::DESIGNWARE, NONE, &[(1, 0x9F), (2, 0xF1), (dw::DLF, 13), (dw::HTX, 1)]),
    // Writes to both channels, and BAUDOUT on the MF pin in place of OUT2.
    (Features::AFR, NONE, &[(3, 0x9E), (2, 0x03), (3, 0x1E)]),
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
        // Unread characters make a chip with busy detection refuse the settings, so they come last.
        let refuses = uart.model().quirks().contains(Quirks::BUSY_DETECT);
        if !refuses {
            leave_unread(uart, CYCLES_IN_USE, clock);
        }
        write_all(uart, OTHER_LINE);
        if self == Self::Customised {
            let features = uart.model().features();
            for (needed, barred, writes) in CUSTOMS {
                if features.contains(needed) && !features.intersects(barred) {
                    write_all(uart, writes);
                }
            }
            write_all(uart, OPEN_LATCH);
        }
        if refuses {
            leave_unread(uart, CYCLES_ON_OTHER_LINE, clock);
            if self == Self::Customised {
                // This leaves the busy interrupt pending (D11).
                write_all(uart, OPEN_LATCH);
            }
        }
    }
}

fn leave_unread(uart: &mut Uart, cycles: u64, clock: Hertz) {
    let taken = uart.receive(uart.now(), b"old", &mut ());
    debug_assert_eq!(taken, 3, "the input queue of a new chip is empty");
    uart.advance(Instant::from_cycles(cycles, clock), &mut ());
}

fn write_all(uart: &mut Uart, writes: Writes) {
    for &(offset, value) in writes {
        uart.write(uart.now(), offset, value, &mut ());
    }
}
