//! The formats that `eval` writes, read back by Pliant itself. `tests/pipeline` tries the real consumers.

use pliant::geometry::DVec3;
use pliant::io::read_mesh;

use crate::probes::assert_says;
use crate::scratch::Scratch;

#[test]
fn ply_mdd_and_glb_read_back() {
    let scratch = Scratch::new();
    for format in ["ply", "mdd", "glb"] {
        scratch.succeeds(&format!("eval shot/rise.ron --format {format}"));
    }
    scratch.write(
        "back.ron",
        r#"(version: 1, outputs: {cached: Wire("cached"), played: Wire("clip.mesh")}, nodes: {
            cached: (node: "scene.point_cache", mesh: "out/risen.0001.ply", path: "out/risen.mdd"),
            file: (node: "skin.character", path: "out/risen.glb"),
            clip: (node: "skin.clip", clips: Wire("file.clips"))})"#,
    );
    scratch.succeeds("eval back.ron --frames 3");
    for file in ["out/risen.0003.ply", "out/cached.0003.obj", "out/played.0003.obj"] {
        assert!(
            read_mesh(&scratch.path(file)).unwrap().positions()[1].abs_diff_eq(DVec3::new(1.0, 0.0, 2.0), 1e-6),
            "{file}"
        );
    }
}

#[test]
fn changing_faces_are_refused_by_formats_that_hold_one_topology() {
    let scratch = Scratch::new();
    // The number of vertices stays the same.
    scratch.write(
        "turn.ron",
        r#"(version: 1, frames: (1, 2), outputs: {sheet: Wire("grid")}, nodes: {
            grid: (node: "scene.grid", columns: Keys(Step, [(1, 1), (2, 2)]), rows: Keys(Step, [(1, 2), (2, 1)]))})"#,
    );
    for format in ["pc2", "mdd", "glb", "pc2 --resume"] {
        assert_says(
            scratch.refuses(&format!("eval turn.ron --format {format}")),
            &["frame 2 than on frame 1", "one topology"],
        );
    }
    assert!(scratch.files("out").is_empty());
    scratch.succeeds("eval turn.ron --format usda");
    assert_says(String::from_utf8(scratch.read("out/sheet.usda")).unwrap(), &["faceVertexIndices.timeSamples"]);
}

#[test]
fn a_field_on_merged_bodies_is_split_among_the_outputs() {
    let scratch = Scratch::new();
    scratch.write(
        "two.ron",
        r#"(version: 1, outputs: {b: Wire("b")}, nodes: {
            a: (node: "scene.transform", mesh: "shot/triangle.obj"),
            b: (node: "scene.transform", mesh: "shot/triangle.obj", translate: (5, 0, 0)),
            both: (node: "scene.merge", meshes: [Wire("a"), Wire("b")]),
            x: (node: "field.expression", mesh: Wire("both"), expression: "x")})"#,
    );
    scratch.succeeds("eval two.ron --format usda --field 横=x.field");
    assert_says(
        String::from_utf8(scratch.read("out/b.usda")).unwrap(),
        &["primvars:横.timeSamples", "1: [5.0, 6.0, 5.0]"],
    );
    assert_says(scratch.refuses("eval two.ron --field x.field"), &["usda or ply"]);
    assert_says(scratch.refuses("eval two.ron --format ply --field a.mesh"), &["not a field"]);
}

#[test]
fn completions_know_the_subcommands() {
    assert_says(Scratch::new().succeeds("completions bash"), &["farm", "--resume"]);
}
