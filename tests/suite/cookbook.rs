//! Every recipe of the cookbook runs, holds its assertions, and is on its page with a picture.

use std::fs;
use std::path::Path;

use crate::scratch::Scratch;

#[test]
fn every_recipe_runs_and_is_shown() {
    let (page, scratch) = (fs::read_to_string("docs/cookbook.md").unwrap(), Scratch::new());
    let mut recipes = Vec::new();
    for file in fs::read_dir("docs/cookbook").unwrap().map(|entry| entry.unwrap().path()) {
        let name = file.file_name().unwrap().to_str().unwrap();
        assert!(page.contains(&format!("(cookbook/{name})")), "{name} is not on the page");
        fs::copy(&file, scratch.path(name)).unwrap();
        recipes.extend(name.strip_suffix(".ron").filter(|name| !name.ends_with("-step")).map(String::from));
    }
    assert!(recipes.len() >= 10);
    for name in recipes {
        assert!(Path::new(&format!("docs/cookbook/{name}.png")).is_file(), "{name} has no picture");
        let output = scratch.run(&format!("eval {name}.ron --frames 24 --out {name}"), 0);
        assert!(!String::from_utf8_lossy(&output.stderr).contains("warning"), "{name}");
        scratch.succeeds(&format!("test {name}.ron --frames 24"));
    }
}
