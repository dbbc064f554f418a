//! A small VMM and its guests, written for `vm-superio`.

use std::collections::VecDeque;
use std::fmt::Debug;
use std::io::{self, Write};
use std::mem;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::vm_superio::rtc_pl031::{self, RtcEvents};
use super::vm_superio::serial::{self, Error, NoEvents, SerialEvents};
use super::vm_superio::{I8042Device, Rtc, RtcState, Serial, SerialState, Trigger, i8042};
use crate::support::{FCR, IER, IIR, LCR, LSR, MCR, RBR, THR};

#[derive(Debug, Default)]
struct EventFd(AtomicUsize);

impl Trigger for EventFd {
    type E = io::Error;

    fn trigger(&self) -> io::Result<()> {
        self.0.fetch_add(1, Relaxed);
        Ok(())
    }
}

#[derive(Debug, Default)]
struct Metrics([AtomicUsize; 4]);

impl SerialEvents for Metrics {
    fn buffer_read(&self) {
        self.0[0].fetch_add(1, Relaxed);
    }

    fn out_byte(&self) {
        self.0[1].fetch_add(1, Relaxed);
    }

    fn tx_lost_byte(&self) {
        self.0[2].fetch_add(1, Relaxed);
    }

    fn in_buffer_empty(&self) {
        self.0[3].fetch_add(1, Relaxed);
    }
}

impl RtcEvents for Metrics {
    fn invalid_read(&self) {
        self.0[0].fetch_add(1, Relaxed);
    }

    fn invalid_write(&self) {}
}

type Port = Serial<EventFd, Arc<Metrics>, Vec<u8>>;

pub fn name() -> &'static str {
    std::any::type_name::<Port>()
}

/// This compiles only if every signature and trait is there, for any parameters.
#[expect(clippy::type_complexity)]
fn signatures<T: Trigger, EV: SerialEvents, W: Write>() {
    fn plain<X: Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    fn value<X: Clone + Default + Eq>() {}
    fn copy<X: Copy>() {}
    fn error<X: std::error::Error + Send + Sync>() {}
    fn debug<X: Debug>() {}

    let _: fn(T, W) -> serial::Serial<T, NoEvents, W> = Serial::new;
    let _: fn(T, EV, W) -> Serial<T, EV, W> = Serial::with_events;
    let _: fn(&SerialState, T, EV, W) -> Result<Serial<T, EV, W>, Error<T::E>> = Serial::from_state;
    let _: fn(&Serial<T, EV, W>) -> serial::SerialState = Serial::state;
    let _: fn(&Serial<T, EV, W>) -> &W = Serial::writer;
    let _: fn(&mut Serial<T, EV, W>) -> &mut W = Serial::writer_mut;
    let _: fn(Serial<T, EV, W>) -> W = Serial::into_writer;
    let _: fn(&Serial<T, EV, W>) -> &T = Serial::interrupt_evt;
    let _: fn(&Serial<T, EV, W>) -> &EV = Serial::events;
    let _: fn(&mut Serial<T, EV, W>, u8, u8) -> Result<(), Error<T::E>> = Serial::write;
    let _: fn(&mut Serial<T, EV, W>, u8) -> u8 = Serial::read;
    let _: fn(&Serial<T, EV, W>) -> usize = Serial::fifo_capacity;
    let _: fn(&mut Serial<T, EV, W>, &[u8]) -> Result<usize, Error<T::E>> =
        Serial::enqueue_raw_bytes;
    let _: (&dyn SerialEvents, &dyn Trigger<E = io::Error>) = (&NoEvents, &EventFd::default());
    plain::<(Port, SerialState, NoEvents)>();
    value::<SerialState>();
    copy::<NoEvents>();
    error::<Error<io::Error>>();
    debug::<Error<T::E>>();
}

fn outcome<X: Debug>(result: Result<X, Error<io::Error>>) -> String {
    match result {
        Ok(value) => format!("{value:?}"),
        Err(Error::Trigger(error) | Error::IOError(error)) => error.kind().to_string(),
        Err(Error::FullFifo) => "full".to_owned(),
    }
}

/// Uses everything once, and writes down the answers.
pub fn tour() -> Vec<String> {
    signatures::<EventFd, NoEvents, io::Sink>();
    let mut screen = [0; 2];
    let metrics = Arc::new(Metrics::default());
    let mut port = Serial::with_events(EventFd::default(), metrics.clone(), &mut screen[..]);
    let mut log = vec![format!("{:?} {:?}", port.state(), SerialState::default())];
    log.extend((0..=u8::MAX).map(|offset| port.read(offset).to_string()));
    log.extend(
        [(8, 0x55), (LCR, 0x83), (0, 1), (1, 2), (LCR, 0x1B), (IER, 0xF1), (7, 0x5A)]
            .map(|(offset, value)| outcome(port.write(offset, value))),
    );
    log.extend(b"abc".map(|byte| outcome(port.write(THR, byte))));
    for length in [0, 3, 100, 1, 0] {
        log.push(outcome(port.enqueue_raw_bytes(&vec![length; length.into()])));
        log.push(format!("{} {:?}", port.fifo_capacity(), port.interrupt_evt()));
    }
    log.push(format!("{:?}", port.state()));
    log.extend((0..64).map(|_| format!("{} {}", port.read(RBR), port.read(LSR))));
    log.push(outcome(port.write(MCR, 0x1A)));
    log.push(outcome(port.enqueue_raw_bytes(b"unheard")));
    log.push(outcome(port.write(THR, b'L')));
    log.push(format!("{} {:?} {:?}", port.read(RBR), port.events(), port.interrupt_evt()));
    log.push(format!("{screen:?}"));
    for length in [0, 64, 65] {
        let state = SerialState {
            baud_divisor_low: 1,
            baud_divisor_high: 2,
            interrupt_enable: 0x03,
            interrupt_identification: if length == 0 { 0x02 } else { 0x04 },
            line_control: 0x07,
            line_status: if length == 0 { 0x60 } else { 0x61 },
            modem_control: 0x0B,
            modem_status: 0x50,
            scratch: 3,
            in_buffer: (0..length).collect(),
        };
        let port = Serial::from_state(&state, EventFd::default(), NoEvents, io::sink());
        log.push(outcome(port.map(|port| (port.state(), port.interrupt_evt().0.load(Relaxed)))));
    }
    log
}

/// Resets through the keyboard's controller, with the port's kind of trigger, and uses the clock.
pub fn other_devices() -> (usize, RtcState, usize) {
    let mut keyboard: i8042::I8042Device<_> = I8042Device::new(EventFd::default());
    keyboard.write(4, 0xFE).unwrap();

    let mut clock: rtc_pl031::Rtc<rtc_pl031::NoEvents> = Rtc::new();
    clock.write(4, &7u32.to_le_bytes()); // the match register
    let mut clock = Rtc::from_state(&clock.state(), Arc::new(Metrics::default()));
    clock.read(0x100, &mut [0; 4]);
    (keyboard.reset_evt().0.load(Relaxed), clock.state(), clock.events().0[0].load(Relaxed))
}

/// The guest's output, and the totals of the events.
pub type Echo = (Vec<u8>, String);

struct Vm<'a> {
    port: Port,
    paste: &'a [u8],
    accesses: usize,
    restore_every: usize,
}

impl<'a> Vm<'a> {
    fn boot(paste: &'a [u8], fcr: u8, ier: u8, restore_every: usize) -> Self {
        let port = Serial::with_events(EventFd::default(), Arc::default(), Vec::new());
        let mut vm = Self { port, paste, accesses: 0, restore_every };
        for (offset, value) in [(LCR, 0x83), (0, 1), (LCR, 3), (FCR, fcr), (MCR, 0x0B), (IER, ier)]
        {
            vm.write(offset, value);
        }
        vm
    }

    /// The port, perhaps after a migration. An edge that the guest has not yet taken is lost in one.
    fn port(&mut self) -> &mut Port {
        self.accesses += 1;
        if self.accesses.is_multiple_of(self.restore_every) {
            let (events, out) = (self.port.events().clone(), mem::take(self.port.writer_mut()));
            let state = self.port.state();
            self.port = Serial::from_state(&state, EventFd::default(), events, out).unwrap();
        }
        &mut self.port
    }

    fn read(&mut self, offset: u8) -> u8 {
        self.port().read(offset)
    }

    fn write(&mut self, offset: u8, value: u8) {
        self.port().write(offset, value).unwrap();
    }

    /// Gives the port a piece of the paste, of a size that varies.
    fn feed(&mut self) {
        let piece = self.paste.len().min(1 + self.paste.len() % 97).min(self.port.fifo_capacity());
        let taken = self.port.enqueue_raw_bytes(&self.paste[..piece]).unwrap();
        self.paste = &self.paste[taken..];
    }

    /// Runs `handler` for each edge, until there are no more.
    fn serve(mut self, mut handler: impl FnMut(&mut Self)) -> Echo {
        self.feed();
        while self.port.interrupt_evt().0.swap(0, Relaxed) > 0 {
            handler(&mut self);
            self.feed();
        }
        self.finish()
    }

    fn receive(&mut self, typed: &mut VecDeque<u8>) {
        while self.read(LSR) & 0x01 != 0 {
            typed.push_back(self.read(RBR));
        }
    }

    fn send(&mut self, typed: &mut VecDeque<u8>) {
        typed.drain(..typed.len().min(16)).for_each(|byte| self.write(THR, byte));
    }

    fn finish(self) -> Echo {
        let totals = format!("{:?}", &self.port.events().0[..3]);
        (self.port.into_writer(), totals)
    }
}

pub fn polled(paste: &[u8]) -> Echo {
    let mut vm = Vm::boot(paste, 0x07, 0, usize::MAX);
    vm.feed();
    while vm.read(LSR) & 0x21 == 0x21 {
        let byte = vm.read(RBR);
        vm.write(THR, byte);
        vm.feed();
    }
    vm.finish()
}

/// A guest in the manner of Linux: it loops on IIR, goes by LSR, and enables THRE while it has output.
pub fn interrupt_driven(paste: &[u8], fcr: u8, restore_every: usize) -> Echo {
    let mut typed = VecDeque::new();
    Vm::boot(paste, fcr, 0x05, restore_every).serve(|vm| {
        while vm.read(IIR) & 0x01 == 0 {
            vm.receive(&mut typed);
            if vm.read(LSR) & 0x20 != 0 {
                vm.send(&mut typed);
            }
            vm.write(IER, if typed.is_empty() { 0x05 } else { 0x07 });
        }
    })
}

/// A guest that relies on `vm-superio`'s showing both causes in one read of IIR.
pub fn hasty(paste: &[u8]) -> Echo {
    let mut typed = VecDeque::new();
    Vm::boot(paste, 0x01, 0x03, usize::MAX).serve(|vm| {
        let (causes, was_idle) = (vm.read(IIR), typed.is_empty());
        if causes & 0x04 != 0 {
            vm.receive(&mut typed);
        }
        if causes & 0x02 != 0 || was_idle {
            vm.send(&mut typed);
        }
    })
}
