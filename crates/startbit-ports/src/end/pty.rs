//! A pseudo-terminal. We hold the master, and the program opens the slave.

use std::cell::OnceCell;
use std::ffi::OsString;
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use rustix::event::PollFlags;
use rustix::fs::{Mode, OFlags, inotify};
use rustix::io::{Errno, read, write};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{self, ControlModes, OptionalActions, QueueSelector};
use startbit::{Outputs, Parity, StopBits};

use super::address::{Address, Place};
use super::line::{CHUNK, Flow, Line};
use super::link::Link;
use super::port::Transport;
use super::settings::Settings;
use super::tty;
use crate::poll::{Poll, Ready, ready_now};

// The status bits of packet mode. A flush of the output is ignored: `tcdrain` returns at once on a
// pty, so the program believes that what we hold has long been sent.
const INPUT_FLUSHED: u8 = 0x01;
const STOPPED: u8 = 0x04;
const STARTED: u8 = 0x08;

/// More bytes than the kernel holds in one direction.
const MOST_HELD: usize = 128 * 1024;

#[derive(Debug)]
pub(super) struct Pty {
    path: PathBuf,
    /// There is none while the port is taken away.
    device: Option<Device>,
}

#[derive(Debug)]
struct Device {
    /// First, so that it goes before the number can be used again.
    _link: Link,
    master: OwnedFd,
    slave: PathBuf,
    /// A master with no slave always polls as hung up, so this is what tells of an opening.
    openings: OwnedFd,
    /// Tells of reads, once anybody has asked.
    readings: OnceCell<Option<OwnedFd>>,
    residue: bool,
    /// The last program left the slave exclusive, which only a new pty can mend.
    locked: bool,
    /// The rate that the slave was last seen to have.
    speed: u32,
}

impl Pty {
    pub(super) fn open(path: &Path, settings: Settings) -> io::Result<Self> {
        let path = std::path::absolute(path)?;
        Ok(Self { device: Some(Device::new(&path, settings)?), path })
    }

    /// Closing the master discards what the kernel holds either way, so that is logged first.
    fn remove(&mut self, line: &mut Line, why: &str) {
        let Some(device) = self.device.take() else { return };
        if let Ok(slave) = open_slave(&device.slave) {
            // Otherwise a blocked writer would fill the room that is made below, and see no error.
            let _ = termios::tcflow(&slave, termios::Action::OOff);
            line.note_undelivered(drain(&slave).sum(), why);
        }
        // Each packet begins with a status byte.
        line.note_unsent(drain(&device.master).map(|count| count - 1).sum(), why);
    }
}

impl Transport for Pty {
    fn address(&self) -> Address {
        Address(Place::Pty(self.path.clone()))
    }

    fn watch<'a>(&'a self, line: &Line, poll: &mut Poll<'a>) {
        let Some(device) = &self.device else { return };
        let hungry = line.appetite(CHUNK) > 0;
        if line.is_attached() {
            let mut flags = PollFlags::PRI;
            flags.set(PollFlags::IN, hungry);
            flags.set(PollFlags::OUT, !line.inbox.is_empty());
            poll.add(device.master.as_fd(), flags);
        } else {
            poll.add(device.openings.as_fd(), PollFlags::IN);
            if device.residue && hungry {
                poll.hurry();
            }
        }
    }

    fn serve(&mut self, line: &mut Line, ready: &Ready) -> io::Result<()> {
        let Some(device) = &mut self.device else { return Ok(()) };
        let events = ready.of(&device.master);
        if events.contains(PollFlags::HUP) || !ready.of(&device.openings).is_empty() {
            device.find_program(line);
        }
        device.follow_settings(line)?;
        if device.residue || events.intersects(PollFlags::IN | PollFlags::PRI) {
            device.read(line)?;
        }
        if device.locked && !device.residue && !line.is_attached() {
            self.device = None;
            self.set_present(line, true)?;
        }
        Ok(())
    }

    fn flush(&mut self, line: &mut Line) {
        if let Some(device) = self.device.as_ref().filter(|_| line.is_attached()) {
            // A write fails if the program has just left, which the next poll shows.
            let _ = line.write_plain(|bytes| Ok(write(&device.master, bytes)?));
        }
    }

    fn has_residue(&self) -> bool {
        self.device.as_ref().is_some_and(|device| device.residue)
    }

    fn unread(&self) -> u64 {
        let slave = self.device.as_ref().and_then(|device| open_slave(&device.slave).ok());
        slave.and_then(|slave| rustix::io::ioctl_fionread(slave).ok()).unwrap_or(0)
    }

    fn has_been_read(&self) -> bool {
        let Some(device) = &self.device else { return false };
        let readings =
            device.readings.get_or_init(|| watch(&device.slave, inotify::WatchFlags::ACCESS).ok());
        readings.as_ref().is_some_and(|readings| read(readings, &mut [0; 1024]).is_ok())
    }

    fn set_present(&mut self, line: &mut Line, present: bool) -> io::Result<()> {
        if !present {
            line.drop_outbox("the port was unplugged");
            self.remove(line, "the port was unplugged");
            line.detach();
        } else if self.device.is_none() {
            self.device = Some(Device::new(&self.path, line.settings())?);
        }
        Ok(())
    }

    fn close(&mut self, line: &mut Line) {
        self.remove(line, "the run ended");
    }
}

impl Device {
    fn new(path: &Path, settings: Settings) -> io::Result<Self> {
        let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC)?;
        rustix::io::ioctl_fionbio(&master, true)?;
        grantpt(&master)?;
        unlockpt(&master)?;
        let slave = PathBuf::from(OsString::from_vec(ptsname(&master, Vec::new())?.into_bytes()));

        // Opening the slave once also makes the master poll as hung up from the start.
        let mut modes = termios::tcgetattr(open_slave(&slave)?)?;
        modes.make_raw();
        modes.set_speed(settings.baud)?;
        modes.control_modes.set(ControlModes::CSTOPB, settings.format.stop_bits() != StopBits::One);
        termios::tcsetattr(&master, OptionalActions::Now, &modes)?;
        tty::use_packets(&master)?;

        let openings = watch(&slave, inotify::WatchFlags::OPEN)?;
        let _link = Link::create(path, &slave)?;
        Ok(Self {
            _link,
            master,
            slave,
            openings,
            readings: OnceCell::new(),
            residue: false,
            locked: false,
            speed: settings.baud,
        })
    }

    /// A program has come or gone, or both.
    fn find_program(&mut self, line: &mut Line) {
        if !self.is_open() {
            line.detach();
            self.tidy(line);
        }
        // Our own opening is forgotten here. So is any other so far, but that one shows below.
        while read(&self.openings, &mut [0; 1024]).is_ok() {}
        if self.is_open() {
            self.locked = false;
            line.attach();
        }
        self.residue = true;
    }

    fn is_open(&self) -> bool {
        !ready_now(&self.master, PollFlags::empty()).contains(PollFlags::HUP)
    }

    /// Does what the last close of a real port does, and that of a pty does not.
    fn tidy(&mut self, line: &mut Line) {
        let slave = open_slave(&self.slave);
        self.locked = matches!(slave, Err(Errno::BUSY));
        let Ok(slave) = slave else { return };
        // These are a courtesy to the next program, which works without them.
        let _ = termios::ioctl_tiocnxcl(&slave);
        let _ = termios::tcflow(&slave, termios::Action::OOn);
        if !line.waits {
            line.note_undelivered(drain(&slave).sum(), "the program left");
            let _ = termios::tcflush(&slave, QueueSelector::IFlush);
        }
    }

    /// Nothing announces a change, so this is called before each batch of data, either way.
    fn follow_settings(&mut self, line: &mut Line) -> io::Result<()> {
        let modes = termios::tcgetattr(&self.master)?;
        let has = |mode| modes.control_modes.contains(mode);
        let stop_bits = if has(ControlModes::CSTOPB) { StopBits::Two } else { StopBits::One };
        let mut settings = line.settings().with_format(None, None, Some(stop_bits));
        let speed = modes.output_speed();
        if Settings::RATES.contains(&speed) {
            settings.baud = speed;
        } else if speed != self.speed && speed != 0 {
            line.say(format_args!("no chip runs at {speed} baud; staying at {}", settings.baud));
        }
        self.speed = speed;
        line.set(settings);
        line.set_flow(if has(ControlModes::CRTSCTS) { Flow::Hardware } else { Flow::None });
        line.wanted.set(Outputs::DTR | Outputs::RTS, speed != 0);

        // A request for parity or for fewer bits fails unless it also changes something else.
        let format = settings.format;
        if has(ControlModes::CLOCAL) && (format.data_bits(), format.parity()) != (8, Parity::None) {
            tty::clear_clocal(&self.master)?;
        }
        Ok(())
    }

    fn read(&mut self, line: &mut Line) -> io::Result<()> {
        let mut buffer = [0; 1 + CHUNK];
        loop {
            let appetite = line.appetite(CHUNK);
            match read(&self.master, &mut buffer[..=appetite]).map(|count| &buffer[..count]) {
                Ok([0]) => return Ok(()),
                Ok([0, bytes @ ..]) => {
                    line.outbox.extend(bytes);
                    if !self.residue {
                        return Ok(());
                    }
                }
                Ok(&[status, ..]) => {
                    if status & INPUT_FLUSHED != 0 {
                        line.drop_inbox("the program flushed its input");
                    }
                    if status & (STOPPED | STARTED) != 0 {
                        line.stopped = status & STOPPED != 0 && line.is_attached();
                    }
                }
                Ok([]) | Err(Errno::AGAIN | Errno::IO) => {
                    self.residue = false;
                    return Ok(());
                }
                Err(Errno::INTR) => {}
                Err(error) => return Err(error.into()),
            }
        }
    }
}

/// Throws away what can be read, and gives each read's length. It ends even if a writer goes on.
fn drain(fd: &OwnedFd) -> impl Iterator<Item = usize> {
    let mut total = 0;
    std::iter::from_fn(move || {
        let count = read(fd, &mut [0; CHUNK]).ok().filter(|&count| count > 0)?;
        total += count;
        (total <= MOST_HELD).then_some(count)
    })
}

fn watch(slave: &Path, events: inotify::WatchFlags) -> io::Result<OwnedFd> {
    let watcher = inotify::init(inotify::CreateFlags::CLOEXEC | inotify::CreateFlags::NONBLOCK)?;
    inotify::add_watch(&watcher, slave, events)?;
    Ok(watcher)
}

fn open_slave(path: &Path) -> rustix::io::Result<OwnedFd> {
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    rustix::fs::open(path, flags, Mode::empty())
}
