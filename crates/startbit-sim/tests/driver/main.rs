//! `startbit-driver` on the bench, where any warning fails a test.

mod designware;
mod faults;
mod features;
mod support;
mod transfers;
mod waiting;
