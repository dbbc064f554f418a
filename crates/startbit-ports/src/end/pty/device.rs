//! One pseudo-terminal, and the programs that come and go at it.

use std::cell::OnceCell;
use std::ffi::OsString;
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rustix::event::PollFlags;
use rustix::fs::inotify::WatchFlags;
use rustix::fs::{AtFlags, CWD, StatxFlags, statx};
use rustix::io::{Errno, read, write};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{self, LocalModes, QueueSelector};

use super::changes::{Change, Slave};
use super::modes::{Modes, Order};
use super::openings::{self, Event, Openings};
use super::terminal::{Exclusive, Tty};
use super::tty;
use crate::end::line::{CHUNK, Line};
use crate::poll::{Poll, Ready, ready_now};

// The status bits of packet mode. A flush of the output is ignored: `tcdrain` returns at once on a
// plain pty, so the program believes that what we hold has long been sent.
const INPUT_FLUSHED: u8 = 0x01;
const STOPPED: u8 = 0x04;
const STARTED: u8 = 0x08;

/// More bytes than the kernel holds in one direction.
const MOST_HELD: usize = 128 * 1024;

/// How long after a close the count of programs is checked. By then a quick reopening is over.
const RECOUNT: Duration = Duration::from_millis(100);

/// A pty that is full or stopped does not tell of new modes, so it is asked this often.
const BLIND: Duration = Duration::from_millis(200);

#[derive(Debug)]
pub(in crate::end) struct Device {
    pub(super) master: OwnedFd,
    path: PathBuf,
    pub(super) identity: Tty,
    /// There is none if a program made the slave exclusive just as we had let go of it.
    slave: Option<Slave>,
    openings: Openings,
    /// How many open files the programs have, and when that is to be checked.
    files: usize,
    recount_at: Option<Instant>,
    /// Tells of reads, once anybody has asked.
    readings: OnceCell<Option<OwnedFd>>,
    pub(super) modes: Modes,
    pub(super) exclusive: Option<Exclusive>,
    /// The master had more to give when the modes were last looked at.
    has_backlog: bool,
    /// The data up to this place in the outbox is older than any news of programs.
    certain: u64,
}

impl Device {
    pub(in crate::end) fn new(line: &mut Line) -> io::Result<Self> {
        let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC)?;
        rustix::io::ioctl_fionbio(&master, true)?;
        grantpt(&master)?;
        unlockpt(&master)?;
        let path = PathBuf::from(OsString::from_vec(ptsname(&master, Vec::new())?.into_bytes()));
        let modes = Modes::start(&master, line)?;
        tty::use_packets(&master)?;
        Ok(Self {
            slave: Some(Slave::open(&path)?),
            openings: Openings::new(&path)?,
            identity: statx(CWD, &path, AtFlags::empty(), StatxFlags::TYPE)?.into(),
            master,
            path,
            files: 0,
            recount_at: None,
            readings: OnceCell::new(),
            modes,
            exclusive: None,
            has_backlog: false,
            certain: 0,
        })
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// Whether a program has left the slave exclusive for good, which only a new pty can mend.
    pub(super) fn is_spent(&self) -> bool {
        self.slave.is_none() && self.files == 0
    }

    pub(super) fn has_residue(&self) -> bool {
        self.files == 0 && self.has_backlog
    }

    pub(super) fn unread(&self) -> u64 {
        self.slave.as_ref().and_then(|slave| rustix::io::ioctl_fionread(slave).ok()).unwrap_or(0)
    }

    pub(super) fn has_been_read(&self) -> bool {
        let watch = || openings::watch(&self.path, WatchFlags::ACCESS).ok().map(|(fd, _)| fd);
        let readings = self.readings.get_or_init(watch);
        readings.as_ref().is_some_and(|readings| read(readings, &mut [0; 1024]).is_ok())
    }

    pub(super) fn watch<'a>(&'a self, line: &Line, poll: &mut Poll<'a>) {
        let mut flags = PollFlags::PRI;
        flags.set(PollFlags::IN, line.appetite(CHUNK) > 0);
        flags.set(PollFlags::OUT, line.is_attached() && !line.inbox.is_empty());
        poll.add(self.master.as_fd(), flags);
        poll.add(self.openings.as_fd(), PollFlags::IN);
        if let Some(slave) = &self.slave {
            poll.add(slave.changes(), PollFlags::IN);
        }
        poll.wake_at(self.recount_at);
        poll.wake_at(line.closing_deadline());
        poll.wake_at(self.modes.next_wake());
        if line.is_attached() && line.is_held() && is_blind(line) {
            poll.wake_at(Some(Instant::now() + BLIND));
        }
    }

    pub(super) fn serve(&mut self, line: &mut Line, ready: &Ready) -> io::Result<()> {
        let (events, before) = (ready.of(&self.master), line.outbox.end());
        let is_stirred =
            self.slave.as_ref().is_none_or(|slave| !ready.of(slave.changes()).is_empty());
        if is_stirred || is_blind(line) || !(events - PollFlags::OUT).is_empty() {
            self.look(line)?;
        }
        // The news may be only of the machine's other ptys.
        if ready.of(&self.openings).is_empty() || !self.follow_programs(line)? {
            self.certain = before;
        }
        if events.contains(PollFlags::HUP) || self.recount_at.is_some_and(|at| at <= Instant::now())
        {
            self.recount(line)?;
        }
        self.modes.tidy(&self.master, false)
    }

    pub(super) fn flush(&mut self, line: &mut Line) {
        if std::mem::take(&mut line.interrupted) {
            self.interrupt(line);
        }
        if line.is_attached() {
            // A write fails if the program has just left, which the next poll shows.
            let _ = line.write_plain(|bytes| Ok(write(&self.master, bytes)?));
        }
    }

    /// Takes in a batch of data, and any change of the modes, in their order as far as that is known.
    fn look(&mut self, line: &mut Line) -> io::Result<()> {
        let first = line.outbox.end();
        self.has_backlog |= is_blind(line);
        // A program that writes has done with the setting before that.
        let has_written = self.read(line, line.appetite(CHUNK))? > 0;
        let change = self.slave.as_ref().map_or(Change::None, Slave::take_change);
        if change == Change::HangUp {
            self.recount_at = Some(Instant::now());
            if self.modes.kept.is_some() {
                self.modes.restore(&self.master)?;
            }
        }
        // Other things look like a setting too, and must not cost a whole port its format.
        let was_set =
            matches!(change, Change::BeforeData | Change::AfterData) && self.modes.kept.is_none();
        let modes = termios::tcgetattr(&self.master)?;
        if was_set || self.modes.differ_from(&modes) {
            let order = if change == Change::BeforeData && !self.has_backlog {
                Order::From(first)
            } else {
                self.read_all(line)?;
                Order::Doubtful(first)
            };
            self.modes.follow_stranger(modes, order, line);
        }
        self.modes.tidy(&self.master, has_written && change != Change::AfterData)?;
        self.has_backlog = ready_now(&self.master, PollFlags::IN).contains(PollFlags::IN);
        Ok(())
    }

    /// The modes that we have just set ourselves are no news.
    pub(super) fn forget_change(&mut self) {
        self.slave.as_ref().map(Slave::take_change);
        self.has_backlog = ready_now(&self.master, PollFlags::IN).contains(PollFlags::IN);
    }

    /// Reads any statuses, and then up to `most` bytes. Returns how many there were.
    pub(in crate::end) fn read(&mut self, line: &mut Line, most: usize) -> io::Result<usize> {
        let mut buffer = [0; 1 + CHUNK];
        loop {
            match read(&self.master, &mut buffer[..=most]).map(|count| &buffer[..count]) {
                Ok([0, bytes @ ..]) => {
                    line.outbox.extend(bytes);
                    return Ok(bytes.len());
                }
                Ok(&[status, ..]) => {
                    if status & INPUT_FLUSHED != 0 {
                        line.drop_inbox("the program flushed its input");
                    }
                    if status & (STOPPED | STARTED) != 0 {
                        line.stopped = status & STOPPED != 0;
                    }
                }
                Ok([]) | Err(Errno::AGAIN | Errno::IO) => return Ok(0),
                Err(Errno::INTR) => {}
                Err(error) => return Err(error.into()),
            }
        }
    }

    /// Reads all that has been written so far. It ends even if a writer goes on.
    pub(in crate::end) fn read_all(&mut self, line: &mut Line) -> io::Result<()> {
        while line.outbox.len() < MOST_HELD && self.read(line, CHUNK)? > 0 {}
        Ok(())
    }

    /// Drops what the kernel holds for the program, and returns how much that was.
    pub(in crate::end) fn flush_input(&mut self, line: &mut Line) -> usize {
        let Some(slave) = &self.slave else { return 0 };
        let count = drain(slave).sum();
        let _ = termios::tcflush(slave, QueueSelector::IFlush);
        // The status of that flush must not be taken for the program's own.
        let inbox = std::mem::take(&mut line.inbox);
        let _ = self.read(line, 0);
        line.inbox = inbox;
        count
    }

    /// What a break does under `BRKINT`.
    fn interrupt(&mut self, line: &mut Line) {
        const WHY: &str = "a break came, and BRKINT is set";
        if !self.modes.local().contains(LocalModes::NOFLSH) {
            let count = self.flush_input(line);
            line.note_undelivered(count, WHY);
            let _ = self.read_all(line);
            line.flush_output(WHY);
        }
        let _ = tty::interrupt(&self.master);
    }

    /// Returns whether any program has come or gone.
    fn follow_programs(&mut self, line: &mut Line) -> io::Result<bool> {
        let events = self.openings.take();
        let last_opening = events.iter().rposition(|&event| event == Event::Open);
        for (index, &event) in events.iter().enumerate() {
            if let Some(exclusive) = &mut self.exclusive {
                exclusive.count(event);
            }
            if event == Event::Open {
                self.files += 1;
                match self.exclusive {
                    Some(_) => line.say("a program has opened the port although it is exclusive"),
                    None => self.greet(line),
                }
                continue;
            }
            self.recount_at = Some(Instant::now() + RECOUNT);
            if event == Event::Close && self.files > 0 {
                self.files -= 1;
                if self.files == 0 {
                    self.see_off(line, last_opening > Some(index))?;
                }
            }
        }
        Ok(!events.is_empty())
    }

    /// Each opening raises DTR and RTS, unless the rate is 0.
    fn greet(&self, line: &mut Line) {
        line.attach_to_set_up();
        self.modes.set_outputs(line);
    }

    /// Does what the last close of a real port does, and that of a pty does not.
    fn see_off(&mut self, line: &mut Line, has_successor: bool) -> io::Result<()> {
        self.look(line)?;
        self.read_all(line)?;
        self.has_backlog &= line.outbox.len() >= MOST_HELD;
        self.exclusive = None;
        let has_successor = has_successor || self.openings.has_news();
        self.modes.see_off(line, !has_successor || line.outbox.end() == self.certain);
        self.modes.tidy(&self.master, true)?;
        let was_stopped = line.stopped;
        line.detach();
        // These are a courtesy to the next program, which works without them.
        if let Some(slave) = &self.slave {
            if was_stopped {
                // The kernel starts only what it has been told to stop, whatever Xoff has done.
                let _ = termios::tcflow(slave, termios::Action::OOff);
                let _ = termios::tcflow(slave, termios::Action::OOn);
            }
            if !has_successor {
                let _ = termios::ioctl_tiocnxcl(slave);
            }
        }
        if !line.waits {
            let count = self.flush_input(line);
            line.note_undelivered(count, "the program left");
        }
        Ok(())
    }

    /// Events may merge or be lost, and `/dev/tty` makes none. The master knows whether the slave is
    /// open, but shows that only while we let go of it.
    fn recount(&mut self, line: &mut Line) -> io::Result<()> {
        self.look(line)?;
        self.recount_at = None;
        let mut is_exclusive = false;
        if let Some(slave) = self.slave.take() {
            is_exclusive = tty::is_exclusive(&slave) && termios::ioctl_tiocnxcl(&slave).is_ok();
            self.openings.expect(Event::Close);
        }
        let is_open = !ready_now(&self.master, PollFlags::empty()).contains(PollFlags::HUP);
        match Slave::open(&self.path) {
            Ok(slave) => {
                if is_exclusive && is_open {
                    termios::ioctl_tiocexcl(&slave)?;
                }
                self.slave = Some(slave);
                self.openings.expect(Event::Open);
            }
            Err(Errno::BUSY | Errno::ACCESS) => {}
            Err(error) => return Err(error.into()),
        }
        if self.follow_programs(line)? || self.openings.expects_any() {
            self.recount_at = Some(Instant::now() + RECOUNT);
        } else if is_open && self.files == 0 {
            self.files = 1;
            self.greet(line);
        } else if !is_open && self.files > 0 {
            self.files = 0;
            self.see_off(line, false)?;
        }
        Ok(())
    }

    /// Closing the master discards what the kernel holds either way.
    pub(super) fn count_losses(&self, line: &mut Line, why: &str) {
        if let Some(slave) = &self.slave {
            // Otherwise a blocked writer would fill the room that is made below, and see no error.
            let _ = termios::tcflow(slave, termios::Action::OOff);
            line.note_undelivered(drain(slave).sum(), why);
        }
        // Each packet begins with a status byte.
        line.note_unsent(drain(&self.master).map(|count| count - 1).sum(), why);
    }
}

/// Whether the pty may be full or stopped.
fn is_blind(line: &Line) -> bool {
    line.stopped || line.appetite(CHUNK) == 0
}

/// Throws away what can be read, and gives each read's length. It ends even if a writer goes on.
fn drain(fd: impl AsFd) -> impl Iterator<Item = usize> {
    let mut total = 0;
    std::iter::from_fn(move || {
        let count = read(&fd, &mut [0; CHUNK]).ok().filter(|&count| count > 0)?;
        total += count;
        (total <= MOST_HELD).then_some(count)
    })
}
