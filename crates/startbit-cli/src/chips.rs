//! `startbit chips`.

use std::process::ExitCode;

use startbit::{Features, Model, Quirks};

use crate::console::Console;

pub(crate) fn run() -> ExitCode {
    let mut console = Console::default();
    for model in Model::ALL {
        console.print(format_args!("{model:11}{}", summary(model)));
        console.print(format_args!("{:11}has     {}", "", names(model.features().iter_names())));
        console.print(format_args!("{:11}quirks  {}\n", "", names(model.quirks().iter_names())));
    }
    for (name, quirk) in Quirks::all().iter_names() {
        console.print(format_args!("{:18}{}", script_name(name), explain(quirk)));
    }
    console.finish(0)
}

fn summary(model: &Model) -> String {
    let channels = match model.channels() {
        1 => String::new(),
        count => format!("{count} channels, "),
    };
    let fifos = match (model.fifo_depth(), model.max_fifo_depth()) {
        _ if !model.features().contains(Features::FIFOS) => "no FIFOs".to_owned(),
        (depth, _) if model.features().contains(Features::DESIGNWARE) => {
            format!("{depth}-byte FIFOs or up to 256 by its build")
        }
        (depth, deepest) if depth == deepest => format!("{depth}-byte FIFOs"),
        (depth, deepest) => format!("{depth}- or {deepest}-byte FIFOs"),
    };
    format!("{channels}{fifos}, up to {} baud", model.max_baud())
}

fn names<T>(flags: impl Iterator<Item = (&'static str, T)>) -> String {
    let names: Vec<_> = flags.map(|(name, _)| script_name(name)).collect();
    if names.is_empty() { "none".to_owned() } else { names.join(" ") }
}

fn script_name(constant: &str) -> String {
    constant.to_lowercase().replace('_', "-")
}

fn explain(quirk: Quirks) -> &'static str {
    match quirk {
        Quirks::LOST_THRE => "an IIR read that reports the receiver also ends a THRE interrupt",
        Quirks::REPEATED_THRE => "every IER write with bit 1 set raises THRE again",
        Quirks::WRITABLE_STATUS => "LSR and MSR can be written",
        Quirks::TSRE => "LSR bit 6 can be set while THR is full",
        Quirks::LOOPBACK_OUTPUTS => "the modem outputs follow MCR in loopback",
        Quirks::UNRELIABLE_FIFOS => "the real FIFOs are faulty; the model's work, and warn",
        Quirks::LATE_THRE => "in FIFO mode, a lone byte's THRE interrupt waits for its stop bit",
        Quirks::BUSY_DETECT => "while it is busy, LCR and the divisor refuse writes",
        _ => "",
    }
}
