//! What the guest does. The same loops drive vm-superio, its replacement and both pacings.
//!
//! Every offset goes through `black_box`, so the compiler can neither decode an access ahead of time
//! nor keep the device's state in registers between accesses.

use std::cell::Cell;
use std::convert::Infallible;
use std::hint::black_box;
use std::io;

use anyhow::{Result, bail, ensure};
use clap::ValueEnum;
use startbit::registers::offset::{DLL, EFR, FCR, IER, IIR, LCR, LSR, MCR, RBR, THR};
use startbit::registers::{InterruptEnable, LineStatus};
use startbit::{Character, Config, End, Full, Host, Instant, Link, Model, Pacing, Uart};

use super::duplex::Duplex;

/// 115200 baud 8N1, and FIFOs with the value that Linux gives a 16550A.
const SETUP: [(u8, u8); 4] = [(LCR, 0x80), (DLL, 1), (LCR, 0x03), (FCR, 0x81)];

/// What comes before that on an OX16C950: enhanced mode, with 128-byte FIFOs, and INT enabled.
const ENHANCED: [(u8, u8); 4] = [(LCR, 0xBF), (EFR, 0x10), (LCR, 0x00), (MCR, 0x08)];

/// One character at that rate, rounded up, and one bus access.
const CHARACTER_NANOS: u64 = 86_806;
const ACCESS_NANOS: u64 = 1_000;

const YEAR_NANOS: u64 = 365 * 24 * 3600 * 1_000_000_000;

const BURST: u64 = 16;

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(super) enum Subject {
    VmSuperio,
    /// startbit-vmm, through the same calls
    Vmm,
    /// A 16550A in instant pacing
    Instant,
    /// A 16550A in real pacing
    Real,
    /// An OX16C950 in instant pacing
    #[value(name = "instant-950")]
    Instant950,
    /// An OX16C950 in real pacing
    #[value(name = "real-950")]
    Real950,
    /// A DesignWare UART in instant pacing
    InstantDw,
    /// A DesignWare UART in real pacing
    RealDw,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(super) enum Workload {
    /// Read LSR, write THR
    PolledTransmit,
    /// Read IIR, write 16, with the THRE interrupt on
    BurstTransmit,
    /// Hand in 16, read LSR and RBR for each, with the receive interrupts on
    Receive,
    /// Read LSR
    ReadLsr,
    /// Read LSR and write THR at one end, read LSR and RBR at the other
    Linked,
    /// Keep both lines of a link busy at 5 Mbit/s, on the SC16C2550 in place of the 16550A
    #[value(name = "duplex-5")]
    Duplex5,
    /// The same at 15 Mbit/s, on the OX16C950
    #[value(name = "duplex-15")]
    Duplex15,
    /// The same at 60 Mbit/s, in isochronous mode
    #[value(name = "duplex-60")]
    Duplex60,
    /// Read LSR after a microsecond of nothing
    IdleMicrosecond,
    /// Read LSR after a year of nothing
    IdleYear,
}

impl Workload {
    /// Fails unless the work was really done.
    pub(super) fn run(self, subject: Subject, count: u64) -> Result<()> {
        let model = match subject {
            Subject::Instant950 | Subject::Real950 => Model::OX16C950,
            Subject::InstantDw | Subject::RealDw => Model::DW_APB,
            _ => Model::NS16550A,
        };
        let done = match (self, subject) {
            (Self::Linked, Subject::Real | Subject::Real950 | Subject::RealDw) => {
                linked(model, count)?
            }
            (Self::Duplex5, Subject::Real) => Duplex::AT_5.run(count)?,
            (Self::Duplex15, Subject::Real950) => Duplex::AT_15.run(count)?,
            (Self::Duplex60, Subject::Real950) => Duplex::AT_60.run(count)?,
            (Self::IdleMicrosecond, Subject::Real) => idle(count, 1_000)?,
            (Self::IdleYear, Subject::Real) => idle(count, YEAR_NANOS)?,
            (_, Subject::VmSuperio) => {
                self.drive(&mut vm_superio::Serial::new(Irq::default(), Sink(0)), count)?
            }
            (_, Subject::Vmm) => {
                self.drive(&mut startbit_vmm::Serial::new(Irq::default(), Sink(0)), count)?
            }
            (_, Subject::Instant | Subject::Instant950 | Subject::InstantDw) => {
                self.drive(&mut Ours::<false>::new(model)?, count)?
            }
            (_, Subject::Real | Subject::Real950 | Subject::RealDw) => {
                self.drive(&mut Ours::<true>::new(model)?, count)?
            }
        };
        ensure!(done == count, "{self:?} on {subject:?} did {done} of {count}");
        Ok(())
    }

    fn drive(self, device: &mut impl Device, count: u64) -> Result<u64> {
        SETUP.into_iter().for_each(|(offset, value)| device.write(0, offset, value));
        Ok(match self {
            Self::PolledTransmit => polled_transmit(device, count),
            Self::BurstTransmit => burst_transmit(device, count),
            Self::Receive => receive(device, count),
            Self::ReadLsr => read_lsr(device, count),
            _ => bail!("{self:?} does not run on that subject"),
        })
    }
}

#[inline(never)]
fn polled_transmit(device: &mut impl Device, count: u64) -> u64 {
    let mut now = 0;
    // With one character ahead, the line never falls idle.
    device.write(now, THR, 0);
    now += CHARACTER_NANOS / 2;
    for byte in 1..count {
        if device.read(now, LSR) & LineStatus::THRE.bits() != 0 {
            device.write(now, THR, byte as u8);
        }
        now += CHARACTER_NANOS;
    }
    device.sent()
}

#[inline(never)]
fn burst_transmit(device: &mut impl Device, count: u64) -> u64 {
    let mut now = 0;
    device.write(now, IER, InterruptEnable::THRE.bits());
    for _ in 0..count / BURST {
        black_box(device.read(now, IIR));
        (0..BURST).for_each(|byte| device.write(now, THR, byte as u8));
        now += BURST * CHARACTER_NANOS;
    }
    device.sent()
}

#[inline(never)]
fn receive(device: &mut impl Device, count: u64) -> u64 {
    let mut now = 0;
    device.write(now, IER, (InterruptEnable::DATA | InterruptEnable::LINE_STATUS).bits());
    let mut received = 0;
    for _ in 0..count / BURST {
        device.hand_in(now, black_box(&[1; BURST as usize]));
        for _ in 0..BURST {
            now += CHARACTER_NANOS;
            if device.read(now, LSR) & LineStatus::DR.bits() != 0 {
                received += u64::from(device.read(now, RBR));
            }
        }
    }
    received
}

#[inline(never)]
fn read_lsr(device: &mut impl Device, count: u64) -> u64 {
    let mut now = 0;
    let mut sum = 0;
    for _ in 0..count {
        now += ACCESS_NANOS;
        sum += u64::from(device.read(now, LSR));
    }
    sum / u64::from((LineStatus::THRE | LineStatus::TEMT).bits())
}

#[inline(never)]
fn linked(model: Model, count: u64) -> Result<u64> {
    let chip = Ours::<true>::set_up(model)?.uart;
    let hosts = &mut [Counter::default(), Counter::default()];
    let link = &mut Link::new(Instant::ZERO, [chip.clone(), chip], hosts);
    link.write(Instant::ZERO, End::A, THR, 1, hosts);
    let (mut nanos, mut received) = (CHARACTER_NANOS / 2, 0);
    for _ in 0..count {
        let now = Instant::from_nanos(nanos);
        if black_box(&mut *link).read(now, End::A, black_box(LSR), hosts) & LineStatus::THRE.bits()
            != 0
        {
            black_box(&mut *link).write(now, End::A, black_box(THR), 1, hosts);
        }
        nanos += CHARACTER_NANOS;
        let now = Instant::from_nanos(nanos);
        if black_box(&mut *link).read(now, End::B, black_box(LSR), hosts) & LineStatus::DR.bits()
            != 0
        {
            received += u64::from(black_box(&mut *link).read(now, End::B, black_box(RBR), hosts));
        }
    }
    Ok(received)
}

#[inline(never)]
fn idle(count: u64, nanos: u64) -> Result<u64> {
    // Time would run out on one chip, so each takes only so many steps.
    const STEPS: u64 = BURST * 32;
    let fresh = Ours::<true>::set_up(Model::NS16550A)?;
    let mut idle_reads = 0;
    for first in (0..count).step_by(STEPS as usize) {
        let (mut device, mut now) = (fresh.clone(), 0);
        for _ in first..count.min(first + STEPS) {
            now += black_box(nanos);
            idle_reads += u64::from(device.read(now, LSR) & LineStatus::TEMT.bits() != 0);
        }
    }
    Ok(idle_reads)
}

/// `now` is in nanoseconds.
trait Device {
    fn read(&mut self, now: u64, offset: u8) -> u8;
    fn write(&mut self, now: u64, offset: u8, value: u8);
    fn hand_in(&mut self, now: u64, bytes: &[u8]);
    /// How many bytes have reached the sink, once all have left.
    fn sent(&mut self) -> u64;
}

/// Counts bytes and interrupts, as [`Sink`] and [`Irq`] do for the peer.
#[derive(Clone, Debug, Default)]
struct Counter {
    sent: u64,
    interrupts: u64,
}

impl Host for Counter {
    fn transmit(&mut self, _: Instant, _: Character) -> Result<(), Full> {
        self.sent += 1;
        Ok(())
    }

    fn interrupt(&mut self, _: Instant, on: bool) {
        self.interrupts += u64::from(on);
    }
}

/// A chip. Unless it is `TIMED`, its host has no clock.
#[derive(Clone, Debug)]
struct Ours<const TIMED: bool> {
    uart: Uart,
    host: Counter,
}

impl<const TIMED: bool> Ours<TIMED> {
    fn new(model: Model) -> Result<Self> {
        let pacing = if TIMED { Pacing::Real } else { Pacing::Instant };
        let mut uart = Uart::new(Config::new(model).pacing(pacing))?;
        if model == Model::OX16C950 {
            ENHANCED
                .into_iter()
                .for_each(|(offset, value)| uart.write(Instant::ZERO, offset, value, &mut ()));
        }
        Ok(Self { uart, host: Counter::default() })
    }

    fn set_up(model: Model) -> Result<Self> {
        let mut device = Self::new(model)?;
        SETUP.into_iter().for_each(|(offset, value)| device.write(0, offset, value));
        Ok(device)
    }

    fn instant(now: u64) -> Instant {
        if TIMED { Instant::from_nanos(now) } else { Instant::ZERO }
    }
}

impl<const TIMED: bool> Device for Ours<TIMED> {
    #[inline(always)]
    fn read(&mut self, now: u64, offset: u8) -> u8 {
        self.uart.read(Self::instant(now), black_box(offset), &mut self.host)
    }

    #[inline(always)]
    fn write(&mut self, now: u64, offset: u8, value: u8) {
        self.uart.write(Self::instant(now), black_box(offset), value, &mut self.host);
    }

    fn hand_in(&mut self, now: u64, bytes: &[u8]) {
        black_box(self.uart.receive(Self::instant(now), bytes, &mut self.host));
    }

    fn sent(&mut self) -> u64 {
        self.uart.advance(Instant::MAX, &mut self.host);
        self.host.sent
    }
}

#[derive(Debug)]
struct Sink(u64);

impl io::Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[derive(Debug, Default)]
struct Irq(Cell<u64>);

/// Fits a crate with vm-superio's API to the workloads.
macro_rules! serial_device {
    ($api:ident) => {
        impl $api::Trigger for Irq {
            type E = Infallible;

            fn trigger(&self) -> Result<(), Infallible> {
                self.0.set(self.0.get() + 1);
                Ok(())
            }
        }

        impl Device for $api::Serial<Irq, $api::serial::NoEvents, Sink> {
            #[inline(always)]
            fn read(&mut self, _: u64, offset: u8) -> u8 {
                Self::read(self, black_box(offset))
            }

            #[inline(always)]
            fn write(&mut self, _: u64, offset: u8, value: u8) {
                // A failure shows as a wrong count.
                let _ = Self::write(self, black_box(offset), value);
            }

            fn hand_in(&mut self, _: u64, bytes: &[u8]) {
                black_box(self.enqueue_raw_bytes(bytes).unwrap_or_default());
            }

            fn sent(&mut self) -> u64 {
                self.writer().0
            }
        }
    };
}

serial_device!(vm_superio);
serial_device!(startbit_vmm);
