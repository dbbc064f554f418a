//! What a program can ask of its port, beyond reading and writing. Linux's `serial_core.c` has the rules.

use std::time::{Duration, Instant};

use rustix::io::{Errno, Result};
use startbit::Outputs;
use startbit::registers::ModemStatus;

use super::counts::Counts;
use super::line::{CHUNK, Line};
use super::pty::{Terminal, TerminalCall};
use super::settings::Rs485;

/// One step of a call. It may have to wait, and the last one gives the answer.
#[derive(Clone, Debug)]
pub(crate) enum Step {
    /// Waits until the last stop bit has left.
    Drain,
    SetBreak(bool),
    /// Waits for this long, and then since when.
    Hold(Duration, Option<Instant>),
    FlushInput,
    FlushOutput,
    Queued,
    IsDrained,
    Lines,
    SetLines {
        on: Outputs,
        off: Outputs,
    },
    /// Waits until one of these changes, and then how often they had done so.
    AwaitLines(ModemStatus, Option<u64>),
    Counts,
    Rs485,
    SetRs485(Option<Rs485>),
    Terminal(TerminalCall),
}

#[derive(Clone, Debug)]
pub(crate) enum Answer {
    Done,
    Number(u32),
    Lines(Outputs, ModemStatus),
    Counts(Counts),
    Rs485(Option<Rs485>),
    Bytes(Vec<u8>),
}

/// How far a call has got. Unless it only waits, its effects must reach the pins before it goes on.
#[derive(Debug)]
pub(crate) enum Progress {
    Waits,
    Moved,
    Done(Result<Answer>),
}

/// The steps that a call has left.
#[derive(Debug)]
pub(crate) struct Call {
    steps: Vec<Step>,
    /// It must not act before the last program's close has ended.
    awaits_closing: bool,
}

impl Call {
    pub(crate) fn new(steps: Vec<Step>) -> Self {
        let call = Self { steps, awaits_closing: false };
        Self { awaits_closing: !call.only_looks(), ..call }
    }

    /// For one who is not the port's program, and waits only for what needs the line to be idle.
    pub(crate) fn from_outside(steps: Vec<Step>) -> Self {
        Self { awaits_closing: matches!(steps[0], Step::Drain | Step::Terminal(_)), steps }
    }

    pub(crate) fn only_looks(&self) -> bool {
        let modes = matches!(self.steps[..], [Step::Terminal(TerminalCall::Modes(_))]);
        modes || matches!(self.steps[..], [Step::Lines | Step::Counts | Step::Rs485])
    }

    /// When it can go on, if that is a matter of time.
    pub(crate) fn next_wake(&self) -> Option<Instant> {
        match self.steps.first() {
            _ if self.awaits_closing => Some(Instant::now() + Duration::from_millis(100)),
            Some(&Step::Hold(length, Some(since))) => since.checked_add(length),
            _ => None,
        }
    }

    /// Its caller has stopped waiting. Returns whether there is still a break to end.
    pub(crate) fn abandon(&mut self) -> bool {
        matches!(self.steps.remove(0), Step::Hold(..))
    }

    /// Goes as far as it can.
    pub(super) fn advance(
        &mut self,
        line: &mut Line,
        mut terminal: Option<&mut Terminal>,
    ) -> Progress {
        if terminal.is_none() && line.is_whole {
            return Progress::Done(Err(Errno::IO));
        }
        self.awaits_closing = self.awaits_closing && !line.has_closed();
        if self.awaits_closing {
            return Progress::Waits;
        }
        let before = (self.steps.len(), line.outbox.end());
        loop {
            match self.steps[0].take(line, terminal.as_deref_mut()).transpose() {
                Some(Ok(_)) if self.steps.len() > 1 => drop(self.steps.remove(0)),
                Some(answer) => return Progress::Done(answer),
                None if (self.steps.len(), line.outbox.end()) == before => return Progress::Waits,
                None => return Progress::Moved,
            }
        }
    }
}

impl Step {
    /// The length of `tcsendbreak`'s.
    pub(crate) const BREAK: Duration = Duration::from_millis(250);

    pub(crate) fn send_break(length: Duration) -> Vec<Self> {
        vec![Self::Drain, Self::SetBreak(true), Self::Hold(length, None), Self::SetBreak(false)]
    }

    fn take(
        &mut self,
        line: &mut Line,
        mut terminal: Option<&mut Terminal>,
    ) -> Result<Option<Answer>> {
        // What was written before the call may still be with the kernel.
        if let Some(terminal) = &mut terminal {
            let read = match self {
                Self::Lines | Self::Counts | Self::Terminal(TerminalCall::Modes(_)) => Ok(()),
                Self::FlushOutput | Self::Terminal(_) => terminal.read_all(line),
                _ => terminal.read(line, line.appetite(2 * CHUNK)).map(drop),
            };
            read.map_err(|_| Errno::IO)?;
        }
        match *self {
            Self::Drain if !line.is_drained() => return Ok(None),
            Self::Drain => {}
            Self::SetBreak(on) => line.set_break(on),
            Self::Hold(length, ref mut since) => {
                if since.get_or_insert_with(Instant::now).elapsed() < length {
                    return Ok(None);
                }
            }
            Self::FlushInput => {
                line.drop_inbox("the program flushed its input");
                terminal.map(|terminal| terminal.flush_input(line));
            }
            Self::FlushOutput => line.flush_output("the program flushed its output"),
            Self::Queued => return Ok(Some(Answer::Number(line.queued().min(CHUNK) as u32))),
            Self::IsDrained => return Ok(Some(Answer::Number(line.is_drained().into()))),
            Self::Lines => {
                let is_on = line.is_attached() || line.sending || line.keeps_outputs;
                let outputs = if is_on { line.outputs() } else { Outputs::empty() };
                let outputs = line.rs485.map_or(outputs, |mode| mode.steer(outputs, line.sending));
                return Ok(Some(Answer::Lines(outputs, line.modem)));
            }
            Self::SetLines { on, off } => line.wanted = (line.wanted - off) | on,
            Self::AwaitLines(lines, ref mut before) => {
                let changes = line.counts.changes_of(lines);
                if *before.get_or_insert(changes) == changes {
                    return Ok(None);
                }
            }
            Self::Counts => return Ok(Some(Answer::Counts(line.counts))),
            Self::Rs485 => return Ok(Some(Answer::Rs485(line.rs485))),
            Self::SetRs485(mode) => line.rs485 = mode,
            Self::Terminal(ref call) => {
                return terminal.ok_or(Errno::NOTTY)?.answer(call, line).map(Some);
            }
        }
        Ok(Some(Answer::Done))
    }
}
