//! `startbit baud`, as a user meets it.

use std::process::Command;

use startbit::{Config, Hertz, Instant, Model, Uart};

/// The exit status, standard output and standard error.
fn baud(args: &str) -> (i32, String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_startbit"))
        .arg("baud")
        .args(args.split(' '))
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

#[test]
fn it_prints_the_setting_the_error_and_the_writes() {
    let expected = "\
chip       16550a at 1843200 Hz
divisor    857 (0x0359)
rate       134.422 baud
error      -0.0577%

Writes, for 8N1 and once the transmitter is empty:
  +3  LCR  = 0x83  set DLAB
  +0  DLL  = 0x59  the divisor's low byte
  +1  DLM  = 0x03  the divisor's high byte
  +3  LCR  = 0x03  clear DLAB
";
    assert_eq!(baud("134.5"), (0, expected.to_owned(), String::new()));
}

#[test]
fn a_designware_uart_gets_a_fraction_and_addresses() {
    let expected = "\
chip       dw-apb at 24000000 Hz
divisor    1 (0x0001)
fraction   10/16
rate       923076.923 baud
error      +0.1603%

Writes, for 8N1 and once USR bit 0, busy, is clear:
  +0x0C  LCR  = 0x83  set DLAB
  +0x00  DLL  = 0x01  the divisor's low byte
  +0x04  DLM  = 0x00  the divisor's high byte
  +0x0C  LCR  = 0x03  clear DLAB
  +0xC0  DLF  = 0x0A  the divisor's fraction, in sixteenths
";
    assert_eq!(baud("921600 --chip dw-apb --clock 24MHz"), (0, expected.to_owned(), String::new()));
    for extreme in ["115200", "1.758"] {
        assert!(baud(&format!("{extreme} --chip dw-apb")).1.contains("DLF  ="), "{extreme}");
    }
}

#[test]
fn the_writes_give_a_new_chip_the_printed_rate() {
    for &model in Model::ALL {
        for rate in
            ["2.9", "134.5", "9600"].into_iter().chain((model == Model::ST16C650).then_some("1"))
        {
            let (status, output, _) = baud(&format!("{rate} --chip {model} --clock 3MHz"));
            assert_eq!(status, 0, "{model} at {rate}");
            let mut uart = Uart::new(Config::new(model).clock(Hertz::new(3_000_000))).unwrap();
            let mut printed = f64::NAN;
            for line in output.lines() {
                match line.split_whitespace().collect::<Vec<_>>()[..] {
                    ["rate", rate, _] => printed = rate.parse().unwrap(),
                    [offset, _, "=", value, ..] => {
                        let value = u8::from_str_radix(&value[2..], 16).unwrap();
                        let offset = match offset.strip_prefix("+0x") {
                            Some(address) => u8::from_str_radix(address, 16).unwrap() / 4,
                            None => offset.parse().unwrap(),
                        };
                        uart.write(Instant::ZERO, offset, value, &mut ());
                    }
                    _ => {}
                }
            }
            assert!((uart.tx_baud().unwrap().as_f64() - printed).abs() <= 0.0005, "{output}");
        }
    }
}

#[test]
fn an_unreachable_rate_names_the_nearest() {
    let (status, output, errors) = baud("250000");
    assert_eq!((status, output.as_str()), (1, ""));
    assert!(errors.contains("the nearest rate is 115200 baud (-53.9200%)"), "{errors}");
}

#[test]
fn a_rate_above_the_rating_must_be_asked_for() {
    let (status, _, errors) = baud("115200 --chip ins8250");
    for part in ["115200 baud", "rated for 57600 baud", "--beyond-rating"] {
        assert!(status == 1 && errors.contains(part), "{errors}");
    }
    assert_eq!(baud("115200 --chip ins8250 --beyond-rating").0, 0);
    assert_eq!(baud("115200 --chip 16450 --clock 1846154").0, 0);
}

#[test]
fn an_socs_clock_needs_no_option() {
    for (args, divisor) in
        [("115200 --clock 48MHz", 26), ("3000000 --clock 48MHz", 1), ("115200 --clock 100MHz", 54)]
    {
        let (status, output, errors) = baud(args);
        assert_eq!((status, errors.as_str()), (0, ""), "{args}");
        assert!(output.contains(&format!("divisor    {divisor} ")), "{output}");
        assert!(output.contains("rating     24000000 Hz for the discrete chip"), "{output}");
    }
}

#[test]
fn mistakes_in_the_arguments_are_explained() {
    for (args, hint) in [
        ("0", "above 0"),
        ("fast", "such as 9600"),
        ("9600 --chip 16551", "the models are"),
        ("9600 --clock 1.8432", "such as 1843200"),
        ("9600 --clock 0", "from 1 to"),
    ] {
        let (status, _, errors) = baud(args);
        assert!(status == 2 && errors.contains(hint), "{args}: {errors}");
    }
}

#[test]
fn a_minimum_of_samples_reaches_the_setting_and_the_writes() {
    let (status, output, _) = baud("9600 --chip ox16c950 --clock 20MHz --min-samples 16");
    assert!(
        status == 0 && output.contains("16 clocks a bit") && output.contains("TCR  = 0x00"),
        "{output}"
    );
    assert_eq!(baud("9600 --min-samples 17").0, 2);
}

#[test]
fn the_write_to_mcr_says_whether_the_prescaler_is_used() {
    for (rate, said) in [(9600, "0x03  the prescaler off"), (1, "0x83  the prescaler, DTR")] {
        let (_, output, _) = baud(&format!("{rate} --chip 16c650"));
        assert!(output.contains(said), "{output}");
    }
}
