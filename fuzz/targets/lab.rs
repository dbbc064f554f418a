//! The lab's requests. An input is a script or a capture, and after `\n%%` what the page asks of it.

#![no_main]
#![allow(dead_code, reason = "the server is left out")]

#[path = "../../crates/startbit-cli/src/lab/capture.rs"]
mod capture;
#[path = "../../crates/startbit-cli/src/lab/cursor.rs"]
mod cursor;
#[path = "../../crates/startbit-cli/src/lab/drawing.rs"]
mod drawing;
#[path = "../../crates/startbit-cli/src/lab/edit.rs"]
mod edit;
#[path = "../../crates/startbit-cli/src/lab/film.rs"]
mod film;
#[path = "../../crates/startbit-cli/src/lab/panel.rs"]
mod panel;
#[path = "../../crates/startbit-cli/src/lab/scene.rs"]
mod scene;
#[path = "../../crates/startbit-cli/src/lab/script.rs"]
mod script;

use std::fs::File;
use std::io::Write;

use rustix::fs::{MemfdFlags, memfd_create};
use startbit::Model;
use startbit_fuzz::{Choices, split};

use self::cursor::{Place, Step, Unit};
use self::drawing::Window;
use self::edit::Edit;

const MOST_REQUESTS: usize = 4;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (file, choices) = split(input);
    let choices = &mut Choices(choices);
    if choices.flag() {
        view_capture(file, choices);
    } else if let Ok(script) = startbit_sim::lab::text_of(file) {
        view_script(script, choices);
    }
});

fn view_script(mut script: String, choices: &mut Choices<'_>) {
    let mut viewer = script::Viewer::default();
    repeat(choices, |choices| {
        let chip = text(choices);
        if let Some(edit) = choices.maybe(edit)
            && let Ok((edited, _)) = viewer.edit(&edit::Request {
                script: script.clone(),
                chip: chip.clone(),
                line: index(choices),
                edit,
            })
        {
            script = edited;
        }
        let (at, step, window) = (place(choices), choices.maybe(step), window(choices));
        let _ = viewer.view(&script::Request { script: script.clone(), chip, at, step, window });
    });
}

fn view_capture(bytes: &[u8], choices: &mut Choices<'_>) {
    let mut file = File::from(memfd_create("capture", MemfdFlags::CLOEXEC).expect("there is room"));
    file.write_all(bytes).expect("there is room");
    let mut viewer = capture::Viewer::new(file.into());
    repeat(choices, |choices| {
        let (id, choice) = (String::new(), index(choices));
        let (at, step, window) = (choices.maybe(place), choices.maybe(step), window(choices));
        let typed = capture::Typed { baud: text(choices), format: text(choices) };
        let _ = viewer.view(&capture::Request { id, choice, typed, at, step, window });
    });
}

/// At least once, so that a plain file is a whole input.
fn repeat(choices: &mut Choices<'_>, mut request: impl FnMut(&mut Choices<'_>)) {
    for _ in 0..MOST_REQUESTS {
        request(choices);
        if choices.is_empty() {
            break;
        }
    }
}

fn edit(choices: &mut Choices<'_>) -> Edit {
    match choices.byte() % 4 {
        0 => Edit::Click(
            choices.pick(&["IER 0", "FCR 5", "LCR 7", "EFR 4", "CTS", "INT", ""]).to_owned(),
        ),
        1 => Edit::Send(text(choices)),
        2 => Edit::Model(text(choices)),
        _ => Edit::Model(choices.pick(Model::ALL).name().to_owned()),
    }
}

fn place(choices: &mut Choices<'_>) -> Place {
    match choices.byte() % 4 {
        0 => Place::Line(index(choices)),
        1 => Place::Moment(index(choices)),
        2 => Place::Time(real(choices)),
        _ => Place::Near(real(choices)),
    }
}

fn step(choices: &mut Choices<'_>) -> Step {
    Step { by: choices.pick(&[Unit::Line, Unit::Character, Unit::Event]), forward: choices.flag() }
}

fn window(choices: &mut Choices<'_>) -> Window {
    let span = choices.maybe(|choices| [real(choices), real(choices)]);
    Window { span, width: real(choices), follow: choices.flag() }
}

fn text(choices: &mut Choices<'_>) -> String {
    String::from_utf8_lossy(choices.bytes()).into_owned()
}

fn index(choices: &mut Choices<'_>) -> usize {
    choices.number() as usize
}

/// Any size that JSON can hold, which has neither infinity nor NaN.
fn real(choices: &mut Choices<'_>) -> f64 {
    let scale = choices.pick(&[1.0, 1e-3, 1e-6, 1e-9, 1e-15, 5e-324, 1e150, 1e300]);
    (choices.number() as f64 * scale).min(f64::MAX) * choices.pick(&[1.0, 1.0, 1.0, -1.0])
}
