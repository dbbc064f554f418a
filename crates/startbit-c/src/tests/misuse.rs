//! What a caller can get wrong, and what the library can.

use super::pairs::linked;
use super::*;

/// A struct from a later header.
#[repr(C)]
struct Longer<T>(T, [u64; 2]);

/// Makes and frees a chip.
///
/// # Safety
///
/// As for `startbit_new`.
unsafe fn try_new(config: *const startbit_config, host: *const startbit_host) -> startbit_status {
    let mut handle = MaybeUninit::new(ptr::dangling_mut());
    // SAFETY: as the caller promises, and `handle` was initialised.
    unsafe {
        let status = startbit_new(config, host, Some(&mut handle));
        assert_eq!(handle.assume_init().is_null(), status != STARTBIT_OK);
        ok(startbit_free(handle.assume_init()));
        status
    }
}

/// Checks that each function that takes a handle, except `startbit_free`, fails for this one.
pub(super) fn every_call_fails(handle: *mut startbit_uart, expected: startbit_status, cause: &str) {
    let other = Chip::new();
    let mut state = other.state();
    let (byte, mark) = (&mut MaybeUninit::uninit(), &mut MaybeUninit::uninit());
    let (time, size) = (&mut MaybeUninit::uninit(), &mut MaybeUninit::uninit());
    let (rclk, baudout) = (STARTBIT_CLOCK_IN_RCLK, STARTBIT_CLOCK_OUT_BAUDOUT);
    let check = |status| fails(status, expected, cause);
    // SAFETY: the handle is null or live, the buffers are empty, and `state` is whole.
    let uart = unsafe {
        let uart = handle.as_ref();
        check(startbit_receive(uart, 0, ptr::null(), 0, Some(size)));
        check(startbit_get_state(uart, &mut state));
        check(startbit_snapshot(uart, ptr::null_mut(), 0, Some(size)));
        check(startbit_restore(uart, 0, ptr::null(), 0));
        uart
    };
    [RBR, LSR, MSR].into_iter().for_each(|at| check(startbit_read(uart, 0, at, Some(byte))));
    check(startbit_write(uart, 0, 0, 0));
    check(startbit_peek(uart, 0, Some(byte)));
    check(startbit_reset(uart, 0));
    check(startbit_advance(uart, 0));
    check(startbit_next_event(uart, STARTBIT_WATCH_BUS, Some(time)));
    check(startbit_receive_character(uart, 0, 0, 0));
    check(startbit_resume(uart, 0));
    check(startbit_set_input(uart, 0, STARTBIT_INPUT_RI, true));
    check(startbit_set_rx(uart, 0, true));
    check(startbit_tx_pin(uart, 0, Some(mark), Some(time)));
    check(startbit_set_clock(uart, 0, rclk, 1));
    check(startbit_copy_clock(uart, 0, rclk, other.uart(), baudout));
    check(startbit_copy_clock(other.uart(), 0, rclk, uart, baudout));
    check(startbit_link(uart, other.uart(), 0));
    check(startbit_link(other.uart(), uart, 0));
    check(startbit_unlink(uart));
}

#[test]
fn a_null_pointer_is_named_and_costs_no_data() {
    every_call_fails(ptr::null_mut(), STARTBIT_ERROR_NULL, "is null");
    let chip = Chip::new();
    let (uart, size) = (chip.uart(), &mut MaybeUninit::uninit());
    let null = |status, name| fails(status, STARTBIT_ERROR_NULL, &format!("`{name}` is null"));
    chip.receive(0, b"x");
    null(startbit_read(uart, 2 * MS, RBR, None), "value");
    null(startbit_peek(uart, RBR, None), "value");
    null(startbit_next_event(uart, STARTBIT_WATCH_BUS, None), "at");
    null(startbit_tx_pin(uart, 0, None, None), "mark");
    null(startbit_signal_level(None, 0, None, None), "signal");
    let nameless = startbit_config { model: ptr::null(), ..config(c"") };
    // SAFETY: each pointer is null or valid.
    unsafe {
        null(try_new(ptr::null(), ptr::null()), "config");
        null(try_new(&nameless, ptr::null()), "config->model");
        null(startbit_new(&config(c"16450"), ptr::null(), None), "uart");
        null(startbit_receive(uart, 0, ptr::null(), 1, Some(size)), "bytes");
        null(startbit_receive(uart, 0, c"y".as_ptr().cast(), 1, None), "taken");
        null(startbit_get_state(uart, ptr::null_mut()), "state");
        null(startbit_snapshot(uart, ptr::null_mut(), 0, None), "length");
        null(startbit_restore(uart, 0, ptr::null(), 1), "bytes");
    }
    assert_eq!((chip.read(2 * MS, RBR), chip.read(9 * MS, LSR)), (b'x', 0x60));
}

#[test]
fn a_host_that_advances_to_never_is_refused_and_its_chip_runs_on() {
    let (chip, other) = (Chip::new(), Chip::new());
    let never = get(|at| startbit_next_event(chip.uart(), STARTBIT_WATCH_BUS, at));
    let refused = |status| fails(status, STARTBIT_ERROR_ARGUMENT, "`now` is STARTBIT_NEVER");
    refused(startbit_advance(chip.uart(), never));
    refused(startbit_write(chip.uart(), never, SCR, 0));
    refused(startbit_link(chip.uart(), other.uart(), never));
    // SAFETY: the buffer is empty.
    refused(unsafe { startbit_restore(chip.uart(), never, ptr::null(), 0) });
    chip.receive(0, b"x");
    assert_eq!(chip.read(2 * MS, RBR), b'x');
}

#[test]
fn a_callback_cannot_call_or_free_its_chip_or_the_linked_one() {
    let (alone, (a, b)) = (Chip::new(), linked());
    for (chip, target) in [(&alone, alone.handle), (&a, a.handle), (&a, b.handle), (&b, a.handle)] {
        ok(chip.during_callback(move || {
            every_call_fails(target, STARTBIT_ERROR_IN_CALLBACK, "callback");
            // SAFETY: it is live.
            fails(unsafe { startbit_free(target) }, STARTBIT_ERROR_IN_CALLBACK, "callback");
        }));
    }
    assert_eq!(alone.board.sent.borrow().len(), 1);
    assert_eq!([&a, &b].map(|chip| chip.read(20 * MS, RBR)), *b"!!");
}

#[test]
fn a_callback_may_call_another_chip() {
    let (chip, other) = (Chip::new(), Rc::new(Chip::new()));
    let inner = other.clone();
    ok(chip.during_callback(move || inner.write(0, SCR, 0x5A)));
    assert_eq!(other.read(0, SCR), 0x5A);
}

#[test]
fn a_panic_is_an_error_after_which_the_chip_can_only_be_freed() {
    let (alone, lean, (a, b)) = (Chip::new(), Chip::lean(), linked());
    for chip in [&alone, &lean, &a] {
        fails(chip.during_callback(|| panic!("a bug")), STARTBIT_ERROR_INTERNAL, "error: a bug");
        every_call_fails(chip.handle, STARTBIT_ERROR_INTERNAL, "only be freed");
    }
    drop(a);
    every_call_fails(b.handle, STARTBIT_ERROR_INTERNAL, "only be freed");
}

#[test]
fn a_number_out_of_range_is_named() {
    let chip = Chip::new();
    let (uart, time) = (chip.uart(), &mut MaybeUninit::uninit());
    let bad = |status, cause| fails(status, STARTBIT_ERROR_ARGUMENT, cause);
    bad(startbit_next_event(uart, 2, Some(time)), "`watch` is 2, but must be one STARTBIT_WATCH_");
    bad(startbit_set_input(uart, 0, STARTBIT_INPUT_CTS | STARTBIT_INPUT_DSR, true), "`pin` is 3");
    bad(startbit_set_clock(uart, 0, STARTBIT_CLOCK_OUT_DTR, 1), "STARTBIT_CLOCK_IN_");
    bad(startbit_set_clock(uart, 0, STARTBIT_CLOCK_IN_RCLK, 960_000_001), "at most 960000000 Hz");
    bad(startbit_copy_clock(uart, 0, STARTBIT_CLOCK_IN_RCLK, uart, 0), "`source_pin`");
    bad(startbit_receive_character(uart, 0, 0x200, 0), "nine bits");
    bad(startbit_receive_character(uart, 0, 0, 0x104), "`errors` is 0x104");
    // SAFETY: no buffer can be so long, so none is read.
    bad(unsafe { startbit_restore(uart, 0, ptr::dangling(), usize::MAX) }, "`length`");
    assert_eq!(text(startbit_status_text(-1)), "unknown status");
}

#[test]
fn a_clock_pin_that_the_model_lacks_is_named() {
    let [classic, dual, oxford] =
        [c"16550a", c"sc16c2550", c"ox16c950"].map(|name| Chip::with(&config(name)));
    let bad = |status, cause| fails(status, STARTBIT_ERROR_ARGUMENT, cause);
    let (rclk, dsr) = (STARTBIT_CLOCK_IN_RCLK, STARTBIT_CLOCK_IN_DSR);
    let (baudout, dtr) = (STARTBIT_CLOCK_OUT_BAUDOUT, STARTBIT_CLOCK_OUT_DTR);
    bad(startbit_set_clock(classic.uart(), 0, dsr, 9600), "`pin`: the 16550a has no clock on DSR");
    bad(
        startbit_set_clock(dual.uart(), 0, rclk, STARTBIT_NO_CLOCK),
        "sc16c2550 has no clock on RCLK",
    );
    bad(startbit_copy_clock(dual.uart(), 0, rclk, classic.uart(), baudout), "`pin`: the sc16c2550");
    bad(
        startbit_copy_clock(oxford.uart(), 0, dsr, classic.uart(), dtr),
        "`source_pin`: the 16550a",
    );
    ok(startbit_copy_clock(oxford.uart(), 0, dsr, classic.uart(), baudout));
}

#[test]
fn a_config_of_the_first_release_is_not_read_past_its_size() {
    let size = std::mem::offset_of!(startbit_config, rated_hz);
    let fast = startbit_config { clock_hz: 48_000_000, rated_hz: 48_000_000, ..config(c"16550a") };
    for (config, warnings) in [(fast, 0), (startbit_config { size, ..fast }, 1)] {
        let chip = Chip::with(&config).set_up();
        chip.write(0, THR, b'x');
        ok(startbit_advance(chip.uart(), MS));
        let notes = chip.board.notes.borrow();
        let named = |note: &&String| note.contains("48000000 Hz") && note.contains("`rated_hz`");
        assert_eq!(notes.iter().filter(named).count(), warnings, "{notes:?}");
    }
}

#[test]
fn a_bad_configuration_is_explained() {
    let good = config(c"16550a");
    let (argument, impossible) = (STARTBIT_ERROR_ARGUMENT, STARTBIT_ERROR_CONFIG);
    for (config, status, cause) in [
        (startbit_config { pacing: 2, ..good }, argument, "`config->pacing` is 2"),
        (startbit_config { wiring: 2, ..good }, argument, "`config->wiring` is 2"),
        (startbit_config { input_flow: 4, ..good }, argument, "`config->input_flow` is 4"),
        (startbit_config { flags: 0x20, ..good }, argument, "`config->flags` is 0x20"),
        (startbit_config { with_quirks: 1 << 31, ..good }, argument, "`config->with_quirks`"),
        (startbit_config { fifo_depth: 256, ..good }, argument, "at most 128"),
        (startbit_config { fifo_depth: 8, ..good }, impossible, "does not fit a FIFO of 8"),
        (startbit_config { clock_hz: u64::MAX, ..good }, impossible, "input clock"),
        (startbit_config { flags: STARTBIT_CONFIG_CLKSEL_LOW, ..good }, impossible, "no strap"),
        (config(c"\xFF"), impossible, "the models are ins8250"),
        (config(c"16551"), impossible, "`config->model` is \"16551\": unknown model"),
    ] {
        // SAFETY: the struct is whole.
        fails(unsafe { try_new(&config, ptr::null()) }, status, cause);
    }
}

#[test]
fn a_size_that_no_release_has_is_refused() {
    let chip = Chip::new();
    let bad = |status, cause| fails(status, STARTBIT_ERROR_ARGUMENT, cause);
    for size in [0, size_of::<usize>(), 36, 101, 8192] {
        let good = config(c"16450");
        // SAFETY: nothing but `size` is read.
        unsafe {
            bad(try_new(&startbit_config { size, ..good }, ptr::null()), "`config->size`");
            bad(try_new(&good, &startbit_host { size, ..<_>::default() }), "`host->size`");
            let mut state = startbit_state { size, ..<_>::default() };
            bad(startbit_get_state(chip.uart(), &mut state), "sizeof(startbit_state)");
        }
    }
}

#[test]
fn a_longer_struct_works_while_its_new_fields_are_zero() {
    for (extra, status) in [([0, 0], STARTBIT_OK), ([0, 1 << 63], STARTBIT_ERROR_TOO_NEW)] {
        let (mut long_config, good) = (Longer(config(c"16450"), extra), config(c"16450"));
        long_config.0.size = size_of_val(&long_config);
        let mut long_host = Longer(startbit_host::default(), extra);
        long_host.0.size = size_of_val(&long_host);
        // SAFETY: each is as long as it claims.
        unsafe {
            assert_eq!(try_new((&raw const long_config).cast(), ptr::null()), status);
            assert_eq!(try_new(&good, (&raw const long_host).cast()), status);
        }
    }
}

#[test]
fn a_longer_state_is_zeroed_to_its_size_and_no_further() {
    let mut state = Longer(startbit_state::default(), [7, 7]);
    state.0.size = size_of::<startbit_state>() + 8;
    // SAFETY: it is as long as it claims.
    ok(unsafe { startbit_get_state(Chip::new().uart(), (&raw mut state).cast()) });
    assert_eq!((state.0.size, state.0.data_bits), (size_of::<startbit_state>(), 8));
    assert_eq!(state.1, [0, 7]);
}
