//! Thins a vector field out to arrows that can be told apart.

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::Body;

/// About how many arrows cover the part of the surface on which the field is not zero.
const ARROW_COUNT: f64 = 700.0;

/// The tail and tip of each arrow. The longest is a little longer than their spacing.
pub(super) fn arrows(fields: &[(&Body, &[DVec3])]) -> Vec<[DVec3; 2]> {
    let lengths = fields.iter().flat_map(|(body, vectors)| &vectors[body.vertices.clone()]).map(|v| v.length());
    let longest = lengths.fold(0.0, f64::max);
    let counts = |vector: DVec3| vector.length() > 0.02 * longest;
    let (mut area, mut triangle_count) = (0.0, 0.0);
    for (body, vectors) in fields {
        for corners in body.corners().iter().filter(|corners| corners.iter().any(|&v| counts(vectors[v as usize]))) {
            let [a, b, c] = corners.map(|vertex| body.mesh.positions()[vertex as usize]);
            area += 0.5 * (b - a).cross(c - a).length();
            triangle_count += 1.0;
        }
    }
    let spacing = (area / ARROW_COUNT.min(0.5 * triangle_count)).sqrt();
    if !spacing.is_normal() {
        return Vec::new();
    }
    let mut arrows = Vec::new();
    for (body, vectors) in fields {
        // Each vertex in turn gets an arrow unless one is near, which spreads them more evenly than a grid does.
        let mut taken: FxHashMap<[i64; 3], Vec<DVec3>> = FxHashMap::default();
        for vertex in body.vertices.clone().filter(|&vertex| counts(vectors[vertex])) {
            let tail = body.mesh.positions()[vertex];
            let place = (tail - body.mesh.positions()[body.vertices.start]) / (1.6 * spacing);
            let cell = |shift: DVec3| (place + shift).floor().to_array().map(|coordinate| coordinate as i64);
            let around = (0..8).map(|bits| DVec3::from_array([1, 2, 4].map(|bit| f64::from(bits & bit != 0) - 0.5)));
            let mut near = around.filter_map(|shift| taken.get(&cell(shift))).flatten();
            if near.all(|other| other.distance(place) > 0.5) {
                taken.entry(cell(DVec3::ZERO)).or_default().push(place);
                arrows.push([tail, tail + vectors[vertex] * (1.8 * spacing / longest)]);
            }
        }
    }
    arrows
}
