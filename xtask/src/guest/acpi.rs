//! An ACPI table that has Linux take a card for the DesignWare UART of a system on a chip.
//!
//! The encodings are those of the ACPI Specification 6.5: §20.2 for the code, and §6.4 for resources.

/// Where the card must sit on QEMU's q35. Neither the firmware nor Linux looks for function 1 in a
/// slot that lacks function 0, so they leave the card to the table.
pub(super) const PCI_ADDRESS: &str = "10.1";
/// That function's configuration space, as the firmware maps it into memory.
const CONFIGURATION: u32 = 0xB000_0000 + (0x10 << 15) + (1 << 12);
/// What the machine wires that slot's INTA to.
const INTERRUPT: u32 = 20;
/// Where the table puts the registers: a free place, outside the PCI bus's windows.
const REGISTERS: u32 = 0xFEDC_0000;
/// That of the `lpss` board.
const CLOCK: u32 = 200_000_000;
/// One that Linux does not assume to be a 16550-compatible build.
const HARDWARE_ID: &str = "HISI0031";
/// daffd814-6eba-4d8c-8a91-bc9bbf4aa301, which marks properties like those of a device tree.
const PROPERTIES: &[u8] = b"\x14\xD8\xFF\xDA\xBA\x6E\x8C\x4D\x8A\x91\xBC\x9B\xBF\x4A\xA3\x01";

const NAME: &[u8] = &[0x08];
const SCOPE: &[u8] = &[0x10];
const BUFFER: &[u8] = &[0x11];
const PACKAGE: &[u8] = &[0x12];
const METHOD: &[u8] = &[0x14];
const STORE: &[u8] = &[0x70];
const REGION: &[u8] = &[0x5B, 0x80];
const FIELD: &[u8] = &[0x5B, 0x81];
const DEVICE: &[u8] = &[0x5B, 0x82];

/// The body of an SSDT, to which QEMU adds the header.
pub(super) fn table() -> Vec<u8> {
    let property = |name, value| package(&[&string(name), &number(value)]);
    let properties = package(&[
        &property("clock-frequency", CLOCK),
        &property("reg-shift", 2),
        &property("reg-io-width", 4),
    ]);
    let resources = [
        // 256 bytes of writable memory.
        &[0x86, 9, 0, 1][..],
        &REGISTERS.to_le_bytes(),
        &256_u32.to_le_bytes(),
        // One interrupt: a shared level, active high.
        &[0x89, 6, 0, 0b1001, 1],
        &INTERRUPT.to_le_bytes(),
        // The end.
        &[0x79, 0],
    ];
    let (system_memory, dword_access, no_arguments) = (&[0], &[3], &[0]);
    let (skip_dword, decode_memory) = (&[0, 32], 2);
    let store = |value, field: &[u8]| [STORE, &number(value), field].concat();
    let members = [
        [NAME, b"_HID", &string(HARDWARE_ID)].concat(),
        [NAME, b"_DSD", &package(&[&buffer(PROPERTIES), &properties])].concat(),
        [NAME, b"_CRS", &buffer(&resources.concat())].concat(),
        // From the command register to BAR 0.
        [REGION, b"CONF", system_memory, &number(CONFIGURATION + 4), &number(16)].concat(),
        sized(
            FIELD,
            &[b"CONF", dword_access, b"CMND", &[32], skip_dword, skip_dword, b"BAR0", &[32]],
        ),
        sized(
            METHOD,
            &[b"_INI", no_arguments, &store(REGISTERS, b"BAR0"), &store(decode_memory, b"CMND")],
        ),
    ];
    sized(SCOPE, &[b"\\_SB_", &sized(DEVICE, &[b"UART", &members.concat()])])
}

/// An operator, and what follows it with its length. That takes two bytes, and counts itself.
fn sized(operator: &[u8], parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    let length = body.len() + 2;
    [operator, &[0x40 | length as u8 & 0x0F, (length >> 4) as u8], &body].concat()
}

fn package(elements: &[&[u8]]) -> Vec<u8> {
    sized(PACKAGE, &[&[elements.len() as u8], &elements.concat()])
}

fn buffer(bytes: &[u8]) -> Vec<u8> {
    sized(BUFFER, &[&number(bytes.len() as u32), bytes])
}

fn number(value: u32) -> Vec<u8> {
    [&[0x0C][..], &value.to_le_bytes()].concat()
}

fn string(text: &str) -> Vec<u8> {
    [&[0x0D], text.as_bytes(), &[0]].concat()
}
