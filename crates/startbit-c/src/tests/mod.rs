//! The library, called as C calls it.

mod chips;
mod header;
mod misuse;
mod pairs;
mod parts;
mod snapshots;
mod tiers;

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_char, c_void};
use std::mem::MaybeUninit;
use std::ptr;
use std::rc::Rc;

use startbit::registers::offset::*;

use crate::calls::*;
use crate::constants::*;
use crate::handle::startbit_uart;
use crate::raw::*;
use crate::structs::*;
use crate::tiers::*;

const MS: startbit_time = 1_000_000;

/// What a chip's callbacks have heard, and how they answer.
#[derive(Default)]
struct Board {
    sent: RefCell<Vec<(startbit_time, u16)>>,
    interrupts: RefCell<Vec<bool>>,
    edges: RefCell<Vec<startbit_time>>,
    notes: RefCell<Vec<String>>,
    full: Cell<bool>,
    on_transmit: RefCell<Option<Box<dyn Fn()>>>,
}

impl Board {
    fn at<'a>(context: *mut c_void) -> &'a Self {
        // SAFETY: `Chip` keeps the board for as long as the handle.
        unsafe { &*context.cast() }
    }

    fn note(context: *mut c_void, note: String) {
        Self::at(context).notes.borrow_mut().push(note);
    }

    fn heard(&self, note: &str) -> bool {
        self.notes.borrow().iter().any(|heard| heard == note)
    }
}

extern "C-unwind" fn transmit(context: *mut c_void, at: startbit_time, data: u16) -> bool {
    let board = Board::at(context);
    board.on_transmit.take().inspect(|call| call());
    if !board.full.get() {
        board.sent.borrow_mut().push((at, data));
    }
    !board.full.get()
}

extern "C-unwind" fn interrupt(context: *mut c_void, _: startbit_time, on: bool) {
    Board::at(context).interrupts.borrow_mut().push(on);
}

extern "C-unwind" fn input_wanted(context: *mut c_void, _: startbit_time) {
    Board::note(context, "input wanted".into());
}

extern "C-unwind" fn outputs(context: *mut c_void, _: startbit_time, pins: u32) {
    Board::note(context, format!("outputs {pins:#X}"));
}

extern "C-unwind" fn received(context: *mut c_void, _: startbit_time, data: u16, errors: u32) {
    Board::note(context, format!("received {data:#X} {errors:#X}"));
}

extern "C-unwind" fn line(context: *mut c_void, mut at: startbit_time, signal: &startbit_signal) {
    let mark = &mut MaybeUninit::uninit();
    loop {
        at = get(|until| startbit_signal_level(Some(signal), at, Some(mark), until));
        if at == STARTBIT_NEVER {
            return;
        }
        Board::at(context).edges.borrow_mut().push(at);
    }
}

extern "C-unwind" fn clock(context: *mut c_void, _: startbit_time, pin: u32, hz: f64) {
    Board::note(context, format!("clock {pin} {hz}"));
}

extern "C-unwind" fn warn(context: *mut c_void, _: startbit_time, kind: u32, what: *const c_char) {
    Board::note(context, format!("warning {kind}: {}", text(what)));
}

fn text(string: *const c_char) -> String {
    assert!(!string.is_null());
    // SAFETY: the library gives only C strings.
    unsafe { CStr::from_ptr(string) }.to_str().unwrap().to_owned()
}

#[track_caller]
fn ok(status: startbit_status) {
    assert_eq!(status, STARTBIT_OK, "{}", text(startbit_last_error()));
}

#[track_caller]
fn fails(status: startbit_status, expected: startbit_status, cause: &str) {
    let message = text(startbit_last_error());
    assert_eq!(status, expected, "{message}");
    assert!(message.contains(cause), "{message}");
}

/// The result of a call that must succeed.
#[track_caller]
fn get<T>(call: impl FnOnce(Option<&mut MaybeUninit<T>>) -> startbit_status) -> T {
    let mut result = MaybeUninit::uninit();
    ok(call(Some(&mut result)));
    // SAFETY: a call that succeeds writes its result.
    unsafe { result.assume_init() }
}

fn config(model: &'static CStr) -> startbit_config {
    startbit_config { size: size_of::<startbit_config>(), model: model.as_ptr(), ..<_>::default() }
}

struct Chip {
    handle: *mut startbit_uart,
    board: Rc<Board>,
}

impl Chip {
    fn with(config: &startbit_config) -> Self {
        Self::heard_by(config, false)
    }

    /// A `lean` host does without three of the callbacks.
    fn heard_by(config: &startbit_config, lean: bool) -> Self {
        let board = Rc::new(Board::default());
        let mut host = startbit_host {
            size: size_of::<startbit_host>(),
            context: Rc::as_ptr(&board).cast_mut().cast(),
            transmit: Some(transmit),
            interrupt: Some(interrupt),
            input_wanted: Some(input_wanted),
            outputs: Some(outputs),
            received: Some(received),
            line: Some(line),
            clock: Some(clock),
            warn: Some(warn),
        };
        if lean {
            (host.outputs, host.received, host.line) = (None, None, None);
        }
        // SAFETY: both structs are whole.
        Self { handle: get(|uart| unsafe { startbit_new(config, &host, uart) }), board }
    }

    /// A 16550A at 9600 baud, 8N1.
    fn new() -> Self {
        Self::with(&config(c"16550a")).set_up()
    }

    fn lean() -> Self {
        Self::heard_by(&config(c"16550a"), true).set_up()
    }

    fn set_up(self) -> Self {
        for (offset, value) in [(LCR, 0x80), (0, 12), (1, 0), (LCR, 0x03)] {
            self.write(0, offset, value);
        }
        self
    }

    fn uart(&self) -> Option<&startbit_uart> {
        // SAFETY: only `drop` frees it.
        unsafe { self.handle.as_ref() }
    }

    fn read(&self, now: startbit_time, offset: u8) -> u8 {
        get(|value| startbit_read(self.uart(), now, offset, value))
    }

    fn write(&self, now: startbit_time, offset: u8, value: u8) {
        ok(startbit_write(self.uart(), now, offset, value));
    }

    fn receive(&self, now: startbit_time, bytes: &[u8]) -> usize {
        let (start, length) = (bytes.as_ptr().cast(), bytes.len());
        // SAFETY: they are a slice.
        get(|taken| unsafe { startbit_receive(self.uart(), now, start, length, taken) })
    }

    fn state(&self) -> startbit_state {
        let mut state = startbit_state { size: size_of::<startbit_state>(), ..<_>::default() };
        // SAFETY: the struct is whole.
        ok(unsafe { startbit_get_state(self.uart(), &mut state) });
        state
    }

    /// Sends a character, and does `call` from inside its `transmit` callback.
    fn during_callback(&self, call: impl Fn() + 'static) -> startbit_status {
        self.board.on_transmit.replace(Some(Box::new(call)));
        let now = self.state().now;
        self.write(now, THR, b'!');
        let status = startbit_advance(self.uart(), now + 2 * MS);
        assert!(self.board.on_transmit.borrow().is_none(), "the callback did not run");
        status
    }
}

impl Drop for Chip {
    fn drop(&mut self) {
        // SAFETY: it is live, and not used again.
        ok(unsafe { startbit_free(self.handle) });
    }
}
