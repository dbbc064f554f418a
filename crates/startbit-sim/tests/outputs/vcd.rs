use std::collections::BTreeMap;

use startbit_sim::trace::Vcd;
use vcd::Command;

#[derive(Default)]
struct Dump {
    /// In nanoseconds, as are the times of the changes.
    tick: u64,
    signals: BTreeMap<String, Vec<(u64, String)>>,
}

impl Dump {
    fn of(script: &str) -> Self {
        let mut file = Vec::new();
        crate::run(script, &mut Vcd::new(&mut file));
        let (mut dump, mut names, mut now) = (Self::default(), BTreeMap::new(), 0);
        for command in vcd::Parser::new(&file[..]) {
            let mut set = |code, value: String| {
                dump.signals.get_mut(&names[&code]).unwrap().push((now, value));
            };
            match command.unwrap() {
                Command::ChangeScalar(code, value) => set(code, value.to_string()),
                Command::ChangeReal(code, value) => set(code, value.to_string()),
                Command::ChangeVector(..) => panic!("sigrok-cli stops at a vector"),
                Command::Timestamp(ticks) => now = ticks * dump.tick,
                Command::Timescale(count, unit) => {
                    dump.tick = u64::from(count) * 1_000_000_000 / unit.divisor();
                }
                Command::VarDef(_, _, code, name, _) => {
                    assert!(dump.signals.insert(name.clone(), Vec::new()).is_none(), "two {name}");
                    names.insert(code, name);
                }
                _ => {}
            }
        }
        dump
    }

    fn values(&self, name: &str) -> Vec<&str> {
        self.signals[name].iter().map(|(_, value)| value.as_str()).collect()
    }
}

#[test]
fn tx_has_the_bits_of_a_character_at_their_times() {
    let dump = Dump::of("chip u 16450\nsetup u 12 8N1\nwrite u THR 0x0F\nwait 2 chars");
    assert_eq!(dump.values("tx"), ["1", "0", "1", "0", "1"]);
    let edges = &dump.signals["tx"][1..];
    for ((at, _), bits) in edges.iter().zip([0, 1, 5, 9]) {
        assert!((at - edges[0].0).abs_diff(bits * 1_000_000_000 / 9600) <= dump.tick);
    }
}

#[test]
fn a_start_bit_at_time_zero_still_has_a_falling_edge() {
    let dump = Dump::of("chip u 16450\nsetup u 12 8N1\nsend u 0\nwait 2 chars");
    assert_eq!(dump.signals["rx"][..2], [(0, "1".to_owned()), (dump.tick, "0".to_owned())]);
}

#[test]
fn levels_and_pins_follow_the_chip() {
    let dump = Dump::of(
        "chip u 16550a\nsetup u 12 8N1\nwrite u FCR 1\nsend u 1 2\nwait 3 chars\nread u RBR\n\
         write u MCR 2",
    );
    assert_eq!(dump.values("rx_fifo"), ["0", "1", "2", "1"]);
    assert_eq!(dump.values("rts"), ["0", "1"]);
}

#[test]
fn a_floating_int_is_z_and_a_chip_that_is_not_yet_on_is_x() {
    let dump = Dump::of("chip a 16450\nwait 1 ms\nchip b sc16c2550\nwait 1 ms\nwrite b MCR 8");
    assert_eq!(dump.values("b_a_int"), ["x", "z", "0"]);
}

#[test]
fn names_are_ascii_and_distinct() {
    let dump = Dump::of("chip zoë sc16c2550\nchip zoë_b 16450");
    for name in ["zou00EB_a_tx", "zou00EB_b_tx", "zou00EB_b_2_tx"] {
        assert_eq!(dump.values(name), ["1"]);
    }
}

#[test]
fn each_of_many_busy_chips_has_the_edges_that_it_has_alone() {
    let start = |n: usize| {
        format!(
            "chip c{n} 16450\nsetup c{n} {} 8N1\nwrite c{n} THR 0x55\nsend c{n} 0x33\n",
            12 + n % 7
        )
    };
    let together = Dump::of(&((0..300).map(start).collect::<String>() + "wait 5 ms"));
    for n in [0, 150, 299] {
        let alone = Dump::of(&(start(n) + "wait 5 ms"));
        assert_eq!(alone.values("tx").len(), 11);
        for name in ["tx", "rx", "rx_fifo"] {
            assert_eq!(together.signals[&format!("c{n}_{name}")], alone.signals[name]);
        }
    }
}

#[test]
fn the_timescale_is_as_coarse_as_the_rate_allows() {
    for (clock, divisor, tick) in [(1843200, 12, 1000), (1843200, 1, 100), (24000000, 1, 10)] {
        let script = format!(
            "chip u 16550a clock={clock}\nsetup u {divisor} 8N1\nwrite u THR 0\nwait 2 chars"
        );
        assert_eq!(Dump::of(&script).tick, tick);
    }
}

#[test]
fn a_long_run_loses_no_edge_of_a_late_fast_character() {
    let slow = format!("send u \"{}\"\nwait 30001 chars", "U".repeat(30_000));
    let dump = Dump::of(&format!(
        "chip u 16550a clock=24000000\nsetup u 1000 8N1\n{slow}\nsetup u 1 8N1\nsend u \"U\"\nwait 2 chars"
    ));
    let edges = &dump.signals["rx"];
    assert!(edges.len() >= 300_010);
    assert!(edges[1..].windows(2).all(|pair| pair[1].0 - pair[0].0 >= 5 * dump.tick));
}
