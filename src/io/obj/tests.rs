use std::path::Path;

use super::*;
use crate::geometry::{DAffine3, DVec3, Mesh, shapes};
use crate::io::FileError;

const PLAIN: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

/// A roof with a hard ridge, and one of everything that rides along.
const RICH: &str = "mtllib gone.mtl
v 0.0 0.0 0.0 1.0 0.0 0.5
v 0.0 0.0 1.0 1.0 0.0 0.5
v 1.0 -1.0 0.0 1.0 0.0 0.5
v -1.0 -1.0 0.0 1.0 0.0 0.5
v 9.0 9.0 9.0 0.0 0.0 0.0
vt 0.25 0.5
vt 1.0 0.0
vn 0.6 0.8 0.0
vn -0.8 0.6 0.0
o roof
g left side
usemtl Material #25
s 1
f 1/1/1 2/2/1 3/1/1
l 1/1 5/2
usemtl
usemap tiles
f 2//2 1//2 4//2
p 5 4
";

fn read(content: impl AsRef<[u8]>) -> Result<Mesh, FileError> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("in.obj"), content).unwrap();
    read_obj(&folder.path().join("in.obj"))
}

fn written(mesh: &Mesh) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    write_obj(&folder.path().join("out.obj"), mesh).unwrap();
    std::fs::read(folder.path().join("out.obj")).unwrap()
}

#[test]
fn a_mesh_leaves_as_it_came() {
    assert_eq!(String::from_utf8(written(&read(RICH).unwrap())).unwrap(), RICH);
    let latin = [b"usemtl \xe9paule\n", PLAIN.as_bytes()].concat();
    assert!(written(&read(latin).unwrap()).ends_with(b"usemtl \xe9paule\nf 1 2 3\n"));
}

#[test]
fn ordinary_forms_read_like_the_clean_one() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let marked = format!("\u{feff}{PLAIN}");
    let texts = [
        marked.clone(),
        PLAIN.replace('\n', "\r\n"),
        PLAIN.replace('\n', "\r"),
        PLAIN.replace(' ', " \t"),
        PLAIN.replace('\n', "# C:\\notes\\\n\n  "),
        PLAIN.replace("1 2 3\n", "1 \\\r\n2\\\n3"),
        PLAIN.replace("1 2 3", "-3// -2/ +3"),
        PLAIN.replace("v 1 0 0", "v +.1E1 0. 0 0.5"),
        "f 1 2 3\nv 0 0 0\nv 1 0 0\nv 0 1 0\n\u{1a}".into(),
    ];
    let wide = [utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes), utf16(PLAIN, u16::to_le_bytes)];
    for form in texts.map(String::into_bytes).into_iter().chain(wide) {
        assert_eq!(written(&read(&form).unwrap()), written(&read(PLAIN).unwrap()), "{form:?}");
    }
}

#[test]
fn faults_are_named_with_their_line() {
    for (line, cause) in [
        ("f 1 2 99", "no vertex 99: the file has 3"),
        ("f 1 2 0", "counts from 1"),
        ("f 1 2 -4", "no vertex -4"),
        ("f 1 2 99999999999", "`99999999999`"),
        ("f 1 2", "has 2"),
        ("v nan 0 0", "`nan` is not a finite"),
        ("v 1e200 0 0", "`1e200` is beyond"),
        ("v 0,5 0 0", "decimal points"),
        ("v 1 2", "has 2"),
        ("V 1 2 3", "`V` is not an OBJ statement"),
        ("cstype bspline", "export polygons"),
        (&format!("f{}", " 1".repeat(10_001)), "limit is 10000"),
    ] {
        let message = read(format!("{PLAIN}{line}\n").replace('\n', "\r\n")).unwrap_err().to_string();
        assert!(message.contains("in.obj, line 5: ") && message.contains(cause), "{message}");
    }
    assert!(read("").unwrap_err().message.contains("no vertices"));
    assert!(read("v 0 0 0").unwrap_err().message.contains("no faces"));
}

#[test]
fn damaged_files_are_refused_or_survive_a_round_trip() {
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..400 {
        let mut bytes = RICH.as_bytes().to_vec();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..bytes.len());
            bytes[at] = *random.choice(b"0123459-/ \n#\\ef\xff\0").unwrap();
        }
        match read(&bytes) {
            Ok(mesh) => assert_eq!(read(written(&mesh)).unwrap().positions(), mesh.positions()),
            Err(error) => assert!(error.line.is_some() || error.message.contains("no mesh"), "{error}"),
        }
    }
}

#[test]
fn numbers_read_back_exactly() {
    let mut random = fastrand::Rng::with_seed(5);
    let mut number = || (random.f64() - 0.5) * 10_f64.powi(random.i32(-300..30));
    let mesh = Mesh::from_faces((0..999).map(|_| DVec3::new(number(), number(), number())).collect(), [[0, 1, 2]]);
    assert_eq!(read(written(&mesh)).unwrap().positions(), mesh.positions());
}

#[test]
fn normals_turn_with_the_surface_and_the_ridge_stays_hard() {
    let roof = read(RICH).unwrap();
    let turn = DAffine3::from_axis_angle(DVec3::new(0.6, 0.0, 0.8), 2.0);
    for transform in [turn, turn * DAffine3::from_scale(DVec3::new(1.0, -1.0, 1.0))] {
        let moved = read(written(&roof.transformed(transform))).unwrap();
        let normals = &moved.topology().polygons().normals;
        for corner in 0..6 {
            let expected = transform.transform_vector3(roof.topology().polygons().normals.values[corner / 3]);
            assert!(normals.values[normals.index(corner).unwrap() as usize].abs_diff_eq(expected, 1e-12));
        }
    }
}

#[test]
fn labels_stay_with_their_body_in_a_merge() {
    let merged = Mesh::merged([&read(PLAIN).unwrap(), &read(RICH).unwrap(), &read(PLAIN).unwrap()]);
    let text = String::from_utf8(written(&merged)).unwrap();
    assert!(text.contains("f 1 2 3\no roof\n") && text.contains("f 4/1/1 5/2/1 6/1/1\nl 4/1 8/2\n"), "{text}");
    assert!(text.ends_with("p 8 7\no default\ng default\nusemtl default\ns off\nf 9 10 11\n"), "{text}");
}

#[test]
fn another_reader_finds_the_faces_uvs_and_material() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    std::fs::create_dir(at("out")).unwrap();
    std::fs::write(at("skin tones.mtl"), "newmtl skin\nKd 1 0 0\n").unwrap();
    std::fs::write(at("in.obj"), format!("mtllib skin tones.mtl\nusemtl skin\n{PLAIN}")).unwrap();
    let torus = shapes::torus(1.0, 0.25, [6, 4]);
    write_obj(&at("out/a.obj"), &Mesh::merged([&read_obj(&at("in.obj")).unwrap(), &torus])).unwrap();

    let (models, materials) = tobj::load_obj(at("out/a.obj"), &tobj::LoadOptions::default()).unwrap();
    assert_eq!(materials.unwrap()[models[0].mesh.material_id.unwrap()].name, "skin");
    let (theirs, ours) = (&models[1].mesh, torus.topology().polygons());
    assert_eq!(theirs.face_arities, [4; 24]);
    for (corner, &vertex) in ours.faces.items().iter().enumerate() {
        let position = &theirs.positions[3 * theirs.indices[corner] as usize..][..3];
        assert_eq!(position, torus.positions()[vertex as usize].as_vec3().to_array());
        let uv = &theirs.texcoords[2 * theirs.texcoord_indices[corner] as usize..][..2];
        assert_eq!(uv, &ours.uvs.values[ours.uvs.index(corner).unwrap() as usize].as_vec3().to_array()[..2]);
    }
}

#[test]
#[ignore = "reads ../shared/data"]
fn public_files_survive_a_round_trip() {
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data");
    for entry in ["obj-forms", "meshes", "garments"].iter().flat_map(|name| data.join(name).read_dir().unwrap()) {
        let path = entry.unwrap().path();
        let mesh = read_obj(&path).unwrap();
        let again = read(written(&mesh)).unwrap();
        assert_eq!(again.positions(), mesh.positions(), "{path:?}");
        assert_eq!(again.topology().polygons(), mesh.topology().polygons(), "{path:?}");
    }
}
