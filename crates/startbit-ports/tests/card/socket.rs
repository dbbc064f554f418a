//! The socket file, and who is served.

use std::fs;
use std::io::{ErrorKind, Read};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::net::{UnixListener, UnixStream};

use startbit::Model;
use startbit::registers::offset::SCR;

use crate::support::{PATIENCE, Rig, open};

#[test]
fn only_its_owner_may_use_it_and_it_goes_with_the_card() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("uart.sock");
    let card = open(&path).unwrap();
    assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, 0o600);
    drop(card);
    assert!(!path.exists());
}

#[test]
fn a_stale_socket_is_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("uart.sock");
    drop(UnixListener::bind(&path).unwrap());
    let _card = open(&path).unwrap();
    UnixStream::connect(&path).unwrap();
}

#[test]
fn nothing_else_is_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::write(path("file"), "precious").unwrap();
    drop(UnixListener::bind(path("stale")).unwrap());
    symlink(path("stale"), path("link")).unwrap();
    let _live = UnixListener::bind(path("live")).unwrap();
    for (name, cause) in [
        ("file", "is not a socket"),
        ("link", "is not a socket"),
        ("live", "another program is listening"),
        ("no/folder", "No such file"),
        (&"long".repeat(30), "at most 108 bytes"),
    ] {
        let error = open(&path(name)).unwrap_err().to_string();
        assert!(error.contains(name) && error.contains(cause), "{error}");
    }
    assert_eq!(fs::read(path("file")).unwrap(), b"precious");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 4);
}

/// A card would take a connection for a guest, and switch its chip off and on afterwards.
#[test]
fn whoever_listens_there_already_is_not_disturbed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("uart.sock");
    let live = UnixListener::bind(&path).unwrap();
    open(&path).unwrap_err();
    live.set_nonblocking(true).unwrap();
    assert_eq!(live.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
}

#[test]
fn a_file_that_took_its_place_is_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("uart.sock");
    let card = open(&path).unwrap();
    fs::remove_file(&path).unwrap();
    fs::write(&path, "precious").unwrap();
    drop(card);
    assert!(path.exists());
}

#[test]
fn a_second_client_is_turned_away_and_the_first_goes_on() {
    let rig = Rig::instant(Model::NS16550A);
    let mut guest = rig.guest();
    guest.write(SCR, 0x5A);
    let mut second = UnixStream::connect(rig.socket()).unwrap();
    second.set_read_timeout(Some(PATIENCE)).unwrap();
    assert_eq!(second.read(&mut [0]).unwrap(), 0);
    rig.wait_for_log("the card is in use");
    assert_eq!(guest.read(SCR), 0x5A);
}

#[test]
fn a_hundred_clients_in_a_row_each_get_a_fresh_chip() {
    let rig = Rig::instant(Model::NS16550A);
    for _ in 0..100 {
        let mut guest = rig.guest();
        assert_eq!(guest.read(SCR), 0);
        guest.write(SCR, 0x5A);
    }
}
