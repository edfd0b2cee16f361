//! Sets `cfg(native)` where `threadbare-native` is not empty.

fn main() {
    let is = |key: &str, value: &str| {
        std::env::var(format!("CARGO_CFG_TARGET_{key}")).is_ok_and(|it| it == value)
    };
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(native)");
    if is("OS", "linux") && is("ARCH", "x86_64") && is("ENV", "gnu") {
        println!("cargo::rustc-cfg=native");
    }
}
