//! `startbit chips`.

use std::process::ExitCode;

use startbit::{Features, Model, Quirks};

use crate::console::Console;

pub(crate) fn run() -> ExitCode {
    let header =
        ["model", "FIFO", "receive triggers", "top baud", "has", "quirks"].map(String::from);
    let rows: Vec<_> = [header].into_iter().chain(Model::ALL.iter().map(row)).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or_default();

    let mut console = Console::default();
    for row in &rows {
        let cells = row.iter().enumerate().map(|(at, cell)| format!("{cell:0$}  ", width(at)));
        console.print(cells.collect::<String>().trim_end());
    }
    console.print("");
    for (name, quirk) in Quirks::all().iter_names() {
        console.print(format_args!("{:18}{}", script_name(name), explain(quirk)));
    }
    console.finish(0)
}

fn row(model: &Model) -> [String; 6] {
    let if_fifos =
        |text| if model.features().contains(Features::FIFOS) { text } else { "-".to_owned() };
    [
        model.name().to_owned(),
        if_fifos(model.fifo_depth().to_string()),
        if_fifos(model.rx_triggers().map(|level| level.to_string()).join(" ")),
        model.max_baud().to_string(),
        names(model.features().iter_names()),
        names(model.quirks().iter_names()),
    ]
}

fn names<T>(flags: impl Iterator<Item = (&'static str, T)>) -> String {
    let names: Vec<_> = flags.map(|(name, _)| script_name(name)).collect();
    if names.is_empty() { "-".to_owned() } else { names.join(" ") }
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
        _ => "",
    }
}
