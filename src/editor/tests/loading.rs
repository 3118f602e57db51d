//! Starting from files, and adding them.

use std::fs;
use std::path::Path;

use super::*;
use crate::graph::{Frames, Uses};

const TETRAHEDRON: &str = "v 2 0 0\nv 0 1 0\nv 0 0 1\nv 0 0 0\nf 1 2 3\nf 1 4 2\nf 2 4 3\nf 3 4 1\n";

#[derive(Debug)]
struct Dropped(PathBuf);

impl eframe::egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        fs::read(&self.0).map_err(|error| error.to_string())
    }
}

impl User {
    fn at_the_start() -> Self {
        let user = Self::start(None, Arc::new(tempfile::tempdir().unwrap()));
        fs::write(user.path("my hand.obj"), TETRAHEDRON).unwrap();
        fs::write(user.path("ball.OBJ"), TETRAHEDRON.replace("v 2", "v 3")).unwrap();
        user
    }

    fn drop_files(&mut self, names: &[&str]) {
        for path in names.iter().map(|name| self.path(name)).collect::<Vec<_>>() {
            self.harness.input_mut().dropped_files.push(Arc::new(Dropped(path)));
        }
        self.pause();
    }

    /// Writes a tetrahedron on one joint, which moves along x for half a second.
    fn write_character(&self) {
        let floats = |numbers: &[f32]| numbers.iter().flat_map(|number| number.to_le_bytes()).collect::<Vec<u8>>();
        let parts = [
            (floats(&[2., 0., 0., 0., 1., 0., 0., 0., 1., 0., 0., 0.]), 5126, 4, "VEC3"),
            (vec![0, 1, 2, 0, 3, 1, 1, 3, 2, 2, 3, 0], 5121, 12, "SCALAR"),
            (vec![0; 16], 5121, 4, "VEC4"),
            (floats(&[1., 0., 0., 0.].repeat(4)), 5126, 4, "VEC4"),
            (floats(&[0., 0.5]), 5126, 2, "SCALAR"),
            (floats(&[0., 0., 0., 1., 0., 0.]), 5126, 2, "VEC3"),
        ];
        let (mut buffer, mut views, mut accessors) = (Vec::new(), Vec::new(), Vec::new());
        for (view, (bytes, component, count, shape)) in parts.into_iter().enumerate() {
            views.push(serde_json::json!({"buffer": 0, "byteOffset": buffer.len(), "byteLength": bytes.len()}));
            accessors.push(
                serde_json::json!({"bufferView": view, "componentType": component, "count": count, "type": shape}),
            );
            buffer.extend(bytes);
        }
        let file = serde_json::json!({
            "asset": {"version": "2.0"}, "scenes": [{"nodes": [0, 1]}], "skins": [{"joints": [1]}],
            "nodes": [{"mesh": 0, "skin": 0}, {"name": "root"}],
            "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "JOINTS_0": 2, "WEIGHTS_0": 3}, "indices": 1}]}],
            "animations": [{"samplers": [{"input": 4, "output": 5}],
                "channels": [{"sampler": 0, "target": {"node": 1, "path": "translation"}}]}],
            "buffers": [{"uri": "pony.bin", "byteLength": buffer.len()}], "bufferViews": views, "accessors": accessors,
        });
        fs::write(self.path("pony.bin"), buffer).unwrap();
        fs::write(self.path("pony.gltf"), file.to_string()).unwrap();
    }
}

#[test]
fn the_start_list_leads_with_demos() {
    let user = User::at_the_start();
    let [press, bar, balls] = ["press", "bar", "bench/balls"].map(|name| user.harness.get_by_label(name).rect().top());
    assert!(press < bar && bar < balls);
}

#[test]
fn a_dropped_character_becomes_a_graph_that_can_be_saved() {
    let mut user = User::at_the_start();
    user.write_character();
    user.drop_files(&["pony.gltf"]);
    assert_eq!(user.document().nodes["pony"].uses, Uses::Graph("skin-contact".into()));
    assert_eq!(user.session().frames(), Frames::new(1, 13, 1).unwrap());
    assert!(user.session().project.is_modified() && user.session().selection.contains("pony"));
    user.press(Modifiers::COMMAND, Key::S);
    user.enter(&user.path("shot").display().to_string());
    let mut user = user.reopen("shot.ron");
    assert_eq!((user.source("pony", "character"), user.radius()), (Some("pony.gltf".into()), 2.0));
    assert!(user.document().outputs.contains_key("resolved"));
    user.select("pony");
    user.choose("Animation");
    user.pause();
    user.retype("24", "30");
    assert_eq!(user.session().recipe().compile().0.fps(), 30.0);
}

#[test]
fn one_mesh_is_shown_and_the_next_is_added_and_selected() {
    let mut user = User::at_the_start();
    user.drop_files(&["my hand.obj"]);
    assert_eq!((&user.document().nodes["my_hand"].uses, user.radius()), (&Uses::Node("scene.mesh_file".into()), 2.0));
    let before = user.document();
    user.drop_files(&["ball.OBJ"]);
    assert!(user.session().selection.iter().eq(["ball"]) && user.radius() == 3.0);
    user.undo();
    assert_eq!(user.document(), before);
}

#[test]
fn two_typed_paths_are_pressed_together() {
    let mut user = User::at_the_start();
    user.choose("Load a mesh or character…");
    user.enter(&format!("{}; {}", user.path("my hand.obj").display(), user.path("ball.OBJ").display()));
    assert_eq!(user.document().nodes["contact"].uses, Uses::Graph("contact".into()));
    assert_eq!(user.source("contact", "b"), Some(Source::wire("ball")));
    assert!(user.document().outputs.keys().eq(["a", "b"]));
    user.press(Modifiers::COMMAND, Key::I);
    user.enter(&user.path("ball.OBJ").display().to_string());
    assert!(user.session().selection.iter().eq(["ball2"]));
}

#[test]
fn a_graph_is_opened_or_added_and_bad_files_change_nothing() {
    let mut user = User::at_the_start();
    for (name, text) in [("graph.ron", SCENE), ("other.ron", SCENE), ("bad.glb", "glTF"), ("photo.png", "")] {
        fs::write(user.path(name), text).unwrap();
    }
    user.drop_files(&["bad.glb"]);
    assert!(user.notice().contains("bad.glb") && user.editor().dialog.is_some());
    user.drop_files(&["graph.ron"]);
    assert_eq!(user.session().project.root().name(), "graph.ron");
    for (names, complaint) in [(&["ball.OBJ", "photo.png"][..], "is no OBJ"), (&["graph.ron"], "is this graph")] {
        user.drop_files(names);
        assert!(user.notice().contains(complaint) && !user.session().project.is_modified());
    }
    user.drop_files(&["other.ron"]);
    assert_eq!(user.document().nodes["other"].uses, Uses::Graph("other.ron".into()));
}
