//! Any deformation of a character, with its layers made to move as one.

use std::sync::Arc;

use glam::Vec4;

use super::kernel::bodies::Bodies;
use super::kernel::hull::{Hull, LEAST_TOTAL};
use crate::geometry::{Mesh, smoothstep};
use crate::node::{Context, Node, Result, Scalars, node};
use crate::nodes::kernel::same_mesh::check_pose;

node! {
    /// Makes clothes, hair and props follow the skin under them. Where a character has several layers, it evens out a
    /// deformer's moves across all of them. Bare skin passes through.
    #[kind = "contact.follow"]
    pub(super) struct Follow {
        /// The character after the deformer.
        mesh: Mesh,
        /// The character before it.
        reference: Mesh,
        /// Its layers.
        hull: Arc<Bodies>,
    }
    pub(super) struct Followed {
        /// The character, with its layers together.
        #[bypass(mesh)]
        mesh: Mesh,
        /// 1 where layers lie on each other.
        #[shown(Mask)]
        layered: Scalars,
    }
}

/// From this share of the area around a vertex in other layers, it moves wholly with them.
const LAYERED: f64 = 0.1;

impl Node for Follow {
    fn run(self, _: &Context) -> Result<Followed> {
        check_pose(&self.mesh, &self.hull.rest, "mesh")?;
        check_pose(&self.reference, &self.hull.rest, "reference")?;
        let (before, mut after) = (self.reference.positions(), self.mesh.positions().to_vec());
        let mut layered = vec![0.0; after.len()];
        for (vertices, hull) in self.hull.hulls() {
            let step = |(v, is_extra): (usize, bool)| {
                ((after[v] - before[v]) / hull.spacing()).as_vec3().extend(f32::from(is_extra))
            };
            let evened = evened(hull, vertices.clone().zip(extra_layers(hull)).map(step).collect());
            // A layer that is shrunk to hide it must stay so.
            let presence = hull.presence(&hull.cloud(&before[vertices.clone()]).0, &before[vertices.clone()]);
            let presence = hull.at_vertices(|sample| presence.get(sample).copied().unwrap_or(1.0));
            for ((v, value), presence) in vertices.zip(evened).zip(presence) {
                layered[v] = f64::from(presence) * smoothstep(0.0, LAYERED, value.w.into());
                after[v] = after[v].lerp(before[v] + value.truncate().as_dvec3() * hull.spacing(), layered[v]);
            }
        }
        let mesh = self.mesh.deformed(after);
        mesh.topology().copy_across_seams(&mut layered);
        Ok(Followed { layered: Scalars::on(&mesh, layered), mesh })
    }
}

/// For each vertex, whether it is on another piece than the largest of those that move together.
fn extra_layers(hull: &Hull) -> Vec<bool> {
    let (topology, areas) = (hull.rest.topology(), &hull.vertex_areas);
    let piece = |vertex: u32| topology.piece_of()[vertex as usize] as usize;
    let (mut piece_areas, mut is_extra) = (vec![0.0; topology.piece_count()], vec![false; areas.len()]);
    let has_area = |vertex: &u32| areas[*vertex as usize] > 0.0;
    (0..areas.len() as u32).filter(has_area).for_each(|vertex| piece_areas[piece(vertex)] += areas[vertex as usize]);
    for group in hull.groups.vertices.iter().map(|group| group.iter().copied().filter(has_area)) {
        let largest = group.clone().map(piece).max_by(|&a, &b| piece_areas[a].total_cmp(&piece_areas[b]));
        group.for_each(|vertex| is_extra[vertex as usize] = Some(piece(vertex)) != largest);
    }
    is_extra
}

/// Means by area around each vertex at rest, over all layers.
fn evened(hull: &Hull, values: Vec<Vec4>) -> Vec<Vec4> {
    let (lattice, areas) = (&hull.lattice, &hull.vertex_areas);
    let weighted: Vec<Vec4> = values.into_iter().zip(areas).map(|(value, area)| value * area).collect();
    let mut levels = lattice.gather(&weighted, 1);
    levels[0].iter_mut().zip(&hull.supports[0]).for_each(|(sum, reach)| *sum /= reach.whole_area.max(LEAST_TOTAL));
    lattice.at_vertices(levels)
}
