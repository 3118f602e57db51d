//! Vertex colours in the encoding of each format: linear in glTF and USD, and sRGB in OBJ and PLY.

use glam::{DVec3, DVec4};

use crate::geometry::Topology;

fn to_linear(srgb: f64) -> f64 {
    if srgb <= 0.04045 { srgb / 12.92 } else { ((srgb + 0.055) / 1.055).powf(2.4) }
}

fn to_srgb(linear: f64) -> f64 {
    // The formula gives white only to within rounding.
    if linear <= 0.04045 / 12.92 { 12.92 * linear } else { 1.0 + 1.055 * (linear.powf(2.4f64.recip()) - 1.0) }
}

/// From 0 to 1. A body's colours run to 255 in its file if all are whole numbers and some exceed 1.
pub(crate) fn colours(topology: &Topology, linear: bool) -> Vec<DVec4> {
    let polygons = topology.polygons();
    let mut all = polygons.colours.clone();
    for body in topology.body_ranges().into_iter().filter(|_| !polygons.colours.is_empty()) {
        let own = &polygons.colours[body.clone()];
        let are_whole = own.iter().all(|colour| colour.fract() == DVec4::ZERO);
        let full = |peak: fn(&DVec4) -> f64| if are_whole && own.iter().any(|c| peak(c) > 1.0) { 255.0 } else { 1.0 };
        let full = DVec3::splat(full(|colour| colour.truncate().max_element())).extend(full(|colour| colour.w));
        for vertex in body {
            let (colour, is_linear) = (all[vertex] / full, polygons.linear_colours.get(vertex) == Some(&true));
            let convert = if linear { to_linear } else { to_srgb };
            all[vertex] = if is_linear == linear { colour } else { colour.truncate().map(convert).extend(colour.w) };
        }
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_two_curves_undo_each_other_and_meet_the_standards_grey() {
        assert!((to_srgb(0.2) - 0.484_529).abs() < 1e-6 && [to_srgb(1.0), to_linear(1.0)] == [1.0; 2]);
        assert!((0..=255).map(|byte| f64::from(byte) / 255.0).all(|x| (to_srgb(to_linear(x)) - x).abs() < 1e-12));
    }
}
