//! The chip's way out: what the host lends it on each call.

use crate::line::{Character, ClockOutput, ClockSignal, Instant, Outputs, Signal};
use crate::warning::Warning;

/// The board around a chip.
///
/// Every method does nothing by default, and those that a host leaves alone cost nothing. `()` is a
/// host that ignores everything. Calls come in the order of their times. `at` is when the thing
/// happened, which is in the past when the chip is catching up.
///
/// ```
/// use startbit::registers::offset::{LCR, THR};
/// use startbit::{Character, Config, Full, Host, Instant, Model, Pacing, Uart};
///
/// struct Printer {
///     ready: bool,
///     page: Vec<u8>,
/// }
///
/// impl Host for Printer {
///     fn transmit(&mut self, _at: Instant, sent: Character) -> Result<(), Full> {
///         if !self.ready {
///             return Err(Full);
///         }
///         self.page.push(sent.byte());
///         Ok(())
///     }
/// }
///
/// let mut printer = Printer { ready: false, page: Vec::new() };
/// let mut uart = Uart::new(Config::new(Model::NS16550A).pacing(Pacing::Instant))?;
/// uart.write(Instant::ZERO, LCR, 0x03, &mut printer);
/// uart.write(Instant::ZERO, THR, b'A', &mut printer);
///
/// printer.ready = true;
/// uart.resume(Instant::ZERO, &mut printer);
/// assert_eq!(printer.page, b"A");
/// # Ok::<(), startbit::ConfigError>(())
/// ```
#[allow(unused_variables)]
#[auto_impl::auto_impl(&mut)]
pub trait Host {
    /// The last stop bit of `character` has left the TX pin. One that loopback or a break hid, or
    /// that a reset cut off, is not reported.
    ///
    /// # Errors
    ///
    /// Return [`Full`] to refuse it. It then stays in the shift register, the guest sees a busy
    /// transmitter, and [`Uart::resume`](crate::Uart::resume) offers it again.
    #[inline]
    fn transmit(&mut self, at: Instant, character: Character) -> Result<(), Full> {
        Ok(())
    }

    /// The receiver has completed a character, whether or not it will be stored.
    #[inline]
    fn received(&mut self, at: Instant, character: Character) {}

    /// The interrupt line has changed. It is off at power-on and while the pin floats, and the calls
    /// alternate. [`Uart::restore`](crate::Uart::restore) starts them afresh, with either level.
    #[inline]
    fn interrupt(&mut self, at: Instant, on: bool) {}

    /// An output pin has changed, and these are now on.
    #[inline]
    fn outputs(&mut self, at: Instant, outputs: Outputs) {}

    /// The TX pin follows `signal` from now on. In instant pacing it shows only breaks.
    #[inline]
    fn line(&mut self, at: Instant, signal: Signal) {}

    /// A clock output has started, stopped, or changed its rate or phase.
    #[inline]
    fn clock(&mut self, at: Instant, pin: ClockOutput, clock: Option<ClockSignal>) {}

    /// The last character that waited in the input queue has gone to the receiver. Call
    /// [`Uart::receive`](crate::Uart::receive) after the present call, if there is more.
    #[inline]
    fn input_wanted(&mut self, at: Instant) {}

    /// Something has happened that the real chip would punish silently.
    #[inline]
    fn warn(&mut self, at: Instant, warning: Warning) {}
}

impl Host for () {}

/// There is no room for a character just now.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, thiserror::Error)]
#[error("no room for another character")]
pub struct Full;
