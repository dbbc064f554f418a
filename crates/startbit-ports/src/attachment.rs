//! An emulator's console, joined to an end.

use std::collections::VecDeque;
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{self, Duration};

use rustix::event::PollFlags;
use startbit::registers::ModemStatus;
use startbit::{Character, Instant};
use startbit_console::Console;

use crate::bell::Bell;
use crate::end::{Address, End, Port};
use crate::error::Error;
use crate::log::Log;
use crate::poll::Poll;

/// How many characters may be on their way in each direction, and in the console's input.
const IN_FLIGHT: usize = 64 * 1024;

/// While output flows, the thread fetches it this often, and the guest's stores need not wake it.
const BATCH: Duration = Duration::from_millis(1);

/// At the close, how long the program at the end may take nothing.
const PATIENCE: Duration = Duration::from_secs(1);

/// The same for a socket's client, whose reading shows only in steps of about 100 KiB.
const CLIENT_PATIENCE: Duration = Duration::from_secs(5);

/// At the close, how long a pty must look empty. What is written to one takes a moment to show.
const LINGER: Duration = Duration::from_millis(100);

/// Joins an emulator's [`Console`] to an [`End`], such as `stdio`, `pty:/tmp/guest` or `tcp:7000`.
///
/// A thread of its own works the end, so no call here blocks. Call [`Self::serve`] after the guest's
/// accesses and the console's timer, and whenever [its descriptor](AsFd) is readable. The program at
/// the end sees CTS, DSR and DCD on, and its rate and format do not matter.
///
/// ```
/// use std::io::Read;
///
/// use startbit::Instant;
/// use startbit_console::Console;
/// use startbit_ports::{Attachment, Log};
///
/// let mut console = Console::new("16550a".parse()?)?;
/// let attachment = Attachment::open(&"tcp:0,wait".parse()?, &Log::new(std::io::stderr())?)?;
/// let mut terminal = std::net::TcpStream::connect(attachment.address().socket().expect("it is TCP"))?;
///
/// console.write(Instant::ZERO, 0, b"$");
/// attachment.serve(&mut console, Instant::ZERO);
/// let mut prompt = [0];
/// terminal.read_exact(&mut prompt)?;
/// assert_eq!(&prompt, b"$");
/// attachment.close(&mut console)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Attachment {
    shared: Arc<Shared>,
    address: Address,
    thread: Option<JoinHandle<Result<(), Error>>>,
}

#[derive(Debug)]
struct Shared {
    queues: Mutex<Queues>,
    /// Each rings when its side has something to do.
    host: Bell,
    thread: Bell,
}

#[derive(Debug, Default)]
struct Queues {
    input: VecDeque<Character>,
    output: VecDeque<u8>,
    /// The console has output for which there was no room.
    is_backed_up: bool,
    /// The host's bell is ringing.
    has_rung: bool,
    /// The thread will look again after a batch.
    is_flowing: bool,
    is_closing: bool,
    /// The thread has ended.
    is_over: bool,
}

impl Attachment {
    /// Opens the end, whose losses go to `log`.
    ///
    /// # Errors
    ///
    /// If it cannot be opened.
    pub fn open(end: &End, log: &Log) -> Result<Self, Error> {
        let mut port = Port::open(end, "console", log)?;
        port.set_inputs(ModemStatus::CTS | ModemStatus::DSR | ModemStatus::DCD);
        let (host, thread, address) = (Bell::new()?, Bell::new()?, port.address());
        let shared = Arc::new(Shared { queues: Mutex::default(), host, thread });
        let worker = Arc::clone(&shared);
        let thread = thread::Builder::new().name("console".into()).spawn(move || worker.work(port));
        let thread = thread.map_err(|error| Error::new("cannot start a thread", error))?;
        Ok(Self { shared, address, thread: Some(thread) })
    }

    /// Where a program reaches it.
    pub fn address(&self) -> &Address {
        &self.address
    }

    /// Whether the end has failed, or standard output is closed. The console's output is then dropped.
    pub fn is_over(&self) -> bool {
        self.shared.lock().is_over
    }

    /// Passes on the console's output, and gives it the program's input. That may change its interrupt.
    pub fn serve(&self, console: &mut Console, now: Instant) {
        console.advance(now);
        let mut queues = self.shared.lock();
        if std::mem::take(&mut queues.has_rung) {
            self.shared.host.silence();
        }
        let was_full = queues.input.len() >= IN_FLIGHT;
        if console.input_waiting() < IN_FLIGHT {
            console.input_characters(now, queues.input.drain(..));
        }
        let had = queues.output.len();
        queues.take_output(console, now, IN_FLIGHT.saturating_sub(had));
        let has_output =
            queues.output.len() > had && !std::mem::replace(&mut queues.is_flowing, true);
        if has_output || (was_full && queues.input.is_empty()) {
            self.shared.thread.ring();
        }
    }

    /// Sends what the guest has written, as long as the program at the end goes on taking it, and then
    /// closes the end. Dropping it does the same, but for what is still in the console.
    ///
    /// # Errors
    ///
    /// If the system has failed the end at any time.
    pub fn close(mut self, console: &mut Console) -> Result<(), Error> {
        // A timed chip has a FIFO's worth to come, at a few events each.
        for _ in 0..4096 {
            let next = console.next_event().filter(|_| console.uart().is_transmitting());
            self.shared.lock().take_output(
                console,
                next.unwrap_or(console.uart().now()),
                usize::MAX,
            );
        }
        self.join()
    }

    fn join(&mut self) -> Result<(), Error> {
        self.shared.lock().is_closing = true;
        self.shared.thread.ring();
        self.thread.take().and_then(|thread| thread.join().ok()).unwrap_or(Ok(()))
    }
}

/// It is readable when [`Attachment::serve`] has something to do.
impl AsFd for Attachment {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.shared.host.as_fd()
    }
}

impl Drop for Attachment {
    fn drop(&mut self) {
        let _ = self.join();
    }
}

impl Queues {
    fn take_output(&mut self, console: &mut Console, now: Instant, room: usize) {
        console.advance(now);
        let mut bytes = vec![0; console.output_waiting().min(room)];
        console.take_output(now, &mut bytes);
        if !self.is_over {
            self.output.extend(bytes);
        }
        self.is_backed_up = console.output_waiting() > 0;
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Queues> {
        self.queues.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work(&self, mut port: Port) -> Result<(), Error> {
        // While closing, how much was left when that last changed, and when that was.
        let mut progress = None;
        let is_socket = port.address().socket().is_some();
        let outcome = loop {
            let mut poll = Poll::default();
            poll.add(self.thread.as_fd(), PollFlags::IN);
            port.watch(&mut poll);
            let is_busy = progress.is_some() || self.lock().is_flowing;
            match poll.wait(is_busy.then_some(BATCH)) {
                Ok(ready) => port.serve(&ready),
                Err(error) => break Err(error),
            }
            self.thread.silence();
            let closing = self.exchange(&mut port);
            let left = closing.map(|left| left + port.undelivered() as u64 + port.unread());
            let is_at_pty = !is_socket && !port.is_stdio() && !port.is_vacant();
            if port.is_over() || (left == Some(0) && !is_at_pty) {
                break Ok(());
            }
            progress = match (left, progress) {
                (Some(left), Some((before, since))) if left == before && !port.has_been_read() => {
                    let patience = match left {
                        0 => LINGER,
                        _ if is_socket && !port.is_vacant() => CLIENT_PATIENCE,
                        _ => PATIENCE,
                    };
                    // Like any command, an emulator waits for the reader of its output.
                    if time::Instant::now() > since + patience && !port.is_stdio() {
                        break Ok(());
                    }
                    progress
                }
                _ => left.map(|left| (left, time::Instant::now())),
            };
        };
        let mut queues = self.lock();
        port.lose(queues.output.drain(..).len());
        (queues.is_over, queues.has_rung) = (true, true);
        self.host.ring();
        drop(queues);
        port.close(0);
        port.take_failure().map_or(outcome, Err)
    }

    /// Returns how much output is left here, if the attachment is closing.
    fn exchange(&self, port: &mut Port) -> Option<u64> {
        loop {
            let mut queues = self.lock();
            // The guest may have written after the poll, for a program that had come by then.
            if port.is_vacant() && !queues.output.is_empty() {
                port.look_again();
            }
            let had = queues.input.len();
            while queues.input.len() < IN_FLIGHT
                && let Some(item) = port.front()
            {
                port.pop();
                queues.input.extend(item.character());
            }
            let count = port.room().min(queues.output.len());
            queues.output.drain(..count).for_each(|byte| port.deliver(byte.into()));
            queues.is_flowing = count > 0;
            let has_news = queues.input.len() > had || (queues.is_backed_up && count > 0);
            if has_news && !std::mem::replace(&mut queues.has_rung, true) {
                self.host.ring();
            }
            let (left, is_closing) = (queues.output.len(), queues.is_closing);
            drop(queues);
            port.flush();
            let is_held = port.room() == 0;
            if !port.settle(false) && (left == 0 || is_held) {
                return is_closing.then_some(left as u64);
            }
        }
    }
}
