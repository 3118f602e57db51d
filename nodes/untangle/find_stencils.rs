//! Chooses, for each contour, the source that says how to resolve it (§3, Fig. 4).

use std::sync::Arc;

use glam::DVec3;
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::detect::Tangle;
use super::kernel::analysis::{Sides, analyse};
use super::kernel::contour::{Contour, Kind};
use super::kernel::history::stencils_from_history;
use super::kernel::parting::{Crossed, GUESSED, Parting, bring_out, draw_back_ends};
use super::kernel::stencil::Stencil;
use crate::geometry::Mesh;
use crate::node::{Context, Error, Node, PortType, Result, Scalars, View, choice, node};
use crate::nodes::kernel::same_mesh::check_pose;

choice! {
    /// What tells which side of a surface is the right one.
    pub enum Source {
        /// The reference pose, or after `untangle.lift` the input, if the crossing was not in it.
        History,
        /// The normals of the body, of closed pieces, and of cloth that is said to be oriented.
        Orientation,
        /// The contours themselves: the smaller part is on the wrong side.
        Analysis,
    }
}

node! {
    /// Turns each contour into stencils: a vertex and a face, or two edges, and the way in which they must part.
    #[kind = "untangle.stencils"]
    pub(super) struct FindStencils {
        /// The contours.
        contours: Arc<Tangle>,
        /// The cloth in a pose where nothing crosses, such as its rest pose, or from `scene.earlier`.
        reference: Option<Mesh>,
        /// The body in that pose. Unless set, it has not moved.
        body_reference: Option<Mesh>,
        /// Whether all else belongs in front of open pieces of cloth, as it does for closed ones.
        oriented: bool = false,
        /// The sources to ask, in order. The first that knows a contour decides it.
        sources: Vec<Source> = [Source::History, Source::Orientation, Source::Analysis],
        /// On the cloth: contours that touch a vertex above 0.5 are left as they are. `untangle.pinch` gives one.
        pinched: Scalars = 0.0,
    }
    pub(super) struct Found {
        /// The stencils of the first pass, and the rules for later ones.
        stencils: Arc<Stencils>,
    }
}

impl Node for FindStencils {
    fn run(self, _: &Context) -> Result<Found> {
        let (tangle, mut before) = (self.contours, None);
        let cloth = tangle.mesh.body(0).ok_or_else(|| Error::new("there is no cloth"))?;
        self.pinched.check_on(&cloth, "pinched")?;
        if let Some(reference) = &self.reference {
            check_pose(reference, &cloth, "reference")?;
            let body = tangle.mesh.body(1);
            body.iter()
                .zip(&self.body_reference)
                .try_for_each(|(body, earlier)| check_pose(earlier, body, "body_reference"))?;
            let body = body.map(|body| self.body_reference.unwrap_or(body));
            before = Some([reference.positions(), body.as_ref().map_or(&[], Mesh::positions)].concat());
        }
        let mut is_pinched: Vec<bool> = (0..cloth.vertex_count()).map(|vertex| self.pinched.at(vertex) > 0.5).collect();
        is_pinched.resize(tangle.mesh.vertex_count(), false);
        let rules =
            Rules { sources: self.sources, before, tangled: None, is_cloth_oriented: self.oriented, is_pinched };
        let (first, input) = (rules.stencils(&tangle, &rules.sources), tangle.clone());
        Ok(Found { stencils: Arc::new(Stencils { first, tangle, rules, input }) })
    }
}

pub(super) struct Stencils {
    pub tangle: Arc<Tangle>,
    pub rules: Rules,
    pub first: Vec<Stencil>,
    /// Before any lift.
    pub input: Arc<Tangle>,
}

impl PortType for Stencils {
    const NAME: &str = "stencils";

    fn heap_size(&self) -> usize {
        size_of_val(self.first.as_slice()) + 25 * self.tangle.mesh.vertex_count()
    }

    fn view(&self) -> View {
        let positions = self.tangle.mesh.positions();
        let lines = |is_edge_edge: bool| {
            let violated = self
                .first
                .iter()
                .filter(|stencil| stencil.is_edge_edge == is_edge_edge && stencil.distance(positions) < 0.0);
            violated.map(|stencil| stencil.points(positions)).collect()
        };
        View::new().surface(&self.tangle.mesh).segments("vertex-face", lines(false)).segments("edge-edge", lines(true))
    }
}

#[derive(Clone)]
pub(super) struct Rules {
    pub sources: Vec<Source>,
    before: Option<Vec<DVec3>>,
    /// If that is the input: where each pair of pieces already crossed in it, so that it tells nothing there.
    tangled: Option<Vec<([usize; 2], Aabb)>>,
    is_cloth_oriented: bool,
    pub is_pinched: Vec<bool>,
}

impl Rules {
    /// The rules for what follows a pose. Unless there is a reference, that pose tells the order of its clean layers.
    pub fn after(&self, pose: &Tangle) -> Self {
        if self.before.is_some() {
            return self.clone();
        }
        let around = |contour: &Contour| {
            let points = contour.vertices(&pose.mesh).map(|vertex| pose.mesh.positions()[vertex as usize]);
            let bounds = Aabb::from_points(points);
            (contour.pieces, bounds.loosened(bounds.extents().length() / 2.0))
        };
        let tangled = Some(pose.contours.iter().map(around).collect());
        Self { before: Some(pose.mesh.positions().to_vec()), tangled, ..self.clone() }
    }

    /// The pose that tells a contour's sides, if there is one.
    fn history_of(&self, tangle: &Tangle, contour: &Contour) -> Option<&[DVec3]> {
        let before = self.before.as_deref()?;
        let Some(tangled) = &self.tangled else { return Some(before) };
        let bounds = Aabb::from_points(contour.vertices(&tangle.mesh).map(|vertex| before[vertex as usize]));
        let was_tangled = tangled.iter().any(|(pieces, old)| *pieces == contour.pieces && old.intersects(&bounds));
        (!was_tangled && !tangle.is_with_body(contour)).then_some(before)
    }

    /// The contours that are to be resolved.
    pub fn free<'a>(&self, tangle: &'a Tangle) -> Vec<&'a Contour> {
        tangle
            .contours
            .iter()
            .filter(|contour| !contour.vertices(&tangle.mesh).any(|v| self.is_pinched[v as usize]))
            .collect()
    }

    pub fn stencils(&self, tangle: &Tangle, sources: &[Source]) -> Vec<Stencil> {
        let (mut open, mut stencils, mut partings) = (self.free(tangle), Vec::new(), Vec::new());
        for source in sources {
            match source {
                Source::History => open.retain(|contour| {
                    let (known, Some(before)) = (stencils.len(), self.history_of(tangle, contour)) else { return true };
                    stencils.extend(
                        contour.crossings().flat_map(|(_, at)| stencils_from_history(&tangle.mesh, before, at)),
                    );
                    stencils.len() == known
                }),
                Source::Orientation => {
                    let known: Vec<_> = open
                        .extract_if(.., |contour| {
                            contour.kind != Kind::Loop && self.oriented_sides(tangle, contour.pieces) != [0.0; 2]
                        })
                        .collect();
                    partings.extend(self.orient(tangle, &known));
                    let clear = tangle.pairs.iter().filter(|&&[a, b]| {
                        tangle.trees.body_of(a) != tangle.trees.body_of(b) && tangle.trees.is_closed(b)
                    });
                    let clear = clear.filter(|&&pieces| tangle.contours.iter().all(|contour| contour.pieces != pieces));
                    clear.for_each(|&pieces| bring_out(tangle, pieces, &mut stencils));
                }
                Source::Analysis => {
                    for (sides, contour) in analyse(tangle, &open).into_iter().zip(open.drain(..)) {
                        match (sides, contour.kind) {
                            // Nothing tells the sides of a fold apart, so it is left to be ironed.
                            (_, Kind::Loop) => {}
                            ([0.0, 0.0], Kind::Interlocked) => draw_back_ends(&tangle.mesh, contour, &mut stencils),
                            ([0.0, 0.0], _) => {
                                partings.push(Parting::new(contour, shallower_sides(&tangle.mesh, contour)))
                            }
                            _ => partings.push(Parting::new(contour, sides)),
                        }
                    }
                }
            }
        }
        stencils.extend(part(tangle, partings));
        stencils
    }

    fn oriented_sides(&self, tangle: &Tangle, pieces: [usize; 2]) -> Sides {
        // A closed garment belongs around the body, so against a body the cloth's own front says nothing.
        if tangle.trees.body_of(pieces[1]) > 0 {
            return [1.0, 0.0];
        }
        [1, 0].map(|other| f64::from(self.is_cloth_oriented || tangle.trees.is_closed(pieces[other])))
    }

    /// Where one surface alone is oriented, the other parts from it the way that they lean, or else by analysis.
    fn orient<'a>(&self, tangle: &Tangle, contours: &[&'a Contour]) -> Vec<Parting<'a>> {
        let is_square = |contour: &&Contour| contour.alignment.abs() < 0.1;
        let mut analysed = analyse(tangle, &contours.iter().copied().filter(is_square).collect::<Vec<_>>()).into_iter();
        let partings = contours.iter().map(|&contour| {
            let guess =
                is_square(&contour).then(|| analysed.next()).flatten().unwrap_or([-contour.alignment.signum(); 2]);
            let known = self.oriented_sides(tangle, contour.pieces);
            let sides = [0, 1].map(|side| if known[side] == 0.0 { guess[side] } else { known[side] });
            Parting { contour, sides, trust: [1, 0].map(|other| if known[other] == 0.0 { GUESSED } else { 1.0 }) }
        });
        partings.collect()
    }
}

/// For a contour that cuts nothing off: each side goes where its crossed edges mostly are.
fn shallower_sides(mesh: &Mesh, contour: &Contour) -> Sides {
    [0, 1].map(|side| {
        let reaches = contour.shores(side).map(|(vertex, is_behind, at)| {
            mesh.positions()[vertex as usize].distance(at.position(mesh.positions()))
                * if is_behind { -1.0 } else { 1.0 }
        });
        reaches.reduce(|a, b| a + b).map_or(0.0, f64::signum)
    })
}

/// The stencils along these contours and within them.
pub(super) fn part(tangle: &Tangle, mut partings: Vec<Parting>) -> Vec<Stencil> {
    partings.sort_by_key(|parting| parting.contour.pieces);
    let of_pair = |partings: &[Parting]| {
        let contours = tangle.contours.iter().filter(|contour| contour.pieces == partings[0].contour.pieces);
        let crossed: Crossed = contours.flat_map(Contour::crossings).map(|(_, at)| at.edge).collect();
        let (mut seen, mut stencils) = (FxHashSet::default(), Vec::new());
        partings.iter().for_each(|parting| parting.add_stencils(tangle, &crossed, &mut seen, &mut stencils));
        stencils
    };
    partings.par_chunk_by(|a, b| a.contour.pieces == b.contour.pieces).flat_map_iter(of_pair).collect()
}
