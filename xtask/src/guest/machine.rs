//! Boots Linux in QEMU.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;

use super::cases::Driver;
use super::debian::Files;
use super::{Running, acpi};

/// How long a guest may run.
const PATIENCE: Duration = Duration::from_secs(480);
const TABLE: &str = "dw-apb.aml";

#[derive(Clone, Copy, Debug)]
pub(crate) enum Architecture {
    /// Its kernel tells all the chips apart, and takes four ports.
    Arm64,
    /// Its kernel looks beyond the 16550A only on boards that it knows.
    Amd64,
}

impl Architecture {
    pub(super) const ALL: [Self; 2] = [Self::Arm64, Self::Amd64];

    /// As Debian spells it.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Arm64 => "arm64",
            Self::Amd64 => "amd64",
        }
    }

    pub(super) fn kernel_package(self) -> &'static str {
        match self {
            Self::Arm64 => "linux-image-cloud-arm64",
            Self::Amd64 => "linux-image-amd64",
        }
    }

    /// The kernel's modules that the guest loads, in order.
    pub(super) fn modules(self) -> &'static [&'static str] {
        match self {
            Self::Arm64 => &[],
            Self::Amd64 => &["dma/dw/dw_dmac_core.ko.xz", "tty/serial/8250/8250_lpss.ko.xz"],
        }
    }
}

pub(super) struct Machine<'a> {
    pub(super) files: &'a Files,
    pub(super) architecture: Architecture,
    pub(super) initramfs: &'a Path,
    /// The values of its `-device` options, each with the driver that it is meant for.
    pub(super) devices: Vec<(Driver, &'a Value)>,
}

impl Machine<'_> {
    /// Runs the guest to its end. Returns what it printed, which is also kept in `folder`.
    pub(super) fn run(&self, folder: &Path) -> Result<String> {
        self.run_with(folder, &[])
    }

    /// The same, with more options for QEMU.
    pub(super) fn run_with(&self, folder: &Path, options: &[&str]) -> Result<String> {
        let log = &folder.join("console.log");
        let file = File::create(log).with_context(|| format!("cannot write {}", log.display()))?;
        let mut command = self.command();
        command.args(options);
        for &(driver, device) in &self.devices {
            let mut device = device.clone();
            if driver == Driver::Dw {
                fs::write(folder.join(TABLE), acpi::table())?;
                command.current_dir(folder).args(["-acpitable", &format!("sig=SSDT,data={TABLE}")]);
                device["addr"] = acpi::PCI_ADDRESS.into();
            }
            command.args(["-device", &device.to_string()]);
        }
        command.stdin(Stdio::null()).stdout(file.try_clone()?).stderr(file);
        let status = Running(command.spawn().context("cannot run QEMU")?).wait(PATIENCE)?;
        let console = String::from_utf8_lossy(&fs::read(log)?).into_owned();
        let Some(status) = status else {
            bail!("the guest still ran after {PATIENCE:?}:\n{console}")
        };
        ensure!(status.success(), "QEMU ended with {status}:\n{console}");
        Ok(console)
    }

    fn command(&self) -> Command {
        let mut qemu = qemu(self.files, self.architecture);
        let console = match self.architecture {
            Architecture::Arm64 => "ttyAMA0",
            Architecture::Amd64 => "ttyS0",
        };
        qemu.arg("-kernel").arg(self.files.kernel(self.architecture));
        qemu.arg("-initrd").arg(self.initramfs);
        // On a busy host, the interrupt handler can loop for so long that Linux reports a stall.
        let untimed = "nosoftlockup rcupdate.rcu_cpu_stall_suppress=1";
        qemu.args(["-append", &format!("console={console} quiet panic=-1 {untimed}")]);
        qemu
    }
}

/// A machine with nothing to boot yet, and its first serial port on standard input and output.
pub(super) fn qemu(files: &Files, architecture: Architecture) -> Command {
    let mut qemu = bare_qemu(files, architecture);
    qemu.args(["-accel", "tcg", "-m", "256", "-nodefaults", "-nic", "none", "-no-reboot"]);
    qemu.args(["-display", "none", "-serial", "stdio"]);
    qemu
}

/// QEMU as a board of that architecture, with no other options yet.
pub(crate) fn bare_qemu(files: &Files, architecture: Architecture) -> Command {
    let root = files.qemu();
    let libraries = root.join("usr/lib/x86_64-linux-gnu");
    let mut qemu = Command::new(libraries.join("ld-linux-x86-64.so.2"));
    // It would otherwise load the modules of a QEMU that is installed.
    qemu.env("QEMU_MODULE_DIR", libraries.join("qemu"));
    qemu.arg("--library-path").arg(&libraries);
    match architecture {
        Architecture::Arm64 => {
            qemu.arg(root.join("usr/bin/qemu-system-aarch64"));
            qemu.args(["-M", "virt", "-cpu", "cortex-a53"]);
        }
        Architecture::Amd64 => {
            qemu.arg(root.join("usr/bin/qemu-system-x86_64")).args(["-M", "q35"]);
            qemu.arg("-L").arg(root.join("usr/share/seabios"));
            qemu.arg("-L").arg(root.join("usr/share/qemu"));
        }
    }
    qemu
}
