//! Which settings a chip is to have, when its program cannot say all of them.

use super::station::Station;
use crate::end::{Follows, Settings};

/// An end follows the one that has last made a choice.
pub(super) fn settings_for(station: &Station, all: &[Station]) -> Settings {
    let latest = |can_lead: fn(Follows) -> bool| {
        let leaders = all.iter().rev().filter(|other| can_lead(other.port.follows()));
        leaders.max_by_key(|leader| leader.asked_at)
    };
    let followed = match station.port.follows() {
        Follows::Nothing => None,
        Follows::Format => latest(|follows| follows == Follows::Nothing).map(|leader| {
            let format = leader.asked.format;
            station.asked.with_format(Some(format.data_bits()), Some(format.parity()), None)
        }),
        Follows::All => {
            latest(|follows| follows != Follows::All).map(|leader| settings_for(leader, all))
        }
    };
    followed.unwrap_or(station.asked)
}
