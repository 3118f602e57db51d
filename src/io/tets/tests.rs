use super::*;

const MEDIT: &str = "# two tetrahedra\nMeshVersionFormatted 2\nDimension\n3\nVertices 5\n0 0 0 1\n1 0 0 1\n0 1 0 1\n0 0 1 1\n1 1 1 -1\n\
    Triangles 1\n1 2 3 0\nTetrahedra 2\n1 2 3 4 7\n2 3 4 5 7\nEnd\n";
const OLD: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n5\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n9 1 1 1\n$EndNodes\n\
    $Elements\n3\n1 2 0 1 2 3\n7 4 2 1 -1 1 2 3 4\n8 4 0 2 3 4 9\n$EndElements\n";
const NEW: &str = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Comments\n$Nodes\n$EndComments\n$Nodes\n2 5 1 9\n1 1 1 1\n1\n0 0 0 0.5\n\
    3 1 0 4\n2 3 4 9\n1 0 0\n0 1 0\n0 0 1\n1 1 1\n$EndNodes\n$Elements\n1 2 7 8\n3 1 4 2\n7 1 2 3 4\n8 2 3 4 9\n$EndElements\n";

fn expected() -> TetFile {
    TetFile {
        points: vec![DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::Z, DVec3::ONE],
        tets: vec![[0, 1, 2, 3], [1, 2, 3, 4]],
    }
}

fn read(bytes: impl Into<Vec<u8>>) -> Result<TetFile, String> {
    parse(Path::new("t"), bytes.into()).map_err(|error| error.to_string())
}

fn binary() -> Vec<u8> {
    let ints = |numbers: &[u32]| numbers.iter().flat_map(|number| number.to_le_bytes()).collect::<Vec<_>>();
    let node = |(point, tag): (DVec3, u32)| [ints(&[tag]), point.to_array().map(f64::to_le_bytes).concat()].concat();
    [
        &b"$MeshFormat\n2.2 1 8\n\x01\0\0\0\n$EndMeshFormat\n$Nodes\n5\n"[..],
        &expected().points.into_iter().zip(9..).flat_map(node).collect::<Vec<_>>(),
        b"$EndNodes\n$Elements\n2\n",
        &ints(&[4, 2, 0, 1, 9, 10, 11, 12, 2, 10, 11, 12, 13]),
        b"\n$EndElements\n",
    ]
    .concat()
}

#[test]
fn every_format_gives_the_same_tetrahedra() {
    for text in [MEDIT, OLD, NEW] {
        for variant in [text.into(), text.replace('\n', "\r\n"), text.replace('\n', "\r"), format!("\u{feff}{text}")] {
            assert_eq!(read(variant), Ok(expected()));
        }
    }
    assert_eq!(read(binary()), Ok(expected()));
    assert_eq!(read(MEDIT.replace("1 2 3 4 7\n2 3", "2 1 3 4 7\n3 2")), Ok(expected()));
}

#[test]
fn faults_are_named() {
    for (text, message) in [
        (OLD.replace("2 3 4 9", "3 2 4 9"), "t: tetrahedron 8 is inverted"),
        (MEDIT.replace("2 3 4 5", "2 3 4 4"), "t: tetrahedron 2 is flat"),
        (MEDIT.replace("2 3 4 5", "2 3 4 6"), "t, line 15: there is no vertex 6"),
        (MEDIT.replace("Tetrahedra 2", "Tetrahedra 1"), "is a count too low?"),
        (MEDIT.replace("1 1 1 -1", "1 nan 1 0"), "line 10: a coordinate"),
        (NEW.replace("3 1 4 2", "3 1 5 2"), "element 7 is of type 5"),
        (NEW.replace("2 3 4 9\n1", "2 3 4 4\n1"), "node 4 is given twice"),
        (NEW.replace("4.1", "4"), "export it as 4.1"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn a_cut_file_is_never_misread_and_a_damaged_one_never_panics() {
    let mut random = fastrand::Rng::with_seed(4);
    for bytes in [MEDIT.into(), OLD.into(), NEW.into(), binary()] {
        for at in 0..bytes.len() {
            assert!(read(&bytes[..at]).ok().is_none_or(|file| file == expected()));
            for byte in [random.u8(..), b'9', 255] {
                _ = read([&bytes[..at], &[byte], &bytes[at + 1..]].concat());
            }
        }
    }
}

#[test]
fn an_element_in_two_physical_groups_counts_once() {
    let twice = OLD.replace("$Elements\n3\n", "$Elements\n4\n").replace("8 4 0 2", "9 4 2 2 -1 1 2 3 4\n8 4 0 2");
    assert_eq!(read(twice), Ok(expected()));
}
