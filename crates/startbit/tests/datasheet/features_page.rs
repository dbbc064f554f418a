//! `docs/features.md` against the tests that it names.

use std::fs::read_to_string;
use std::path::Path;

#[test]
fn every_test_that_the_features_page_names_exists() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let page = read_to_string(root.join("../../docs/features.md")).unwrap();
    let rows = page.lines().filter(|line| line.starts_with("| ") && !line.starts_with("| Feature"));
    let mut checked = 0;
    for row in rows {
        for name in row.trim_end_matches(" |").rsplit("| ").next().unwrap().split(", ") {
            let (module, test) = name.trim_matches('`').split_once("::").expect(row);
            let source =
                read_to_string(root.join(format!("tests/datasheet/{module}.rs"))).expect(row);
            assert!(include_str!("main.rs").contains(&format!("mod {module};")), "{name}");
            assert!(source.contains(&format!("#[test]\nfn {test}(")), "there is no test {name}");
            checked += 1;
        }
    }
    assert!(checked > 0);
}
