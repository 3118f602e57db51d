//! Every reader on seeded damage to a sound file: it names the file, or gives something finite.

use pliant::geometry::shapes;
use pliant::graph::{Document, Graph};
use pliant::io::{CacheReader, read_mesh};

use crate::gltf_files::rigged;
use crate::scratch::{RISE, Scratch};

fn damaged(sound: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    const WORDS: [&[u8]; 9] = [b"-1", b"4294967296", b"1e999", b"nan", b"\n", b"\0", b"[", b"/", b"\xff\xff\xff\x7f"];
    let mut bytes = sound.to_vec();
    for _ in 0..random.usize(1..4) {
        let start = random.usize(..=bytes.len());
        let span = start..bytes.len().min(start + random.usize(..6));
        let other = random.usize(..sound.len());
        match random.u8(..6) {
            // These two keep the length, and so the offsets of a binary format.
            4 => bytes[span].iter_mut().take(1).for_each(|byte| *byte ^= 1 << random.u8(..8)),
            5 => bytes[span].iter_mut().zip(&sound[other..]).for_each(|(byte, other)| *byte = *other),
            0 => bytes[span].fill_with(|| random.u8(..)),
            1 => bytes[span]
                .iter_mut()
                .filter(|byte| byte.is_ascii_digit())
                .for_each(|byte| *byte = random.u8(b'0'..=b'9')),
            2 => _ = bytes.splice(span, WORDS[random.usize(..WORDS.len())].iter().copied()),
            _ => _ = bytes.splice(span, sound[other..].iter().take(random.usize(..20)).copied()),
        }
    }
    bytes
}

#[test]
fn damaged_meshes_and_caches_are_refused_or_finite() {
    let (scratch, mut random) = (Scratch::new(), fastrand::Rng::with_seed(1));
    scratch.write("out.gltf", rigged(&shapes::icosphere(1.0, 0)).text());
    for format in ["obj", "ply", "pc2", "mdd", "glb", "abc"] {
        scratch.succeeds(&format!("eval shot/rise.ron --set mesh=out.gltf --format {format}"));
    }
    for file in [
        "out/risen.0001.obj",
        "out/risen.0001.ply",
        "out/risen.pc2",
        "out/risen.mdd",
        "out/risen.glb",
        "out/risen.abc",
        "out.gltf",
    ] {
        let (sound, path, mut outcomes) = (scratch.read(file), scratch.path(file), [0; 2]);
        for _ in 0..1500 {
            scratch.write(file, damaged(&sound, &mut random));
            let positions = match file.ends_with("pc2") || file.ends_with("mdd") {
                true => CacheReader::open(&path).and_then(|mut cache| cache.read_sample(0)),
                false => read_mesh(&path).map(|mesh| [mesh.positions(), mesh.normals()].concat()),
            };
            outcomes[usize::from(positions.is_ok())] += 1;
            assert!(
                positions.map_or_else(|error| error.path == path, |all| all.iter().all(|p| p.is_finite())),
                "{file}"
            );
        }
        assert!(outcomes.iter().all(|&count| count > 20), "{file}: {outcomes:?}");
    }
}

#[test]
#[ignore = "reads sample data"]
fn damaged_files_of_other_programs_are_refused_or_finite() {
    let (scratch, mut random) = (Scratch::new(), fastrand::Rng::with_seed(3));
    for (file, rounds) in [
        ("alembic/animatedCube.abc", 10_000),
        ("alembic/rotatingCube.abc", 10_000),
        ("alembic/subdPlane.abc", 10_000),
        ("alembic/sphereWithShadingGroups.abc", 3000),
        ("fbx/maya_blend_inbetween_7500_binary.fbx", 1000),
        ("fbx/maya_game_sausage_7500_ascii_combined.fbx", 300),
        ("characters/cesium-man-meshopt.glb", 200),
    ] {
        let sound = std::fs::read(format!("../shared/data/{file}")).unwrap();
        for round in 0..rounds {
            scratch.write("damaged", damaged(&sound, &mut random));
            let is_finite =
                read_mesh(&scratch.path("damaged")).map(|mesh| mesh.positions().iter().all(|p| p.is_finite()));
            assert!(is_finite.unwrap_or(true), "{file}, round {round}");
        }
    }
}

#[test]
fn a_damaged_graph_is_refused_or_survives_a_round_trip() {
    let (registry, mut random, mut count) = (pliant::nodes::registry(), fastrand::Rng::with_seed(2), 0);
    for _ in 0..5000 {
        let Ok(document) = Document::parse(&String::from_utf8_lossy(&damaged(RISE.as_bytes(), &mut random))) else {
            continue;
        };
        let again = Document::parse(&document.to_ron()).unwrap();
        assert_eq!(again.to_ron(), document.to_ron());
        assert_eq!(Graph::check(&again, &registry).is_ok(), Graph::check(&document, &registry).is_ok());
        count += 1;
    }
    assert!(count > 100);
}
