//! Writes the table of ln n!. A table that is built at run time would have to be checked for at
//! each of the search's look-ups, which are its innermost loop.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let values: Vec<f64> = (0..1 << 16).map(|n| libm::lgamma(f64::from(n) + 1.0)).collect();
    let folder = env::var_os("OUT_DIR").expect("cargo names the folder");
    println!("cargo::rerun-if-changed=rust/build.rs");
    fs::write(Path::new(&folder).join("ln_factorials.rs"), format!("{values:?}"))
}
