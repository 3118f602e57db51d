use super::*;
use crate::geometry::{DVec4, shapes};

fn read(bytes: &[u8]) -> Result<Ply, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), bytes).unwrap();
    read_ply(file.path()).map_err(|error| error.message)
}

const TEXT: &str = "ply\nformat ascii 1.0\ncomment end_header is below\nelement vertex 3\nproperty float x\nproperty float y\n\
    property short z\nproperty uchar red\nproperty uchar green\nproperty uchar blue\nelement face 1\n\
    property list uchar int vertex_indices\nend_header\n0.5 0 -2 255 0 51\n1 0 0 0 0 0\n0 1 0 0 0 0\n3 0 1 2\n";

#[test]
fn every_encoding_gives_the_same_mesh() {
    let expected = read(TEXT.as_bytes()).unwrap();
    assert_eq!(
        (expected.positions[0], expected.polygons.colours[0]),
        (DVec3::new(0.5, 0.0, -2.0), DVec4::new(1.0, 0.0, 0.2, 1.0))
    );
    let utf16 = [0xfeff].into_iter().chain(TEXT.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    for bytes in [TEXT.replace('\n', "\r\n").into_bytes(), format!("\u{feff}{TEXT}").into_bytes(), utf16] {
        assert_eq!(read(&bytes).unwrap(), expected);
    }
    for (format, is_big) in [("binary_little_endian", false), ("binary_big_endian", true)] {
        let mut bytes = TEXT[..TEXT.find("0.5").unwrap()].replace("ascii", format).into_bytes();
        let mut put = |word: &[u8]| if is_big { bytes.extend(word) } else { bytes.extend(word.iter().rev()) };
        for (x, y, z, colour) in [(0.5f32, 0f32, -2i16, [255, 0, 51]), (1.0, 0.0, 0, [0; 3]), (0.0, 1.0, 0, [0; 3])] {
            [&x.to_be_bytes()[..], &y.to_be_bytes(), &z.to_be_bytes()]
                .into_iter()
                .chain(colour.chunks(1))
                .for_each(&mut put);
        }
        put(&[3]);
        (0..3i32).for_each(|corner| put(&corner.to_be_bytes()));
        assert_eq!(read(&bytes).unwrap(), expected);
    }
}

#[test]
fn what_is_written_reads_back_exactly() {
    let (mesh, mut random, folder) =
        (shapes::torus(1.0, 0.3, [5, 4]), fastrand::Rng::with_seed(1), tempfile::tempdir().unwrap());
    let mut column = |name: &str, width| Column {
        name: name.into(),
        width,
        values: (0..20 * width).map(|_| random.f64()).collect(),
    };
    let written = Ply::of(&mesh, vec![column("x", 1), column("push dir", 3)]);
    write_ply(&folder.path().join("a.ply"), &written).unwrap();
    let read = read_ply(&folder.path().join("a.ply")).unwrap();
    assert_eq!((&read.positions, &read.polygons.faces), (&written.positions, &written.polygons.faces));
    assert_eq!(read.properties(), written.properties());
    assert_eq!([&read.columns[0].name, &read.columns[1].name], ["x_", "push_dir_x"]);
}

#[test]
fn damage_is_named() {
    for (old, new, cause) in [
        ("vertex 3", "vertex 9000000000", "states 9000000000 of `vertex`"),
        ("3 0 1 2", "3 0 1 3", "face 0: there is no vertex 3"),
        ("3 0 1 2", "3 0 1", "face 0: the file ends too soon"),
        ("3 0 1 2", "3 0 1 2 3", "more than its header states"),
        ("0.5", "0,5", "vertex 0: `0,5` is not a number"),
        ("0.5", "nan", "vertex 0"),
        ("float y", "real y", "line 6: `real` is no type"),
        ("float y", "float w", "lack `x`, `y` or `z`"),
    ] {
        let message = read(TEXT.replace(old, new).as_bytes()).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}
