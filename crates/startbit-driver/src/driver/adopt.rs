//! Takes on a port that is running, and writes no register but IER.

use startbit::Model;
use startbit::registers::{Cause, InterruptEnable, LineControl, ModemControl, offset};

use crate::bus::Named;
use crate::designware::{self, Build};
use crate::identify::{DEEP_FIFOS, WORKING_FIFOS};
use crate::setup::Setup;
use crate::{Config, Driver, Error, Registers};

impl<R: Registers> Driver<R> {
    /// Takes the port as a boot loader has left it, with no need to know its clock. Output that is
    /// on its way goes on, and input that is waiting stays. It masks the chip's interrupts, changes
    /// nothing else, and does not wait.
    ///
    /// The rate in `config` only sizes the time-outs, so give the lowest that the port may have. Of
    /// the other settings, `timeout`, `access_time`, `fifo_depth` and
    /// [`SoftRtsCts`](crate::FlowControl::SoftRtsCts) count. The transmitter gets one character at
    /// a time, unless `fifo_depth` or a DesignWare UART's CPR says how many it takes.
    ///
    /// Telling the chips apart would disturb the line. So [`model`](Self::model) is the plainest
    /// that acts like this one, [`divider`](Self::divider) comes from `config` and not from the
    /// chip, and the settings cannot be changed. For that, [`release`](Self::release) the registers
    /// and call [`new`](Self::new).
    ///
    /// # Errors
    ///
    /// [`Error::NotRunning`] or [`Error::Absent`]. [`Error::Adopted`] if `config` asks for RS-485,
    /// IrDA or automatic flow control; whatever the boot loader has turned on stays on. Also for
    /// `SoftRtsCts` if MCR bit 5 is set, which on most chips means that they obey CTS by themselves.
    pub fn adopt(mut registers: R, config: Config) -> Result<Self, Error> {
        let chip = &mut registers;
        let (lcr, mcr) = (chip.lcr(), chip.mcr());
        // An empty socket shows one value everywhere.
        let floats = |value| [offset::IER, offset::IIR].iter().all(|&at| chip.read(at) == value);
        if [0x00, 0xFF].into_iter().filter(|&value| lcr.bits() == value).any(floats) {
            return Err(Error::Absent);
        }
        let is_stopped = lcr.intersects(LineControl::DLAB | LineControl::BREAK);
        if lcr.is_empty() || is_stopped || mcr.contains(ModemControl::LOOP) {
            return Err(Error::NotRunning);
        }
        Setup::check_adoption(&config, mcr)?;

        let is_designware = designware::is_named(chip) || designware::shows_in_eight(chip);
        let build = is_designware.then(|| Build::as_stated(chip));
        let ier = mask_interrupts(chip, is_designware);
        let iir = chip.iir();
        let is_quiet = match iir.cause(false) {
            Some(Cause::Busy) => is_designware,
            cause => cause.is_none(),
        };
        if !is_quiet || chip.lcr() != lcr {
            return Err(Error::Absent);
        }

        let model = match build {
            Some(build) => build.model(),
            None if !iir.fifos_on() => Model::NS16450,
            None if iir.bits() & WORKING_FIFOS == 0 => Model::NS16550,
            None => Model::NS16550A,
        };
        let depth = match (iir.fifos_on(), iir.bits() & DEEP_FIFOS != 0) {
            (false, _) => 1,
            (true, false) => model.max_fifo_depth(),
            (true, true) => Model::TL16C750.max_fifo_depth(),
        };
        let setup = Setup::adopted(model, build, config, lcr, depth)?;
        Ok(Self { has_line: true, ier, outputs: mcr, ..Self::with_setup(registers, setup) })
    }
}

/// Gives what IER then holds.
fn mask_interrupts(chip: &mut impl Registers, is_designware: bool) -> InterruptEnable {
    if is_designware {
        designware::is_busy(chip);
        return designware::reset_ier(chip);
    }
    chip.set_ier(InterruptEnable::empty());
    InterruptEnable::empty()
}
