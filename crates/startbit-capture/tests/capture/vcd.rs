//! Value change dumps.

use startbit_capture::Options;

use crate::support::{TEXT, Wave, damage_after, decode, given, refusal};

fn dump(timescale: &str, variables: &str, body: &str) -> String {
    format!("$timescale {timescale} $end\n{variables}\n$enddefinitions $end\n{body}")
}

/// One wire, TX, with ticks of 1 µs.
fn simple(body: &str) -> String {
    dump("1 us", "$var wire 1 ! TX $end", body)
}

fn options() -> Options {
    given(10_000.0, "8N1")
}

#[test]
fn every_timescale_is_read() {
    let body = Wave::of(TEXT).vcd_body(1e4);
    for (power, unit) in (0..).step_by(3).zip(["s", "ms", "us", "ns", "ps", "fs"]) {
        for factor in [1, 10, 100] {
            let file = dump(&format!("\n{factor}{unit}\n"), "$var reg 1 ! TX $end", &body);
            let baud = 10_f64.powi(power - 4) / f64::from(factor);
            assert_eq!(decode(file, &given(baud * 1.001, "8N1")).bytes, TEXT, "{factor} {unit}");
        }
    }
}

#[test]
fn undriven_and_unknown_count_as_idle_in_either_polarity() {
    for (inverted, mark, space) in [(false, 'z', '0'), (true, 'X', 'H')] {
        let level = |level| if level == 1 { mark } else { space };
        let body = Wave::of(TEXT).rows(|at, l| format!("#{} {}!", at * 100.0, level(l)));
        let decoded = decode(simple(&body), &Options::new());
        assert_eq!((decoded.settings.is_inverted(), &decoded.bytes[..]), (inverted, TEXT));
    }
}

#[test]
fn names_may_leave_out_scopes_unless_that_is_ambiguous() {
    let variables = "$scope module tb $end $var wire 1 ! line $end
        $scope module a $end $var wire 1 ! tx $end $var wire 1 % line $end $upscope $end
        $scope module b $end $var wire 1 % tx $end $upscope $end $upscope $end";
    let file = dump("1 us", variables, &Wave::of(TEXT).vcd_body(100.0));
    for (name, full) in [("line", "tb.line"), ("a.tx", "tb.a.tx"), ("TB.A.TX", "tb.a.tx")] {
        let decoded = decode(&file, &options().channel(name));
        assert_eq!((decoded.settings.channel(), &decoded.bytes[..]), (full, TEXT));
    }
    let message = refusal(&file, &options().channel("tx"));
    assert_eq!(message, r#""tx" could be any of "tb.a.tx", "tb.b.tx""#);
}

#[test]
fn our_own_traces_do_not_show_a_chips_name_twice() {
    let chips = "$scope module a $end $var wire 1 ! a_tx $end $upscope $end
        $scope module b $end $var wire 1 % b_tx $end $upscope $end";
    let file = dump("1 us", chips, &Wave::of(TEXT).vcd_body(100.0));
    for (writer, shown) in [("startbit 0.1.0", "a_tx"), ("Icarus Verilog", "a.a_tx")] {
        for name in ["a_tx", "a.a_tx"] {
            let decoded =
                decode(format!("$version {writer} $end\n{file}"), &options().channel(name));
            assert_eq!((decoded.settings.channel(), &decoded.bytes[..]), (shown, TEXT));
        }
    }
}

#[test]
fn a_bit_of_a_vector_is_found_by_its_index() {
    // Leading zeros are left out, as simulators do.
    let body = Wave::of(TEXT).rows(|at, level| format!("#{} b{:b} !", at * 100.0, level << 2 | 1));
    for (range, name) in [(" [3:0]", "pins[2]"), ("[4:7]", "pins[5]"), ("", "pins [2]")] {
        let file = dump("1 us", &format!("$var wire 4 ! pins{range} $end"), &body);
        assert_eq!(decode(&file, &options().channel(name)).bytes, TEXT, "{name}");
        assert!(refusal(&file, &options().channel("pins")).contains("name one bit"));
    }
}

#[test]
fn a_real_variable_is_analog() {
    let body =
        Wave::of(TEXT).rows(|at, l| format!("#{} r{} !", at * 100.0, 1.0 + f64::from(l) * 2.3));
    assert_eq!(decode(dump("1 us", "$var real 64 ! v $end", &body), &Options::new()).bytes, TEXT);
}

#[test]
fn comments_dump_commands_and_changes_of_no_duration_do_no_harm() {
    let body = Wave::of(TEXT).rows(|at, level| {
        format!("#{} $comment 0! #1 $end $dumpall {}! $end {level}!", at * 100.0, 1 - level)
    });
    assert_eq!(decode(simple(&body), &options()).bytes, TEXT);
}

#[test]
fn a_dump_that_stops_on_its_last_edge_keeps_the_last_character() {
    let file = simple("#0 1! #100 0! #200 1!");
    assert_eq!(decode(&file, &options()).bytes, [0xFF]);
    assert_eq!(decode(file + " #300", &options()).bytes, []);
}

#[test]
fn damage_ends_the_line_and_is_named() {
    // The eleventh character starts at #10500, and its first data bits are low.
    let file = simple(&Wave::of(TEXT).vcd_body(100.0));
    let line = file.lines().position(|line| line == "#10700").unwrap() + 1;
    for (garbled, after, cause) in [
        ("#1o700", 0, r##""#1o700" is no time of up to 64 bits"##),
        ("#10", 0, r##"time runs backward, to "#10""##),
        ("#90700", 2, r##"time runs backward, to "#10800""##),
        ("$dumq", 0, r#""$dumq" is neither a time nor a value change"#),
        ("1?", 0, r#"no $var declares the code "?""#),
        ("\x07!", 0, r#""\u{7}!" is neither a time nor a value change"#),
    ] {
        let damage = damage_after(10, file.replace("#10700", garbled), &options());
        assert_eq!(damage, format!("line {}: {cause}", line + after));
    }
    let cut = &file[..file.find("#10700").unwrap() + "#10700\n1".len()];
    assert!(damage_after(10, cut, &options()).ends_with("the file ends inside a value change"));
}

#[test]
fn a_broken_header_is_refused() {
    assert!(refusal("$date today $end", &options()).contains("ends before $enddefinitions"));
    assert!(refusal(dump("1 parsec", "", ""), &options()).contains("no timescale"));
    assert!(refusal(dump("1 us", "$var wire ! $end", ""), &options()).starts_with("line 2: $var"));
}
