//! The core's imports run one way. This reads its source, leaving out comments, strings and
//! unit tests.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// Each module, such as `chip::rx::buffer`, and those that it names.
type Imports = BTreeMap<String, BTreeSet<String>>;

fn sources(folder: &Path, module: &str, found: &mut BTreeMap<String, String>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = match path.file_stem().unwrap().to_str().unwrap() {
            "tests" => continue,
            "mod" | "lib" => module.to_owned(),
            stem => format!("{module}::{stem}"),
        };
        if path.is_dir() {
            sources(&path, &name, found);
        } else {
            let text = fs::read_to_string(&path).unwrap().replace('\r', "");
            let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
            let code =
                lines.map(|line| line.split("//").next().unwrap().split('"').next().unwrap());
            found.insert(name, code.collect::<Vec<_>>().join("\n"));
        }
    }
}

fn imports(sources: &BTreeMap<String, String>) -> Imports {
    let named = |(module, code): (&String, &String)| {
        let parent = module.rsplit_once("::").map_or("", |(parent, _)| parent);
        let words = code.split(|c: char| !c.is_alphanumeric() && !"_:".contains(c));
        let paths = words.filter_map(|word| match word.split_once("::")? {
            ("crate", rest) => Some(format!("crate::{rest}")),
            ("super", rest) => Some(format!("{parent}::{rest}")),
            ("self", rest) => Some(format!("{module}::{rest}")),
            _ => None,
        });
        let owner = |path: String| {
            let owners =
                sources.keys().filter(|name| format!("{path}::").starts_with(&format!("{name}::")));
            owners.max_by_key(|name| name.len()).cloned()
        };
        (module.clone(), paths.filter_map(owner).filter(|name| name != module).collect())
    };
    sources.iter().map(named).collect()
}

/// The modules that are in a circle, or that import from one.
fn tangled(mut imports: Imports) -> Vec<String> {
    loop {
        let left = imports.clone();
        imports.retain(|_, named| named.iter().any(|name| left.contains_key(name)));
        if imports.len() == left.len() {
            return imports.into_keys().collect();
        }
    }
}

fn core() -> BTreeMap<String, String> {
    let mut found = BTreeMap::new();
    sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "crate", &mut found);
    found
}

#[test]
fn no_module_imports_another_in_a_circle() {
    assert_eq!(tangled(imports(&core())), [""; 0]);
}

#[test]
fn a_circle_is_found() {
    let mut sources = core();
    sources.get_mut("crate::chip::ring").unwrap().push_str(" use super::uart::{Uart};");
    assert!(tangled(imports(&sources)).contains(&"crate::chip::ring".to_owned()));
}

#[test]
fn a_layer_imports_only_those_declared_before_it() {
    let sources = core();
    let declared = sources["crate"].lines().filter_map(|line| line.split_once("mod "));
    let layers: Vec<_> = declared.map(|(_, name)| name.trim_end_matches(';')).collect();
    let rank = |module: &str| {
        let layer = module.split("::").nth(1);
        layers.iter().position(|&name| Some(name) == layer).unwrap_or(usize::MAX)
    };
    for (module, named) in imports(&sources) {
        for name in named {
            assert!(rank(&name) <= rank(&module), "{module} imports {name}");
        }
    }
}
