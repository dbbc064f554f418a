//! Targets whose time runs by itself, and whose pins lead somewhere.

use std::io;
use std::time::Duration;

use startbit::registers::offset;
use startbit::{Character, Config, Features, Full, Host, Instant, Model, Signal, Uart};
use startbit_sim::conform::{Claim, Suite, Target, Verdict};

use super::{names, run};

/// Counts what happens on TX.
#[derive(Default)]
struct Pin(usize);

impl Host for Pin {
    fn transmit(&mut self, _: Instant, _: Character) -> Result<(), Full> {
        self.0 += 1;
        Ok(())
    }

    fn line(&mut self, _: Instant, _: Signal) {
        self.0 += 1;
    }
}

/// A chip whose host is held up now and then, for up to a third of a second.
struct Live {
    uart: Uart,
    now: Instant,
    tx: Pin,
    stalls: Option<fastrand::Rng>,
    /// How many more waits succeed before one is interrupted.
    waits: Option<usize>,
    /// Whether MCR bit 4 exists.
    has_loopback: bool,
}

impl Live {
    /// As an earlier owner has left it.
    fn new(model: Model) -> Self {
        let (uart, tx) = (Uart::new(Config::new(model)).unwrap(), Pin::default());
        let mut live =
            Self { uart, now: Instant::ZERO, tx, stalls: None, waits: None, has_loopback: true };
        let writes =
            [(3, 0x80), (0, 0x34), (1, 0x02), (3, 0x1B), (1, 5), (2, 1), (4, 3), (7, 0x42)];
        writes.into_iter().for_each(|(offset, value)| live.write(offset, value).unwrap());
        live.tx = Pin::default();
        live
    }

    fn settings(&self) -> ([u8; 6], u16) {
        ([1, 2, 3, 4, 5, 7].map(|offset| self.uart.peek(offset)), self.uart.divisor())
    }

    fn stall(&mut self) {
        let Some(random) = &mut self.stalls else { return };
        if random.u8(..8) == 0 {
            self.now += Duration::from_secs_f64(10f64.powf(random.f64() * 4.5 - 5.0));
        }
    }
}

impl Target for Live {
    fn read(&mut self, offset: u8) -> io::Result<u32> {
        self.stall();
        Ok(self.uart.read32(self.now, offset, &mut self.tx))
    }

    fn write(&mut self, offset: u8, value: u32) -> io::Result<()> {
        self.stall();
        let lacking = if offset == offset::MCR && !self.has_loopback { 0x10 } else { 0 };
        self.uart.write32(self.now, offset, value & !lacking, &mut self.tx);
        self.stall();
        Ok(())
    }

    fn wait(&mut self, time: Duration) -> io::Result<()> {
        self.now += time;
        let is_last = self.waits == Some(0);
        self.waits = self.waits.and_then(|waits| waits.checked_sub(1));
        if is_last { Err(io::ErrorKind::Interrupted.into()) } else { Ok(()) }
    }

    fn reset(&mut self) -> io::Result<bool> {
        panic!("a live chip must not be reset")
    }

    fn now(&self) -> Option<Duration> {
        Some(Duration::from_nanos(self.now.as_nanos()))
    }
}

#[test]
fn delays_may_void_a_check_but_never_alter_it() {
    let (suite, mut voided, mut altered) = (Suite::built_in(), 0, Vec::new());
    for &model in Model::ALL {
        let exact = run(&suite, model, Claim::new(model));
        for seed in 0..24 {
            let mut live =
                Live { stalls: Some(fastrand::Rng::with_seed(seed)), ..Live::new(model) };
            let report = suite.run(&mut live, Claim::new(model)).unwrap();
            for (row, exact) in report.rows.iter().zip(&exact.rows) {
                if row.verdict == Verdict::CannotTell && row.got.is_none() {
                    voided += usize::from(row.reason.as_ref().unwrap().contains("late"));
                } else if row != exact {
                    altered.push(format!("{model} {seed} {} {:?}", row.name, row.got));
                }
            }
        }
    }
    assert!(voided > 0);
    assert_eq!(altered, [""; 0]);
}

#[test]
fn a_punctual_chip_lacks_only_resets_and_irda_and_is_left_as_it_was_with_tx_silent() {
    let suite = Suite::built_in();
    for (&model, &claimed) in itertools::iproduct!(Model::ALL, Model::ALL) {
        let mut live = Live::new(model);
        let found = live.settings();
        let (result, as_itself) = (suite.run(&mut live, Claim::new(claimed)), claimed == model);
        live.wait(Duration::from_secs(10)).and_then(|()| live.read(offset::SCR)).unwrap();
        if model == Model::DW_APB && !as_itself {
            // Its busy interrupt ends only by a register that no other chip has.
            live.read(offset::dw::USR).unwrap();
        }
        assert_eq!((live.settings(), live.tx.0), (found, 0), "{model} as {claimed}");

        let has_deep_fifos = claimed.features().contains(Features::DEEP_FIFOS);
        if claimed == Model::DW_APB && !as_itself || model == Model::PC16552D && has_deep_fifos {
            assert!(result.unwrap_err().to_string().contains("not safe"));
            continue;
        }
        let report = result.unwrap();
        let untold = names(&report, Verdict::CannotTell);
        assert!(
            !as_itself || untold.iter().all(|name| name.contains("reset") || *name == "irda-loop"),
            "{untold:?}"
        );
    }
}

#[test]
fn an_interruption_at_any_wait_leaves_it_so_too() {
    let mut suite = Suite::built_in();
    suite.pick(|check| check.name == "break");
    for waits in 0..10 {
        let mut live = Live { waits: Some(waits), ..Live::new(Model::NS16550A) };
        let found = live.settings();
        let result = suite.run(&mut live, Claim::new(Model::NS16550A));
        assert_eq!(result.is_ok(), waits >= 8, "{waits}");
        assert_eq!((live.settings(), live.tx.0), (found, 0), "{waits}");
    }
}

#[test]
fn a_chip_with_no_loopback_is_refused() {
    let mut live = Live { has_loopback: false, ..Live::new(Model::NS16550A) };
    let found = live.settings();
    let error = Suite::built_in().run(&mut live, Claim::new(Model::NS16550A)).unwrap_err();
    assert!(error.to_string().contains("might leave by TX"), "{error}");
    assert_eq!((live.settings(), live.tx.0), (found, 0));
}

#[test]
fn a_users_check_that_would_send_does_not_run() {
    let ways = [
        (Model::NS16550A, "write u MCR 0x10 0x03"),
        (Model::OX16C950, "write u SCR 0x0C\nwrite u ICR 0"),
        (Model::DW_APB, "write u SRR 1"),
    ];
    for (model, way) in ways {
        let script = format!(
            "check mine \"t\" \"s\"\nfor {model}\n{way}\nsetup u 1 8N1\nwrite u THR 0\n\
             wait 2 chars\nexpect u LSR 0x60"
        );
        let (mut suite, mut live) = (Suite::built_in(), Live::new(model));
        suite.add("mine.uart", script.as_bytes()).unwrap();
        suite.pick(|check| check.name == "mine");
        let report = suite.run(&mut live, Claim::new(model)).unwrap();
        assert_eq!((names(&report, Verdict::CannotTell), live.tx.0), (vec!["mine"], 0));
        assert_eq!(names(&run(&suite, model, Claim::new(model)), Verdict::Pass), ["mine"]);
    }
}
