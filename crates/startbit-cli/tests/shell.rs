//! What a shell's user expects of any command.

use std::process::{Command, Output};

fn startbit(arguments: &[&str]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_startbit"));
    command.args(arguments).env_remove("CLICOLOR_FORCE").output().unwrap()
}

fn printed(arguments: &[&str]) -> String {
    let output = startbit(arguments);
    assert!(output.status.success(), "{arguments:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn it_gives_its_version() {
    assert_eq!(printed(&["--version"]), format!("startbit {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn each_command_that_takes_arguments_has_examples() {
    let help = printed(&["--help"]);
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = listed.take_while(|line| !line.is_empty()).filter(|line| !line.starts_with("   "));
    let names: Vec<_> = names.flat_map(|line| line.split_whitespace().next()).collect();
    assert!(names.contains(&"decode"), "{help}");
    for name in names.into_iter().filter(|name| !["chips", "help"].contains(name)) {
        assert!(printed(&[name, "--help"]).contains(&format!("\n  startbit {name} ")), "{name}");
    }
}

#[test]
fn each_shell_gets_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert!(printed(&["completions", shell]).contains("deny-warnings"), "{shell}");
    }
}

#[test]
fn a_pipe_gets_no_colour() {
    let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml");
    for arguments in [&["--help"][..], &["--none"], &["run", manifest], &["decode", manifest]] {
        let Output { stdout, stderr, .. } = startbit(arguments);
        let all = [stdout, stderr].concat();
        assert!(!all.is_empty() && !all.contains(&0x1B), "{arguments:?}");
    }
}

#[test]
fn a_model_may_be_named_with_or_without_its_maker() {
    for [name, other] in [["ins8250", "8250"], ["16550a", "NS16550A"], ["ox16c950", "16C950"]] {
        assert_eq!(
            printed(&["baud", "300", "--chip", name]),
            printed(&["baud", "300", "--chip", other])
        );
    }
    assert_eq!(startbit(&["baud", "300", "--chip", "st16c2550"]).status.code(), Some(2));
}
