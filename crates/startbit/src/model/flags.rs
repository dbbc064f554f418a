//! The ways in which the chips differ, one bit each.

use bitflags::bitflags;

/// The union of constant flags.
macro_rules! all {
    ($kind:ident: $($flag:ident)|+) => { $kind::from_bits_retain($($kind::$flag.bits())|+) };
}
pub(crate) use all;

bitflags! {
    /// Parts that not every chip has.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Features: u32 {
        /// A scratch register at offset 7.
        const SCRATCH = 1 << 0;
        /// FIFOs, their control register and the receive time-out.
        const FIFOS = 1 << 1;
        /// The TXRDY and RXRDY pins.
        const DMA_PINS = 1 << 2;
        /// The RCLK and BAUDOUT pins, with which the receiver can have a rate of its own.
        const RCLK = 1 << 3;
        /// Deeper FIFOs, which FCR bit 5 selects.
        const DEEP_FIFOS = 1 << 4;
        /// EFR, with Xon/Xoff, the special character and interrupt levels 5 and 6.
        const EFR = 1 << 5;
        /// Automatic flow control on RTS and CTS.
        const AUTO_RTS_CTS = 1 << 6;
        /// An IrDA encoder and decoder.
        const IRDA = 1 << 7;
        /// A sleep mode.
        const SLEEP = 1 << 8;
        /// A prescaler ahead of the baud generator.
        const PRESCALER = 1 << 9;
        /// A pin that can enable an RS-485 driver by itself.
        const RS485 = 1 << 10;
        /// The ST16C650A's XFR, IRPW and device ID.
        const XFR = 1 << 11;
        /// The OX16C950's indexed and status registers, and all that they control: trigger levels,
        /// flow control on DTR and DSR, nine-bit frames, sampling and clock selection.
        const INDEXED = 1 << 12;
    }

    /// Oddities of a real part, which a derived [`Model`](super::Model) can switch on or off.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Quirks: u32 {
        /// An IIR read that reports line status or received data also ends a pending THRE
        /// interrupt.
        const LOST_THRE = 1 << 0;
        /// Any IER write with the THRE bit set raises that interrupt while THR is empty, not only
        /// the write that turns the bit on.
        const REPEATED_THRE = 1 << 1;
        /// Writes load the low five bits of LSR and the low four of MSR.
        const WRITABLE_STATUS = 1 << 2;
        /// LSR bit 6 looks at the shift register alone, so it can be set while THR is full.
        const TSRE = 1 << 3;
        /// DTR, RTS, OUT1 and OUT2 go on following MCR in loopback.
        const LOOPBACK_OUTPUTS = 1 << 4;
        /// The real part's FIFOs cannot be trusted. The model's work, and using them gives
        /// [`Warning::UnreliableFifos`](crate::Warning::UnreliableFifos).
        const UNRELIABLE_FIFOS = 1 << 5;
        /// In FIFO mode, the THRE interrupt for a lone byte waits until its last stop bit.
        const LATE_THRE = 1 << 6;
    }

    /// Where makers have done the same thing differently. Most are departures from the 16550A.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub(crate) struct Behaviours: u64 {
        // Registers.
        /// Writing 0xBF to LCR only sets DLAB and opens the bank (X1).
        const BANK_KEEPS_FORMAT = 1 << 0;
        /// With EFR bit 4 clear, the other enhanced bits do nothing (X9).
        const EFR_GATES_ALL = 1 << 1;
        /// Reset loads the divisor (X12).
        const RESET_LOADS_DIVISOR = 1 << 2;
        /// LSR takes writes, for diagnostics (R6). The old parts have a quirk for that and MSR.
        const WRITABLE_LSR = 1 << 3;

        // FIFOs.
        /// With the FIFOs off, an overrun loses the new character (X18).
        const RBR_KEEPS_OLD = 1 << 4;
        /// With the FIFOs off, a write to a full THR is lost (S12 and X20).
        const THR_KEEPS_OLD = 1 << 5;
        /// In DMA mode 1, TXRDY is on whenever one place is free (S13).
        const TXRDY_MEANS_ROOM = 1 << 6;
        /// The time-out is four times the data bits, and twelve bits more (A5).
        const TIMEOUT_BY_WORD_LENGTH = 1 << 7;
        /// Only a character that is stored restarts the time-out (X23).
        const TIMEOUT_FROM_STORE = 1 << 8;
        /// The time-out interrupts as it ends, not half a bit later (S8 and X23).
        const PROMPT_TIMEOUT = 1 << 9;

        // The receiver.
        /// The start bit is checked a cycle sooner, and so is each bit after it (S25).
        const EARLY_SAMPLES = 1 << 10;

        // Interrupts.
        /// The transmit interrupt comes below the trigger level, and again at empty (A4).
        const THRE_ALSO_AT_EMPTY = 1 << 11;
        /// A received Xoff interrupts until Xon, whatever is read (S10).
        const XOFF_IS_LEVEL = 1 << 12;
        /// The next character ends a special character's interrupt (A6).
        const NEXT_ENDS_SPECIAL = 1 << 13;
        /// CTS and RTS interrupt only in their automatic modes, until MSR is read (A6).
        const HANDSHAKE_LIKE_MODEM = 1 << 14;
        /// Auto-CTS keeps CTS from interrupting (B6).
        const AUTO_CTS_IS_QUIET = 1 << 15;
        /// INT floats while MCR bit 3 is clear (S7). A strap may override it.
        const OUT2_ENABLES_INT = 1 << 16;
        /// MCR bit 5 makes INT float while it is off (A7).
        const OPEN_SOURCE_INT = 1 << 17;

        // Flow control.
        /// Outside enhanced mode, MCR bit 5 turns on auto-RTS and auto-CTS (B4 and X33).
        const MCR_FLOW = 1 << 18;
        /// They need the FIFOs on (B4).
        const FLOW_NEEDS_FIFOS = 1 << 19;
        /// Between characters, CTS counts in the middle of the last stop bit (S17).
        const SAMPLES_CTS = 1 << 20;
        /// Auto-RTS and auto-CTS do nothing in loopback (A6).
        const NO_HANDSHAKE_IN_LOOPBACK = 1 << 21;
        /// Xon and Xoff can be two characters each (S20).
        const FLOW_SEQUENCES = 1 << 22;
        /// Xoff comes two characters after the receive trigger level (A3).
        const LATE_XOFF = 1 << 23;
        /// A character with errors still matches Xon, Xoff or a special character (X38).
        const FAULTY_MATCHES = 1 << 24;
        /// A special character counts only if there is room for it, and is then stored even if it
        /// is also an Xoff (X26 and X38).
        const SPECIAL_MEANS_STORED = 1 << 25;

        // Sleep.
        /// The sleep bits of IER read 1 only while the chip sleeps (X29).
        const SHOWS_SLEEP = 1 << 26;
        /// Waking turns INT on (A11).
        const WAKING_INTERRUPTS = 1 << 27;

        // Pins.
        /// There is no OUT1 pin (S7).
        const NO_OUT1 = 1 << 28;
    }
}
