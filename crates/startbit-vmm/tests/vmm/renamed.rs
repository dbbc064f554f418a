//! One program, compiled twice. Only the crate behind the name `vm_superio` differs.

#![expect(clippy::duplicate_mod, reason = "that is the point")]

#[path = "."]
mod theirs {
    use ::vm_superio;
    pub mod program;
}

#[path = "."]
mod ours {
    use startbit_vmm as vm_superio;
    pub mod program;
}

/// Text with every value of a byte, in no short cycle.
fn text(length: u32) -> Vec<u8> {
    (0..length).map(|index| (index.wrapping_mul(0x9E37_79B9) >> 24) as u8).collect()
}

#[test]
fn each_copy_is_built_against_its_own_crate() {
    assert!(theirs::program::name().starts_with("vm_superio::serial::Serial<"));
    assert!(ours::program::name().starts_with("startbit_vmm::serial::Serial<"));
}

#[test]
fn every_item_of_the_api_gives_the_same_answers() {
    assert_eq!(ours::program::tour(), theirs::program::tour());
}

#[test]
fn the_other_devices_are_there_and_share_the_trigger() {
    let (resets, clock, stray_reads) = ours::program::other_devices();
    assert_eq!((resets, clock.mr, stray_reads), (1, 7, 1));
    assert_eq!((resets, clock, stray_reads), theirs::program::other_devices());
}

#[test]
fn a_polled_guest_echoes_the_same() {
    let paste = text(5_000);
    let echo = ours::program::polled(&paste);
    assert_eq!(echo, theirs::program::polled(&paste));
    assert_eq!(echo.0, paste);
}

#[test]
fn an_interrupt_driven_guest_echoes_the_same_at_every_trigger_level() {
    let paste = text(5_000);
    for fcr in [0x00, 0x01, 0x41, 0x81, 0xC1] {
        let echo = ours::program::interrupt_driven(&paste, fcr, usize::MAX);
        assert_eq!(echo, theirs::program::interrupt_driven(&paste, fcr, usize::MAX), "{fcr:#X}");
        assert_eq!(echo.0, paste);
    }
}

#[test]
fn a_paste_of_a_mebibyte_arrives_whole_with_restores_along_the_way() {
    let paste = text(1 << 20);
    assert!(theirs::program::interrupt_driven(&paste, 0x81, 101).0 == paste);
    for fcr in [0x00, 0x81] {
        assert!(ours::program::interrupt_driven(&paste, fcr, 101).0 == paste, "{fcr:#X}");
    }
}

#[test]
fn a_restore_may_come_before_every_access() {
    let paste = text(1_000);
    assert_eq!(ours::program::interrupt_driven(&paste, 0xC1, 1).0, paste);
}

#[test]
fn a_guest_that_reads_iir_once_for_each_interrupt_does_not_stall() {
    let paste = text(5_000);
    assert_eq!(theirs::program::hasty(&paste).0, paste);
    assert_eq!(ours::program::hasty(&paste).0, paste);
}
