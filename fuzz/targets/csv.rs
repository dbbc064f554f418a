//! Tables. An input is a file, and after `\n%%` the options.

#![no_main]

use startbit_fuzz::{Choices, capture, split};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (file, options) = split(input);
    capture::decode(file.to_vec(), &mut Choices(options));
});
