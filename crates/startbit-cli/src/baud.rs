//! `startbit baud`.

use std::process::ExitCode;
use std::time::Duration;

use startbit::registers::{LineControl, ModemControl, Register};
use startbit::{Features, Hertz, Model, Quirks, Uart};
use startbit_driver::{Config, Divider, Driver, Error, Rate, Registers, Simulated, Solver};

use crate::console::{Console, TROUBLE, say};

/// The exit status for a rate that the chip cannot make.
const UNREACHABLE: u8 = 1;

const EXAMPLES: &str = "\
Examples:
  startbit baud 9600
  startbit baud 115200 --clock 48MHz
  startbit baud 134.5 --chip ins8250 --clock 3072000
  startbit baud 921600 --chip ox16c950 --clock 60MHz
  startbit baud 921600 --chip dw-apb --clock 24MHz

The exit status is 1 if no setting comes within 3% of the rate, and 2 for a mistake in the arguments.";

/// Find the best divisor for a baud rate, and the register writes that set it
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The rate in baud, with up to three decimals
    rate: Rate,

    /// The chip, as `startbit chips` names it
    #[arg(long, value_name = "MODEL", default_value = "16550a")]
    chip: Model,

    /// The chip's input clock, as 1843200 or 1.8432MHz
    #[arg(long, value_name = "HZ", default_value = "1843200", value_parser = clock)]
    clock: Hertz,

    /// Allow a rate above what the part is rated for
    #[arg(long)]
    beyond_rating: bool,

    /// The fewest clocks in a bit on the OX16C950, from 4 to 16; IrDA needs 16
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = clap::value_parser!(u8).range(4..=16))]
    min_samples: u8,
}

pub(crate) fn run(args: &Args) -> ExitCode {
    let mut console = Console::default();
    let solver = Solver::new(args.chip, args.clock)
        .beyond_rating(args.beyond_rating)
        .min_samples(args.min_samples);
    let status =
        match solver.solve(args.rate).and_then(|divider| Ok((divider, writes(args, solver)?))) {
            Ok((divider, writes)) => {
                print_setting(&mut console, args, divider);
                print_writes(&mut console, args.chip, &writes);
                0
            }
            Err(error) => explain(args, solver, error),
        };
    console.finish(status)
}

fn print_setting(console: &mut Console, args: &Args, divider: Divider) {
    let features = args.chip.features();
    console.print(format_args!("chip       {} at {}", args.chip, args.clock));
    if let Some(max) = args.chip.max_clock().filter(|&max| args.clock > max) {
        console.print(format_args!(
            "rating     {max} for the discrete chip, so this takes a faster part, such as an SoC's"
        ));
    }
    console.print(format_args!("divisor    {0} ({0:#06X})", divider.divisor()));
    if features.contains(Features::DESIGNWARE) {
        console.print(format_args!("fraction   {}/16", divider.fraction()));
    }
    if features.contains(Features::PRESCALER) {
        console.print(format_args!("prescaler  {}", f64::from(divider.prescaler_eighths()) / 8.0));
    }
    if features.contains(Features::INDEXED) {
        console.print(format_args!("sampling   {} clocks a bit", divider.samples()));
    }
    console.print(format_args!("rate       {} baud", divider.rate()));
    console.print(format_args!("error      {}", percent(divider)));
}

fn print_writes(console: &mut Console, chip: Model, writes: &[Write]) {
    let refuses = chip.quirks().contains(Quirks::BUSY_DETECT);
    let moment = if refuses { "USR bit 0, busy, is clear" } else { "the transmitter is empty" };
    console.print(format_args!("\nWrites, for 8N1 and once {moment}:"));
    for &(offset, register, value) in writes {
        // A DesignWare UART's registers lie four bytes apart (D1).
        let is_wide = chip.features().contains(Features::DESIGNWARE);
        let place = if is_wide { format!("{:#04X}", 4 * offset) } else { offset.to_string() };
        let purpose = purpose(register, value);
        console.print(format!("  +{place}  {register:4} = {value:#04X}  {purpose}").trim_end());
    }
}

fn percent(divider: Divider) -> String {
    match divider.error_ppm() {
        0 => "0%".to_owned(),
        ppm => format!("{:+.4}%", ppm as f64 / 10_000.0),
    }
}

/// Says why there is no setting, and gives the exit status.
fn explain(args: &Args, solver: Solver, error: Error) -> u8 {
    let Args { rate, chip, clock, .. } = *args;
    let Ok(nearest) = solver.nearest(rate) else {
        say(format_args!("error: {error}"));
        return TROUBLE;
    };
    say(format_args!("error: the {chip} cannot make {rate} baud from {clock}"));
    say(format_args!("the nearest rate is {} baud ({})", nearest.rate(), percent(nearest)));
    if let Error::AboveRating { rating, .. } = error {
        say(format_args!("the part is rated for {rating} baud; --beyond-rating allows more"));
    }
    UNREACHABLE
}

/// An offset, the register that was there, and the value.
type Write = (u8, Register, u8);

/// A model that lists what is written to it.
struct Recorder {
    chip: Simulated,
    writes: Vec<Write>,
}

impl Registers for Recorder {
    fn read(&mut self, offset: u8) -> u8 {
        self.chip.read(offset)
    }

    fn write(&mut self, offset: u8, value: u8) {
        self.writes.push((offset, self.chip.uart().register_written_at(offset), value));
        self.chip.write(offset, value);
    }

    fn read_extended(&mut self, offset: u8) -> Option<u32> {
        self.chip.read_extended(offset)
    }

    /// Whatever sets a rate fits a byte.
    fn write_extended(&mut self, offset: u8, value: u32) {
        self.write(offset, value as u8);
    }

    fn uptime(&mut self) -> Option<Duration> {
        self.chip.uptime()
    }
}

/// Has the driver set the rate on a model, so that the list cannot differ from what it does.
fn writes(args: &Args, solver: Solver) -> Result<Vec<Write>, Error> {
    let uart = Uart::new(startbit::Config::new(args.chip).clock(args.clock))
        .map_err(|_| Error::Clock(args.clock))?;
    let recorder = Recorder { chip: Simulated::new(uart, (), Duration::ZERO), writes: Vec::new() };
    // The driver spares a DesignWare UART the rate that it has already, so start from another.
    let nearest = |millibaud| solver.nearest(Rate::from_millibaud(millibaud)).map(Divider::rate);
    let wanted = nearest(args.rate.millibaud())?;
    let others = [nearest(wanted.millibaud() * 2)?, nearest(wanted.millibaud() / 2)?];
    let other = others.into_iter().find(|&rate| rate != wanted && solver.solve(rate).is_ok());
    let config = Config::new(other.unwrap_or(args.rate))
        .clock(args.clock)
        .beyond_rating(args.beyond_rating)
        .min_samples(args.min_samples);
    let mut driver = Driver::new(recorder, config)?;
    driver.registers_mut().writes.clear();
    driver.set_rate(args.rate)?;
    Ok(driver.release().writes)
}

fn purpose(register: Register, value: u8) -> &'static str {
    let lcr = LineControl::from_bits_retain(value);
    let prescaled = ModemControl::from_bits_retain(value).contains(ModemControl::PRESCALE);
    match register {
        Register::Lcr if lcr == LineControl::ENHANCED_BANK => "open the bank with EFR",
        Register::Lcr if lcr.contains(LineControl::DLAB) => "set DLAB",
        Register::Lcr => "clear DLAB",
        Register::Efr => "unlock the prescaler",
        Register::Dll => "the divisor's low byte",
        Register::Dlm => "the divisor's high byte",
        Register::Dlf => "the divisor's fraction, in sixteenths",
        Register::Scr => "select an indexed register",
        Register::Tcr => "the clocks in a bit, with 0 for 16",
        Register::Cpr => "the prescaler, in eighths",
        Register::Mcr if prescaled => "the prescaler, DTR and RTS on",
        Register::Mcr => "the prescaler off; DTR and RTS on",
        _ => "",
    }
}

pub(crate) fn clock(text: &str) -> Result<Hertz, String> {
    let max = startbit::Config::MAX_CLOCK;
    match text.parse::<Hertz>() {
        Ok(clock) if (Hertz::new(1)..=max).contains(&clock) => Ok(clock),
        Ok(_) => Err(format!("expected a clock from 1 to {max}")),
        Err(error) => Err(error.to_string()),
    }
}
