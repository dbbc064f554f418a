//! The card, as a vfio-user client and a program at its end see it.

#![cfg(target_os = "linux")]

mod data;
mod ends;
mod interrupts;
mod pci;
mod requests;
mod socket;
mod support;
