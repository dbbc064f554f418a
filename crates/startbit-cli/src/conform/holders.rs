//! Who holds a range of addresses, by `/proc/ioports` and `/proc/iomem`.

use std::ops::Range;
use std::path::Path;
use std::{fs, io};

use startbit_sim::conform::Space;

use crate::console::printable;

pub(super) fn ensure_free(space: Space, range: &Range<u64>) -> io::Result<()> {
    let path = if space == Space::Io { "/proc/ioports" } else { "/proc/iomem" };
    let driver_of = |device: &str| {
        let folder = Path::new("/sys/bus/pci/devices").join(device);
        let driver = fs::read_link(folder.join("driver")).ok();
        folder.exists().then(|| driver.and_then(|link| link.file_name().map(printable)))
    };
    let listing = fs::read_to_string(path).map_err(|error| format!("cannot be read: {error}"));
    let free = listing.and_then(|listing| judge(&listing, range, driver_of));
    free.map_err(|why| io::Error::other(format!("nothing was written, since {path} {why}")))
}

/// Only a PCI bus's window, and the BAR of a PCI device with no driver, may overlap the range.
/// `driver_of` gives nothing for a name that is no such device.
pub(super) fn judge(
    listing: &str,
    range: &Range<u64>,
    driver_of: impl Fn(&str) -> Option<Option<String>>,
) -> Result<(), String> {
    let mut has_addresses = false;
    // The innermost holder comes last, and has the most telling name.
    for line in listing.lines().rev() {
        let (first, last, name) =
            entry(line).ok_or_else(|| format!("has the odd line {line:?}"))?;
        has_addresses |= last != 0;
        if last == 0 || last < range.start || first >= range.end || name.starts_with("PCI Bus ") {
            continue;
        }
        let holder = match driver_of(name) {
            Some(None) => continue,
            Some(Some(driver)) => format!("the driver {driver}, for {name}"),
            None => format!("{name:?}"),
        };
        return Err(format!("shows that {first:#X} to {last:#X} is held by {holder}"));
    }
    // Without privilege, every address is shown as 0.
    if has_addresses { Ok(()) } else { Err("shows no addresses; this needs root".into()) }
}

/// `  03f8-03ff : serial`.
fn entry(line: &str) -> Option<(u64, u64, &str)> {
    let (range, name) = line.trim_start().split_once(" : ")?;
    let (first, last) = range.split_once('-')?;
    Some((u64::from_str_radix(first, 16).ok()?, u64::from_str_radix(last, 16).ok()?, name))
}

#[cfg(test)]
mod tests {
    use super::*;

    const LISTING: &str = "\
0000-0cf7 : PCI Bus 0000:00
  03f8-03ff : serial
0d00-ffff : PCI Bus 0000:00
  c000-c007 : 0000:00:03.0
  c008-c00f : 0000:00:04.0
";

    fn eight_from(listing: &str, base: u64) -> Result<(), String> {
        judge(listing, &(base..base + 8), |name| match name {
            "0000:00:03.0" => Some(None),
            "0000:00:04.0" => Some(Some("uio".into())),
            _ => None,
        })
    }

    #[test]
    fn a_range_is_free_only_if_no_driver_has_any_of_it() {
        for base in [0x2F8, 0x3F0, 0x400, 0xC000] {
            assert_eq!(eight_from(LISTING, base), Ok(()));
        }
        for (base, holder) in [(0x3F1, "serial"), (0x3FF, "serial"), (0xC001, "the driver uio")] {
            assert!(eight_from(LISTING, base).unwrap_err().contains(holder));
        }
    }

    #[test]
    fn a_listing_that_tells_nothing_frees_nothing() {
        for listing in ["", "0000-0000 : PCI Bus 0000:00\n  0000-0000 : serial\n", "nonsense"] {
            assert!(eight_from(listing, 0x3F8).is_err());
        }
    }
}
