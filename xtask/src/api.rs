//! Reports how each library's public items differ from the listing in its `api.txt`.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::process::{cargo, root};

const LIBRARIES: [&str; 7] = [
    "startbit",
    "startbit-capture",
    "startbit-console",
    "startbit-driver",
    "startbit-ports",
    "startbit-sim",
    "startbit-vmm",
];

/// Compare each library's public items with its api.txt (on Linux)
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Rewrite the listings
    #[arg(long)]
    write: bool,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    ensure!(cfg!(target_os = "linux"), "only Linux has all of the API");
    let root = root();
    let target = root.join("target/api");
    let documented = cargo("doc")
        .args(["--quiet", "--locked", "--no-deps", "--all-features", "--target-dir"])
        .arg(&target)
        .args(LIBRARIES.iter().flat_map(|library| ["--package", library]))
        .env("RUSTC_BOOTSTRAP", "1")
        .env("RUSTDOCFLAGS", "-Z unstable-options --output-format json")
        .status()?;
    ensure!(documented.success(), "rustdoc has failed");

    let mut changes = 0;
    for library in LIBRARIES {
        let json = target.join("doc").join(library.replace('-', "_")).with_extension("json");
        let found = list(&json).with_context(|| format!("cannot list {library}"))?;
        let path = root.join("crates").join(library).join("api.txt");
        let listed = fs::read_to_string(&path).unwrap_or_default();
        let [found_items, listed_items] =
            [&found, &listed].map(|text| text.lines().collect::<BTreeSet<_>>());
        let gone = listed_items.difference(&found_items).map(|item| ('-', item));
        let new = found_items.difference(&listed_items).map(|item| ('+', item));
        changes += gone.chain(new).inspect(|(sign, item)| println!("{sign} {item}")).count();
        if args.write {
            fs::write(&path, &found).with_context(|| format!("cannot write {}", path.display()))?;
        }
        println!("{library}: {} items", found_items.len());
    }
    ensure!(
        args.write || changes == 0,
        "{changes} items differ from the listings; pass --write to bring those up to date"
    );
    Ok(())
}

/// Auto traits stay in, since a program notices the loss of `Send` too.
fn list(json: &Path) -> Result<String> {
    let api = public_api::Builder::from_rustdoc_json(json)
        .omit_blanket_impls(true)
        .build()
        .context("`public-api` has to match the toolchain's version of rustdoc's JSON")?;
    let is_stable = |item: &String| {
        !["::Freeze for", "::UnsafeUnpin for", "::StructuralPartialEq for"]
            .iter()
            .any(|unstable| item.contains(unstable))
    };
    Ok(api.items().map(ToString::to_string).filter(is_stable).map(|item| item + "\n").collect())
}
