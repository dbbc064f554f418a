//! The reference's `InputFlow::WaitForGuest`.

use startbit::InputFlow;

use super::*;

#[derive(Clone, Default)]
pub struct Guest {
    pub wrote_lcr: bool,
    pub polls: u32,
    pub offered: bool,
    pub shown: bool,
    pub reading: bool,
}

impl Chip {
    pub(super) fn doubts_guest(&self) -> bool {
        self.setup.input_flow == InputFlow::WaitForGuest && !self.guest.reading
    }

    fn guest_listens(&self) -> bool {
        (bit(self.ier, 0) && !self.core.interrupt_7) || self.guest.polls >= 8
    }

    pub(super) fn guest_polls(&mut self) {
        self.guest.polls += 1;
        self.guest.shown = self.guest.offered;
    }

    pub(super) fn guest_takes_input(&self) -> bool {
        let open = self.guest.wrote_lcr && !bit(self.lcr, 7) && self.guest_listens();
        !self.doubts_guest() || (open && self.rx.fifo.is_empty())
    }

    pub(super) fn guest_sets_up(&mut self) {
        if self.setup.input_flow == InputFlow::WaitForGuest {
            if std::mem::take(&mut self.guest.offered) {
                self.read_rbr();
            }
            self.far = FarEnd { queue: std::mem::take(&mut self.far.queue), ..FarEnd::default() };
            (self.guest.polls, self.guest.reading) = (0, false);
        }
    }

    pub(super) fn guest_reads(&mut self) {
        if std::mem::take(&mut self.guest.offered) {
            self.far.queue.pop_front();
            if self.guest_listens() {
                (self.guest.reading, self.guest.polls) = (true, 8);
            }
        }
    }
}
