//! Gives the fitted shapes their offsets of normals.

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::fit::Fit;
use super::samples::{Sample, Samples, Skinning};
use crate::io::gltf::{Shape, Split};
use crate::io::rewrite::Rewrite;

/// A normal that turns less than this, in radians, shades the same.
const NEGLIGIBLE: f32 = 0.01;

/// The frames that are in memory at once.
const BATCH: usize = 64;

/// The normals' offsets are mixed from the frames' as those of the positions are, so the same weights play both.
pub fn shapes(file: &Rewrite, samples: &Samples, fit: &Fit) -> Vec<Shape> {
    let shape = |shape: usize| {
        let mut all = vec![Vec3::ZERO; file.model.positions.len()];
        fit.moving().iter().zip(fit.shape(shape)).for_each(|(&vertex, by)| all[vertex as usize] = by.as_vec3());
        Shape {
            positions: file.vertices.iter().map(|own| all[own.vertex]).collect(),
            normals: vec![Vec3::ZERO; file.vertices.len()],
        }
    };
    let (mut shapes, rest) = (Vec::from_iter((0..fit.count()).map(shape)), Split::normals(&file.vertices, &file.rest));
    for (batch, own) in samples.all.chunks(BATCH).enumerate() {
        let turns: Vec<_> = own.par_iter().map(|sample| turns(file, &rest, sample)).collect();
        shapes.par_iter_mut().enumerate().for_each(|(index, shape)| {
            for (row, turns) in (batch * BATCH..).zip(&turns) {
                turns.iter().for_each(|&(vertex, by)| shape.normals[vertex] += fit.shares[(row, index)] as f32 * by);
            }
        });
    }
    let normals = shapes.iter_mut().flat_map(|shape| &mut shape.normals);
    normals.filter(|by| by.length() < NEGLIGIBLE).for_each(|by| *by = Vec3::ZERO);
    shapes
}

/// How the normals of split vertices change in the bind pose, for one frame.
///
/// An engine skins the normals, and those differ from the skinned surface's own. So each goes from the engine's toward
/// the deformed surface's, by no more than the graph has turned the surface: not at all where nothing has moved.
fn turns(file: &Rewrite, rest: &[DVec3], sample: &Sample) -> Vec<(usize, Vec3)> {
    let skinning = Skinning::new(&file.model, sample.clip, sample.seconds);
    let mut deformed = skinning.positions.clone();
    sample.moves.iter().for_each(|&(vertex, by)| deformed[vertex as usize] += by.as_dvec3());
    let [skinned, deformed] = [skinning.positions.clone(), deformed]
        .map(|positions| Split::normals(&file.vertices, &file.rest.with_positions(positions)));
    let turns = (0..rest.len()).filter(|&at| skinned[at] != deformed[at]).filter_map(|at| {
        let vertex = file.vertices[at].vertex;
        let engines = (skinning.matrix(vertex) * rest[at]).try_normalize()?;
        let wanted = engines.move_towards(deformed[at], skinned[at].distance(deformed[at]));
        Some((at, (skinning.unskinned(vertex, wanted).try_normalize()? - rest[at]).as_vec3()))
    });
    turns.collect()
}
