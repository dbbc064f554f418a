//! The ports of `startbit-vmm`.

use std::convert::Infallible;
use std::io::{self, ErrorKind, Write};

use startbit::Input;
use startbit_fuzz::Choices;
use startbit_vmm::serial::NoEvents;
use startbit_vmm::{Serial, SerialState, Snapshot, Trigger};

pub const MAGIC: &[u8] = b"SBVM";

/// The magic, the version, the choice for a full writer, the flag and the room.
const HEAD: usize = 12;

type Port = Serial<Irq, NoEvents, Writer>;

struct Irq;

impl Trigger for Irq {
    type E = Infallible;

    fn trigger(&self) -> Result<(), Infallible> {
        Ok(())
    }
}

/// It takes all, or fails in this way.
struct Writer(Option<ErrorKind>);

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.map_or(Ok(bytes.len()), |kind| Err(kind.into()))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Nine registers, and the input that waits.
pub fn from_state(stored: &[u8], choices: &mut Choices<'_>) {
    let Some((&[dll, dlm, ier, iir, lcr, lsr, mcr, msr, scr], input)) = stored.split_first_chunk()
    else {
        return;
    };
    let state = SerialState {
        baud_divisor_low: dll,
        baud_divisor_high: dlm,
        interrupt_enable: ier,
        interrupt_identification: iir,
        line_control: lcr,
        line_status: lsr,
        modem_control: mcr,
        modem_status: msr,
        scratch: scr,
        in_buffer: input.to_vec(),
    };
    if let Ok(port) = Port::from_state(&state, Irq, NoEvents, Writer(None)) {
        run(port, choices, |port| {
            let restored = Port::from_state(&port.state(), Irq, NoEvents, Writer(None));
            restored.expect("its own state is restored")
        });
    }
}

pub fn from_snapshot(stored: &[u8], choices: &mut Choices<'_>) {
    let Some((head, rest)) = stored.split_at_checked(HEAD) else { return };
    let Some((sizes, rest)) = rest.split_first_chunk::<8>() else { return };
    let Some((body, _)) = rest.split_last_chunk::<4>() else { return };
    // The chip takes whatever the kept output leaves.
    let (chip, kept) = body.split_at(body.len().saturating_sub(sizes[4].into()));
    restore(head, &crate::mend(chip), kept, choices);
}

/// A port around any chip, which holds output back.
pub fn from_chip(chip: &[u8], choices: &mut Choices<'_>) {
    restore(&[MAGIC, &[1, 0, 1, 1, 0, 0, 0, 0]].concat(), chip, &[], choices);
}

fn restore(head: &[u8], chip: &[u8], kept: &[u8], choices: &mut Choices<'_>) {
    let sizes = [chip, kept].map(|part| (part.len() as u32).to_le_bytes());
    let mut bytes = [head, sizes.as_flattened(), chip, kept].concat();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    if let Ok(snapshot) = Snapshot::from_bytes(&bytes) {
        run(open(&snapshot), choices, through_snapshot);
    }
}

fn open(snapshot: &Snapshot) -> Port {
    Port::from_snapshot(snapshot, Irq, NoEvents, Writer(None)).expect("the trigger cannot fail")
}

fn through_snapshot(port: &Port) -> Port {
    open(&Snapshot::from_bytes(&port.snapshot()).expect("its own snapshot is accepted"))
}

/// A call may fail, since the writer does.
fn run(mut port: Port, choices: &mut Choices<'_>, migrate: fn(&Port) -> Port) {
    const INPUTS: [Input; 4] = [Input::Cts, Input::Dsr, Input::Ri, Input::Dcd];
    const FAILURES: [Option<ErrorKind>; 3] =
        [None, Some(ErrorKind::WouldBlock), Some(ErrorKind::BrokenPipe)];
    while !choices.is_empty() {
        match choices.byte() % 12 {
            0 => port = migrate(&port),
            1 => _ = port.enqueue_raw_bytes(choices.bytes()),
            2 => _ = port.enqueue_break(),
            3 => _ = port.set_input(choices.pick(&INPUTS), choices.flag()),
            4 => _ = port.resume(),
            5 => port.writer_mut().0 = choices.pick(&FAILURES),
            6 | 7 => _ = port.read(choices.byte() % 9),
            _ => _ = port.write(choices.byte() % 9, choices.byte()),
        }
    }
    let _ = port.state();
    through_snapshot(&migrate(&port));
}
