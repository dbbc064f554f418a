//! Fetches Debian's QEMU, kernels and busybox into a folder, with no root and nothing installed.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use super::machine::Architecture;
use crate::process::{output, stdout};

const RELEASE: &str = "trixie";
/// The release's own QEMU is too old for vfio-user.
const BACKPORTS: &str = "trixie-backports";
const KEYRING: &str = "/usr/share/keyrings/debian-archive-keyring.gpg";

/// The unpacked files.
pub(crate) struct Files(PathBuf);

impl Files {
    /// Fills `folder`, unless an earlier run has. It appears whole or not at all.
    pub(crate) fn fetch(folder: PathBuf, mirror: Option<&str>) -> Result<Self> {
        let files = Self(folder);
        if Architecture::ALL.iter().flat_map(|&guest| files.modules(guest)).all(|it| it.exists()) {
            return Ok(files);
        }
        let folder = &files.0;
        let parent = folder.parent().context("the folder has no parent")?;
        let scratch = fs::create_dir_all(parent).and_then(|()| TempDir::new_in(parent));
        let scratch = scratch.with_context(|| format!("cannot write in {}", parent.display()))?;
        let mirror = mirror.map_or_else(mirror_in_use, |mirror| Ok(mirror.to_owned()))?;
        println!("fetching QEMU and Linux from {mirror} into {}", folder.display());

        let apt = Apt::new(scratch.path(), &mirror).context("cannot read the package lists")?;
        let draft = Self(scratch.path().join("files"));
        fs::create_dir(&draft.0)?;
        apt.unpack_qemu(&draft.qemu()).context("cannot fetch QEMU")?;
        for guest in Architecture::ALL {
            let name = guest.name();
            draft.fetch_guest(&apt, guest).with_context(|| format!("cannot fetch {name} Linux"))?;
        }
        if folder.exists() {
            fs::remove_dir_all(folder)?;
        }
        fs::rename(&draft.0, folder)?;
        Ok(files)
    }

    /// The root of a system that holds QEMU and all its libraries.
    pub(super) fn qemu(&self) -> PathBuf {
        self.0.join("qemu")
    }

    pub(super) fn kernel(&self, guest: Architecture) -> PathBuf {
        self.0.join(format!("vmlinuz-{}", guest.name()))
    }

    pub(super) fn busybox(&self, guest: Architecture) -> PathBuf {
        self.0.join(format!("busybox-{}", guest.name()))
    }

    pub(super) fn modules(&self, guest: Architecture) -> impl Iterator<Item = PathBuf> {
        let name = move |path: &&str| format!("{}-{}", guest.name(), path.replace('/', "-"));
        guest.modules().iter().map(name).map(|name| self.0.join(name))
    }

    fn fetch_guest(&self, apt: &Apt, guest: Architecture) -> Result<()> {
        // The kernel's package is renamed with each update, and this one depends on the newest.
        let newest = format!("{}:{}", guest.kernel_package(), guest.name());
        let depends = stdout(apt.command("apt-cache").args(["depends", &newest]))?;
        let image = depends
            .lines()
            .find_map(|line| line.trim().strip_prefix("Depends: linux-image-"))
            .with_context(|| format!("{newest} depends on no kernel"))?;
        let version = image.split(':').next().unwrap_or(image);
        let kernel = format!("linux-image-{image}");
        let module = |path| format!("usr/lib/modules/{version}/kernel/drivers/{path}");
        let modules = guest.modules().iter().map(module).zip(self.modules(guest));
        apt.extract(
            &kernel,
            modules.chain([(format!("boot/vmlinuz-{version}"), self.kernel(guest))]),
        )?;
        let busybox = format!("busybox-static:{}", guest.name());
        apt.extract(&busybox, [("usr/bin/busybox".into(), self.busybox(guest))])
    }
}

/// Where this system's apt gets Debian from.
fn mirror_in_use() -> Result<String> {
    let query = ["indextargets", "--format", "$(REPO_URI)", "Label: Debian"];
    let mirrors = stdout(Command::new("apt-get").args(query))?;
    let mirror = mirrors.lines().next();
    mirror
        .map(str::to_owned)
        .context("apt knows no Debian mirror: run `apt-get update`, or pass --mirror")
}

/// An apt with its own sources, lists and cache, for which nothing is installed.
struct Apt {
    home: PathBuf,
}

impl Apt {
    fn new(home: &Path, mirror: &str) -> Result<Self> {
        ensure!(
            Path::new(KEYRING).exists(),
            "{KEYRING} is missing: install debian-archive-keyring"
        );
        let sources = [RELEASE, BACKPORTS].map(|suite| {
            format!("deb [arch=amd64,arm64 signed-by={KEYRING}] {mirror} {suite} main\n")
        });
        fs::write(home.join("sources.list"), sources.concat())?;
        fs::write(home.join("status"), "")?;
        // Read after the system's settings, so that its proxy counts and its hooks do not.
        let at = home.display();
        let settings = format!(
            r#"#clear APT::Update;
            #clear APT::Default-Release;
            #clear Acquire::IndexTargets::deb::DEP-11;
            #clear Acquire::IndexTargets::deb::Contents-deb;
            APT::Architectures {{ "amd64"; "arm64"; }};
            APT::Update::Error-Mode "any";
            Acquire::Languages "none";
            Acquire::Retries "3";
            Dir::Etc::SourceList "{at}/sources.list";
            Dir::Etc::SourceParts "-";
            Dir::State "{at}";
            Dir::State::status "{at}/status";
            Dir::Cache "{at}";
            Dir::Cache::pkgcache "pkgcache.bin";
            "#
        );
        fs::write(home.join("apt.conf"), settings)?;
        for folder in ["lists", "archives"] {
            fs::create_dir_all(home.join(folder).join("partial"))?;
        }
        let apt = Self { home: home.to_owned() };
        output(apt.command("apt-get").arg("update"))?;
        Ok(apt)
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.env("LC_ALL", "C").arg("-c").arg(self.home.join("apt.conf"));
        command
    }

    fn unpack_qemu(&self, root: &Path) -> Result<()> {
        let mut apt = self.command("apt-get");
        apt.args(["install", "--download-only", "--yes", "--no-install-recommends"]);
        output(apt.args(["--target-release", BACKPORTS, "qemu-system-x86", "qemu-system-arm"]))?;
        unpack_all(&self.home.join("archives"), root)
    }

    /// Takes files out of a package, each to its place.
    fn extract(
        &self,
        package: &str,
        files: impl IntoIterator<Item = (String, PathBuf)>,
    ) -> Result<()> {
        let folder = TempDir::new_in(&self.home)?;
        output(self.command("apt-get").args(["download", package]).current_dir(&folder))?;
        let root = folder.path().join("root");
        unpack_all(folder.path(), &root)?;
        files.into_iter().try_for_each(|(file, to)| {
            fs::rename(root.join(&file), to).with_context(|| format!("{package} has no {file}"))
        })
    }
}

fn unpack_all(packages: &Path, root: &Path) -> Result<()> {
    for entry in fs::read_dir(packages)? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == "deb") {
            output(Command::new("dpkg-deb").arg("--extract").arg(&path).arg(root))?;
        }
    }
    Ok(())
}
