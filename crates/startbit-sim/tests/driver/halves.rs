//! The halves on one core, where the handler breaks in between any two critical sections.

use std::cell::RefCell;
use std::pin::{Pin, pin};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker};
use std::time::Duration;

use embedded_io_async::{Read, Write};
use startbit::registers::{LineStatus, offset};
use startbit::{Character, Model};
use startbit_driver::{
    Config, Driver, Error, FlowControl, Rate, Reader, Registers, Shared, Writer,
};
use startbit_sim::bench::{Bench, Fault, Flow, Port, Rig, Sensing, Start};
use startbit_sim::warnings::Kind;

use crate::support::{BAUD, Mode, assert_same, line, random_bytes};

const INPUT: usize = 200;
const OUTPUT: usize = 20;

type Rx<'a> = Reader<'a, Masked, INPUT, OUTPUT>;
type Tx<'a> = Writer<'a, Masked, INPUT, OUTPUT>;
type Task<'a> = Pin<&'a mut dyn Future<Output = ()>>;

thread_local! {
    /// What may run as the last critical section ends.
    static HANDLER: RefCell<Option<Box<dyn FnMut()>>> = const { RefCell::new(None) };
    /// The processor, if the bench calls the handler.
    static BENCH: RefCell<Option<Port>> = const { RefCell::new(None) };
    /// What each open critical section has found.
    static MASKS: RefCell<Vec<bool>> = const { RefCell::new(Vec::new()) };
}

fn set_masked(masked: bool) -> bool {
    BENCH.with_borrow(|port| port.as_ref().is_some_and(|port| port.set_masked(masked)))
}

struct OneCore;

critical_section::set_impl!(OneCore);

#[allow(unsafe_code)]
// SAFETY: each test's thread is a machine of its own, and shares nothing with another.
unsafe impl critical_section::Impl for OneCore {
    unsafe fn acquire() {
        let was_masked = set_masked(true);
        MASKS.with_borrow_mut(|masks| masks.push(was_masked));
    }

    unsafe fn release((): ()) {
        set_masked(MASKS.with_borrow_mut(Vec::pop).unwrap());
        if MASKS.with_borrow(Vec::is_empty) && !std::thread::panicking() {
            with_handler(|handler| handler());
        }
    }
}

/// The handler cannot break into `work`.
fn with_handler(work: impl FnOnce(&mut dyn FnMut())) {
    if let Some(mut handler) = HANDLER.take() {
        work(&mut handler);
        HANDLER.set(Some(handler));
    }
}

/// Registers that, while there is a handler, may be used only in a critical section.
#[derive(Debug)]
struct Masked(Port);

impl Masked {
    fn port(&mut self) -> &mut Port {
        assert!(!MASKS.with_borrow(Vec::is_empty) || HANDLER.with_borrow(Option::is_none));
        &mut self.0
    }
}

impl Registers for Masked {
    fn read(&mut self, at: u8) -> u8 {
        self.port().read(at)
    }

    fn write(&mut self, at: u8, value: u8) {
        self.port().write(at, value);
    }

    fn read_extended(&mut self, at: u8) -> Option<u32> {
        self.port().read_extended(at)
    }

    fn write_extended(&mut self, at: u8, value: u32) {
        self.port().write_extended(at, value);
    }

    fn uptime(&mut self) -> Option<Duration> {
        self.0.uptime()
    }
}

struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Ordering::Relaxed);
    }
}

struct Core<'a> {
    rig: &'a Rig,
    port: Rc<Shared<Masked, INPUT, OUTPUT>>,
}

impl Core<'_> {
    /// Polls each task only when it has been woken, and otherwise sleeps until an interrupt.
    /// Gives the number of polls.
    fn run<const N: usize>(&self, tasks: [Task<'_>; N]) -> usize {
        let mut tasks = Vec::from(tasks.map(|task| (task, Arc::new(Woken(true.into())))));
        let mut polls = 0;
        while !tasks.is_empty() {
            let before = polls;
            tasks.retain_mut(|(task, woken)| {
                !woken.0.swap(false, Ordering::Relaxed) || {
                    polls += 1;
                    let waker = Arc::clone(woken).into();
                    task.as_mut().poll(&mut Context::from_waker(&waker)).is_pending()
                }
            });
            if polls == before {
                assert!(self.rig.interrupt(), "a task sleeps, and nothing will wake it");
                with_handler(|_| assert!(self.port.on_interrupt().is_ok()));
            }
        }
        polls
    }
}

/// Runs `test` twice: with the chip's interrupts alone, so that a lost one shows, and with another
/// device on the line that calls the handler at random.
fn split(bench: &Bench, start: impl Fn(&Rig) -> Driver<Masked>, test: impl Fn(&Core, Rx, Tx)) {
    for chance in [0.0, 0.3] {
        bench.run(|rig| {
            HANDLER.take();
            let core = Core { rig, port: Rc::new(Shared::new()) };
            let (driver, port) = (start(rig), Rc::clone(&core.port));
            let mut random = fastrand::Rng::with_seed(0);
            HANDLER.set(Some(Box::new(move || {
                if random.f32() < chance {
                    port.on_interrupt().unwrap();
                }
            })));
            let (reader, writer) = core.port.split(driver);
            test(&core, reader, writer);
            HANDLER.take();
        });
    }
}

fn fresh(config: Config) -> impl Fn(&Rig) -> Driver<Masked> {
    move |rig| Driver::new(Masked(rig.port()), config).unwrap()
}

fn poll_once<T>(future: impl Future<Output = T>) -> Poll<T> {
    pin!(future).poll(&mut Context::from_waker(Waker::noop()))
}

/// One task reads `inward`, while another writes `outward`.
fn exchange(core: &Core, reader: &mut Rx, writer: &mut Tx, inward: &[u8], outward: &[u8]) {
    let mut input = vec![0; inward.len()];
    core.run([
        pin!(async { reader.read_exact(&mut input).await.unwrap() }),
        pin!(async { writer.write_all(outward).await.and(writer.flush().await).unwrap() }),
    ]);
    assert_same(&input, inward);
}

#[test]
fn two_tasks_pass_data_both_ways() {
    let (inward, outward) = (random_bytes(1, 700), random_bytes(2, 900));
    for (sensing, percent) in [(Sensing::Edge, -2.0), (Sensing::Level, 2.0)] {
        let (far_end, config) = line("8O1");
        let bench = Mode::Interrupt(sensing).bench(far_end.clock_error(percent));
        split(&bench, fresh(config), |core, mut reader, mut writer| {
            core.rig.send(&inward);
            exchange(core, &mut reader, &mut writer, &inward, &outward);
            assert_same(&core.rig.take_received(), &outward);
        });
    }
}

#[test]
fn the_halves_have_no_race_with_a_handler_that_pre_empts() {
    let (inward, outward) = (random_bytes(8, 60), random_bytes(9, 60));
    let (far_end, config) = line("8N1");
    Bench::new().all_models().far_end(far_end).seeds(0..=9).run(|rig| {
        let port = Rc::new(Shared::<_, INPUT, OUTPUT>::new());
        let (mut reader, mut writer) = port.split(fresh(config)(rig));
        let shared = Rc::clone(&port);
        BENCH.set(Some(rig.port()));
        rig.set_handler(move || _ = shared.on_interrupt().unwrap());
        rig.send(&inward);
        let mut input = vec![0; inward.len()];
        for (from, to) in outward.chunks(30).zip(input.chunks_mut(30)) {
            embedded_io::Write::write_all(&mut writer, from).unwrap();
            embedded_io::Read::read_exact(&mut reader, to).unwrap();
        }
        rig.settle();
        BENCH.take();
        assert_same(&input, &inward);
        assert_same(&rig.take_received(), &outward);
    });
}

/// The writer's looks at LSR clear its errors, which the reader must still get.
#[test]
fn errors_keep_their_places_through_blocking_writes_and_breaks() {
    let (far_end, config) = line("8E1");
    let bench = Bench::new().all_models().far_end(far_end.fault(Fault::Parity, 0.2));
    split(&bench, fresh(config), |core, mut reader, mut writer| {
        core.rig.send(random_bytes(3, 150));
        for _ in 0..10 {
            embedded_io::Write::write_all(&mut writer, &[0x55; 30]).unwrap();
            writer.send_break(2).unwrap();
        }
        let input: Vec<Character> = std::iter::from_fn(|| reader.receive().ok()).collect();
        assert!(input.iter().any(|it| it.errors() == LineStatus::PE));
        assert_same(&input, &core.rig.take_expected());
    });
}

#[test]
fn the_handler_never_meets_dlab_or_a_bank() {
    let (far_end, config) = line("8N1");
    let bench = Bench::new().all_models().far_end(far_end);
    split(&bench, fresh(config), |core, mut reader, mut writer| {
        core.rig.send([1]);
        core.rig.settle();
        for _ in 0..20 {
            writer.set_rate(Rate::new(300)).and_then(|()| writer.configure(config)).unwrap();
        }
        core.rig.send([2]);
        exchange(core, &mut reader, &mut writer, &[1, 2], b"ok");
        assert_eq!(core.rig.take_received(), b"ok");
    });
}

#[test]
fn a_flush_sleeps_until_the_fifo_is_empty_and_ends_after_the_last_stop_bit() {
    let (far_end, config) = line("8N1");
    let bench = Bench::new().all_models().far_end(far_end).access_time(Duration::from_micros(5));
    split(&bench.starts([Start::PowerOn]), fresh(config), |core, _, mut writer| {
        // A character lasts for 18 polls of two accesses.
        let most = if core.rig.model() == Model::ST16C650 { 9 * 18 } else { 2 * 18 };
        for count in [0, 1, 2, 7, 16, 35, 140] {
            core.run([pin!(async { writer.write_all(&vec![0; count]).await.unwrap() })]);
            let polls = core.run([pin!(async { writer.flush().await.unwrap() })]);
            assert!(polls <= most, "{count} bytes take {polls} polls");
            assert_eq!(core.rig.chip().peek(offset::LSR) & 0x60, 0x60);
            assert_eq!(core.rig.take_received().len(), count);
        }
    });
}

#[test]
fn futures_that_are_dropped_lose_and_repeat_nothing() {
    let (far_end, config) = line("8N1");
    let (inward, outward) = (random_bytes(4, 300), random_bytes(5, 300));
    let bench = Bench::new().all_models().far_end(far_end).starts([Start::PowerOn]);
    split(&bench, fresh(config), |core, mut reader, mut writer| {
        core.rig.send(&inward);
        let (mut input, mut unsent, mut dropped) = (Vec::new(), &outward[..], [0; 2]);
        while input.len() < inward.len() || !unsent.is_empty() {
            let mut buffer = [0; 7];
            match poll_once(reader.read(&mut buffer)) {
                Poll::Ready(count) => input.extend(&buffer[..count.unwrap()]),
                Poll::Pending => dropped[0] += 1,
            }
            match poll_once(writer.write(unsent)) {
                Poll::Ready(count) => unsent = &unsent[count.unwrap()..],
                Poll::Pending => dropped[1] += 1,
            }
            let _ = poll_once(writer.flush());
            core.port.on_interrupt().unwrap();
        }
        core.run([pin!(async { writer.flush().await.unwrap() })]);
        assert!(!dropped.contains(&0));
        assert_same(&input, &inward);
        assert_same(&core.rig.take_received(), &outward);
    });
}

#[test]
fn a_write_after_a_dropped_flush_waits_only_for_room() {
    let (far_end, config) = line("8N1");
    split(&Bench::new().far_end(far_end), fresh(config), |core, _, mut writer| {
        assert_eq!(poll_once(writer.write(b"abc")), Poll::Ready(Ok(3)));
        assert_eq!(poll_once(writer.flush()), Poll::Pending);
        assert_eq!(poll_once(writer.write(b"d")), Poll::Ready(Ok(1)));
        core.run([pin!(async { writer.flush().await.unwrap() })]);
        assert_eq!(core.rig.take_received(), b"abcd");
    });
}

#[test]
fn a_blocking_writer_wakes_the_readers_task_and_a_held_flush_sleeps() {
    let (far_end, config) = line("8N1");
    let bench = Bench::new().all_models().far_end(far_end.flow(Flow::RtsCts));
    let config = config.flow_control(FlowControl::SoftRtsCts);
    split(&bench, fresh(config), |core, mut reader, mut writer| {
        let mut input = [0; 3];
        core.run([
            pin!(async { reader.read_exact(&mut input).await.unwrap() }),
            pin!(async {
                core.rig.send(b"abc");
                embedded_io::Write::write_all(&mut writer, &[0; 200]).unwrap();
                embedded_io::Write::flush(&mut writer).unwrap();
            }),
        ]);
        assert_eq!((&input, core.rig.take_received().len()), (b"abc", 200));

        core.rig.hold(true);
        writer.send(b'!').unwrap();
        let woken = Arc::new(Woken(false.into()));
        let mut flush = pin!(writer.flush());
        let polled = flush.as_mut().poll(&mut Context::from_waker(&Arc::clone(&woken).into()));
        while core.rig.interrupt() {
            core.port.on_interrupt().unwrap();
        }
        assert!(polled.is_pending() && !woken.0.load(Ordering::Relaxed));
        core.rig.hold(false);
        core.run([pin!(async { flush.await.unwrap() })]);
        assert_eq!(core.rig.take_received(), b"!");
    });
}

#[test]
fn an_async_read_reports_an_overrun_at_its_place() {
    let (far_end, config) = line("8N1");
    let bench = Bench::new().models([Model::NS16550A]).far_end(far_end).allow(Kind::Overrun);
    split(&bench, fresh(config), |core, mut reader, _| {
        core.rig.send([7; 300]);
        while core.rig.interrupt() {
            core.port.on_interrupt().unwrap();
        }
        core.run([pin!(async {
            assert_eq!(reader.read_exact(&mut [0; INPUT + 16]).await, Ok(()));
            assert_eq!(reader.read(&mut [0]).await, Err(Error::Overrun));
        })]);
    });
}

/// The boot loader has a clock, a format and flow control that the driver is not told of, and
/// characters are under way in both directions.
#[test]
fn an_adopted_port_finishes_the_boot_loaders_output_and_keeps_its_input() {
    let clock = startbit::Hertz::new(BAUD as u64 * 48);
    let (inward, outward) = (random_bytes(6, 400), random_bytes(7, 400));
    let boot = |rig: &Rig| {
        let config = line("7E2").1.clock(clock);
        let loader = Driver::new(rig.port(), config.flow_control(FlowControl::RtsCts));
        let mut loader = loader.or_else(|_| Driver::new(rig.port(), config)).unwrap();
        let early = usize::from(loader.fifo_depth()).div_ceil(2);
        rig.send(&inward[..early]);
        rig.settle();
        embedded_io::Write::write_all(&mut loader, &outward[..100]).unwrap();
        rig.send(&inward[early..]);
        rig.wait(Duration::from_micros(50));
        Driver::adopt(Masked(rig.port()), Config::new(Rate::new(9600))).unwrap()
    };
    let seven_bits = |bytes: &[u8]| Vec::from_iter(bytes.iter().map(|byte| byte & 0x7F));
    for sensing in [Sensing::Edge, Sensing::Level] {
        let bench = Bench::new().all_models().clock(clock).sensing(sensing);
        let bench = bench.far_end(line("7E2").0.flow(Flow::RtsCts));
        split(&bench, boot, |core, mut reader, mut writer| {
            exchange(core, &mut reader, &mut writer, &seven_bits(&inward), &outward[100..]);
            assert_same(&core.rig.take_received(), &seven_bits(&outward));
        });
    }
}
