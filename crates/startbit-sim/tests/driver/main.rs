//! `startbit-driver` on the bench, where any warning fails a test.

mod designware;
mod faults;
mod features;
mod halves;
mod support;
mod transfers;
mod waiting;
