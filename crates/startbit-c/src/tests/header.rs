//! The committed header, and the layout that released programs rely on.

use std::path::Path;
use std::{env, fs};

#[test]
fn the_header_is_current() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(folder.join("cbindgen.toml")).unwrap();
    let builder = cbindgen::Builder::new().with_config(config).with_src(folder.join("src/lib.rs"));
    let mut header = Vec::new();
    builder.generate().unwrap().write(&mut header);
    let header = String::from_utf8(header).unwrap().replace("startbit_uart * ", "startbit_uart *");

    let path = folder.join("include/startbit.h");
    if env::var_os("UPDATE_HEADER").is_some() {
        fs::write(&path, &header).unwrap();
    }
    assert!(
        fs::read_to_string(path).unwrap().lines().eq(header.lines()),
        "startbit.h is stale; run `UPDATE_HEADER=1 cargo test -p startbit-c header`"
    );
}

/// A new field goes at the end of its list. Nothing else here may change.
#[test]
#[cfg(target_pointer_width = "64")]
fn fields_stay_where_they_were_released_and_leave_no_padding() {
    use crate::structs::*;

    macro_rules! layout {
        ($name:ident: $($field:ident $size:literal),+) => {
            let mut offset = 0;
            $(
                assert_eq!(std::mem::offset_of!($name, $field), offset, stringify!($field));
                assert_eq!(size_of_val(&$name::default().$field), $size, stringify!($field));
                offset += $size;
            )+
            assert_eq!(size_of::<$name>(), offset);
        };
    }
    layout!(startbit_config: size 8, model 8, clock_hz 8, pacing 4, wiring 4, input_flow 4, flags 4,
        with_quirks 4, without_quirks 4, fifo_depth 4, rx_triggers 4, rated_hz 8);
    layout!(startbit_host: size 8, context 8, transmit 8, interrupt 8, input_wanted 8, outputs 8,
        received 8, line 8, clock 8, warn 8);
    layout!(startbit_state: size 8, model 8, now 8, tx_baud 8, rx_baud 8, flags 4, inputs 4,
        outputs 4, data_bits 4, parity 4, stop_half_bits 4, fifo_depth 4, tx_level 4, rx_level 4,
        input_room 4);
}
