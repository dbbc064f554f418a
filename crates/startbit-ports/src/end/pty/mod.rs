//! A pseudo-terminal. We hold the master, and the program opens the slave.
//!
//! A `device` moves the data. It learns of programs from `openings`, and of their `modes` either from
//! `changes`, after the event, or from the `terminal` calls that a [filter](crate::Filter) has caught.

mod changes;
mod device;
mod link;
mod modes;
mod openings;
mod terminal;
mod tty;

use std::io;
use std::path::{Path, PathBuf};

use self::device::Device;
use self::link::Link;
pub(crate) use self::terminal::{Form, Holder, SERIAL_SIZE, TerminalCall, Tty};
use super::address::{Address, Place};
use super::line::Line;
use super::port::Transport;
use crate::poll::{Poll, Ready};

#[derive(Debug)]
pub(super) struct Pty {
    path: PathBuf,
    /// There is none while the port is taken away. The link goes before the number is free again.
    present: Option<(Link, Device)>,
}

impl Pty {
    pub(super) fn open(path: &Path, line: &mut Line) -> io::Result<Self> {
        let mut pty = Self { path: std::path::absolute(path)?, present: None };
        pty.set_present(line, true)?;
        Ok(pty)
    }

    fn device(&self) -> Option<&Device> {
        self.present.as_ref().map(|(_, device)| device)
    }

    fn remove(&mut self, line: &mut Line, why: &str) {
        if let Some((_, device)) = &self.present {
            device.count_losses(line, why);
        }
        self.present = None;
    }
}

impl Transport for Pty {
    fn address(&self) -> Address {
        Address(Place::Pty(self.path.clone()))
    }

    fn watch<'a>(&'a self, line: &Line, poll: &mut Poll<'a>) {
        if let Some(device) = self.device() {
            device.watch(line, poll);
        }
    }

    fn serve(&mut self, line: &mut Line, ready: &Ready) -> io::Result<()> {
        let Some((link, device)) = &mut self.present else { return Ok(()) };
        device.serve(line, ready)?;
        if device.is_spent() {
            let fresh = Device::new(line)?;
            link.redirect(fresh.path())?;
            *device = fresh;
        }
        Ok(())
    }

    fn flush(&mut self, line: &mut Line) {
        if let Some(device) = self.terminal() {
            device.flush(line);
        }
    }

    fn terminal(&mut self) -> Option<&mut Device> {
        self.present.as_mut().map(|(_, device)| device)
    }

    fn has_residue(&self) -> bool {
        self.device().is_some_and(Device::has_residue)
    }

    fn unread(&self) -> u64 {
        self.device().map_or(0, Device::unread)
    }

    fn has_been_read(&self) -> bool {
        self.device().is_some_and(Device::has_been_read)
    }

    fn set_present(&mut self, line: &mut Line, present: bool) -> io::Result<()> {
        if !present {
            line.drop_outbox("the port was unplugged");
            self.remove(line, "the port was unplugged");
            line.detach();
            line.keeps_outputs = false;
        } else if self.present.is_none() {
            let device = Device::new(line)?;
            self.present = Some((Link::create(&self.path, device.path())?, device));
        }
        Ok(())
    }

    fn close(&mut self, line: &mut Line) {
        self.remove(line, "the run ended");
    }
}

pub(super) type Terminal = Device;
