//! The early tiers of a call do just what the last would.

use super::misuse::every_call_fails;
use super::*;

#[test]
fn a_lean_chip_does_as_any_other() {
    let mut rng = fastrand::Rng::with_seed(7);
    for pacing in [STARTBIT_PACING_REAL, STARTBIT_PACING_INSTANT] {
        let config = startbit_config { pacing, ..config(c"16550a") };
        let chips = [true, false].map(|lean| Chip::heard_by(&config, lean).set_up());
        let mut now = 0;
        for _ in 0..if cfg!(miri) { 60 } else { 20_000 } {
            now += [0, 1000, MS / 3, 3 * MS][rng.usize(..4)];
            let (choice, value) = (rng.usize(..14), rng.u8(..));
            let [lean, full] = chips.each_ref().map(|chip| {
                let mut read = 0;
                match choice {
                    0..6 => read = chip.read(now, [RBR, RBR, LSR, LSR, IIR, MSR][choice]),
                    6..10 => chip.write(now, THR, value),
                    10 => read = chip.receive(now, &[value; 9][..value as usize % 10]) as u8,
                    11 if value < 20 => chip.write(now, FCR, value << 6 | 1),
                    11 => chip.write(now, IER, value & 0x0F),
                    _ => ok(startbit_advance(chip.uart(), now)),
                }
                let next = get(|at| startbit_next_event(chip.uart(), STARTBIT_WATCH_BUS, at));
                (read, next, chip.board.sent.take(), chip.board.interrupts.take())
            });
            assert_eq!(lean, full, "{choice} at {now}");
        }
    }
}

#[test]
fn a_callback_cannot_get_in_by_an_early_tier() {
    let chip = Chip::lean();
    let handle = chip.handle;
    chip.write(0, THR, 1);
    chip.board.on_transmit.replace(Some(Box::new(move || {
        every_call_fails(handle, STARTBIT_ERROR_IN_CALLBACK, "a callback cannot");
    })));
    // The second character keeps the next event known while the first one goes.
    chip.write(MS / 2, THR, 2);
    chip.read(3 * MS / 2, LSR);
    assert!(chip.board.on_transmit.borrow().is_none(), "the callback did not run");
    fails(startbit_write(chip.uart(), STARTBIT_NEVER, THR, 0), STARTBIT_ERROR_ARGUMENT, "`now`");
}
