//! The changes that the page's controls make to a script.

use serde::Deserialize;
use startbit::Model;
use startbit_sim::lab;

use super::film::Film;
use super::panel;

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) enum Edit {
    /// Adds the lines for the bit or the pin with this key.
    Click(String),
    /// Has the far end send this text, and waits for it.
    Send(String),
    /// Makes the chip another model.
    Model(String),
}

#[derive(Debug, Deserialize)]
pub(super) struct Request {
    pub script: String,
    pub chip: String,
    /// The one that is selected.
    pub line: usize,
    pub edit: Edit,
}

impl Request {
    /// The new script, and the line to select in it. `film` is the script's, unless that has mistakes.
    pub fn apply(&self, film: Option<&Film>) -> Result<(String, usize), String> {
        let Self { script, chip, line, edit } = self;
        let (line, mut lines) = (*line, Vec::from_iter(script.split('\n').map(str::to_owned)));
        let added = match edit {
            // New lines go after the selected one, and so meet the chip as that leaves it.
            Edit::Click(key) => {
                let film = film.ok_or("the script has a mistake to mend first")?;
                let index = film.chips.iter().position(|it| it.name == *chip).unwrap_or(0);
                let portrait = film.portrait(index, film.end_of(line));
                let adds = portrait.and_then(|it| panel::adds(&film.chips[index], it, key));
                adds.ok_or("the chip has no such bit or pin at that line")?
            }
            Edit::Send(text) => {
                let values = Vec::from_iter(text.bytes().map(u16::from));
                let unit = if values.len() == 1 { "char" } else { "chars" };
                format!("send {chip} {}\nwait {} {unit} {chip}", lab::quoted(&values), values.len())
            }
            Edit::Model(name) => {
                let model: Model = name.parse().map_err(|cause| format!("{cause}"))?;
                let part = &chip.split('.').next().unwrap_or(chip).to_lowercase();
                lines.iter_mut().for_each(|text| set_model(text, part, model));
                return Ok((lines.join("\n"), line));
            }
        };
        let line = line.min(lines.len());
        let selected = line + added.lines().count();
        lines.insert(line, added);
        Ok((lines.join("\n"), selected))
    }
}

/// Changes a line, if it is the one that makes `part`, which is in lower case.
fn set_model(line: &mut String, part: &str, model: Model) {
    let mut words = line.split('#').next().unwrap_or_default().split_whitespace();
    let mut is_next = |word: &str| words.next().is_some_and(|it| it.to_lowercase() == word);
    if is_next("chip")
        && is_next(part)
        && let Some(old) = words.next()
    {
        let start = old.as_ptr().addr() - line.as_ptr().addr();
        line.replace_range(start..start + old.len(), model.name());
    }
}
