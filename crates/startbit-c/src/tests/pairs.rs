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
