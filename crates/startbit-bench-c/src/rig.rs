//! The calls of a run: the driver's accesses, its processor, time, the far end and the checks.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ffi::{c_char, c_int, c_void};
use std::mem::MaybeUninit;
use std::slice;
use std::time::Duration;

use itertools::Itertools;
use startbit::registers::LineStatus;
use startbit::{Character, Input};
use startbit_sim::bench::{Fault, Problem, Rig, harness};

use crate::bench::text;
use crate::child::{Child, with};

/// For `startbit_rig_send_character`: nothing goes wrong.
pub const STARTBIT_FAULT_NONE: c_int = 0;
/// Its parity bit is wrong. The format must have one.
pub const STARTBIT_FAULT_PARITY: c_int = 1;
/// Its stop bit is wrong.
pub const STARTBIT_FAULT_FRAMING: c_int = 2;
/// A break of two characters' length comes before it.
pub const STARTBIT_FAULT_BREAK: c_int = 3;
/// One of its data bits is inverted.
pub const STARTBIT_FAULT_NOISE: c_int = 4;
/// A spike of an eighth of a bit comes before it.
pub const STARTBIT_FAULT_GLITCH: c_int = 5;
/// The cable is out while it is sent.
pub const STARTBIT_FAULT_UNPLUG: c_int = 6;

/// cbindgen:ignore
pub(crate) const FAULTS: [(c_int, Fault); 6] = [
    (STARTBIT_FAULT_PARITY, Fault::Parity),
    (STARTBIT_FAULT_FRAMING, Fault::Framing),
    (STARTBIT_FAULT_BREAK, Fault::Break),
    (STARTBIT_FAULT_NOISE, Fault::Noise),
    (STARTBIT_FAULT_GLITCH, Fault::Glitch),
    (STARTBIT_FAULT_UNPLUG, Fault::Unplug),
];

const ERRORS: [(LineStatus, &str); 3] = [
    (LineStatus::PE, "a parity error"),
    (LineStatus::FE, "a framing error"),
    (LineStatus::BI, "a break"),
];

/// What the driver's `inb` or `readl` becomes. An address that is not the chip's reads as 0.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_rig_read(address: usize) -> u32 {
    with(|child| {
        child.bus.access(address, None).unwrap_or_else(|why| child.fail(Problem::Setup, why))
    })
}

/// What the driver's `outb` or `writel` becomes. A write to another device does nothing.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_rig_write(address: usize, value: u32) {
    with(|child| {
        child.bus.access(address, Some(value)).unwrap_or_else(|why| child.fail(Problem::Setup, why))
    });
}

/// What a read of the register at `offset`, from 0 to 7 or 63, would give. It changes nothing.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_rig_peek(offset: u8) -> u32 {
    with(|child| {
        child.rig.wait(Duration::ZERO);
        harness::peek(&child.bus.port, offset)
    })
}

/// Has the bench call `handler` for each interrupt. Unless interrupts are masked, it breaks in at any
/// access, and runs during any wait.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_rig_set_handler(handler: Option<unsafe extern "C-unwind" fn()>) {
    with(|child| {
        let handler =
            handler.unwrap_or_else(|| child.fail(Problem::Setup, "`handler` is null".into()));
        child.has_handler.set(true);
        // SAFETY: it is a C function with no arguments.
        child.rig.set_handler(move || child.call_handler(|| unsafe { handler() }));
    });
}

/// What the driver's `cli` and `sti` become. It returns whether interrupts were masked before.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_rig_set_masked(masked: bool) -> bool {
    with(|child| child.bus.port.set_masked(masked))
}

/// What the driver's `hlt` or `wfi` becomes: waits for the next interrupt. It returns false once both
/// ends are quiet and none is coming. Otherwise call your handler, unless you have set one.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_rig_interrupt() -> bool {
    with(|child| child.wait(Rig::interrupt))
}

/// What the driver's delays become.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_rig_wait(nanoseconds: u64) {
    with(|child| child.wait(|rig| rig.wait(Duration::from_nanos(nanoseconds))));
}

/// Lets time pass until both ends have sent all that they can.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_rig_settle() {
    with(|child| child.wait(Rig::settle));
}

/// What the driver's clock becomes. Like each look at something that changes, it takes an access's time.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_rig_now() -> u64 {
    with(|child| child.rig.now().as_nanos())
}

/// This run's model, such as "16550a".
#[unsafe(no_mangle)]
pub extern "C" fn startbit_rig_model() -> *const c_char {
    with(|child| child.names[0].as_ptr())
}

/// This run's start, such as "in-use".
#[unsafe(no_mangle)]
pub extern "C" fn startbit_rig_start() -> *const c_char {
    with(|child| child.names[1].as_ptr())
}

/// This run's seed.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_rig_seed() -> u64 {
    with(|child| child.rig.seed())
}

/// The chip's clock, in hertz.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_rig_clock() -> u64 {
    with(|child| child.rig.clock().get())
}

/// Has the far end send bytes, after whatever it has yet to send. It returns at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn startbit_rig_send(bytes: *const c_void, length: usize) {
    // SAFETY: the header's rule covers the bytes.
    with(|child| child.rig.send(unsafe { borrow(child, bytes, length) }));
}

/// The same for one character: of up to nine bits, or of eight with a `STARTBIT_FAULT_` value.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_rig_send_character(data: u16, fault: c_int) {
    with(|child| {
        match (FAULTS.into_iter().find(|&(number, _)| number == fault), u8::try_from(data)) {
            _ if fault == STARTBIT_FAULT_NONE => child.rig.send_wide([data]),
            (Some((_, fault)), Ok(byte)) => child.rig.send_faulty(byte, fault),
            _ => child.fail(Problem::Setup, format!("{data:#X} cannot be sent with fault {fault}")),
        }
    });
}

/// How many characters the far end has yet to start.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_rig_unsent() -> usize {
    with(|child| child.rig.unsent())
}

/// Takes the next character that the far end has received, with its `STARTBIT_LINE_` errors, or
/// returns false. Either pointer may be null.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_rig_take_received(
    data: Option<&mut MaybeUninit<u16>>,
    errors: Option<&mut MaybeUninit<u8>>,
) -> bool {
    give(with(|child| take(&child.received, child.rig.take_received_characters())), data, errors)
}

/// The same for what a right driver reports, of the characters that the far end has started.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_rig_take_expected(
    data: Option<&mut MaybeUninit<u16>>,
    errors: Option<&mut MaybeUninit<u8>>,
) -> bool {
    give(with(|child| take(&child.expected, child.rig.take_expected())), data, errors)
}

/// Has the far end set the modem inputs that are named by `STARTBIT_INPUT_` bits.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_rig_set_input(inputs: u32, on: bool) {
    let all = [Input::Cts, Input::Dsr, Input::Ri, Input::Dcd].into_iter().enumerate();
    let named = all.filter(|(bit, _)| inputs >> bit & 1 != 0);
    with(|child| named.for_each(|(_, input)| child.rig.set_input(input, on)));
}

/// The chip's output pins that are on, as `STARTBIT_OUTPUT_` bits.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_rig_outputs() -> u32 {
    with(|child| child.rig.outputs().bits().into())
}

/// Has the far end ask the chip to stop, or to go on. That needs the option `flow`.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_rig_hold(stop: bool) {
    with(|child| child.rig.hold(stop));
}

/// Pulls the cable, or puts it back.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_rig_set_plugged(plugged: bool) {
    with(|child| if plugged { child.rig.plug_in() } else { child.rig.unplug() });
}

/// How many warnings of a kind, such as "Overrun", there have been, allowed or not.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn startbit_rig_warnings(kind: *const c_char) -> usize {
    with(|child| {
        // SAFETY: the header's rule covers the string.
        let kind = crate::options::kind(&unsafe { text(kind) });
        let kind = kind.unwrap_or_else(|why| child.fail(Problem::Setup, format!("`kind`: {why}")));
        child.rig.warnings().iter().filter(|warning| warning.kind() == kind).count()
    })
}

/// Settles, takes all that the far end has received, and checks that it is these bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn startbit_rig_check_output(bytes: *const c_void, length: usize) {
    with(|child| {
        child.wait(Rig::settle);
        let heard = child.received.take().into_iter().chain(child.rig.take_received_characters());
        let heard = heard.map(Character::byte).collect_vec();
        // SAFETY: the header's rule covers the bytes.
        let wanted = unsafe { borrow(child, bytes, length) };
        if heard != wanted {
            let same = heard.iter().zip(wanted).take_while(|(a, b)| a == b).count();
            let rest =
                |bytes: &[u8]| bytes[same..bytes.len().min(same + 24)].escape_ascii().to_string();
            let (count, heard, wanted) = (heard.len(), rest(&heard), rest(wanted));
            let message = format!(
                "the far end has {count} bytes of {length}, and from byte {same} on has \"{heard}\" in place of \"{wanted}\""
            );
            child.fail(Problem::Panic, message);
        }
    });
}

/// Checks what the driver reports as its next input: a character, and its `STARTBIT_LINE_` errors, which
/// are LSR's bits. A break is a 0, to which the other two errors may be added.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_rig_check_input(data: u16, errors: u8) {
    let plain = |character: Character| {
        let is_break = character.errors().contains(LineStatus::BI);
        let has =
            |error| character.errors().contains(error) && (!is_break || error == LineStatus::BI);
        let errors =
            ERRORS.iter().filter(|(error, _)| has(*error)).map(|(_, name)| name).join(" and ");
        format!(
            "{:#04X} with {}",
            character.data(),
            if errors.is_empty() { "no error" } else { &errors }
        )
    };
    let reported = plain(Character::new(data).with_errors(LineStatus::from_bits_retain(errors)));
    with(|child| {
        let sent =
            take(&child.expected, child.rig.take_expected()).map_or("nothing".to_owned(), plain);
        if reported != sent {
            child.fail(
                Problem::Panic,
                format!("the driver reports {reported}, where {sent} was sent"),
            );
        }
    });
}

/// Ends the run with a report. `STARTBIT_CHECK` calls it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn startbit_rig_fail(file: *const c_char, line: c_int, what: *const c_char) {
    // SAFETY: the header's rule covers the strings.
    let (file, what) = unsafe { (text(file), text(what)) };
    with(|child| child.fail(Problem::Panic, format!("{file}:{line}: a check has failed: {what}")));
}

fn take(queue: &RefCell<VecDeque<Character>>, more: Vec<Character>) -> Option<Character> {
    let mut queue = queue.borrow_mut();
    queue.extend(more);
    queue.pop_front()
}

fn give(
    character: Option<Character>,
    data: Option<&mut MaybeUninit<u16>>,
    errors: Option<&mut MaybeUninit<u8>>,
) -> bool {
    let Some(character) = character else { return false };
    data.map(|data| data.write(character.data()));
    errors.map(|errors| errors.write(character.errors().bits()));
    true
}

/// # Safety
///
/// `bytes` is null, or points to `length` bytes that stay as they are for `'a`.
unsafe fn borrow<'a>(child: &Child, bytes: *const c_void, length: usize) -> &'a [u8] {
    match length {
        0 => &[],
        _ if bytes.is_null() || isize::try_from(length).is_err() => {
            child.fail(Problem::Setup, "`bytes` is null, or its length is impossible".to_owned())
        }
        // SAFETY: as the caller promises.
        _ => unsafe { slice::from_raw_parts(bytes.cast(), length) },
    }
}
