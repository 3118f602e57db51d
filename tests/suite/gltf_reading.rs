//! The forms that glTF geometry takes, and the ways that a file can be wrong.

use std::path::Path;

use pliant::geometry::{DVec3, Mesh, Statement, shapes};
use pliant::io::{read_mesh, read_obj, write_obj};
use serde_json::json;

use crate::characters::play;
use crate::gltf_files::{F32, Gltf, U32, rigged};
use crate::probes::assert_says;

fn read_bytes(bytes: impl AsRef<[u8]>) -> Result<Mesh, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.gltf");
    std::fs::write(&path, bytes).unwrap();
    read_mesh(&path).map_err(|error| error.to_string())
}

fn read(file: &Gltf) -> Mesh {
    read_bytes(file.text()).unwrap()
}

fn glb(file: &Gltf) -> Vec<u8> {
    let chunk = |kind: &[u8], data: &[u8]| [&(data.len() as u32).to_le_bytes(), kind, data].concat();
    let chunks = [chunk(b"JSON", file.text_with(None).as_bytes()), chunk(b"BIN\0", &file.bytes)].concat();
    [&b"glTF\x02\0\0\0"[..], &(12 + chunks.len() as u32).to_le_bytes(), &chunks].concat()
}

fn square(mode: u32) -> Gltf {
    let mut file = Gltf::new();
    let corners = file.accessor(F32, &[[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.0]]);
    file.json["meshes"] = json!([{"primitives": [{"attributes": {"POSITION": corners}, "mode": mode}]}]);
    file
}

fn faces(mesh: &Mesh) -> &[u32] {
    mesh.topology().polygons().faces.items()
}

#[test]
fn embedded_binary_and_sidecar_buffers_read_alike() {
    let file = rigged(&shapes::icosphere(1.0, 0));
    let expected = read(&file);
    assert_eq!(read_bytes(glb(&file)).unwrap().positions(), expected.positions());
    assert_eq!(read_bytes(format!("\u{feff}{}", file.text())).unwrap().positions(), expected.positions());
    assert_eq!(read_bytes(file.text().replace("5126", "5126.0")).unwrap().positions(), expected.positions());
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("é 100%.bin"), &file.bytes).unwrap();
    for uri in ["%C3%A9%20100%25.bin", "é 100%.bin"] {
        let path = folder.path().join("A.GLTF");
        std::fs::write(&path, file.text_with(Some(uri))).unwrap();
        assert_eq!(read_mesh(&path).unwrap().positions(), expected.positions());
    }
}

#[test]
fn quantised_interleaved_and_sparse_positions_are_decoded() {
    for (component, size, low, high) in
        [(5120, 1, -128.0, 127.0), (5121, 1, 0.0, 255.0), (5122, 2, -32768.0, 32767.0), (5123, 2, 0.0, 65535.0)]
    {
        let mut file = square(5);
        let view = file.view(component, &[9.0, low, high, 1.0].repeat(4));
        file.json["bufferViews"][view]["byteStride"] = json!(4 * size);
        let indices = json!({"bufferView": file.view(5121, &[2.0]), "componentType": 5121});
        let sparse =
            json!({"count": 1, "indices": indices, "values": {"bufferView": file.view(component, &[high; 3])}});
        file.json["accessors"][0] = json!({"bufferView": view, "byteOffset": size, "componentType": component,
            "count": 4, "type": "VEC3", "sparse": sparse});
        assert_eq!(read(&file).positions()[2..], [DVec3::splat(high), DVec3::new(low, high, 1.0)]);
        file.json["accessors"][0]["normalized"] = json!(true);
        assert_eq!(read(&file).positions()[2..], [DVec3::ONE, DVec3::new(low.max(-1.0), 1.0, 1.0 / high)]);
        file.json["accessors"][0]["bufferView"].take();
        assert_eq!(read(&file).positions()[2..], [DVec3::ONE, DVec3::ZERO]);
    }
}

#[test]
fn strips_fans_and_lines_share_their_vertices_and_survive_as_obj() {
    let mut file = square(5);
    let uvs = file.accessor(F32, &[[0.5, 0.25]; 4]);
    let primitive =
        |mode, material| json!({"attributes": {"POSITION": 0, "TEXCOORD_0": uvs}, "mode": mode, "material": material});
    file.json["meshes"][0]["primitives"] = json!([primitive(5, 0), primitive(6, 1), primitive(2, 1)]);
    file.json["materials"] = json!([{"name": "red\nv 1 2 3\\"}, {}]);
    let folder = tempfile::tempdir().unwrap();
    write_obj(&folder.path().join("a.obj"), &read(&file)).unwrap();
    let mesh = read_obj(&folder.path().join("a.obj")).unwrap();
    assert_eq!((mesh.vertex_count(), faces(&mesh)), (4, &[0, 1, 2, 1, 3, 2, 1, 2, 0, 2, 3, 0][..]));
    let polygons = mesh.topology().polygons();
    assert_eq!((polygons.uvs.values[3], polygons.uvs.index(4)), (DVec3::new(0.5, 0.75, 0.0), Some(3)));
    let outline = Statement::Line([0, 1, 2, 3, 0].map(|vertex| (vertex, None)).into());
    let [red, plain] = ["red_v_1_2_3_", "material1"].map(|name| Statement::Material(name.into()));
    assert_eq!(polygons.statements[2..], [(0, red), (2, plain), (4, outline)]);
}

#[test]
fn the_default_scene_places_its_instances_and_joins_their_seams() {
    let mut file = square(5);
    file.json["nodes"] = json!([
        {"mesh": 0},
        {"mesh": 0, "translation": [9, 9, 9]},
        {"mesh": 0, "scale": [-1, 1, 1]},
        {"children": [2, 0], "matrix": [2, 0, 0, 0, 1, 1, 0, 0, 0, 0, 1, 0, 0, 0, 5, 1]},
    ]);
    (file.json["scenes"], file.json["scene"]) = (json!([{"nodes": [1]}, {"nodes": [3]}]), json!(1));
    let mesh = read(&file);
    assert_eq!([3, 7].map(|v| mesh.positions()[v].to_array()), [[3.0, 1.0, 5.0], [-1.0, 1.0, 5.0]]);
    assert_eq!(faces(&mesh)[6..9], [4, 6, 5], "a mirror image is wound the other way");
    assert_eq!(mesh.topology().seam_copies(), [[4, 0], [6, 2]]);
}

#[test]
fn each_fault_is_named() {
    let mut sound = rigged(&shapes::icosphere(1.0, 0));
    let nan = sound.accessor(F32, &[[f64::NAN; 3]; 12]);
    let negative = sound.accessor(F32, &[[-0.5; 4]; 12]);
    let (far, flat) = (sound.accessor(U32, &[[12.0]; 3]), sound.accessor(F32, &[[0.0; 16]; 2]));
    let falling = sound.accessor(F32, &[[1.0], [0.5]]);
    sound.json["extensionsRequired"] = json!(["KHR_texture_basisu"]);
    read(&sound);
    for (pointer, value, cause) in [
        ("/asset/version", json!("1.0"), "export it as glTF 2.0"),
        ("/extensionsRequired/0", json!("ACME_shapes"), "requires the extension `ACME_shapes`"),
        ("/skins/0/joints", json!([1]), "joint index 1 is out of range: the skin has 1"),
        ("/skins/0/joints/1", json!(7), "skin 0: there is no node 7"),
        ("/skins/0/inverseBindMatrices", json!(flat), "matrix of joint `lower` is singular"),
        ("/nodes/0/skin", json!(1), "node `body`: there is no skin 1"),
        ("/nodes/1/children/0", json!(1), "form a loop"),
        ("/nodes/1/translation", json!([0, 1e200, 0]), "beyond the limit"),
        ("/accessors/0/count", json!(13), "runs past the end of buffer view 0"),
        ("/accessors/0/count", json!(u64::MAX), "more than the limit"),
        ("/accessors/2/count", json!(11), "WEIGHTS_0 has a count of 11"),
        ("/meshes/0/primitives/0/attributes/POSITION", json!(nan), "holds NaN"),
        ("/meshes/0/primitives/0/attributes/WEIGHTS_0", json!(negative), "vertex 0 has the negative weight -0.5"),
        ("/meshes/0/primitives/0/indices", json!(far), "vertex index 12 is out of range"),
        ("/meshes/0/primitives", json!([]), "has no triangles"),
        ("/animations/0/samplers/0/input", json!(falling), "clip `bend`, channel 0: the times of its keys must rise"),
    ] {
        let mut file = sound.clone();
        *file.json.pointer_mut(pointer).unwrap() = value;
        assert_says(read_bytes(file.text()).expect_err(pointer), &["a.gltf: ", cause]);
    }
    assert_says(read_bytes(sound.text_with(Some("lost%20one.bin"))).unwrap_err(), &["buffer 0", "lost one.bin"]);
    assert_says(read_bytes(sound.text_with(Some("data:;base64,AAAA"))).unwrap_err(), &["it has 3 of"]);
    assert_says(read_bytes(&glb(&sound)[..500]).unwrap_err(), &["cut short"]);
    assert_says(read_bytes("").unwrap_err(), &["is empty"]);
}

#[test]
fn no_change_to_a_number_or_a_byte_makes_a_panic() {
    fn leaves(value: &serde_json::Value, at: String) -> Vec<String> {
        match value {
            serde_json::Value::Array(items) => {
                (0..).zip(items).flat_map(|(i, v)| leaves(v, format!("{at}/{i}"))).collect()
            }
            serde_json::Value::Object(items) => {
                items.iter().flat_map(|(k, v)| leaves(v, format!("{at}/{k}"))).collect()
            }
            _ => vec![at],
        }
    }
    let (sound, mut random) = (rigged(&shapes::icosphere(1.0, 0)), fastrand::Rng::with_seed(4));
    let pointers = leaves(&sound.json, String::new());
    let mut refused = 0;
    for _ in 0..600 {
        let mut file = sound.clone();
        let values = [json!(random.u32(..8)), json!(random.u32(..8)), json!(u64::MAX), json!(1e300), json!(null)];
        *file.json.pointer_mut(random.choice(&pointers).unwrap()).unwrap() = random.choice(values).unwrap();
        file.bytes[random.usize(..sound.bytes.len())] = random.u8(..);
        if let Err(error) = play(&file, "linear_blend", "", 9) {
            assert!(error.to_string().contains("a.gltf"), "{error}");
            refused += 1;
        }
    }
    assert!((100..590).contains(&refused), "{refused}");
}

#[test]
#[ignore = "reads sample data"]
fn sample_files_have_their_known_vertices_and_seams() {
    for (name, vertices, joined) in [
        ("cesium-man.glb", 3273, 2338),
        ("fox/fox.gltf", 1728, 290),
        ("rigged-figure.glb", 370, 130),
        ("webxr-hand-right.glb", 1360, 1159),
        ("morph-cube-quantized/morph-cube-quantized.gltf", 24, 8),
        ("simple-sparse-accessor.gltf", 14, 14),
        ("unicode-test/unicode-test.gltf", 4, 4),
    ] {
        let mesh = read_mesh(&Path::new(crate::characters::SAMPLES).join(name)).unwrap();
        assert_eq!((mesh.vertex_count(), vertices - mesh.topology().seam_copies().len()), (vertices, joined), "{name}");
    }
}
