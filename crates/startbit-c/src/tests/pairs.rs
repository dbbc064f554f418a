//! Two chips on a cable.

use super::*;

pub(super) fn linked() -> (Chip, Chip) {
    let (a, b) = (Chip::new(), Chip::new());
    ok(startbit_link(a.uart(), b.uart(), 0));
    (a, b)
}

#[test]
fn data_and_handshake_cross_until_the_cable_is_pulled() {
    let (a, b) = linked();
    b.write(0, MCR, 0x02);
    assert_eq!(a.state().inputs, STARTBIT_INPUT_CTS);
    a.write(0, THR, b'x');
    assert!(get(|at| startbit_next_event(b.uart(), STARTBIT_WATCH_BUS, at)) < 2 * MS);
    assert_eq!(b.read(2 * MS, RBR), b'x');
    assert_eq!((a.board.sent.borrow().len(), b.board.sent.borrow().len()), (1, 0));

    ok(startbit_unlink(b.uart()));
    a.write(2 * MS, THR, b'y');
    ok(startbit_advance(a.uart(), 4 * MS));
    assert_eq!(b.read(4 * MS, LSR), 0x60);
    assert_eq!((a.board.sent.borrow().len(), b.read(4 * MS, MCR)), (2, 0x02));
}

#[test]
fn a_call_to_one_end_brings_the_other_up_to_date() {
    let (a, b) = linked();
    a.write(5 * MS, THR, 0);
    a.read(5 * MS + MS / 2, LSR);
    let state = b.state();
    assert_eq!((state.now, state.flags), (5 * MS + MS / 2, STARTBIT_STATE_RECEIVING));
}

#[test]
fn freeing_one_end_leaves_the_other_free_to_link_again() {
    let (a, b) = linked();
    drop(a);
    let c = Chip::new();
    ok(startbit_link(c.uart(), b.uart(), 0));
    c.write(0, THR, b'z');
    assert_eq!(b.read(2 * MS, RBR), b'z');
}

#[test]
fn a_chip_has_one_cable() {
    let ((a, _b), c) = (linked(), Chip::new());
    fails(startbit_link(c.uart(), a.uart(), 0), STARTBIT_ERROR_LINK, "already linked");
    fails(startbit_link(c.uart(), c.uart(), 0), STARTBIT_ERROR_LINK, "itself");
    fails(startbit_unlink(c.uart()), STARTBIT_ERROR_LINK, "not linked");
}

/// Each has sent one byte, and holds two for which the other has no room.
fn jammed() -> [Chip; 2] {
    let instant = startbit_config { pacing: STARTBIT_PACING_INSTANT, ..config(c"16450") };
    let chips = [(); 2].map(|()| Chip::with(&instant).set_up());
    ok(startbit_link(chips[0].uart(), chips[1].uart(), 0));
    for chip in &chips {
        (0..3).for_each(|byte| chip.write(0, THR, byte));
        assert_eq!(chip.board.sent.borrow().len(), 1);
    }
    chips
}

#[test]
fn unlinking_sends_what_the_cable_had_refused() {
    let chips = jammed();
    ok(startbit_unlink(chips[0].uart()));
    for chip in chips {
        assert_eq!((chip.read(0, LSR), chip.board.sent.borrow().len()), (0x61, 3));
    }
}

#[test]
fn freeing_one_end_resumes_only_the_other_which_cannot_free_it_again() {
    let [a, b] = jammed();
    let (handle, board, status) = (a.handle, a.board.clone(), Rc::new(Cell::new(STARTBIT_OK)));
    let noted = status.clone();
    // SAFETY: the handle is live until the call that runs this callback returns.
    b.board
        .on_transmit
        .replace(Some(Box::new(move || noted.set(unsafe { startbit_free(handle) }))));
    drop(a);
    assert_eq!((b.read(0, LSR), b.board.sent.borrow().len()), (0x61, 3));
    assert_eq!((status.get(), board.sent.borrow().len()), (STARTBIT_ERROR_IN_CALLBACK, 1));
}

#[test]
fn a_reset_with_an_earlier_time_restarts_the_clock_of_both() {
    let (a, b) = linked();
    ok(startbit_advance(a.uart(), 1000 * MS));
    ok(startbit_reset(a.uart(), 0));
    let a = a.set_up();
    a.write(0, THR, b'x');
    assert_eq!((b.read(2 * MS, RBR), a.state().now), (b'x', 2 * MS));
}
