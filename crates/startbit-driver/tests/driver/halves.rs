//! The halves and the handler on cores of their own, and the rules of `Shared`. The bench has the
//! tests with one core.

use std::cell::Cell;
use std::fmt::Write as _;
use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};

use embedded_io_async::{Read, Write};
use startbit::Model;
use startbit::registers::offset;
use startbit_driver::{Buffered, Driver, Error, Registers, Shared, Slot};

use crate::support::{CHARACTER, Chip, chip, config, driver};

/// A spin lock that its holder may take again, as a kernel for several cores has.
struct Cores;

static TAKEN: AtomicBool = AtomicBool::new(false);

thread_local!(static DEPTH: Cell<u32> = const { Cell::new(0) });

critical_section::set_impl!(Cores);

#[allow(unsafe_code)]
// SAFETY: one thread at a time holds `TAKEN`, which it acquires and releases.
unsafe impl critical_section::Impl for Cores {
    unsafe fn acquire() {
        if DEPTH.replace(DEPTH.get() + 1) == 0 {
            while TAKEN.swap(true, Ordering::Acquire) {
                thread::yield_now();
            }
        }
    }

    unsafe fn release((): ()) {
        if DEPTH.replace(DEPTH.get() - 1) == 1 {
            TAKEN.store(false, Ordering::Release);
        }
    }
}

/// A chip that the test can reach too, and pull out.
#[derive(Clone)]
struct Socket(Arc<Mutex<Option<Chip>>>);

impl Socket {
    /// A driver for a 16550A, found with no loopback so that Miri is soon done.
    fn with_driver() -> (Self, Driver<Self>) {
        let socket = Self(Arc::new(Mutex::new(Some(chip(Model::NS16550A)))));
        (socket.clone(), Driver::new(socket, config().fifo_depth(16)).unwrap())
    }

    fn chip<T>(&self, work: impl FnOnce(&mut Chip) -> T) -> Option<T> {
        self.0.lock().unwrap().as_mut().map(work)
    }
}

impl Registers for Socket {
    fn read(&mut self, at: u8) -> u8 {
        self.chip(|chip| chip.read(at)).unwrap_or(0)
    }

    fn write(&mut self, at: u8, value: u8) {
        self.chip(|chip| chip.write(at, value));
    }
}

struct Task(Thread, AtomicBool);

impl Wake for Task {
    fn wake(self: Arc<Self>) {
        assert_eq!(DEPTH.get(), 0, "a waker runs in a critical section");
        self.1.store(true, Ordering::Release);
        self.0.unpark();
    }
}

fn task() -> (Arc<Task>, Waker) {
    let task = Arc::new(Task(thread::current(), AtomicBool::new(false)));
    (Arc::clone(&task), task.into())
}

/// Polls only after a wake-up, so one that is lost fails the test.
fn block_on<T>(future: impl Future<Output = T>) -> T {
    let ((task, waker), mut future) = (task(), pin!(future));
    loop {
        if let Poll::Ready(value) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
            return value;
        }
        let start = std::time::Instant::now();
        while !task.1.swap(false, Ordering::Acquire) {
            assert!(cfg!(miri) || start.elapsed().as_secs() < 300, "nothing wakes the task");
            thread::park_timeout(std::time::Duration::from_secs(1));
        }
    }
}

#[test]
fn the_reader_the_writer_and_the_handler_may_each_have_a_core() {
    static PORT: Shared<Socket, 24, 5> = Shared::new();
    let count = if cfg!(miri) { 24 } else { 2000 };
    let bytes: Vec<u8> = (0..count).map(|it| it as u8).collect();
    let (socket, driver) = Socket::with_driver();
    let (mut reader, mut writer) = PORT.split(driver);
    thread::scope(|scope| {
        let reads = scope.spawn(|| {
            let mut input = vec![0; count];
            block_on(reader.read_exact(&mut input)).unwrap();
            assert_eq!(input, bytes);
        });
        let writes = scope.spawn(|| {
            block_on(async { writer.write_all(&bytes).await.and(writer.flush().await) }).unwrap();
        });
        let mut unsent = &bytes[..];
        while !(reads.is_finished() && writes.is_finished()) {
            let interrupts = socket.chip(|chip| {
                let (uart, log) = chip.parts_mut();
                if uart.rx_level() < 8 {
                    let taken = uart.receive(uart.now(), &unsent[..unsent.len().min(1)], log);
                    unsent = &unsent[taken..];
                }
                chip.wait(CHARACTER);
                chip.uart().interrupt()
            });
            if interrupts == Some(true) {
                PORT.on_interrupt().unwrap();
            }
            thread::yield_now();
        }
    });
    let sent = socket.chip(|chip| chip.host().sent.clone()).unwrap();
    assert!(sent.into_iter().eq(bytes.into_iter().map(u16::from)));
}

#[test]
fn a_port_is_quiet_before_it_is_split_and_after_it_is_joined() {
    let port = Shared::<_, 4, 4>::new();
    let (socket, mut driver) = Socket::with_driver();
    for _ in 0..2 {
        assert_eq!(port.on_interrupt(), Ok(false));
        let (reader, mut writer) = port.split(driver);
        assert_eq!(std::iter::from_fn(|| writer.send(0).ok()).count(), 16 + 4);
        driver = port.join(reader, writer);
        assert_eq!(socket.chip(|chip| chip.read(offset::IER)), Some(0));
        socket.chip(|chip| chip.wait(CHARACTER * 20));
    }
    assert_eq!(socket.chip(|chip| chip.host().sent.len()), Some(32));
}

#[test]
#[should_panic = "split already"]
fn a_second_chip_is_refused() {
    let port = Shared::<_>::new();
    let _halves = [(); 2].map(|()| port.split(Socket::with_driver().1));
}

#[test]
fn a_sleeping_task_hears_from_the_handler_that_the_chip_has_gone() {
    let (port, (socket, driver)) = (Shared::<_>::new(), Socket::with_driver());
    let (mut reader, _writer) = port.split(driver);
    let ((task, waker), mut byte) = (task(), [0]);
    let mut read = pin!(reader.read(&mut byte));
    assert_eq!(read.as_mut().poll(&mut Context::from_waker(&waker)), Poll::Pending);
    socket.0.lock().unwrap().take();
    assert_eq!(port.on_interrupt(), Err(Error::Absent));
    assert!(task.1.load(Ordering::Acquire));
    assert_eq!(block_on(read), Err(Error::Absent));
}

#[test]
fn every_kind_of_port_takes_formatted_text() {
    let mut port = driver(Model::NS16450, config());
    write!(port, "{}", 1).unwrap();
    let (mut input, mut output) = ([Slot::EMPTY; 1], [Slot::EMPTY; 1]);
    let mut port = Buffered::new(port, &mut input, &mut output);
    write!(port, "{:x}", 0x234).unwrap();
    embedded_io::Write::flush(&mut port).unwrap();
    let shared = Shared::<_, 1, 1>::new();
    let (reader, mut writer) = shared.split(port.into_polled());
    writeln!(writer, "{}", 56).unwrap();
    embedded_io::Write::flush(&mut writer).unwrap();
    assert_eq!(shared.join(reader, writer).registers().host().sent, b"123456\n".map(u16::from));
}
