//! The cards that are tried, and what Linux must make of each.

use super::machine::Architecture;

/// One card.
pub(super) struct Case {
    pub(super) options: &'static str,
    pub(super) ports: usize,
    /// What Linux must take each port for.
    pub(super) name: &'static str,
    pub(super) driver: Driver,
    /// The depth of its FIFOs, where Linux must ask the chip for that.
    pub(super) fifo: Option<u32>,
}

/// The part of Linux that must bind.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Driver {
    Pci,
    Lpss,
    /// The only one that handles busy detection. An ACPI table must point it to the card.
    Dw,
}

impl Driver {
    /// As sysfs has it.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Pci => "serial",
            Self::Lpss => "8250_lpss",
            Self::Dw => "dw-apb-uart",
        }
    }
}

const fn case(options: &'static str, ports: usize, name: &'static str) -> Case {
    Case { options, ports, name, driver: Driver::Pci, fifo: None }
}

const fn designware(options: &'static str, driver: Driver, fifo: u32) -> Case {
    Case { driver, fifo: Some(fifo), ..case(options, 1, "16550A") }
}

/// The guests, each with its cards in the order in which Linux finds them.
pub(super) const BOOTS: &[(Architecture, &[Case])] = &[
    (
        Architecture::Arm64,
        &[
            case("--chip ins8250 --instant", 1, "8250"),
            case("--chip 16450 --instant", 1, "16450"),
            case("--chip 16550 --instant", 1, "16550"),
            case("--chip 16550a --instant", 1, "16550A"),
        ],
    ),
    (
        Architecture::Arm64,
        &[
            case("--chip 16c650 --instant", 1, "ST16650V2"),
            case("--chip 16c750 --instant", 1, "TI16750"),
            case("--chip sc16c2550 --instant", 2, "ST16650V2"),
        ],
    ),
    (
        Architecture::Arm64,
        &[
            case("--chip ox16c950 --instant", 1, "16C950/954"),
            case("--chip 16550a", 1, "16550A"),
            case("--chip ox16c950", 1, "16C950/954"),
        ],
    ),
    (Architecture::Arm64, &[case("--chip 16c554 --instant", 4, "16550A")]),
    (
        Architecture::Arm64,
        &[case("--chip 16c550", 1, "16550A"), case("--chip pc16552d --instant", 2, "16550A")],
    ),
    (
        Architecture::Amd64,
        &[
            // A far end that waits for the guest would pause while it sets the port up.
            designware(
                "--chip dw-apb --fifo 64 --busy-detect --far-end wait-for-room --trace",
                Driver::Dw,
                64,
            ),
            case("--chip 16550a", 1, "16550A"),
            case("--chip ox16c950 --board tornado", 1, "16C950/954"),
            designware("--chip dw-apb --fifo 256", Driver::Lpss, 256),
        ],
    ),
];
