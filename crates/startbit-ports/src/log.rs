//! Lines of text that never keep their writer waiting.

use std::io::{self, Write};
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;
use std::{fmt, mem, thread};

/// How many bytes may wait for the reader.
const CAPACITY: usize = 1 << 20;

/// The most bytes in one write, so that a slow reader's progress shows.
const PIECE: usize = 4096;

/// Lines that a thread of their own writes out. Clones share the thread.
///
/// If more than 1 MiB waits, further lines are dropped, and a later line says how many.
#[derive(Clone, Debug)]
pub struct Log(Arc<Handle>);

/// Ends the thread when the last [`Log`] is gone.
#[derive(Debug)]
struct Handle(Arc<Shared>, Option<AssertUnwindSafe<JoinHandle<()>>>);

#[derive(Debug, Default)]
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Debug, Default)]
struct State {
    text: Vec<u8>,
    dropped: u64,
    writing: bool,
    pieces: u64,
    closed: bool,
    error: Option<io::Error>,
}

impl Log {
    /// A log that goes to `writer`. What the writer refuses is lost, as [`Self::take_error`] tells.
    ///
    /// # Errors
    ///
    /// If the thread cannot start.
    pub fn new(writer: impl Write + Send + 'static) -> io::Result<Self> {
        let shared = Arc::<Shared>::default();
        let worker = Arc::clone(&shared);
        let thread =
            thread::Builder::new().name("log".into()).spawn(move || worker.copy_to(writer))?;
        Ok(Self(Arc::new(Handle(shared, Some(AssertUnwindSafe(thread))))))
    }

    /// A log with no thread, so that an input always takes the same path.
    #[cfg(fuzzing)]
    pub(crate) fn unread() -> Self {
        Self(Arc::new(Handle(Arc::default(), None)))
    }

    /// Adds a line. A control character in it, as a path may have, is shown as U+FFFD.
    pub fn line(&self, line: impl fmt::Display) {
        let mut line = line.to_string().replace(char::is_control, "\u{FFFD}");
        line.push('\n');
        self.push(line.as_bytes());
    }

    /// The writer's first error since this was last called.
    pub fn take_error(&self) -> Option<io::Error> {
        self.0.0.lock().error.take()
    }

    /// Waits until all has been written, or until the reader has taken nothing for `patience`.
    pub fn drain(&self, patience: Duration) {
        let shared = &self.0.0;
        let mut state = shared.lock();
        while state.writing || !state.text.is_empty() || state.dropped > 0 {
            let pieces = state.pieces;
            let (later, waited) = shared
                .changed
                .wait_timeout_while(state, patience, |state| state.pieces == pieces)
                .unwrap_or_else(PoisonError::into_inner);
            if waited.timed_out() {
                return;
            }
            state = later;
        }
    }

    fn push(&self, text: &[u8]) {
        let shared = &self.0.0;
        let mut state = shared.lock();
        if state.dropped > 0 || state.text.len() + text.len() > CAPACITY {
            state.dropped += text.iter().filter(|&&byte| byte == b'\n').count() as u64;
        } else {
            state.text.extend_from_slice(text);
        }
        if !state.writing {
            shared.changed.notify_all();
        }
    }
}

/// Each write is kept or dropped whole, so write whole lines.
impl Write for Log {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        self.push(text);
        Ok(text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn copy_to(&self, mut writer: impl Write) {
        let mut text = Vec::new();
        while self.fetch(&mut text) {
            let mut rest = &text[..];
            while !rest.is_empty() {
                // Whole lines, so that two logs on one terminal do not cut into each other.
                let piece = &rest[..rest.len().min(PIECE)];
                let end = piece.iter().rposition(|&byte| byte == b'\n');
                let (piece, later) = rest.split_at(end.map_or(piece.len(), |end| end + 1));
                rest = later;
                let written = writer.write_all(piece).and_then(|()| writer.flush());
                let mut state = self.lock();
                state.error = state.error.take().or(written.err());
                state.pieces += 1;
                state.writing = !rest.is_empty();
                self.changed.notify_all();
            }
        }
    }

    /// Waits for text. There is none once the log is closed.
    fn fetch(&self, text: &mut Vec<u8>) -> bool {
        let is_quiet =
            |state: &mut State| state.text.is_empty() && state.dropped == 0 && !state.closed;
        let mut state =
            self.changed.wait_while(self.lock(), is_quiet).unwrap_or_else(PoisonError::into_inner);
        text.clear();
        mem::swap(text, &mut state.text);
        if let dropped @ 1.. = mem::take(&mut state.dropped) {
            text.extend(format!("{dropped} lines are missing here: nobody read them\n").bytes());
        }
        state.writing = !text.is_empty();
        state.writing
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        let mut state = self.0.lock();
        state.closed = true;
        let is_idle = !state.writing && state.text.is_empty() && state.dropped == 0;
        drop(state);
        self.0.changed.notify_all();
        // A thread with work left may wait for ever. Any other must not outlive a library's unloading.
        if let Some(AssertUnwindSafe(thread)) = self.1.take().filter(|_| is_idle) {
            let _ = thread.join();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    #[test]
    fn lines_that_nobody_reads_are_counted() {
        const LINES: usize = 50_000;
        let (mut reader, writer) = io::pipe().unwrap();
        let log = Log::new(writer).unwrap();
        (0..LINES).for_each(|number| log.line(format_args!("{number:99}")));
        log.drain(Duration::from_millis(1));
        drop(log);

        let mut text = String::new();
        reader.read_to_string(&mut text).unwrap();
        let (notes, kept): (Vec<_>, Vec<_>) = text.lines().partition(|line| line.len() != 99);
        let count = |note: &&str| note.split(' ').next().unwrap().parse::<usize>().unwrap();
        assert!(text.len() < 3 * CAPACITY);
        assert_eq!(kept.len() + notes.iter().map(count).sum::<usize>(), LINES);
    }

    #[test]
    fn a_line_that_can_never_fit_does_not_silence_the_log() {
        let (mut reader, writer) = io::pipe().unwrap();
        let log = Log::new(writer).unwrap();
        log.line("x".repeat(CAPACITY));
        log.drain(Duration::from_secs(60));
        log.line("next");
        drop(log);

        let mut text = String::new();
        reader.read_to_string(&mut text).unwrap();
        assert_eq!(text, "1 lines are missing here: nobody read them\nnext\n");
    }
}
