//! The requests that are caught, between their binary forms and a [`Call`].
//!
//! Numbers and layouts are those of Linux's `asm-generic`.

use std::time::Duration;

use rustix::io::{Errno, Result};
use startbit::Outputs;
use startbit::registers::ModemStatus;

use super::caller::Caller;
use crate::end::{Answer, Call, Counts, Form, Rs485, SERIAL_SIZE, Step, TerminalCall};

/// Turns a request's argument into steps. There are none if the kernel is to do it.
type Reader = fn(&Caller) -> Result<Vec<Step>>;

const REQUESTS: [(u32, Reader); 33] = [
    (0x5401, |_| terminal(TerminalCall::Modes(Form::Termios))), // TCGETS
    (0x5402, |caller| set_modes(caller, Form::Termios, NOW)),
    (0x5403, |caller| set_modes(caller, Form::Termios, DRAIN)),
    (0x5404, |caller| set_modes(caller, Form::Termios, FLUSH)),
    (0x5405, |_| terminal(TerminalCall::Modes(Form::Termio))), // TCGETA
    (0x5406, |caller| set_modes(caller, Form::Termio, NOW)),
    (0x5407, |caller| set_modes(caller, Form::Termio, DRAIN)),
    (0x5408, |caller| set_modes(caller, Form::Termio, FLUSH)),
    (0x802C_542A, |_| terminal(TerminalCall::Modes(Form::Termios2))), // TCGETS2
    (0x402C_542B, |caller| set_modes(caller, Form::Termios2, NOW)),
    (0x402C_542C, |caller| set_modes(caller, Form::Termios2, DRAIN)),
    (0x402C_542D, |caller| set_modes(caller, Form::Termios2, FLUSH)),
    (TCSBRK, |caller| Ok(if caller.argument == 0 { send_break(0) } else { vec![Step::Drain] })),
    (TCSBRKP, |caller| Ok(send_break(caller.argument as u32))),
    (TIOCSBRK, |_| Ok(vec![Step::Drain, Step::SetBreak(true)])),
    (0x5428, |_| Ok(vec![Step::SetBreak(false)])), // TIOCCBRK
    (0x540A, flow),                                // TCXONC
    (0x540B, flush),                               // TCFLSH
    (0x540C, |caller| terminal(TerminalCall::SetExclusive(Some(caller.holder())))), // TIOCEXCL
    (0x540D, |_| terminal(TerminalCall::SetExclusive(None))), // TIOCNXCL
    (0x8004_5440, |_| terminal(TerminalCall::IsExclusive)), // TIOCGEXCL
    (0x5411, |_| Ok(vec![Step::Queued])),          // TIOCOUTQ
    (0x5459, |_| Ok(vec![Step::IsDrained])),       // TIOCSERGETLSR
    (0x5415, |_| Ok(vec![Step::Lines])),           // TIOCMGET
    (0x5416, |caller| set_lines(caller, |given| (given, Outputs::empty()))), // TIOCMBIS
    (0x5417, |caller| set_lines(caller, |given| (Outputs::empty(), given))), // TIOCMBIC
    (0x5418, |caller| set_lines(caller, |given| (given, !given))), // TIOCMSET
    (0x545C, |caller| Ok(vec![Step::AwaitLines(named(&INPUTS, caller.argument as u32), None)])), // TIOCMIWAIT
    (0x545D, |_| Ok(vec![Step::Counts])),         // TIOCGICOUNT
    (0x541E, |_| terminal(TerminalCall::Serial)), // TIOCGSERIAL
    (0x541F, |caller| terminal(TerminalCall::SetSerial(caller.read(SERIAL_SIZE)?))), // TIOCSSERIAL
    (0x542E, |_| Ok(vec![Step::Rs485])),          // TIOCGRS485
    (0x542F, set_rs485),                          // TIOCSRS485
];

const TCSBRK: u32 = 0x5409;
const TCSBRKP: u32 = 0x5425;
const TIOCSBRK: u32 = 0x5427;

// What comes before new modes.
const NOW: &[Step] = &[];
const DRAIN: &[Step] = &[Step::Drain];
const FLUSH: &[Step] = &[Step::Drain, Step::FlushInput];

// The `TIOCM` bits.
const OUTPUTS: [(Outputs, u32); 2] = [(Outputs::DTR, 0x002), (Outputs::RTS, 0x004)];
const INPUTS: [(ModemStatus, u32); 4] = [
    (ModemStatus::CTS, 0x020),
    (ModemStatus::DCD, 0x040),
    (ModemStatus::RI, 0x080),
    (ModemStatus::DSR, 0x100),
];

// The `SER_RS485` flags. Linux drops those up to `TERMINATE_BUS` that a port lacks, and refuses others.
const ENABLED: u32 = 0x01;
const RTS_ON_SEND: u32 = 0x02;
const RTS_AFTER_SEND: u32 = 0x04;
const RX_DURING_TX: u32 = 0x10;
const TERMINATE_BUS: u32 = 0x20;

/// The kernel's own code for a call that is made again if the handler has `SA_RESTART`.
const ERESTARTSYS: Errno = Errno::from_raw_os_error(512);

pub(super) fn numbers() -> impl ExactSizeIterator<Item = u32> {
    REQUESTS.iter().map(|&(number, _)| number)
}

/// There is no call if the pty does the right thing by itself.
pub(super) fn read(caller: &Caller) -> Result<Option<Call>> {
    let reader = REQUESTS.iter().find(|&&(number, _)| number == caller.request);
    let steps = reader.map_or(Ok(Vec::new()), |(_, reader)| reader(caller))?;
    Ok((!steps.is_empty()).then(|| Call::new(steps)))
}

/// How a wait ends at a signal.
pub(super) fn interruption(caller: &Caller) -> Errno {
    if matches!(caller.request, TCSBRK | TCSBRKP | TIOCSBRK) { Errno::INTR } else { ERESTARTSYS }
}

/// What is written at the call's argument.
pub(super) fn write(answer: Answer) -> Vec<u8> {
    let padded = |words: &[u64], count| {
        let words = words.iter().map(|&word| word as u32).chain(std::iter::repeat(0));
        words.take(count).flat_map(u32::to_le_bytes).collect()
    };
    match answer {
        Answer::Done => Vec::new(),
        Answer::Bytes(bytes) => bytes,
        Answer::Number(number) => number.to_le_bytes().into(),
        Answer::Lines(outputs, inputs) => {
            let outputs = OUTPUTS.map(|(line, bit)| if outputs.contains(line) { bit } else { 0 });
            let inputs = INPUTS.map(|(line, bit)| if inputs.contains(line) { bit } else { 0 });
            outputs.iter().chain(&inputs).sum::<u32>().to_le_bytes().into()
        }
        Answer::Counts(counts) => {
            let Counts { received, sent, framing_errors, overruns, parity_errors, breaks, .. } =
                counts;
            // The chip never overruns. What a slow reader loses is `buf_overrun`.
            let data = [received, sent, framing_errors, 0, parity_errors, breaks, overruns];
            padded(&[&counts.lines[..], &data].concat(), 20)
        }
        Answer::Rs485(None) => padded(&[], 8),
        Answer::Rs485(Some(Rs485 { rts_on_send, hears_itself, delays })) => {
            let level = if rts_on_send { RTS_ON_SEND } else { RTS_AFTER_SEND };
            let flags = ENABLED | level | if hears_itself { RX_DURING_TX } else { 0 };
            let [before, after] = delays.map(|delay| delay.as_millis() as u64);
            padded(&[flags.into(), before, after], 8)
        }
    }
}

fn terminal(call: TerminalCall) -> Result<Vec<Step>> {
    Ok(vec![Step::Terminal(call)])
}

fn set_modes(caller: &Caller, form: Form, first: &[Step]) -> Result<Vec<Step>> {
    let set = Step::Terminal(TerminalCall::SetModes(form, caller.read(form.size())?));
    Ok([first, &[set]].concat())
}

fn send_break(tenths: u32) -> Vec<Step> {
    Step::send_break(if tenths == 0 { Step::BREAK } else { Duration::from_millis(100) * tenths })
}

fn flow(caller: &Caller) -> Result<Vec<Step>> {
    match caller.argument {
        action @ (2 | 3) => terminal(TerminalCall::SendStop(action == 2)),
        _ => Ok(Vec::new()),
    }
}

fn flush(caller: &Caller) -> Result<Vec<Step>> {
    match caller.argument {
        0 => Ok(vec![Step::FlushInput]),
        1 => Ok(vec![Step::FlushOutput]),
        2 => Ok(vec![Step::FlushInput, Step::FlushOutput]),
        _ => Err(Errno::INVAL),
    }
}

fn set_lines(caller: &Caller, split: fn(Outputs) -> (Outputs, Outputs)) -> Result<Vec<Step>> {
    let [bits] = words(caller)?;
    let (on, off) = split(named(&OUTPUTS, bits));
    Ok(vec![Step::SetLines { on, off }])
}

fn set_rs485(caller: &Caller) -> Result<Vec<Step>> {
    let [flags, before, after, ..] = words::<8>(caller)?;
    if flags & !(ENABLED | RTS_ON_SEND | RTS_AFTER_SEND | RX_DURING_TX | TERMINATE_BUS) != 0 {
        return Err(Errno::INVAL);
    }
    let mode = Rs485 {
        rts_on_send: flags & (RTS_ON_SEND | RTS_AFTER_SEND) != RTS_AFTER_SEND,
        hears_itself: flags & RX_DURING_TX != 0,
        delays: [before, after]
            .map(|ms| Duration::from_millis(ms.into()).min(Rs485::LONGEST_DELAY)),
    };
    Ok(vec![Step::SetRs485((flags & ENABLED != 0).then_some(mode)), Step::Rs485])
}

fn named<T: Copy, All: FromIterator<T>>(lines: &[(T, u32)], bits: u32) -> All {
    lines.iter().filter(|&&(_, bit)| bits & bit != 0).map(|&(line, _)| line).collect()
}

fn words<const N: usize>(caller: &Caller) -> Result<[u32; N]> {
    let bytes = caller.read(4 * N)?;
    Ok(std::array::from_fn(|index| u32::from_le_bytes(bytes.as_chunks().0[index])))
}
