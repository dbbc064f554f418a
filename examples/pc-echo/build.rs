//! Links for a bare PC, although the target is the host's.

fn main() {
    let script = concat!("-Wl,-T,", env!("CARGO_MANIFEST_DIR"), "/link.ld");
    for argument in ["-nostdlib", "-static", "-no-pie", "-Wl,--no-pie,-z,norelro", script] {
        println!("cargo::rustc-link-arg-bins={argument}");
    }
    println!("cargo::rerun-if-changed=link.ld");
}
