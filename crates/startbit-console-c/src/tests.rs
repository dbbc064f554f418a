//! The library, called as C does.

#![allow(clippy::undocumented_unsafe_blocks, reason = "each call keeps the header's rules")]

use std::ffi::{CStr, c_char};
use std::io::{Read, Write};
use std::mem::MaybeUninit;
use std::path::Path;
use std::{env, fs, ptr, slice};

use crate::attach::*;
use crate::calls::*;

fn text(text: *const c_char) -> String {
    assert!(!text.is_null());
    unsafe { CStr::from_ptr(text) }.to_str().unwrap().to_owned()
}

fn last_error() -> String {
    text(startbit_console_last_error())
}

#[test]
fn the_header_is_current() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(folder.join("cbindgen.toml")).unwrap();
    let builder = cbindgen::Builder::new().with_config(config).with_src(folder.join("src/lib.rs"));
    let mut header = Vec::new();
    builder.generate().unwrap().write(&mut header);
    let header =
        String::from_utf8(header).unwrap().replace("startbit_console * ", "startbit_console *");
    let path = folder.join("include/startbit-console.h");
    if env::var_os("UPDATE_HEADER").is_some() {
        fs::write(&path, &header).unwrap();
    }
    assert!(
        fs::read_to_string(path).unwrap() == header,
        "it is stale; its second part says what to run"
    );
}

#[test]
fn values_are_in_the_descriptions_byte_order() {
    for description in [c"dw-apb", c"dw-apb,big-endian"] {
        let owned = unsafe { startbit_console_new(description.as_ptr()) };
        let console = owned.as_deref();
        assert_eq!(startbit_console_read(console, 0, 0xFC, 4), 0x4457_0110);
        assert!(startbit_console_write(console, 0, 0, 4, 0x41));
        let mut screen = [0_u8; 4];
        assert_eq!(
            unsafe { startbit_console_take_output(console, 0, screen.as_mut_ptr().cast(), 4) },
            1
        );
        assert_eq!((screen[0], startbit_console_size(console)), (b'A', 256));
        startbit_console_free(owned);
    }
}

#[test]
fn it_gives_properties_settings_and_snapshots() {
    let owned = unsafe { startbit_console_new(c"16550a".as_ptr()) };
    let console = owned.as_deref();
    let (mut value, mut length) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    let name = startbit_console_property(console, 1, Some(&mut value), Some(&mut length));
    let bytes: &[u8] =
        unsafe { slice::from_raw_parts(value.assume_init().cast(), length.assume_init()) };
    assert_eq!((&text(name)[..], bytes), ("clock-frequency", &1_843_200_u32.to_be_bytes()[..]));
    assert!(startbit_console_property(console, 2, Some(&mut value), Some(&mut length)).is_null());

    let mut saved = vec![0_u8; unsafe { startbit_console_snapshot(console, ptr::null_mut(), 0) }];
    unsafe { startbit_console_snapshot(console, saved.as_mut_ptr().cast(), saved.len()) };
    let (mut baud, mut format) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    let mut settings = || {
        let is_new = startbit_console_take_settings(console, Some(&mut baud), Some(&mut format));
        is_new.then(|| unsafe { (baud.assume_init(), text(format.assume_init())) })
    };
    assert!(startbit_console_set_clock(console, 0, 921_600));
    assert_eq!([settings(), settings()], [Some((57_600.0, "8N1".into())), None]);
    assert!(unsafe { startbit_console_restore(console, 0, saved.as_ptr().cast(), saved.len()) });
    assert_eq!(settings(), Some((115_200.0, "8N1".into())));
}

#[test]
fn mistakes_fail_and_are_named() {
    assert!(
        unsafe { startbit_console_new(ptr::null()) }.is_none() && last_error().contains("null")
    );
    assert!(
        unsafe { startbit_console_new(c"16550a,x".as_ptr()) }.is_none()
            && last_error().contains("`x`")
    );
    assert!(!startbit_console_advance(None, 0) && last_error() == "`console` is null");
    assert_eq!((startbit_console_fd(None), startbit_console_next_event(None)), (-1, u64::MAX));
    let owned = unsafe { startbit_console_new(c"16550a".as_ptr()) };
    let console = owned.as_deref();
    assert!(!startbit_console_write(console, 0, 0, 32, 0) && last_error().contains("1 to 8 bytes"));
    assert!(!startbit_console_advance(console, u64::MAX) && last_error().contains("never"));
    assert_eq!(unsafe { startbit_console_input(console, 0, ptr::null(), 1) }, 0);
    assert!(!unsafe { startbit_console_restore(console, 0, ptr::null(), 0) });
    assert!(unsafe { startbit_console_attach(console, c"serial".as_ptr()) }.is_null());
    assert!(last_error().contains("an end is pty:PATH"));
    startbit_console_free(None);
}

/// Far more than any queue holds goes round, and the guest runs only when the descriptor says so.
#[test]
fn an_attached_console_echoes_a_long_paste_to_a_late_reader() {
    let owned = unsafe { startbit_console_new(c"16550a".as_ptr()) };
    let console = owned.as_deref();
    let address = text(unsafe { startbit_console_attach(console, c"tcp:0".as_ptr()) });
    assert!(unsafe { startbit_console_attach(console, c"tcp:0".as_ptr()) }.is_null());
    let mut terminal =
        std::net::TcpStream::connect(address.strip_prefix("socket://").unwrap()).unwrap();
    assert!(startbit_console_is_attached(console));
    let paste: Vec<u8> = (0..1_000_000_u32).map(|index| (index % 251) as u8).collect();
    let (count, sent) = (paste.len(), paste.clone());
    let user = std::thread::spawn(move || {
        terminal.write_all(&sent).unwrap();
        let mut echo = vec![0; count];
        terminal.read_exact(&mut echo).map(|()| echo)
    });

    startbit_console_write(console, 0, 1, 1, 0x01);
    let mut bell =
        libc::pollfd { fd: startbit_console_fd(console), events: libc::POLLIN, revents: 0 };
    let mut echoed = 0;
    while echoed < count {
        if startbit_console_interrupt(console) {
            startbit_console_write(console, 0, 0, 1, startbit_console_read(console, 0, 0, 1));
            echoed += 1;
        } else {
            assert_eq!(unsafe { libc::poll(&mut bell, 1, 60_000) }, 1, "after {echoed} bytes");
            startbit_console_advance(console, 0);
        }
    }
    while !user.is_finished() {
        unsafe { libc::poll(&mut bell, 1, 10) };
        startbit_console_advance(console, 0);
    }
    assert!(user.join().unwrap().unwrap() == paste);
    startbit_console_free(owned);
}
