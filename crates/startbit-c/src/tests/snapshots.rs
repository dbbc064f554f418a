//! Saving and restoring.

use super::pairs::linked;
use super::*;

fn save(chip: &Chip) -> Vec<u8> {
    let mut bytes = vec![0; startbit_snapshot_max_size()];
    let (buffer, capacity) = (bytes.as_mut_ptr().cast(), bytes.len());
    // SAFETY: the buffer has that capacity.
    bytes.truncate(get(|length| unsafe {
        startbit_snapshot(chip.uart(), buffer, capacity, length)
    }));
    bytes
}

fn restore(chip: &Chip, now: startbit_time, bytes: &[u8]) -> startbit_status {
    // SAFETY: they are a slice.
    unsafe { startbit_restore(chip.uart(), now, bytes.as_ptr().cast(), bytes.len()) }
}

#[test]
fn a_chip_carries_on_in_mid_character_at_another_time() {
    let (old, new) = (Chip::new(), Chip::with(&config(c"ins8250")));
    old.write(0, IER, 0x02);
    old.write(0, THR, b'x');
    ok(startbit_advance(old.uart(), MS / 2));
    ok(restore(&new, 70 * MS + MS / 2, &save(&old)));
    assert_eq!(*new.board.interrupts.borrow(), [true]);
    assert_eq!(text(new.state().model), "16550a");

    ok(startbit_advance(old.uart(), 2 * MS));
    ok(startbit_advance(new.uart(), 72 * MS));
    let (at, data) = old.board.sent.borrow()[0];
    assert_eq!(*new.board.sent.borrow(), [(at + 70 * MS, data)]);
}

#[test]
fn a_pair_is_saved_and_restored_through_either_end() {
    let ((a, b), (new_a, new_b)) = (linked(), linked());
    a.write(0, THR, b'x');
    ok(startbit_advance(a.uart(), MS / 2));
    ok(restore(&new_a, 0, &save(&b)));
    assert_eq!(new_b.read(MS, RBR), b'x');
}

#[test]
fn a_bad_snapshot_changes_nothing() {
    let (chip, (end, _other)) = (Chip::new(), linked());
    let (single, pair) = (save(&chip), save(&end));
    for (target, bytes) in [(&chip, &single[..9]), (&chip, &[]), (&chip, &pair), (&end, &single)] {
        fails(restore(target, MS, bytes), STARTBIT_ERROR_SNAPSHOT, "snapshot");
    }
    assert_eq!((save(&chip), save(&end)), (single, pair));
}

#[test]
fn a_short_buffer_is_told_the_length_and_left_alone() {
    let chip = Chip::new();
    let needed = save(&chip).len();
    let (mut bytes, mut length) = (vec![0xEE_u8; needed], MaybeUninit::new(0));
    // SAFETY: each buffer is null or has the capacity given, and `length` was initialised.
    unsafe {
        let mut save_to =
            |buffer, capacity| startbit_snapshot(chip.uart(), buffer, capacity, Some(&mut length));
        fails(save_to(ptr::null_mut(), needed), STARTBIT_ERROR_NULL, "`buffer`");
        fails(save_to(ptr::null_mut(), 0), STARTBIT_ERROR_NO_ROOM, "takes");
        fails(save_to(bytes.as_mut_ptr().cast(), needed - 1), STARTBIT_ERROR_NO_ROOM, "takes");
        assert_eq!(length.assume_init(), needed);
    }
    assert_eq!(bytes, vec![0xEE; needed]);
}
