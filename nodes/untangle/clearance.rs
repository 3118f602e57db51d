//! Contact that leaves a gap, with no two triangles crossing. The papers have nothing of the kind.

use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::kernel::contour::{Contour, unit_normal};
use super::kernel::impact_zone::ClothModel;
use super::kernel::separation::{Separation, part, separate_triangles};
use super::kernel::stencil::{Normal, Stencil, nearest_along};
use super::kernel::tangle::Tangle;
use crate::geometry::Mesh;
use crate::geometry::spatial::triangle_tree::{TriangleTrees, project};
use crate::geometry::volumes::restore::restore_volume;
use crate::node::{Context, Error, Node, Result, Scalars, Vectors, node};
use crate::nodes::kernel::ignored::Ignored;
use crate::nodes::kernel::same_mesh::check_pose;

node! {
    /// Leaves bodies that are in contact a set distance apart, with no crossing triangles and their volumes kept, so
    /// that they are safe to hand to a simulator. It warns if it can't.
    #[kind = "untangle.clearance"]
    pub(super) struct Clearance {
        /// The bodies after contact, merged.
        mesh: Mesh,
        /// The least distance between them. At 0 the mesh passes through.
        #[range(0.0..=1e30)]
        clearance: f64 = 0.0,
        /// Stiffer bodies give way less, and `inf` not at all.
        #[range(0.0..=f64::INFINITY)]
        #[on(mesh)]
        stiffness: Scalars = 1.0,
        /// What may grow to keep the volume. A piece that has none grows all over.
        #[on(mesh)]
        bulge: Vectors = DVec3::ZERO,
        /// The rest pose, which turns on the gap within one body. That narrows towards the bottom of a crease.
        #[role(RestPose)]
        rest: Option<Mesh>,
        /// Overlaps to leave alone, from `contact.rest_overlaps`.
        ignore: Option<Arc<Ignored>>,
        /// The most passes.
        #[range(0..=10_000)]
        passes: u32 = 40,
    }
    pub(super) struct Cleared {
        /// The bodies, apart.
        #[bypass(mesh)]
        mesh: Mesh,
    }
}

/// The solver aims at this many times the clearance, so that coming close is enough.
const AIM: f64 = 1.25;

/// It gives up after this many passes that have not taken a tenth off what is wrong.
const PATIENCE: u32 = 6;

/// The cosine between the normals of one piece's faces, under which they lie against each other.
const FACING: f64 = -0.7;

/// The most pairs of close leaves between two pieces: so many for each leaf, or so many in all on a small mesh. They grow
/// with the square of the clearance, and with more a mistake of units takes minutes and gigabytes.
const MOST_PARTNERS: usize = 40;
const MOST_PAIRS: usize = 50_000;

impl Node for Clearance {
    fn run(self, context: &Context) -> Result<Cleared> {
        if self.clearance == 0.0 {
            return Ok(Cleared { mesh: self.mesh });
        }
        self.rest.iter().try_for_each(|rest| check_pose(rest, &self.mesh, "rest"))?;
        self.ignore.iter().try_for_each(|ignored| check_pose(&ignored.mesh, &self.mesh, "ignore"))?;
        let stiffness = (0..self.mesh.vertex_count()).map(|vertex| self.stiffness.at(vertex));
        let firmest = stiffness.clone().filter(|own| own.is_finite()).fold(f64::MIN_POSITIVE, f64::max);

        let model = ClothModel {
            unstrained: self.mesh.clone(),
            areas: self.mesh.vertex_areas(),
            densities: stiffness.map(|own| (own / firmest).max(1e-6)).collect(),
            thickness: AIM * self.clearance,
            strain: 0.3,
            spread: 1.5,
            stride: f64::INFINITY,
        };
        let (mut mesh, mut best) = (self.mesh.clone(), ([usize::MAX; 2], self.mesh.clone()));
        let mut last_gain = (0, [usize::MAX; 2]);
        for pass in 0..=self.passes {
            context.check_cancelled()?;
            let mut tangle = Tangle::find(mesh.clone(), |trees, pieces| self.counts(trees, pieces));
            tangle.contours.retain(|contour| !contour.vertices(&mesh).any(|vertex| self.is_ignored(vertex)));
            let (mut stencils, too_close) = self.close_stencils(&mesh)?;
            if [tangle.count(), too_close] < best.0 {
                best = ([tangle.count(), too_close], mesh.clone());
            }
            let which = usize::from(best.0[0] == 0);
            if (which == 1 && last_gain.1[0] > 0) || (best.0[which] as f64) < 0.9 * last_gain.1[which] as f64 {
                last_gain = (pass, best.0);
            }
            let is_stuck = pass - last_gain.0 >= PATIENCE || tangle.count() > 10 * best.0[0] + 2000;
            if best.0 == [0; 2] || pass == self.passes || is_stuck {
                break;
            }
            let (folds, between): (Vec<&Contour>, Vec<_>) =
                tangle.contours.iter().partition(|contour| contour.pieces[0] == contour.pieces[1]);
            stencils.extend(part(
                &tangle,
                between.into_iter().map(|contour| Separation { contour, sides: [1.0; 2], trust: [1.0; 2] }).collect(),
            ));
            // In a crease, faces that lie against each other are parted, and what is crumpled at its bottom is
            // smoothed.
            let mut crumpled = Vec::new();
            for triangles in folds.iter().flat_map(|contour| &contour.segments).map(|segment| segment.triangles) {
                match triangles.map(|triangle| unit_normal(&mesh, triangle)) {
                    [first, second] if first.dot(second) < FACING && pass % 4 != 3 => {
                        separate_triangles(&mesh, triangles, (second - first).normalize(), |stencil| {
                            stencils.push(self.narrowed(stencil))
                        });
                    }
                    _ => crumpled.extend(triangles.iter().flat_map(|&triangle| mesh.triangles()[triangle as usize])),
                }
            }
            let (mut positions, _) = model.relax(&mesh, &stencils, &[]);
            model.smooth(crumpled.into_iter(), &mut positions);
            self.restore_volumes(&tangle.trees, &model, &mut positions);
            mesh = self.mesh.deformed(positions);
        }
        match best.0 {
            [0, 0] => {}
            [0, close] => context.warn(format!("the surfaces are closer than the clearance in {close} places")),
            [crossing, _] => context.warn(format!("{crossing} pairs of triangles still cross")),
        }
        Ok(Cleared { mesh: best.1 })
    }
}

/// For each leaf of a piece, the mean of its normals and how far they lie from that.
fn normal_cones(trees: &TriangleTrees, piece: usize, normals: &[DVec3]) -> Vec<(DVec3, f64)> {
    let cone = |leaf: u32| {
        let own = trees.leaf_triangles(piece, leaf).iter().map(|&triangle| normals[triangle as usize]);
        let mean = own.clone().sum::<DVec3>() / own.len() as f64;
        (mean, own.map(|normal| normal.distance_squared(mean)).fold(0.0, f64::max).sqrt())
    };
    (0..trees.leaf_count(piece) as u32).map(cone).collect()
}

impl Clearance {
    fn counts(&self, trees: &TriangleTrees, pieces @ [a, b]: [usize; 2]) -> bool {
        (self.rest.is_some() || trees.body_of(a) != trees.body_of(b))
            && self.ignore.as_ref().is_none_or(|ignored| !ignored.pairs.contains(&pieces))
    }

    fn too_wide(&self) -> Error {
        let (clearance, edges) = (self.clearance, self.clearance / self.mesh.usual_edge_length());
        Error::at_port(
            "clearance",
            format!(
                "{clearance} is {edges:.1} edges of the mesh, too wide a gap to open; check its unit, and try under one edge"
            ),
        )
    }

    fn is_ignored(&self, vertex: u32) -> bool {
        self.ignore.as_ref().is_some_and(|ignored| ignored.holds(vertex))
    }

    /// Points of one skin that are close at rest can't be the whole clearance apart.
    fn narrowed(&self, stencil: Stencil) -> Stencil {
        let Some(rest) = &self.rest else { return stencil };
        let [first, second] = stencil.points(rest.positions());
        Stencil { margin: (0.1 * first.distance(second) / self.clearance).min(1.0), ..stencil }
    }

    /// The stencils of the triangles that face each other closely, and how many are nearer than the clearance.
    fn close_stencils(&self, mesh: &Mesh) -> Result<(Vec<Stencil>, usize)> {
        let reach = 2.0 * AIM * self.clearance;
        let (trees, positions) = (TriangleTrees::padded(mesh, reach / 2.0), mesh.positions());
        let own = (0..mesh.topology().piece_count()).map(|piece| [piece; 2]);
        let pairs = trees.close_pieces().into_iter().chain(own).filter(|&pieces| self.counts(&trees, pieces));
        let normals: Vec<DVec3> = (0..mesh.triangles().len() as u32).map(|face| unit_normal(mesh, face)).collect();
        let mut leaves = Vec::new();
        for pieces in pairs {
            // Most close leaves of one piece are neighbours, which face about the same way.
            let cones = (pieces[0] == pieces[1]).then(|| normal_cones(&trees, pieces[0], &normals));
            let may_face = |pair: &[u32; 2]| {
                let Some([a, b]) = cones.as_ref().map(|cones| pair.map(|leaf| cones[leaf as usize])) else {
                    return true;
                };
                a.0.distance(b.0) + a.1 + b.1 > (2.0 - 2.0 * FACING).sqrt()
            };
            let most = MOST_PAIRS.max(MOST_PARTNERS * trees.leaf_count(pieces[0]).max(trees.leaf_count(pieces[1])));
            let close = trees.close_leaves_up_to(most, pieces).ok_or_else(|| self.too_wide())?;
            leaves.extend(close.into_iter().filter(may_face).map(|pair| (pieces, pair)));
        }
        let stencils = leaves.par_iter().flat_map_iter(|&(pieces, leaves)| {
            let [firsts, seconds] = [0, 1].map(|side| -> Vec<_> {
                let measured = trees.leaf_triangles(pieces[side], leaves[side]).iter().map(|&triangle| {
                    let [a, b, c] = mesh.triangles()[triangle as usize].map(|corner| positions[corner as usize]);
                    (triangle, normals[triangle as usize], a.min(b).min(c), a.max(b).max(c) + reach)
                });
                measured.collect()
            });
            let mut stencils = Vec::new();
            for (first, second) in firsts.iter().flat_map(|first| seconds.iter().map(move |second| (first, second))) {
                let faces = first.1.dot(second.1) < if pieces[0] == pieces[1] { FACING } else { 0.5 };
                if faces && (first.2.cmple(second.3) & second.2.cmple(first.3)).all() {
                    self.hold_apart(
                        mesh,
                        [first.0, second.0],
                        (second.1 - first.1).normalize_or_zero(),
                        reach,
                        &mut stencils,
                    );
                }
            }
            stencils
        });
        let stencils: Vec<Stencil> = stencils.map(|stencil| self.narrowed(stencil)).collect();
        let too_close = stencils
            .iter()
            .filter(|stencil| (0.0..self.clearance * stencil.margin).contains(&stencil.distance(positions)))
            .count();
        Ok((stencils, too_close))
    }

    /// The stencil at the nearest points of two triangles, and those over the area where they overlap.
    fn hold_apart(&self, mesh: &Mesh, triangles: [u32; 2], way: DVec3, reach: f64, stencils: &mut Vec<Stencil>) {
        let (corners, positions) = (triangles.map(|triangle| mesh.triangles()[triangle as usize]), mesh.positions());
        if corners[0].iter().any(|corner| corners[1].contains(corner))
            || corners.as_flattened().iter().any(|&v| self.is_ignored(v))
        {
            return;
        }
        let (at, none) = (|vertex: u32| positions[vertex as usize], Normal::Fixed(DVec3::ZERO));
        let onto_faces = (0..6).map(|k| {
            let (vertex, face) = (corners[k / 3][k % 3], corners[1 - k / 3]);
            (
                Stencil::vertex_face(vertex, face, project(face.map(at), at(vertex)).1, none),
                if k < 3 { way } else { -way },
            )
        });
        let between_edges = (0..9).map(|k| {
            let [first, second] =
                [(0, k / 3), (1, k % 3)].map(|(side, from)| [corners[side][from], corners[side][(from + 1) % 3]]);
            (Stencil::edge_edge(first, second, nearest_along(first.map(at), second.map(at)), none), way)
        });
        let offsets = onto_faces
            .chain(between_edges)
            .map(|(stencil, way)| (stencil, way, stencil.points(positions)))
            .map(|(stencil, way, [a, b])| (stencil, way, a - b));
        let Some((nearest, outward, offset)) =
            offsets.min_by(|a, b| a.2.length_squared().total_cmp(&b.2.length_squared()))
        else {
            return;
        };
        if offset.length() >= reach {
            return;
        }
        if offset.dot(outward) > 0.0 {
            stencils.push(Stencil { normal: Normal::Fixed(offset.normalize_or(outward)), ..nearest });
        }
        // Within one piece, faces that are back to back are the two sides of a thin part.
        let may_be_sunk = self.rest.is_none() || offset.dot(outward) > 0.0;
        separate_triangles(mesh, triangles, way, |stencil| stencils.extend(Some(stencil).filter(|_| may_be_sunk)));
    }

    fn restore_volumes(&self, trees: &TriangleTrees, model: &ClothModel, positions: &mut [DVec3]) {
        let (topology, start) = (self.mesh.topology(), self.mesh.positions());
        for piece in 0..topology.piece_count() {
            let leaves = 0..trees.leaf_count(piece) as u32;
            let triangles =
                leaves.flat_map(|leaf| trees.leaf_triangles(piece, leaf)).map(|&t| topology.triangles()[t as usize]);
            let mut vertices: Vec<u32> = triangles.clone().flatten().filter(|&vertex| model.is_free(vertex)).collect();
            vertices.sort_unstable();
            vertices.dedup();
            if vertices.iter().all(|&vertex| positions[vertex as usize] == start[vertex as usize]) {
                continue;
            }
            let tallest = vertices.iter().map(|&vertex| self.bulge.at(vertex as usize).length()).fold(0.0, f64::max);
            let growth = |vertex: usize| match tallest > self.clearance {
                _ if !model.is_free(vertex as u32) || topology.on_border()[vertex] => DVec3::ZERO,
                true => self.bulge.at(vertex) / tallest,
                false => self.mesh.normals()[vertex],
            };
            let most = tallest + 4.0 * self.clearance;
            let height =
                restore_volume(triangles, |v| [start[v], positions[v] - start[v], growth(v)], [-most, most]).amount;
            vertices.iter().for_each(|&vertex| positions[vertex as usize] += height * growth(vertex as usize));
        }
    }
}
