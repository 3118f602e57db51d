//! Cuts polygons into triangles.

use glam::{DVec2, DVec3};

use crate::geometry::Lists;

/// Fans from each face's first corner wherever that covers the face, and clipped ears elsewhere.
/// Triangles that repeat a vertex are left out.
pub(super) fn triangulate(faces: &Lists, positions: &[DVec3]) -> Vec<[u32; 3]> {
    let mut triangles = Vec::with_capacity(faces.items().len().saturating_sub(2 * faces.len()));
    for face in faces.iter().filter(|face| face.len() >= 3) {
        match concave_outline(face, positions) {
            Some(outline) => triangles.extend(clip_ears(&outline).iter().map(|ear| ear.map(|corner| face[corner]))),
            None => triangles.extend(face[1..].windows(2).map(|side| [face[0], side[0], side[1]])),
        }
    }
    triangles.retain(|[a, b, c]| a != b && b != c && c != a);
    triangles
}

/// The face laid flat and anticlockwise, if a fan would fold over.
fn concave_outline(face: &[u32], positions: &[DVec3]) -> Option<Vec<DVec2>> {
    if face.len() == 3 {
        return None;
    }
    let spoke = |v: u32| positions[v as usize] - positions[face[0] as usize];
    let fan = face[1..].windows(2).map(|side| spoke(side[0]).cross(spoke(side[1])));
    let area: DVec3 = fan.clone().sum();
    // Rounding must not make a straight corner count as concave.
    if fan.into_iter().all(|blade| blade.dot(area) >= -1e-9 * area.length_squared()) {
        return None;
    }
    let normal = area.try_normalize()?;
    let across = normal.any_orthonormal_vector();
    let up = normal.cross(across);
    Some(face.iter().map(|&v| DVec2::new(spoke(v).dot(across), spoke(v).dot(up))).collect())
}

/// Always gives `n - 2` triangles and keeps straight corners, so the face stays sewn to its neighbours.
fn clip_ears(outline: &[DVec2]) -> Vec<[usize; 3]> {
    let count = outline.len();
    let turn = |a: usize, b: usize, c: usize| (outline[b] - outline[a]).perp_dot(outline[c] - outline[a]);
    let flat = 1e-12 * (2..count).map(|corner| turn(0, corner - 1, corner)).sum::<f64>();
    let mut next: Vec<_> = (1..count).chain([0]).collect();
    // Only a corner that is not convex can be the first to reach into an ear.
    let mut blockers: Vec<_> = (0..count).filter(|&c| turn((c + count - 1) % count, c, next[c]) <= flat).collect();
    let mut triangles = Vec::with_capacity(count - 2);
    let (mut a, mut failures) = (0, 0);
    while triangles.len() < count - 2 {
        let (b, c) = (next[a], next[next[a]]);
        let blocks = |&p: &usize| {
            // The two banks of a bridge to a hole coincide, and do not block each other.
            [turn(c, a, p), turn(a, b, p), turn(b, c, p)].iter().all(|&side| side >= -flat)
                && [a, b, c].iter().all(|&corner| outline[corner] != outline[p])
        };
        // An outline that crosses itself runs out of ears: what is left becomes a fan.
        let stuck = failures > count - triangles.len();
        if stuck || (turn(a, b, c) > flat && !blockers.iter().any(blocks)) {
            triangles.push([a, b, c]);
            next[a] = c;
            if let Ok(index) = blockers.binary_search(&b) {
                blockers.remove(index);
            }
            if !stuck {
                (a, failures) = (c, 0);
            }
        } else {
            (a, failures) = (b, failures + 1);
        }
    }
    triangles
}

#[cfg(test)]
mod tests {
    use crate::geometry::{DVec2, DVec3, Mesh};

    fn assert_covered(outline: &[DVec2]) {
        let count = outline.len();
        let area: f64 = (0..count).map(|i| outline[i].perp_dot(outline[(i + 1) % count])).sum();
        let mesh = Mesh::from_faces(outline.iter().map(|p| p.extend(2.0)).collect(), [Vec::from_iter(0..count as u32)]);
        let covered = mesh.triangles().iter().map(|corners| {
            let [a, b, c] = corners.map(|v| outline[v as usize]);
            (b - a).perp_dot(c - a).abs()
        });
        assert!((covered.sum::<f64>() - area).abs() < 1e-9, "{outline:?}");
    }

    #[test]
    fn convex_faces_are_fans() {
        let positions = (0..5).map(|i| DVec2::from_angle(f64::from(i)).extend(0.0)).collect::<Vec<DVec3>>();
        assert_eq!(Mesh::from_faces(positions, [[1, 2, 3, 4, 0]]).triangles(), [[1, 2, 3], [1, 3, 4], [1, 4, 0]]);
    }

    #[test]
    fn random_stars_are_covered_once() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in 4..80 {
            let step = std::f64::consts::TAU / f64::from(count);
            let star = (0..count).map(|i| DVec2::from_angle(step * f64::from(i)) * (0.1 + random.f64()));
            assert_covered(&star.collect::<Vec<_>>());
        }
    }

    #[test]
    fn a_bridged_hole_stays_open() {
        let ring = [[0, 0], [2, 0], [4, 0], [4, 4], [0, 4], [0, 0], [1, 1], [1, 3], [3, 3], [3, 1], [1, 1]];
        let mut ring = ring.map(|[x, y]| DVec2::new(f64::from(x), f64::from(y)));
        for _ in 0..ring.len() {
            assert_covered(&ring);
            ring.rotate_left(1);
        }
    }
}
