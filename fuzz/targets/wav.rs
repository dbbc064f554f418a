//! Sound files. An input is a file, and after `\n%%` the options.

#![no_main]

use startbit_fuzz::{Choices, capture, split};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (file, options) = split(input);
    // A file's content tells its kind, and this keeps the search among sound files.
    if file.get(8..12) == Some(b"WAVE") {
        capture::decode(file.to_vec(), &mut Choices(options));
    }
});
