//! Files as other programs write and read them.

use pliant::geometry::{DVec3, shapes};
use pliant::io::read_mesh;
use serde_json::json;

use crate::gltf_files::{F32, Gltf, rigged};
use crate::probes::assert_says;
use crate::scratch::{Scratch, TRIANGLE};

fn text_of(scratch: &Scratch, name: &str) -> String {
    String::from_utf8(scratch.read(name)).unwrap()
}

/// One triangle, whose attributes and morph target a test adds to.
fn triangle(more: impl Fn(&mut Gltf) -> serde_json::Value) -> String {
    let mut file = Gltf::new();
    let position = file.accessor(F32, &[[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]);
    let mut primitive = more(&mut file);
    primitive["attributes"]["POSITION"] = position.into();
    let weights = primitive.get("targets").map(|_| [1]);
    file.push("meshes", json!({"primitives": [primitive], "weights": weights}));
    file.text()
}

#[test]
fn gltf_gives_quantised_uvs_their_range_and_a_still_pose_its_normals() {
    let scratch = Scratch::new();
    let text = triangle(|file| {
        let transform = json!({"KHR_texture_transform": {"offset": [0.5, 0], "scale": [0.25, 0.125]}});
        file.push("materials", json!({"normalTexture": {"index": 0, "extensions": transform}}));
        let uvs = file.accessor(5123, &[[0.0; 2], [2.0, 0.0], [0.0, 4.0]]);
        let (normals, turn) = (file.accessor(F32, &[[0.0, 0.0, 1.0]; 3]), [[0.0; 3], [0.0; 3], [0.0, -1.0, 1.0]]);
        let targets = json!([{"POSITION": file.accessor(F32, &turn)}]);
        json!({"attributes": {"TEXCOORD_0": uvs, "NORMAL": normals}, "material": 0, "targets": targets})
    });
    scratch.write("t.gltf", text);
    let mesh = read_mesh(&scratch.path("t.gltf")).unwrap();
    let polygons = mesh.topology().polygons();
    assert_eq!(polygons.uvs.values, [(0.5, 1.0), (1.0, 1.0), (0.5, 0.5)].map(|(u, v)| DVec3::new(u, v, 0.0)));
    assert!(polygons.normals.values.iter().all(|normal| normal.abs_diff_eq(DVec3::NEG_Y, 1e-9)));
}

#[test]
fn colours_are_converted_between_formats() {
    let scratch = Scratch::new();
    let red = |file: &str| read_mesh(&scratch.path(file)).unwrap().topology().polygons().colours[0].x;
    scratch.write("t.gltf", triangle(|file| json!({"attributes": {"COLOR_0": file.accessor(F32, &[[0.2; 3]; 3])}})));
    scratch.write("t.obj", TRIANGLE.replace("v 0 0 0", "v 0 0 0 124 0 255"));
    for (source, srgb) in [("t.gltf", 0.4845), ("t.obj", 124.0 / 255.0)] {
        for format in ["ply", "glb", "usda"] {
            scratch.succeeds(&format!("eval shot/rise.ron --frames 1 --set mesh={source} --format {format}"));
        }
        assert!((red("out/risen.0001.ply") - srgb).abs() < 0.003 && (red("out/risen.glb") - 0.2).abs() < 0.002);
        assert_says(text_of(&scratch, "out/risen.usda"), &["displayColor = [(0.2"]);
    }
    scratch.succeeds("eval shot/rise.ron --frames 1 --set mesh=t.gltf");
    assert!((red("out/risen.0001.obj") - 0.4845).abs() < 1e-4);
}

#[test]
fn absent_uvs_warn_and_ply_keeps_uvs_and_normals() {
    let scratch = Scratch::new();
    scratch.write("bare.obj", TRIANGLE.replace("f 1 2 3", "f 1/1/1 2/2/1 3/3/1"));
    let warning = scratch.run("eval shot/rise.ron --set mesh=bare.obj", 0).stderr;
    assert_says(String::from_utf8(warning).unwrap(), &["line 4", "no texture coordinate 3", "no normal 1"]);
    scratch.write("full.obj", TRIANGLE.replace("f 1 2 3", "vt 0.25 0.5\nvn 0 0.6 0.8\nf 1/1/1 2/1/1 3/1/1"));
    scratch.succeeds("eval shot/rise.ron --set mesh=full.obj --format ply");
    assert_says(text_of(&scratch, "out/risen.0001.ply"), &["float s\n", "float texcoord", " 0.0 0.6 0.8 0.25 0.5\n"]);
}

#[test]
fn stl_is_read_and_other_formats_are_named() {
    let (scratch, ball) = (Scratch::new(), shapes::icosphere(1.0, 0));
    let facets = ball.triangles().iter().map(|face| face.map(|corner| ball.positions()[corner as usize].as_vec3()));
    let (mut text, mut bytes) = ("solid a\n".to_owned(), [&b"solid "[..], &[0; 74], &20u32.to_le_bytes()].concat());
    for corners in facets {
        let lines = corners.map(|p| format!("vertex {} {} {}\n", p.x, p.y, p.z)).concat();
        text += &format!("facet normal 0 0 0\nouter loop\n{lines}endloop\nendfacet\n");
        let numbers = [0.0; 3].into_iter().chain(corners.into_iter().flat_map(|p| p.to_array()));
        bytes.extend(numbers.flat_map(f32::to_le_bytes).chain([0, 0]));
    }
    for whole in [(text + "endsolid a\n").into_bytes(), bytes] {
        scratch.write("a.stl", &whole);
        let mesh = read_mesh(&scratch.path("a.stl")).unwrap();
        assert!(mesh.vertex_count() == 12 && (mesh.volume() - ball.volume()).abs() < 1e-6);
        scratch.write("a.stl", &whole[..whole.len() - 11]);
        assert_says(read_mesh(&scratch.path("a.stl")).unwrap_err(), &["cut short"]);
    }
    for (start, kind) in
        [("Ogawa", "Alembic"), ("#usda 1.0", "USD"), ("Kaydara FBX B", "FBX"), ("version https://git-lfs", "LFS")]
    {
        scratch.write("a.obj", start);
        assert_says(read_mesh(&scratch.path("a.obj")).unwrap_err(), &[kind]);
    }
    #[cfg(unix)]
    assert_says(scratch.refuses(r"eval shot/rise.ron --set mesh=shot\triangle.obj"), &["backslashes"]);
}

#[test]
fn resuming_goes_by_the_buffers_that_are_named_and_restores_a_dump() {
    let (scratch, file) = (Scratch::new(), rigged(&shapes::icosphere(1.0, 0)));
    scratch.write("c.gltf", file.text_with(Some("shot/c.data")));
    scratch.write("shot/c.data", &file.bytes);
    let command = "eval shot/rise.ron --set mesh=c.gltf --format usda --dump near.field";
    let resume = || scratch.succeeds(&format!("{command} --resume"));
    resume();
    scratch.write("other.bin", "");
    assert_says(resume(), &["Wrote 0 frames"]);
    assert_says(scratch.succeeds(&format!("{command} --chunk 2 --task 1")), &["Wrote 0 frames"]);
    std::fs::remove_file(scratch.path("out/near.field.0002.ply")).unwrap();
    resume();
    assert!(scratch.path("out/near.field.0002.ply").exists());
    scratch.write("shot/c.data", [&file.bytes[..], &[0; 4]].concat());
    assert_says(resume(), &["Wrote 3 frames"]);
}

#[cfg(unix)]
#[test]
fn a_job_has_an_absolute_program_a_limit_and_a_join_that_is_no_array() {
    use std::os::unix::fs::PermissionsExt;
    let scratch = Scratch::new();
    scratch.succeeds("farm shot/rise.ron --chunk 1 --concurrent 2 --program bin/pliant");
    assert_says(text_of(&scratch, "out/job/frames.sh"), &["--array=1-3%2\n", "exec '/", "/bin/pliant'"]);
    scratch.write("sbatch", "#!/bin/sh\necho \"$@\" >> \"$CALLS\"\necho 7\n");
    std::fs::set_permissions(scratch.path("sbatch"), std::fs::Permissions::from_mode(0o755)).unwrap();
    let mut submit = std::process::Command::new("sh");
    submit.arg(scratch.path("out/job/submit.sh")).args(["--array=1-2%1", "-a", "1", "--comment=a b"]);
    let path = format!("{}:/usr/bin:/bin", scratch.path("").display());
    assert!(submit.env("PATH", path).env("CALLS", scratch.path("calls")).output().unwrap().status.success());
    let calls = text_of(&scratch, "calls");
    let (frames, join) = calls.split_once('\n').unwrap();
    assert!(frames.contains("--array=1-2%1") && join.contains("join.log --comment=a b --dependency"), "{calls}");
}

#[test]
fn clips_that_are_too_large_together_are_refused_before_any_is_read() {
    let (scratch, mut file) = (Scratch::new(), rigged(&shapes::icosphere(1.0, 0)));
    let huge = file.push("accessors", json!({"componentType": F32, "count": 20_000_000, "type": "VEC4"}));
    let channel = json!({"sampler": 0, "target": {"node": 0, "path": "rotation"}});
    file.push("animations", json!({"samplers": [{"input": huge, "output": huge}], "channels": vec![channel; 4]}));
    scratch.write("c.gltf", file.text());
    assert_says(read_mesh(&scratch.path("c.gltf")).unwrap_err(), &["limit of 500000000 numbers"]);
}
