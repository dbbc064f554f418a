//! Files with random damage.

use fastrand::Rng;
use startbit_capture::Options;

use crate::formats::wav;
use crate::support::{TEXT, Wave, given, members, try_decode, zip};

const SPLINTERS: [&str; 12] =
    ["\n", "\0", "\"", ",", ";", " $end ", "#", "-", "1e308", "18446744073709551615", "\x1b", "0"];

fn mangle(file: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut file = file.to_vec();
    for _ in 0..rng.usize(1..4) {
        // The head of a file has most of its structure.
        let reach = if rng.bool() { file.len().min(200) } else { file.len() };
        let at = rng.usize(..reach);
        match rng.u8(..4) {
            0 => file[at] = rng.u8(..),
            1 => file.truncate(at + 1),
            2 => drop(file.drain(at..(at + rng.usize(..9)).min(file.len() - 1))),
            _ => drop(file.splice(at..at, rng.choice(SPLINTERS).unwrap().bytes())),
        }
    }
    file
}

#[test]
fn no_damage_panics_or_puts_control_codes_in_a_message() {
    let wave = Wave::of(&TEXT[..12]);
    let device = "samplerate=96 kHz\nprobe1=TX\nunitsize=1";
    let members = members(device, "logic-1", &wave.samples(10.0), 400);
    let head = "$timescale 1us $end $scope module m $end $var wire 1 ! TX $end\n\
                $var wire 4 % v [3:0] $end $var real 1 & r $end $enddefinitions $end b1x % r1.5 &\n";
    let rows = wave.rows(|at, level| format!("{},{level},{}", at / 9600.0, at % 3.3));
    let volts = || wave.samples(4.0).into_iter().map(|level| f64::from(level) * 3.3).enumerate();
    let numbered: String = volts().map(|(n, volts)| format!("{n},{volts},\n")).collect();
    let timed: String = volts().map(|(n, v)| format!("{:.2e},{v}\n", n as f64 * 0.026)).collect();
    let files = [
        zip(&members, true, true),
        zip(&members, false, false),
        format!("{head}{}", wave.vcd_body(104.0)).into(),
        format!("; Samplerate: 1 MHz\nTime [s],TX,V\n{rows}").into(),
        format!("X,TX,Start,Increment\nSequence,Volt,-1e-3,2.6e-5\n{numbered}").into(),
        format!("Sample Rate,38461\nVertical Units,TX:V\nSource,TX\n(ms),(mV)\n{timed}").into(),
        wav(&wave.samples(4.0), 38_400, 16, hound::SampleFormat::Int),
    ];
    let mut rng = Rng::with_seed(1);
    for round in 0..7000 {
        let index = round % files.len();
        let options = if rng.u8(..4) == 0 { Options::new() } else { given(9600.0, "8N1") };
        let message = match try_decode(mangle(&files[index], &mut rng), &options) {
            Ok(decoded) => {
                // A checksum guards a session, so no wrong character may pass for a sound one.
                let guarded =
                    index == 0 && decoded.settings.to_string().ends_with("9600 baud, 8N1");
                let sound = decoded.characters.iter().filter(|c| !c.is_suspect()).count();
                let right = TEXT.starts_with(&decoded.bytes[..sound]);
                assert!(!guarded || right, "round {round}: {decoded:?}");
                format!("{} {}", decoded.settings, decoded.damage.unwrap_or_default())
            }
            Err(error) => error.to_string(),
        };
        assert!(!message.contains(char::is_control), "round {round}: {message:?}");
    }
}
