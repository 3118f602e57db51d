//! `pliant render`. Pictures are judged by what they show, as drivers differ in single pixels.

use std::collections::BTreeSet;
use std::fs;
use std::io::{Cursor, Write};
use std::path::Path;
use std::process::{Command, Output};
use std::sync::LazyLock;

use pliant::graph::{Engine, Graph, Inputs};
use pliant::node::{Cancel, Layer};
use pliant::nodes::registry;

use crate::probes::assert_says;
use crate::registry::{every_node, node_name, write_scene};

const SIDE: usize = 100;

/// From the front, with a span of 10, each pixel is 0.1 wide.
const BALLS: &str = r#"(version: 1, frames: (1, 3), outputs: {both: Wire("both")}, nodes: {
    left: (node: "scene.sphere", radius: 2, center: Keys(Linear, [(1, (-2.5, 0, 0)), (3, (-2.5, 2, 0))])),
    right: (node: "scene.sphere", center: (2.5, 0, 0)),
    both: (node: "scene.merge", meshes: [Wire("left"), Wire("right")]),
    x: (node: "field.expression", mesh: Wire("both"), expression: "x")})"#;
const FRONT: &str = "--camera front --orthographic --target 0,0,0 --span 10";

fn render(folder: &Path, arguments: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pliant"));
    command.args(["render", "graph.ron", "--size", "100x100", "--background", "white"]);
    command.args(arguments.split_whitespace()).current_dir(folder).output().unwrap()
}

fn folder_with(graph: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("graph.ron"), graph).unwrap();
    folder
}

/// Whether a test that draws must be left out. It says so, unless `PLIANT_NO_SKIPS` is set, which makes that a failure.
fn is_skipped() -> bool {
    static LACKS_DRIVER: LazyLock<bool> = LazyLock::new(|| {
        let output = render(folder_with(BALLS).path(), "--out probe.png");
        String::from_utf8_lossy(&output.stderr).contains("there is no graphics adapter")
    });
    if *LACKS_DRIVER {
        assert!(
            std::env::var_os("PLIANT_NO_SKIPS").is_none(),
            "there is no graphics driver, and PLIANT_NO_SKIPS is set"
        );
        let thread = std::thread::current();
        let line = format!("SKIPPED {}: no graphics driver; see docs/editor.md\n", thread.name().unwrap_or("a test"));
        // The test harness would swallow `eprintln!`.
        std::io::stderr().write_all(line.as_bytes()).unwrap();
    }
    *LACKS_DRIVER
}

fn pixels(file: &Path) -> Vec<[u8; 3]> {
    let mut bytes = vec![0; 3 * SIDE * SIDE];
    png::Decoder::new(Cursor::new(fs::read(file).unwrap())).read_info().unwrap().next_frame(&mut bytes).unwrap();
    bytes.as_chunks().0.to_vec()
}

fn picture(folder: &Path, arguments: &str) -> Vec<[u8; 3]> {
    let output = render(folder, &format!("--out picture.png {arguments}"));
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
    pixels(&folder.join("picture.png"))
}

fn covered(picture: &[[u8; 3]]) -> usize {
    picture.iter().filter(|&&pixel| pixel != [255; 3]).count()
}

#[track_caller]
fn assert_covers_discs(picture: &[[u8; 3]], radii: &[f64]) {
    let area = |grown: f64| radii.iter().map(|radius| std::f64::consts::PI * (radius + grown).powi(2)).sum::<f64>();
    assert!((area(-0.5)..area(2.0)).contains(&(covered(picture) as f64)), "{} for {radii:?}", covered(picture));
}

#[test]
fn bodies_are_hidden_cut_and_coloured_by_their_field() {
    if is_skipped() {
        return;
    }
    let folder = folder_with(BALLS);
    let picture = |arguments: &str| picture(folder.path(), &format!("--no-legend {FRONT} {arguments}"));
    assert_covers_discs(&picture(""), &[20.0, 10.0]);
    assert_covers_discs(&picture("--hide 0"), &[10.0]);
    let cut = picture("--section z=-1.6");
    assert_covers_discs(&cut, &[12.0]);
    assert_eq!(cut[50 * SIDE + 20], cut[47 * SIDE + 30], "the cap is flat");
    let field = picture("--show x.field --no-isolines");
    let ([red, _, blue], [right_red, _, right_blue]) = (field[50 * SIDE + 15], field[50 * SIDE + 78]);
    assert!(blue > red && right_red > right_blue);
}

#[test]
fn a_range_gives_numbered_files_from_one_camera() {
    if is_skipped() {
        return;
    }
    let folder = folder_with(BALLS);
    assert!(render(folder.path(), "--frames 1-3x2 --out shots/ball.png --no-legend --camera front").status.success());
    let [first, last] = ["0001", "0003"].map(|frame| pixels(&folder.path().join(format!("shots/ball.{frame}.png"))));
    let is_same = |column: usize| (0..SIDE).all(|row| first[row * SIDE + column] == last[row * SIDE + column]);
    assert!(!is_same(25) && (65..SIDE).all(is_same));
}

#[test]
fn two_ports_are_compared_under_one_camera() {
    if is_skipped() {
        return;
    }
    let folder = folder_with(
        r#"(version: 1, outputs: {grown: Wire("grown")}, nodes: {
            ball: (node: "scene.sphere"),
            grown: (node: "scene.transform", mesh: Wire("ball"), scale: (2, 2, 2)),
            other: (node: "scene.sphere", radius: 1.5)})"#,
    );
    for (compare, radius) in [("--compare", 10.0), ("--compare=other.mesh", 15.0)] {
        let both = picture(folder.path(), &format!("--no-legend {FRONT} {compare}"));
        let half = |side: usize| both.chunks(SIDE / 2).skip(side).step_by(2).flatten().copied().collect::<Vec<_>>();
        assert_covers_discs(&half(0), &[radius]);
        assert_covers_discs(&half(1), &[20.0]);
    }
}

#[test]
fn of_two_versions_in_one_place_the_last_that_is_not_hidden_is_drawn() {
    if is_skipped() {
        return;
    }
    let folder = folder_with(
        r#"(version: 1, outputs: {skinned: Wire("ball"), resolved: Wire("shrunk")}, nodes: {
            ball: (node: "scene.sphere", radius: 4),
            shrunk: (node: "scene.transform", mesh: Wire("ball"), scale: (0.92, 0.92, 0.92))})"#,
    );
    for (hide, radius) in [("", 36.8), ("--hide skinned", 36.8), ("--hide resolved", 40.0)] {
        assert_covers_discs(&picture(folder.path(), &format!("--no-legend {FRONT} {hide}")), &[radius]);
    }
}

#[test]
fn the_grid_lies_on_the_ground_behind_what_stands_on_it() {
    if is_skipped() {
        return;
    }
    let folder = folder_with(BALLS);
    let from_above = "--no-legend --camera top --orthographic --target 0,0,0 --span 10";
    let [plain, ruled] = ["", "--grid"].map(|grid| picture(folder.path(), &format!("{from_above} {grid}")));
    // Lines are a unit, or ten pixels, apart. Row 15 is between two of them, and row 50 crosses the larger ball.
    assert!(
        (1..10).all(|line| ruled[15 * SIDE + 10 * line] != [255; 3] && ruled[15 * SIDE + 10 * line + 5] == [255; 3])
    );
    assert_eq!(ruled[50 * SIDE + 10..50 * SIDE + 40], plain[50 * SIDE + 10..50 * SIDE + 40]);
}

#[test]
fn materials_give_their_colours() {
    if is_skipped() {
        return;
    }
    let folder = folder_with(r#"(version: 1, outputs: {flag: "flag.obj"})"#);
    let corners = "v -4 -4 0\nv 0 -4 0\nv 4 -4 0\nv -4 4 0\nv 0 4 0\nv 4 4 0\n";
    let faces = "usemtl green\nf 1 2 5 4\nusemtl red\nf 2 3 6 5\n";
    fs::write(folder.path().join("flag.obj"), format!("mtllib flag.mtl\n{corners}{faces}")).unwrap();
    fs::write(folder.path().join("flag.mtl"), "newmtl red\nKd 1 0 0\nKa spectral a.rfl\nnewmtl green\nKd 0 1 0\n")
        .unwrap();
    let flag = picture(folder.path(), &format!("--no-legend {FRONT}"));
    let (left, right) = (flag[50 * SIDE + 30], flag[50 * SIDE + 70]);
    assert!(left[1] > 150 && left[0] < 60 && right[0] > 150 && right[1] < 60, "{left:?} {right:?}");
}

#[test]
fn every_port_type_is_shown() {
    if is_skipped() {
        return;
    }
    let (registry, folder) = (registry(), tempfile::tempdir().unwrap());
    let document = every_node(&registry, &write_scene(folder.path()));
    fs::write(folder.path().join("graph.ron"), document.to_ron()).unwrap();
    let (graph, engine) = (Graph::compile(&document, &registry, &Inputs::new()).unwrap(), Engine::new());
    let mut seen = BTreeSet::new();
    for kind in registry.kinds() {
        for port in &kind.outputs {
            let name = format!("{}.{}", node_name(kind), port.name);
            let targets = [graph.target(&name).unwrap()];
            let value = &engine.evaluate(&graph, &targets, 1, &Cancel::default()).unwrap().values[0];
            let has_shape = value.view().layers.iter().any(|layer| match layer {
                Layer::Surface(mesh, _) => !mesh.triangles().is_empty(),
                Layer::Segments(_, segments) => !segments.is_empty(),
                _ => true,
            });
            if seen.insert((port.port_type.to_string(), has_shape)) {
                // What has no shape is told in the caption.
                let legend = if has_shape { "--no-legend" } else { "" };
                assert!(covered(&picture(folder.path(), &format!("--show {name} {legend}"))) > 20, "{name}");
            }
        }
    }
    assert!(seen.len() >= 8, "{seen:?}");
}

#[test]
fn mistakes_are_named() {
    if is_skipped() {
        return;
    }
    let folder = folder_with(BALLS);
    for (arguments, says) in [
        ("--out a.jpg", "must end in .png"),
        ("--out a.png --show x.feld", "did you mean `x.field`"),
        ("--out a.png --show x.field --field depth", "no field `depth`"),
        ("--out a.png --compare=x.feld", "did you mean `x.field`"),
        ("--out a.png --show left.mesh --compare", "made from no other mesh"),
        ("--out a.png --hide 2", "no body `2`"),
        ("--out a.png --section 0,0,0", "a normal such as"),
        ("--out a.png --range 1,1", "below the second"),
        ("--out a.png --span nan", "expected a number"),
    ] {
        let output = render(folder.path(), arguments);
        assert_eq!(output.status.code(), Some(2), "{arguments}");
        assert_says(String::from_utf8_lossy(&output.stderr), &[says]);
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[cfg(target_os = "linux")]
#[test]
fn with_no_display_or_adapter_it_says_what_to_install() {
    let folder = tempfile::tempdir().unwrap();
    for (arguments, says) in [("edit", "libxkbcommon-x11"), ("render demos/press --out a.png", "mesa-vulkan-drivers")] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pliant"));
        command.args(arguments.split(' ')).current_dir(folder.path()).env_clear().env("WGPU_BACKEND", "metal");
        let output = command.output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{arguments}");
        assert_says(String::from_utf8_lossy(&output.stderr), &[says]);
    }
}

#[test]
fn a_mesh_file_is_drawn_with_its_texture_or_its_fields_and_an_x_ray_shows_what_is_behind() {
    if is_skipped() {
        return;
    }
    let folder = folder_with("");
    let write = |name: &str, bytes: &[u8]| fs::write(folder.path().join(name), bytes).unwrap();
    let mut encoder = png::Encoder::new(fs::File::create(folder.path().join("flag.png")).unwrap(), 1, 8);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header().unwrap().write_image_data(&[[255, 0, 0].repeat(4), [0, 0, 255].repeat(4)].concat()).unwrap();
    write("flag.mtl", b"newmtl flag\nmap_Kd flag.png\nnewmtl green\nKd 0 1 0\n");
    let square =
        "v -4 -4 0\nv 4 -4 0\nv 4 4 0\nv -4 4 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nusemtl flag\nf 1/1 2/2 3/3 4/4\n";
    write(
        "flag.obj",
        format!("mtllib flag.mtl\n{square}v 1 0 -1\nv 4 0 -1\nv 2.5 4 -1\nusemtl green\nf 5 6 7\n").as_bytes(),
    );
    let header = ["x", "y", "z", "flat", "heat"].map(|name| format!("property float {name}\n")).concat();
    let rest = "element face 1\nproperty list uchar int vertex_indices\nend_header\n-9 -9 0 1 0\n9 -9 0 1 0\n0 20 0 1 1\n3 0 1 2\n";
    write("heat.ply", format!("ply\nformat ascii 1.0\nelement vertex 3\n{header}{rest}").as_bytes());
    let drawn = |arguments: &str| {
        let words = format!("render {arguments} {FRONT} --size 100x100 --no-legend --out out.png");
        let output =
            Command::new(env!("CARGO_BIN_EXE_pliant")).args(words.split(' ')).current_dir(&folder).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let all = pixels(&folder.path().join("out.png"));
        [[25, 30], [25, 70], [75, 30]].map(|[x, y]| all[y * SIDE + x].map(i32::from))
    };
    let [top, bottom, covered] = drawn("flag.obj");
    assert!(top[0] > top[2] + 100 && bottom[2] > bottom[0] + 100 && covered == top, "{top:?} {bottom:?}");
    let [top, bottom, _] = drawn("flag.obj --no-textures");
    assert_eq!(top, bottom);
    let [top, _, covered] = drawn("flag.obj --x-ray");
    assert!(covered[1] > top[1] + 10, "{top:?} {covered:?}");
    let [flat, heat] = ["flat", "heat"].map(|field| drawn(&format!("heat.ply --no-isolines --field {field}")));
    assert!(flat[0] == flat[1] && heat[0][1] > heat[1][1] + 10, "{flat:?} {heat:?}");
}

#[test]
fn occlusion_darkens_a_wall_beside_a_ball_and_nothing_else_and_moves_are_coloured() {
    if is_skipped() {
        return;
    }
    let folder = folder_with(
        r#"(version: 1, outputs: {both: Wire("moved")}, nodes: {
            wall: (node: "scene.box", size: (9, 9, 1), center: (0, 0, -0.5)),
            ball: (node: "scene.sphere", radius: 2),
            both: (node: "scene.merge", meshes: [Wire("wall"), Wire("ball")]),
            lift: (node: "field.expression", mesh: Wire("both"), expression: "x > 0"),
            moved: (node: "scene.displace", mesh: Wire("both"), amount: Wire("lift"), direction: (0, 0.01, 0))})"#,
    );
    let drawn = |flag: &str| {
        assert!(render(folder.path(), &format!("{FRONT} --no-legend --out out.png {flag}")).status.success());
        let all = pixels(&folder.path().join("out.png"));
        [10, 28, 90].map(|x| i32::from(all[50 * SIDE + x][1]))
    };
    let [[far, near, _], [plain_far, plain_near, _], [still, _, moved]] = ["", "--no-occlusion", "--moved"].map(drawn);
    assert!(far == plain_far && near + 10 < plain_near, "{far} {plain_far} {near} {plain_near}");
    assert!(moved > still + 100, "{moved} {still}");
}
