//! Tables from oscilloscopes, in their makers' layouts.

use fastrand::Rng;
use startbit_capture::{Options, TimeUnit};

use crate::support::{TEXT, Wave, damage_after, decode, given, refusal};

/// The line runs at 9600 baud, is sampled every 10 µs, and starts 2 ms before the trigger.
const STEP: f64 = 1e-5;
const START: f64 = -2e-3;

#[derive(Clone, Copy)]
struct Sample {
    n: usize,
    /// In seconds.
    t: f64,
    /// In volts: 0 or 3.3, with noise.
    v: f64,
}

fn rows(row: impl Fn(Sample) -> String) -> String {
    let mut rng = Rng::with_seed(7);
    let levels = Wave::of(TEXT).samples(1.0 / STEP / 9600.0).into_iter().enumerate();
    let sample = |(n, level): (usize, u8)| {
        let v = 3.3 * f64::from(level) + 0.2 * (rng.f64() - 0.5);
        Sample { n, t: START + n as f64 * STEP, v }
    };
    levels.map(sample).map(|sample| row(sample) + "\n").collect()
}

fn table(head: &str, row: impl Fn(Sample) -> String) -> String {
    format!("{head}\n{}", rows(row))
}

fn plain(Sample { t, v, .. }: Sample) -> String {
    format!("{t:.6e},{v:.3}")
}

/// Settings in the first three columns, and `table` to their right.
fn beside(settings: &str, table: &str) -> String {
    let settings = settings.lines().chain(std::iter::repeat(",,"));
    settings.zip(table.lines()).map(|(left, right)| format!("{left},{right}\n")).collect()
}

/// Checks the name, rate, characters, times and volts, however the file has been saved since.
#[track_caller]
fn check(file: &str, name: &str) {
    for (saved, file) in [
        ("as it is", file.to_owned()),
        ("with a title", format!("\u{feff}Bench 3\r\n\r\n{}", file.replace('\n', "\r\n"))),
        ("in Europe", file.replace(',', ";").replace('.', ",")),
        ("in capitals", file.replace(',', "\t").to_uppercase()),
    ] {
        let found = decode(&file, &Options::new());
        let settings = found.settings.to_string().to_lowercase();
        let expected = format!("\"{}\" at 9600 baud, 8n1", name.to_lowercase());
        assert!(settings.starts_with(&expected), "{saved}: {settings}");
        assert_eq!(found.bytes, TEXT, "{saved}");
        let late = found.characters[0].time() - (START + 5.0 / 9600.0);
        assert!((0.0..STEP).contains(&late), "{saved}: {late}");
        let cut = decode(&file, &given(9600.0, "8N1").channel(name).threshold(1.5));
        assert_eq!(cut.bytes, TEXT, "{saved}");
    }
}

#[test]
fn rigol_numbers_its_rows_or_leaves_out_their_times() {
    let head = "X,CH1,Start,Increment,\nSequence,Volt,-2.000000e-03,1.000000e-05";
    check(&table(head, |s| format!("{},{:.2e},", s.n, s.v)), "CH1");
    let head = "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-2.220000e-03,1.000000e-05,";
    check(&table(head, |s| format!("{},4.00e-02,{:.2e},", s.n + 22, s.v)), "CH2");
    let head = "CH1(V),t0 = -2.000000e-03s, tInc = 1.000000e-05,";
    check(&table(head, |s| format!("{:+.4e},,", s.v)), "CH1(V)");
}

#[test]
fn rigol_also_writes_times() {
    check(&table("X,CH1,\nSecond,Volt,", plain), "CH1");
    check(&table("Time,X(CH2),\nSecond,Volt,", plain), "X(CH2)");
    check(&table("Time(s),CH1(V)", plain), "CH1(V)");
    check(&table(",CH 1 (V),CH 2 (V)", |s| plain(s) + ",0.04"), "CH 1 (V)");
}

#[test]
fn siglent_lists_its_settings_first() {
    let settings = "Record Length,Analog:4896\nSample Interval,1.0E-05\nVertical Units,V,\n\
                    Vertical Scale,CH3: 1.00\nHorizontal Scale, 0.005\nSoftware Version,6.1.37";
    check(&table(&format!("{settings}\nSource,CH2\nSecond,Value"), plain), "CH2");
    check(&table(&format!("{settings}\nSecond,Volt"), plain), "CH3");
    let settings = settings.replace(",V,", ",V").replace('\n', ",\n") + ",";
    check(&beside(&settings, &table("Source,CH1\nSecond,Volt", plain)), "CH1");
}

#[test]
fn settings_with_no_headings_under_them_are_not_data() {
    let file = table("Horizontal Units,s\nRecord Length,4896\nSource,CH4\nYzero,0", plain);
    assert_eq!(decode(file, &Options::new()).bytes, TEXT);
}

#[test]
fn times_overrule_a_setting_that_they_contradict() {
    check(&table("Sample Rate,100000000.0\nSource,CH1\nSecond,Volt", plain), "CH1");
}

#[test]
fn keysight_leaves_cells_empty_at_both_ends() {
    let row = |Sample { n, t, v }| match n {
        0..2 | 4890.. => format!("{t:+.6E},,"),
        2..700 => format!("{t:+.6E},,{v:+.6E}"),
        _ => format!("{t:+.6E},+40.2E-03,{v:+.6E}"),
    };
    check(&table("x-axis,1,2\nsecond,Volt,Volt", row), "2");
    check(&table("x-axis,1\nsecond,Volt", plain), "1");
}

#[test]
fn an_empty_cell_between_values_is_damage() {
    let row = |s: Sample| if s.n == 1110 { format!("{:e},", s.t) } else { plain(s) };
    let damage = damage_after(10, table("Time (s),TX", row), &given(9600.0, "8N1"));
    assert!(damage.starts_with("line 1113:") && damage.ends_with("no value for it"), "{damage}");
}

#[test]
fn tektronix_puts_its_settings_above_or_beside() {
    let settings = "Model,MDO3014\n\nHorizontal Units,s,,Horizontal Units,s\n\
                    Sample Interval,1e-05,,Sample Interval,1e-05\n,,,,\nLabel,,,Label,";
    let row = |s: Sample| format!("{},,{:.6e},0", plain(s), s.t);
    check(&table(&format!("{settings}\nTIME,CH1,,TIME,D0"), row), "CH1");

    let settings = "Record Length,2.500000e+03,\nSample Interval,1.000000e-05,s\n\
                    Trigger Point,2.0e+02,Samples\n,,\nSource,CH2,\nVertical Units,mV,\n\
                    Vertical Scale,1.000000e+00,\nHorizontal Units,s,\nPt Fmt,Y,";
    check(&beside(settings, &rows(|s| format!("  {:.12},  {:.1},", s.t, s.v * 1e3))), "CH2");
}

#[test]
fn picoscope_has_units_in_brackets_and_names_in_any_language() {
    let row = |s: Sample| format!("{:.8},{:.3}", s.t * 1e3, s.v * 1e3);
    check(&table("Time,Channel A\n(ms),(mV)\n", row), "Channel A");
    check(&table("Время,Канал A\n(мс),(мВ)\n", row), "Канал A");
    let row = |s: Sample| format!("{:.2},{:.3}", s.t * 1e6, s.v).replace('-', "\u{2212}");
    check(&table("Tid,Kanal A\n(µs),(V)\n", row), "Kanal A");
    let latin1 = [b"Zeit,Kanal A\n(\xB5s),(V)\n", rows(row).as_bytes()].concat();
    assert!(decode(latin1, &Options::new()).settings.to_string().contains("9600 baud"));
}

#[test]
fn a_cell_past_the_range_is_past_any_threshold() {
    for (over, under) in [("∞", "-∞"), ("Infinity", "-Infinity"), ("+9.9E+37", "-9.9E37")] {
        // The peaks of the noise, all of one level, and both levels.
        for (lowest, highest) in [(-0.05, 3.25), (-1.0, 2.0), (1.0, 5.0), (1.0, 2.0)] {
            let row = |s: Sample| match s.v {
                v if v > highest => format!("{:.6e},{over}", s.t),
                v if v < lowest => format!("{:.6e},{under}", s.t),
                _ => plain(s),
            };
            let decoded = decode(table("Time,Channel A\n(s),(V)", row), &Options::new());
            assert_eq!(decoded.bytes, TEXT, "{over} outside {lowest} to {highest}");
        }
    }
}

#[test]
fn a_column_answers_to_its_heading_with_or_without_the_unit() {
    let row = |s: Sample| format!("{:.6e},0.1,{:.0}", s.t, s.v * 1e3);
    for (head, names) in [
        ("Time (s),CH1 (V),CH2 (mV)", ["CH2 (mV)", "ch2"]),
        ("Zeit [s],CH1 [V],CH2 [mV]", ["CH2[mV]", "CH2"]),
        ("Time(s),CH1V,CH2mV", ["CH2mV", "CH2"]),
        ("Time,X(CH1),X(CH2)\ns,V,mV", ["X(CH2)", "CH2"]),
    ] {
        for name in names {
            let options = given(9600.0, "8N1").channel(name).threshold(1.5);
            assert_eq!(decode(table(head, row), &options).bytes, TEXT, "{name}");
        }
    }
}

/// At three digits, these times move in steps of a whole bit.
#[test]
fn rounded_times_do_not_move_evenly_spaced_samples() {
    let row = |s: Sample| format!("{:.2E},{:.2E}", s.t - 0.02, s.v);
    let decoded = decode(table("X,CH1\nSecond,Voltage", row), &Options::new());
    assert!(decoded.settings.to_string().contains("9600 baud"), "{}", decoded.settings);
    assert_eq!(decoded.bytes, TEXT);
    let row = |s: Sample| format!("-4.00E+00,{:.2E}", s.v);
    let file = table("Sample Interval,1e-5\nTIME,TX", row);
    assert!(decode(file, &Options::new()).settings.to_string().contains("9600 baud"));
}

#[test]
fn a_pause_between_segments_is_kept_and_a_step_back_is_damage() {
    let shifted = |by: f64| {
        let row = |s: Sample| plain(Sample { t: s.t + if s.n < 1092 { 0.0 } else { by }, ..s });
        table("Time (s),TX", row)
    };
    let decoded = decode(shifted(0.5), &given(9600.0, "8N1"));
    assert_eq!(decoded.bytes, TEXT);
    assert!((decoded.characters[10].time() - (0.5 + START + 105.0 / 9600.0)).abs() < STEP);
    let damage = damage_after(10, shifted(-0.005), &given(9600.0, "8N1"));
    assert!(damage.starts_with("line 1094: time runs backward"), "{damage}");
}

#[test]
fn samples_with_no_time_base_are_counted_until_a_rate_is_given() {
    for file in [
        table("Time,TX", |s| format!("{:.3},{:.3}", s.t * 1e3, s.v)),
        table("Time,TX", |s| format!("{:.0},{:.3}", s.t * 1e6, s.v)),
        table("X,TX,Start,Increment\nSequence,Volt,0,0", |s| format!("{},{:.3}", s.n, s.v)),
        table("Time (s),TX", |s| format!("4.00,{:.3}", s.v)),
        table("TX", |s| format!("{:.3}", s.v)),
    ] {
        assert_eq!(decode(&file, &Options::new()).settings.time_unit(), TimeUnit::Samples);
        let decoded = decode(&file, &Options::new().sample_rate(1.0 / STEP));
        assert!(decoded.settings.to_string().contains("9600 baud"), "{}", decoded.settings);
        assert_eq!(decoded.bytes, TEXT);
    }
}

#[test]
fn a_stated_interval_tells_the_unit_of_the_times() {
    let row = |s: Sample| format!("{:.3},{:.3}", s.t * 1e3, s.v);
    check(&table("Sample Interval,10,us\nTime,TX", row), "TX");
    check(&table("Sampling Rate,100kSa/s\nTime,TX", row), "TX");
}

#[test]
fn changes_with_no_time_base_are_refused() {
    let rows = Wave::of(TEXT).rows(|at, level| format!("{:.4},{level}", at / 9.6));
    let message = refusal(format!("Time,TX\n{rows}"), &Options::new());
    assert!(
        message.starts_with("its time base cannot be told: the times in column 1"),
        "{message}"
    );
}
