//! Alembic, written and read again. `tests/pipeline` has Blender on the other side.

use pliant::geometry::{DVec3, Statement};
use pliant::io::read_mesh;

use crate::probes::assert_says;
use crate::scratch::{Scratch, TRIANGLE, apart};

const TWO: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nv 5 0 0\nv 6 0 0\nv 5 1 0\nvt 0.25 0.5\nvt 1 0\n\
    o 板\ng top\nf 1/1 2/2 3/1 4/2\no wedge\nf 5/1 6/1 7/1\n";

#[test]
fn a_shot_comes_back_with_its_objects_uvs_and_sub_frames() {
    let scratch = Scratch::new();
    scratch.write("two.obj", TWO);
    scratch.succeeds("eval shot/rise.ron --set mesh=two.obj --frames 2-4x0.5 --format abc");
    let source = read_mesh(&scratch.path("two.obj")).unwrap();
    for (frame, rise) in [(2.0, 1.0), (2.5, 1.5), (3.125, 2.125), (9.0, 3.0)] {
        let risen = source.with_positions(source.positions().iter().map(|p| p + rise * DVec3::Z).collect());
        assert!(apart(&scratch.mesh_on("out/risen.abc", frame), &risen) < 1e-6, "frame {frame}");
    }
    let board = read_mesh(&scratch.path("out/risen.abc/板")).unwrap();
    let polygons = board.topology().polygons();
    assert_eq!(polygons.faces.iter().collect::<Vec<_>>(), [[0, 1, 2, 3]]);
    assert_eq!(polygons.uvs.values[polygons.uvs.index(0).unwrap() as usize], DVec3::new(0.25, 0.5, 0.0));
    assert!(polygons.statements.contains(&(0, Statement::Groups("top".into()))));
    assert_eq!(read_mesh(&scratch.path("out/risen.abc/w*")).unwrap().vertex_count(), 3);
    assert_says(read_mesh(&scratch.path("out/risen.abc/chair")).unwrap_err(), &["chair", "wedge"]);
    assert_says(
        scratch.succeeds("eval shot/rise.ron --set mesh=out/risen.abc --frames all --out again"),
        &["3 frames"],
    );
}

#[test]
fn faces_may_change() {
    let scratch = Scratch::new();
    scratch.write("m.1.obj", TRIANGLE);
    scratch.write("m.2.obj", format!("{TRIANGLE}v 1 1 0\nf 2 4 3\n"));
    scratch.succeeds("eval shot/rise.ron --set mesh=m.#.obj --frames 1-2 --format abc");
    assert_eq!([1.0, 1.4, 2.0].map(|frame| scratch.mesh_on("out/risen.abc", frame).triangles().len()), [1, 1, 2]);
}

#[test]
fn the_tasks_of_a_farm_make_the_same_file() {
    let scratch = Scratch::new();
    let eval = "eval shot/rise.ron --format abc --field near.field";
    scratch.succeeds(&format!("{eval} --out whole"));
    for step in ["--chunk 2 --task 2", "--chunk 2 --task 1", "--join"] {
        scratch.succeeds(&format!("{eval} {step}"));
    }
    assert_eq!(scratch.read("out/risen.abc"), scratch.read("whole/risen.abc"));
}

#[test]
fn a_file_that_is_cut_anywhere_or_of_the_old_kind_is_refused() {
    let scratch = Scratch::new();
    scratch.succeeds("eval shot/rise.ron --format abc");
    let whole = scratch.read("out/risen.abc");
    for length in (0..whole.len()).step_by(7) {
        scratch.write("cut.abc", &whole[..length]);
        assert_says(read_mesh(&scratch.path("cut.abc")).unwrap_err(), &["cut.abc"]);
    }
    scratch.write("old.abc", b"\x89HDF\r\n\x1a\n and so on, and so on");
    assert_says(read_mesh(&scratch.path("old.abc")).unwrap_err(), &["HDF5", "Ogawa"]);
    assert_says(scratch.refuses("eval skin-contact --set character=out/risen.abc"), &["holds no rig"]);
}
