//! The manual is built into the window.

fn main() {
    println!("cargo::rerun-if-changed=../docs");
}
