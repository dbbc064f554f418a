//! Value change dumps. An input is a file, and after `\n%%` the options.

#![no_main]

use startbit_fuzz::{Choices, capture, split};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (file, options) = split(input);
    // A file's content tells its kind, and this keeps the search among dumps.
    capture::decode([b"$date $end\n", file].concat(), &mut Choices(options));
});
