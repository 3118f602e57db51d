//! FBX, compressed glTF, clips from another file, and the look of a written `.glb`.

use std::sync::Arc;

use pliant::geometry::{DVec3, Mesh, shapes};
use pliant::graph::{Document, Engine, Graph, Inputs};
use pliant::io::read_mesh;
use pliant::node::Cancel;
use pliant::nodes::skin::Skeleton;
use serde_json::json;

use crate::gltf_files::{U32, json_of, rigged};
use crate::probes::assert_says;
use crate::scratch::{Scratch, TRIANGLE, apart};

/// A square of 100 cm with z up, turned about a pivot, with a red material.
const FBX: &str = r#"; FBX 7.4.0 project file
FBXHeaderExtension: { FBXVersion: 7400 }
GlobalSettings: { Properties70: {
    P: "UpAxis", "int", "Integer", "", 2
    P: "UpAxisSign", "int", "Integer", "", 1
    P: "CoordAxis", "int", "Integer", "", 0
    P: "CoordAxisSign", "int", "Integer", "", 1
    P: "FrontAxis", "int", "Integer", "", 1
    P: "FrontAxisSign", "int", "Integer", "", -1
    P: "UnitScaleFactor", "double", "Number", "", 1
} }
Objects: {
    Geometry: 1, "Geometry::", "Mesh" {
        Vertices: *12 { a: 0,0,0,100,0,0,100,0,100,0,0,100 }
        PolygonVertexIndex: *4 { a: 0,1,2,-4 }
    }
    Model: 2, "Model::door", "Mesh" { Properties70: {
        P: "RotationPivot", "Vector3D", "Vector", "", 100, 0, 0
        P: "Lcl Rotation", "Lcl Rotation", "", "A", 0, 0, 90
    } }
    Material: 3, "Material::paint", "" {
        ShadingModel: "lambert"
        Properties70: { P: "DiffuseColor", "Color", "", "A", 1, 0, 0 }
    }
}
Connections: {
    C: "OO", 2, 0
    C: "OO", 1, 2
    C: "OO", 3, 2
}
"#;

#[test]
fn fbx_comes_in_metres_with_y_up_and_keeps_its_polygons_and_colour() {
    let scratch = Scratch::new();
    scratch.write("door.fbx", FBX);
    let door = read_mesh(&scratch.path("door.fbx")).unwrap();
    let expected = [[1.0, 0.0, 1.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [1.0, 1.0, 1.0]].map(DVec3::from);
    assert!(apart(&door, &door.with_positions(expected.into())) < 1e-9, "{:?}", door.positions());
    assert_eq!(door.topology().polygons().faces.len(), 1);
    scratch.succeeds("eval shot/rise.ron --set mesh=door.fbx --format glb");
    let material = &json_of(&scratch.read("out/risen.glb"))["materials"][0];
    assert_eq!(material["pbrMetallicRoughness"]["baseColorFactor"], json!([1.0, 0.0, 0.0, 1.0]));
}

#[test]
#[ignore = "reads sample data"]
fn compressed_files_have_the_shape_of_the_plain_one() {
    let read = |name: &str| read_mesh(format!("../shared/data/characters/cesium-man{name}").as_ref()).unwrap();
    let plain = read(".glb");
    for packed in [read("-meshopt.glb"), read("-draco/cesium-man-draco.gltf")] {
        let nearest = |p: &DVec3| plain.positions().iter().map(|q| p.distance(*q)).fold(f64::MAX, f64::min);
        assert!(packed.positions().iter().all(|p| nearest(p) < 1e-3));
        assert!((packed.volume() / plain.volume() - 1.0).abs() < 0.01);
    }
}

#[test]
fn clips_of_another_file_play_by_name_and_joints_without_a_match_are_named() {
    let (scratch, whole) = (Scratch::new(), rigged(&shapes::icosphere(1.0, 1)));
    let (mut still, mut motion) = (whole.clone(), whole.clone());
    still.json["animations"] = json!([]);
    motion.json["nodes"][0] = json!({"name": "nothing"});
    for (name, file) in [("whole.gltf", &whole), ("still.gltf", &still), ("motion.gltf", &motion)] {
        scratch.write(name, file.text());
    }
    let set = |inputs: Inputs, input: &str, file: &str| inputs.set(input, scratch.path(file).to_str().unwrap());
    let [own, borrowed] = [
        set(Inputs::new(), "character", "whole.gltf"),
        set(set(Inputs::new(), "character", "still.gltf"), "animation", "motion.gltf"),
    ]
    .map(|inputs| scratch.result("skin-contact", &inputs, "skinned", 13.0));
    assert!(apart(&own, &borrowed) < 1e-9 && apart(&own, &shapes::icosphere(1.0, 1)) > 0.5);
    motion.json["nodes"][1]["name"] = "pelvis".into();
    scratch.write("motion.gltf", motion.text());
    let run = scratch.run("eval skin-contact --set character=still.gltf --set animation=motion.gltf", 0);
    assert_says(String::from_utf8(run.stderr).unwrap(), &["`lower`"]);
}

#[test]
fn a_glb_has_a_primitive_for_each_material_with_its_picture() {
    let (scratch, mut file) = (Scratch::new(), rigged(&shapes::icosphere(1.0, 0)));
    let picture = std::fs::read("docs/images/grip-after.png").unwrap();
    scratch.write("skin.png", &picture);
    file.json["images"] = json!([{"uri": "missing.png"}, {"uri": "skin.png"}]);
    file.json["textures"] = json!([{"source": 0}, {"source": 1}]);
    let textured = json!({"name": "hide", "emissiveTexture": {"index": 1}, "extensions": {"KHR_materials_unlit": {}}});
    file.json["materials"] = json!([{"name": "hide", "doubleSided": true}, textured]);
    file.json["meshes"][0]["primitives"][0]["attributes"]["TEXCOORD_0"] = file.accessor(5126, &[[0.5; 2]; 12]).into();
    let mut primitives = [0, 1].map(|_| file.json["meshes"][0]["primitives"][0].clone());
    (primitives[0]["material"], primitives[1]["material"]) = (0.into(), 1.into());
    primitives[1]["indices"] = file.accessor(U32, &[[0.0], [1.0], [2.0]]).into();
    file.json["meshes"][0]["primitives"] = json!(primitives);
    scratch.write("two.gltf", file.text());
    scratch.succeeds("eval shot/rise.ron --set mesh=two.gltf --format glb");
    let (bytes, json) = (scratch.read("out/risen.glb"), json_of(&scratch.read("out/risen.glb")));
    assert_eq!([0, 1].map(|at| json["meshes"][0]["primitives"][at]["material"].as_u64()), [Some(0), Some(1)]);
    assert!(json["materials"][0]["doubleSided"] == true && json["materials"][1]["emissiveTexture"]["index"] == 0);
    assert_eq!(json["extensionsUsed"], json!(["KHR_materials_unlit"]));
    assert!(bytes.windows(picture.len()).any(|part| part == picture));
}

#[test]
fn a_glb_keeps_hard_edges_and_the_colours_of_an_obj_and_warns_of_many_frames() {
    let scratch = Scratch::new();
    scratch.write("a.mtl", "newmtl green\nKd 0 0.5 0\n");
    scratch.write("a.obj", "mtllib a.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nvn 0 0 1\nvn 1 0 0\nusemtl green\nf 1//1 2//1 3//1\nf 1//2 3//2 4//2\n");
    let run = scratch.run("eval shot/rise.ron --set mesh=a.obj --format glb --frames 1-257", 0);
    assert_says(String::from_utf8(run.stderr).unwrap(), &["257 frames", "pliant bake"]);
    let back: Mesh = read_mesh(&scratch.path("out/risen.glb")).unwrap();
    assert_eq!(back.topology().polygons().normals.values, [DVec3::Z, DVec3::Z, DVec3::Z, DVec3::X, DVec3::X, DVec3::X]);
    let material = &json_of(&scratch.read("out/risen.glb"))["materials"][0];
    assert_eq!(material["pbrMetallicRoughness"]["baseColorFactor"], json!([0.0, 0.5, 0.0, 1.0]));
}

#[test]
fn other_spellings_of_uvs_padding_and_uvs_that_change_are_taken() {
    let scratch = Scratch::new();
    let properties = ["x", "y", "z", "u", "v"].map(|name| format!("property float {name}\n")).concat();
    let faces = "element face 1\nproperty list uchar int vertex_indices\nend_header\n";
    scratch.write("a.ply", format!("ply\nformat ascii 1.0\nelement vertex 3\n{properties}{faces}0 0 0 0.25 0.5\n1 0 0 1 0\n0 1 0 0 1\n3 0 1 2\n"));
    assert_eq!(
        read_mesh(&scratch.path("a.ply")).unwrap().topology().polygons().uvs.values[0],
        DVec3::new(0.25, 0.5, 0.0)
    );
    let corners = [0f32, 0., 1., 0., 0., 0., 1., 0., 0., 0., 1., 0.].map(f32::to_le_bytes);
    scratch.write("a.stl", [&[0; 80][..], &[1, 0, 0, 0], corners.as_flattened(), &[0; 30]].concat());
    assert_eq!(read_mesh(&scratch.path("a.stl")).unwrap().vertex_count(), 3);
    for (frame, u) in [(1, 0.125), (2, 0.375)] {
        scratch.write(&format!("m.{frame}.obj"), TRIANGLE.replace("f 1 2 3", &format!("vt {u} 0\nf 1/1 2/1 3/1")));
    }
    scratch.succeeds("eval shot/rise.ron --set mesh=m.#.obj --frames 1-2 --format usda");
    assert_says(String::from_utf8(scratch.read("out/risen.usda")).unwrap(), &["0.125", "0.375"]);
}

#[test]
#[ignore = "reads sample data"]
fn joints_that_do_not_inherit_scale_keep_their_names_and_parents() {
    let inputs = Inputs::new().set("character", "../shared/data/fbx/maya_game_sausage_7500_ascii_combined.fbx");
    let graph = Graph::compile(&Document::open("skin-contact").unwrap(), &pliant::nodes::registry(), &inputs).unwrap();
    let evaluation =
        Engine::new().evaluate(&graph, &[graph.target("character.skeleton").unwrap()], 1, &Cancel::default());
    let skeleton: Arc<Skeleton> = evaluation.unwrap().values[0].get().unwrap();
    let joints: Vec<_> =
        (0..skeleton.joint_count()).map(|joint| (skeleton.name(joint), skeleton.parent(joint))).collect();
    assert_eq!(joints, [("joint3", Some(1)), ("joint2", Some(2)), ("joint1", None)]);
}
