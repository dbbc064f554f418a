//! INTx. A signal that a request causes is sent before its reply, so none of this is timed.

use std::io::Write;
use std::os::fd::{AsRawFd, OwnedFd};

use rustix::event::{EventfdFlags, PollFd, PollFlags, Timespec, eventfd, poll};
use startbit::Model;
use startbit::registers::offset::{IER, IIR, MCR, RBR};

use crate::support::{CONFIG, Rig, eventually};

const RECEIVED_DATA: u8 = 0x01;
const THR_EMPTY: u8 = 0x02;

#[test]
fn input_interrupts_a_guest_that_makes_no_access() {
    for rig in [Rig::instant(Model::NS16550A), Rig::start(Model::NS16550A, |options| options)] {
        let (mut end, mut guest) = (rig.end(0), rig.guest());
        guest.set_up();
        guest.write(IER, RECEIVED_DATA);
        assert_eq!(guest.signals(), 0);
        end.write_all(b"x").unwrap();
        guest.wait_for_signal();
        assert_eq!([IIR, RBR, IIR].map(|offset| guest.read(offset)), [0xCC, b'x', 0xC1]);
    }
}

#[test]
fn a_signal_masks_the_interrupt_and_unmasking_repeats_it_while_the_line_is_on() {
    let rig = Rig::instant(Model::NS16450);
    let mut guest = rig.guest();
    guest.write(IER, THR_EMPTY);
    assert_eq!(guest.signals(), 1);
    guest.write(IER, 0);
    guest.write(IER, THR_EMPTY);
    assert_eq!(guest.signals(), 0);
    guest.unmask();
    guest.wait_for_signal();
    assert_eq!(guest.read(IIR), 0x02);
    guest.unmask();
    assert_eq!(guest.signals(), 0);
}

#[test]
fn the_client_can_mask_the_interrupt_or_take_its_eventfd_away() {
    let rig = Rig::instant(Model::NS16450);
    let mut guest = rig.guest();
    guest.client.set_irqs(0, 0x09, 0, 1, &[]).unwrap();
    guest.write(IER, THR_EMPTY);
    assert_eq!(guest.signals(), 0);
    guest.unmask();
    assert_eq!(guest.signals(), 1);

    guest.client.set_irqs(0, 0x21, 0, 0, &[]).unwrap();
    guest.write(IER, 0);
    guest.unmask();
    guest.write(IER, THR_EMPTY);
    assert_eq!(guest.signals(), 0);
}

#[test]
fn the_command_register_disables_the_pin_but_not_the_status_bit() {
    let rig = Rig::instant(Model::NS16450);
    let mut guest = rig.guest();
    guest.client.region_write(CONFIG, 0x04, &[0x00, 0x04]).unwrap();
    assert_eq!(guest.config(0x04), 0x0000_0400);
    guest.write(IER, THR_EMPTY);
    assert_eq!((guest.signals(), guest.config(0x04)), (0, 0x0008_0400));
    guest.client.region_write(CONFIG, 0x04, &[0x00, 0x00]).unwrap();
    assert_eq!(guest.signals(), 1);
}

#[test]
fn both_channels_share_the_pin() {
    let rig = Rig::instant(Model::SC16C2550);
    let mut guest = rig.guest();
    for base in [0, 8] {
        guest.at(base).write(MCR, 0x08);
        guest.write(IER, THR_EMPTY);
        assert_eq!((guest.signals(), guest.read(IIR)), (1, 0x02));
        guest.unmask();
    }
}

/// QEMU gives KVM the one that unmasks, and then sends no more requests to unmask.
#[test]
fn eventfds_can_mask_and_unmask_the_interrupt() {
    let rig = Rig::instant(Model::NS16450);
    let mut guest = rig.guest();
    let [mask, unmask] = [0x0C, 0x14].map(|flags| {
        let switch = eventfd(0, EventfdFlags::CLOEXEC).unwrap();
        guest.client.set_irqs(0, flags, 0, 1, &[switch.as_raw_fd()]).unwrap();
        switch
    });
    let press = |switch: &OwnedFd| {
        rustix::io::write(switch, &1_u64.to_ne_bytes()).unwrap();
        eventually(|| {
            poll(&mut [PollFd::new(switch, PollFlags::IN)], Some(&Timespec::default())) == Ok(0)
        });
    };
    press(&mask);
    guest.write(IER, THR_EMPTY);
    assert_eq!(guest.signals(), 0);
    for _ in 0..3 {
        press(&unmask);
        guest.wait_for_signal();
    }
}
