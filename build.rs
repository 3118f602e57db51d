//! Lists the stock graphs, so that the library can hold their text.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn collect(folder: &Path, prefix: &str, graphs: &mut Vec<(String, PathBuf)>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let name = format!("{prefix}{}", path.file_stem().unwrap_or_default().to_string_lossy());
        if path.is_dir() {
            collect(&path, &format!("{name}/"), graphs)?;
        } else if path.extension().is_some_and(|extension| extension == "ron") {
            graphs.push((name, path));
        }
    }
    Ok(())
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=graphs");
    let mut graphs = Vec::new();
    if Path::new("graphs").is_dir() {
        collect(Path::new("graphs"), "", &mut graphs)?;
    }
    graphs.sort();
    let rows = graphs.iter().map(|(name, path)| {
        format!("({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {path:?}))),\n")
    });
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    fs::write(out.join("stock_graphs.rs"), format!("&[\n{}]", rows.collect::<String>()))
}
