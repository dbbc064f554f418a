//! What each bit of the main registers is for, and where a datasheet says so.

use startbit::registers::*;
use startbit::{Features, Model};

use crate::warnings::Sheet;

const IIR: [&str; 8] = ["NONE", "ID0", "ID1", "ID2", "ID3", "ID4", "FIFOS0", "FIFOS1"];

pub(super) fn name(register: Register, bit: usize) -> Option<&'static str> {
    macro_rules! name_in {
        ($flags:ty) => {
            <$flags>::from_bits_retain(1 << bit).iter_names().next().map(|(name, _)| name)
        };
    }
    match register {
        Register::Ier => name_in!(InterruptEnable),
        Register::Iir => Some(IIR[bit]),
        Register::Fcr => name_in!(FifoControl),
        Register::Lcr => name_in!(LineControl),
        Register::Mcr => name_in!(ModemControl),
        Register::Lsr => name_in!(LineStatus),
        Register::Msr => name_in!(ModemStatus),
        Register::Efr => name_in!(EnhancedFeatures),
        _ => name_in!(UartStatus),
    }
}

pub(super) fn job(model: &Model, register: Register, name: &str) -> &'static str {
    use Register::{Efr, Fcr, Ier, Iir, Lcr, Lsr, Mcr, Msr, Usr};
    let has = |features| model.features().contains(features);
    let is = |models: &[Model]| models.iter().any(|other| other.name() == model.name());
    match (register, name) {
        (Iir, "NONE") if has(Features::DESIGNWARE) => {
            "Set if nothing is pending, but also in 0x07, the busy interrupt, which a read of USR ends."
        }
        (Iir, "ID4") if !has(Features::EFR) => "The FIFOs are 64 characters deep.",
        (Iir, "ID4") if !has(Features::DEEP_FIFOS) => "In enhanced mode, CTS or RTS has gone off.",
        (Fcr, "TX_TRIGGER1") if !has(Features::DEEP_FIFOS) => job(model, Fcr, "TX_TRIGGER0"),
        (Fcr, "TX_TRIGGER1") if !has(Features::EFR) => {
            "Selects FIFOs of 64 characters. It changes only while DLAB is set."
        }
        (Mcr, "OUT2") if is(&[Model::SC16C2550, Model::TL16C554, Model::OX16C950]) => {
            "Without it, INT floats, unless a strap pin says otherwise."
        }
        (Mcr, "LOOP") if is(&[Model::INS8250]) => {
            "The chip hears itself, and not the line or the modem inputs. Its modem outputs stay on."
        }
        (Lsr, "THRE") if has(Features::DESIGNWARE) => {
            "THR or the transmit FIFO is empty. But with PTIME and the FIFOs on, it means full."
        }
        (Lsr, "TEMT") if is(&[Model::INS8250]) => {
            "Here it is TSRE: the shift register is empty, although THR may not be."
        }
        (Efr, "AUTO_RTS") if has(Features::INDEXED) => {
            "In enhanced mode, the chip takes RTS away when its receive FIFO fills."
        }
        (Efr, "AUTO_CTS") if has(Features::INDEXED) => {
            "In enhanced mode, the transmitter starts no character while CTS is off."
        }
        (Ier, "DATA") => {
            "Interrupts when there is data to read, and with FIFOs for the time-out too."
        }
        (Ier, "THRE") => "Interrupts when the transmitter wants more.",
        (Ier, "LINE_STATUS") => "Interrupts for an overrun, a parity or framing error, or a break.",
        (Ier, "MODEM_STATUS") => "Interrupts when CTS, DSR or DCD changes, or a ring ends.",
        (Ier, "SLEEP" | "LOW_POWER") => "Lets the chip rest while it has nothing to do.",
        (Ier, "SPECIAL") => "In enhanced mode, interrupts for Xoff or the special character.",
        (Ier, "RTS") => "In enhanced mode, interrupts when RTS goes off.",
        (Ier, "CTS") => "In enhanced mode, interrupts when CTS goes off.",
        (Ier, "ELCOLR") => {
            "Only a read of LSR clears the errors. Otherwise a read of RBR does too."
        }
        (Ier, "PTIME") => "The transmitter interrupts at a threshold, and LSR bit 5 means full.",
        (Iir, "NONE") => {
            "Set while no interrupt is pending, so a handler loops until it sees this."
        }
        (Iir, "ID0" | "ID1") => {
            "Name the cause: 3 is line status, 2 data, 1 THR empty, 0 modem status."
        }
        (Iir, "ID2") => "With ID1, the time-out: data has lain unread for four characters.",
        (Iir, "ID3") => "In enhanced mode, the cause is Xoff or the special character.",
        (Iir, "ID4") => {
            "In enhanced mode, CTS or RTS has gone off. Outside it, the FIFOs are deep."
        }
        (Iir, "FIFOS0" | "FIFOS1") => {
            "Both show that the FIFOs are on. The first 16550 sets only one."
        }
        (Fcr, "ENABLE") => {
            "Turns both FIFOs on. A change empties them, and the other bits need it."
        }
        (Fcr, "RX_RESET") => "Empties the receive FIFO, and clears itself.",
        (Fcr, "TX_RESET") => "Empties the transmit FIFO, and clears itself.",
        (Fcr, "DMA_MODE") => "The DMA pins ask for blocks, not single characters.",
        (Fcr, "TX_TRIGGER0") => "Picks the level at which the transmitter asks for more.",
        (Fcr, "TX_TRIGGER1") => {
            "In enhanced mode it picks that level too. Outside it, it selects the deep FIFOs."
        }
        (Fcr, "RX_TRIGGER0" | "RX_TRIGGER1") => {
            "Pick how full the receive FIFO gets before it interrupts."
        }
        (Lcr, "WLS0" | "WLS1") => "Together they give the data bits: 0 is five, and 3 is eight.",
        (Lcr, "STB") => "Sends two stop bits, or 1.5 after five data bits. Only one is checked.",
        (Lcr, "PEN") => "A parity bit is sent, and checked.",
        (Lcr, "EPS") => "The parity is even. Otherwise it is odd.",
        (Lcr, "STICK") => "The parity bit is the inverse of EPS, whatever the data.",
        (Lcr, "BREAK") => "Holds TX at space, while the transmitter works on unseen.",
        (Lcr, "DLAB") => "Offsets 0 and 1 reach the divisor, in place of the data and IER.",
        (Mcr, "DTR") => "Turns the DTR pin on: this end is ready.",
        (Mcr, "RTS") => "Turns the RTS pin on, by which this end usually says that it has room.",
        (Mcr, "OUT1") => "A spare output. In loopback it stands for RI.",
        (Mcr, "OUT2") => "A spare output, without which no interrupt reaches a PC's processor.",
        (Mcr, "LOOP") => "The chip hears itself, and is cut off from the line and the modem pins.",
        (Mcr, "FLOW") => "The chip obeys CTS by itself, and with RTS set it drives that too.",
        (Mcr, "XON_ANY") => "Any character ends the pause that an Xoff began.",
        (Mcr, "INT_FLOATS") => "INT floats while it is off, so that chips can share a line.",
        (Mcr, "IRDA") => "Each 0 is a short pulse, for an infrared transceiver.",
        (Mcr, "PRESCALE") => "The clock passes through the prescaler before the divisor.",
        (Lsr, "DR") => "A character waits in RBR or the receive FIFO.",
        (Lsr, "OE") => "A character was lost, since there was no room. Reading LSR clears this.",
        (Lsr, "PE") => "The next character to read has the wrong parity. Reading LSR clears this.",
        (Lsr, "BIT9") => "The ninth bit of the next character to read.",
        (Lsr, "FE") => "The next character to read had no stop bit. Reading LSR clears this.",
        (Lsr, "BI") => "RX was at space for a whole character. Reading LSR clears this.",
        (Lsr, "THRE") => {
            "THR or the whole transmit FIFO is empty. The last character may be going out."
        }
        (Lsr, "TEMT") => "The last stop bit has left too, so the rate or the format may change.",
        (Lsr, "FIFO_ERROR") => "A character with an error has entered the receive FIFO.",
        (Msr, "DCTS" | "DDSR" | "DDCD") => "That input has changed since MSR was last read.",
        (Msr, "TERI") => "A ring has ended since MSR was last read.",
        (Msr, "CTS") => "The CTS pin is on: the far end has room. In loopback it follows RTS.",
        (Msr, "DSR") => "The DSR pin is on: the far end is ready. In loopback it follows DTR.",
        (Msr, "RI") => "The RI pin is on: a modem's telephone rings. In loopback it follows OUT1.",
        (Msr, "DCD") => "The DCD pin is on: a modem has a carrier. In loopback it follows OUT2.",
        (Efr, "OBEY_PAIR1" | "OBEY_PAIR2") => {
            "The transmitter pauses for that Xoff, until its Xon."
        }
        (Efr, "SEND_PAIR1" | "SEND_PAIR2") => {
            "The chip sends that Xoff when it fills, and then its Xon."
        }
        (Efr, "ENHANCED") => "Unlocks the high bits of IER, FCR and MCR.",
        (Efr, "SPECIAL") => "The chip watches for the character in XOFF2.",
        (Efr, "AUTO_RTS") => "The chip takes RTS away when its receive FIFO fills.",
        (Efr, "AUTO_CTS") => "The transmitter starts no character while CTS is off.",
        (Usr, "BUSY") => "Writes to LCR and the divisor are dropped.",
        (Usr, "TX_NOT_FULL") => "The transmit FIFO has room.",
        (Usr, "TX_EMPTY") => "The transmit FIFO is empty.",
        (Usr, "RX_NOT_EMPTY") => "The receive FIFO holds a character.",
        (Usr, "RX_FULL") => "The receive FIFO is full.",
        _ => "",
    }
}

pub(super) fn section(sheet: Sheet, model: &Model, register: Register, bit: usize) -> &'static str {
    const LATER: &str = "see docs/chips/16c650-16c750.md";
    let has_fifos = model.features().contains(Features::FIFOS);
    let national = |old, new, later_bits: u8| match later_bits >> bit & 1 {
        0 if has_fifos => new,
        0 => old,
        _ if model.fifo_depth() == model.max_fifo_depth()
            && !model.features().contains(Features::EFR) =>
        {
            "see docs/chips/16c554.md"
        }
        _ => LATER,
    };
    // In the order of `Sheet`.
    let sections = match register {
        Register::Ier => [
            national("INS8250 §8.6", "PC16550D §8.7", 0xF0),
            "SC16C2550 §7.2",
            "OX16C950 §10.1",
            "SG2042 UART §1",
        ],
        Register::Iir => [
            national("INS8250 §8.5", "PC16550D §8.6", 0x30),
            "SC16C2550 §7.4",
            "OX16C950 §10.2",
            "SG2042 UART §2.6",
        ],
        Register::Fcr => [
            national("", "PC16550D §8.5", 0x30),
            "SC16C2550 §7.3",
            "OX16C950 §8.1",
            "SG2042 UART §2.7",
        ],
        Register::Lcr => [
            national("INS8250 §8.1", "PC16550D §8.1", 0),
            "SC16C2550 §7.5",
            "OX16C950 §9.2",
            "SG2042 UART §2.8",
        ],
        Register::Mcr => [
            national("INS8250 §8.7", "PC16550D §8.8", 0xE0),
            "SC16C2550 §7.6",
            "OX16C950 §11.1",
            "SG2042 UART §2.9",
        ],
        Register::Lsr => [
            national("INS8250 §8.4", "PC16550D §8.4", 0),
            "SC16C2550 §7.7",
            "OX16C950 §9.3",
            "SG2042 UART §2.10",
        ],
        Register::Msr => [
            national("INS8250 §8.8", "PC16550D §8.9", 0),
            "SC16C2550 Table 7",
            "OX16C950 §11.2",
            "SG2042 UART §2.11",
        ],
        Register::Efr => [LATER, "SC16C2550 Table 7", "OX16C950 §13.1", ""],
        _ => ["SG2042 UART §2.20"; 4],
    };
    sections[sheet as usize]
}
