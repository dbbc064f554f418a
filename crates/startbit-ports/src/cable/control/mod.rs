//! Acting on a cable or a bus while it runs.
//!
//! A [`Control`] passes `orders` to the loop. `words` is their text, and `socket` serves that.

mod orders;
mod socket;
pub(super) mod words;

use std::io::{self, ErrorKind};
use std::sync::{Arc, mpsc};
use std::time::Duration;

pub(super) use self::orders::Orders;
use self::orders::{Action, Order, Reply};
pub use self::socket::ControlSocket;
use super::Totals;
use crate::bell::Bell;
use crate::end::{Step, name_of};
use crate::error::Error;

/// Acts on a [`Cable`](crate::Cable) or a [`Bus`](crate::Bus) from any other thread.
///
/// Ends are numbered from 0, for `a`. Each method returns when it has taken effect, so it waits for
/// the run to begin. It fails if the run is over, or if there is no such end.
///
/// ```
/// use std::io::{Read, Write};
///
/// use startbit_ports::{Cable, CableOptions, Log};
///
/// let ends = ["tcp:0".parse()?, "plug".parse()?];
/// let cable = Cable::open(&ends, CableOptions::new(), &Log::new(std::io::sink())?)?;
/// let mut port = std::net::TcpStream::connect(cable.addresses()[0].socket().expect("it is TCP"))?;
/// let (control, stopper) = (cable.control(), cable.stopper());
/// std::thread::spawn(|| cable.run());
///
/// control.drop_next(0, 2)?;
/// port.write_all(b"hello")?;
/// let mut heard = [0; 3];
/// port.read_exact(&mut heard)?;
/// assert_eq!((&heard, control.counters(0)?.dropped), (b"llo", 2));
/// stopper.stop();
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Control {
    orders: mpsc::Sender<Order>,
    /// It counts the orders.
    bell: Arc<Bell>,
    ends: usize,
}

#[allow(clippy::missing_errors_doc, reason = "the type's own text has them all")]
impl Control {
    pub(super) fn new(ends: usize) -> Result<(Self, Orders), Error> {
        let (bell, (orders, queue)) = (Arc::new(Bell::counting()?), mpsc::channel());
        Ok((Self { orders, bell: Arc::clone(&bell), ends }, Orders::new(queue, bell)))
    }

    /// Pulls the cable out. The modem lines go off, and data is lost.
    pub fn unplug(&self) -> Result<(), Error> {
        self.ask(0, Action::Plug(false)).map(drop)
    }

    /// Puts the cable back.
    pub fn plug_in(&self) -> Result<(), Error> {
        self.ask(0, Action::Plug(true)).map(drop)
    }

    /// Flips the lowest data bit in the next `count` characters that `end` sends.
    pub fn spoil_next(&self, end: usize, count: u64) -> Result<(), Error> {
        self.ask(end, Action::Spoil(count)).map(drop)
    }

    /// Makes the next `count` characters that `end` sends vanish.
    pub fn drop_next(&self, end: usize, count: u64) -> Result<(), Error> {
        self.ask(end, Action::Drop(count)).map(drop)
    }

    /// Has `end` send a break, after what its program has written. It lasts at least two characters.
    pub fn send_break(&self, end: usize, length: Duration) -> Result<(), Error> {
        self.ask(end, Action::Call(whole_break(length))).map(drop)
    }

    /// Turns RI at `end` on or off.
    pub fn ring(&self, end: usize, on: bool) -> Result<(), Error> {
        self.ask(end, Action::Ring(on)).map(drop)
    }

    /// What `end` has sent, and what it has received.
    pub fn counters(&self, end: usize) -> Result<Totals, Error> {
        match self.ask(end, Action::Counters)? {
            Reply::Counters(counters) => Ok(counters),
            Reply::Answer(_) => unreachable!("counters were asked for"),
        }
    }

    fn ask(&self, end: usize, action: Action) -> Result<Reply, Error> {
        self.ask_while(end, action, &|| true)
    }

    /// The order stands even if its reply is no longer wanted.
    fn ask_while(
        &self,
        end: usize,
        action: Action,
        is_wanted: &dyn Fn() -> bool,
    ) -> Result<Reply, Error> {
        const WHAT: &str = "cannot act";
        if end >= self.ends {
            let why = format!("the ends are a to {}", name_of(self.ends - 1));
            return Err(Error::invalid(WHAT, why));
        }
        let (reply, replies) = mpsc::channel();
        // If the loop is gone, so is the way back, which shows below.
        let _ = self.orders.send(Order { end, action, reply });
        self.bell.ring();
        loop {
            match replies.recv_timeout(Duration::from_secs(1)) {
                Ok(reply) => return reply.map_err(|cause| Error::new(WHAT, cause)),
                Err(mpsc::RecvTimeoutError::Timeout) if is_wanted() => {}
                Err(_) => {
                    let cause = io::Error::new(ErrorKind::NotConnected, "the run is over");
                    return Err(Error::new(WHAT, cause));
                }
            }
        }
    }
}

/// It is over when the far end has had it.
fn whole_break(length: Duration) -> Vec<Step> {
    [Step::send_break(length), vec![Step::Drain]].concat()
}
