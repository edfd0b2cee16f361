//! Tells the packages that depend on this one where its sources are. `threadbare verify` carries
//! them, to build submissions against.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::metadata=root={}", env!("CARGO_MANIFEST_DIR"));
}
