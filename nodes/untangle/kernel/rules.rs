//! Chooses, for each contour, the source that says how to resolve it (§3, Fig. 4).

use std::sync::Arc;

use glam::DVec3;

use super::analysis::{Sides, analyse};
use super::contour::{Contour, Kind};
use super::history::stencils_from_history;
use super::separation::{GUESSED, Separation, draw_back_ends, extract_contained, part};
use super::stencil::Stencil;
use super::tangle::Tangle;
use crate::geometry::{Mesh, centroid};
use crate::node::{PortType, View, choice};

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

pub(crate) struct Stencils {
    pub tangle: Arc<Tangle>,
    pub rules: Rules,
    pub first: Vec<Stencil>,
    /// Before any lift.
    pub input: Arc<Tangle>,
}

#[derive(Clone)]
pub(crate) struct Rules {
    pub sources: Vec<Source>,
    before: Option<Vec<DVec3>>,
    /// If that is the input: where each pair of pieces already crossed in it, so that it tells nothing there.
    tangled: Option<Vec<([usize; 2], Ball)>>,
    is_cloth_oriented: bool,
    pub is_pinched: Vec<bool>,
}

/// Bounds that turn with the scene, as a box would not.
#[derive(Clone)]
struct Ball {
    centre: DVec3,
    radius: f64,
}

impl Ball {
    fn around(contour: &Contour, mesh: &Mesh, positions: &[DVec3]) -> Self {
        let points = || contour.vertices(mesh).map(|vertex| positions[vertex as usize]);
        let centre = centroid(points());
        Self { centre, radius: points().map(|point| point.distance(centre)).fold(0.0, f64::max) }
    }
}

impl Rules {
    /// `before` is a pose in which nothing crosses.
    pub fn new(
        sources: Vec<Source>,
        before: Option<Vec<DVec3>>,
        is_cloth_oriented: bool,
        is_pinched: Vec<bool>,
    ) -> Self {
        Self { sources, before, tangled: None, is_cloth_oriented, is_pinched }
    }

    /// The rules for what follows a pose. Unless there is a reference, that pose tells the order of its clean layers.
    pub fn after(&self, pose: &Tangle) -> Self {
        if self.before.is_some() {
            return self.clone();
        }
        let around = |contour: &Contour| (contour.pieces, Ball::around(contour, &pose.mesh, pose.mesh.positions()));
        let tangled = Some(pose.contours.iter().map(around).collect());
        Self { before: Some(pose.mesh.positions().to_vec()), tangled, ..self.clone() }
    }

    /// The pose that tells a contour's sides, if there is one.
    fn history_of(&self, tangle: &Tangle, contour: &Contour) -> Option<&[DVec3]> {
        let before = self.before.as_deref()?;
        let Some(tangled) = &self.tangled else { return Some(before) };
        let new = Ball::around(contour, &tangle.mesh, before);
        let is_near = |old: &Ball| old.centre.distance(new.centre) <= 2.0 * old.radius + new.radius;
        let was_tangled = tangled.iter().any(|(pieces, old)| *pieces == contour.pieces && is_near(old));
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
        let (mut open, mut stencils, mut separations) = (self.free(tangle), Vec::new(), Vec::new());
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
                    separations.extend(self.orient(tangle, &known));
                    let clear = tangle.pairs.iter().filter(|&&[a, b]| {
                        tangle.trees.body_of(a) != tangle.trees.body_of(b) && tangle.trees.is_closed(b)
                    });
                    let clear = clear.filter(|&&pieces| tangle.contours.iter().all(|contour| contour.pieces != pieces));
                    clear.for_each(|&pieces| extract_contained(tangle, pieces, &mut stencils));
                }
                Source::Analysis => {
                    for (sides, contour) in analyse(tangle, &open).into_iter().zip(open.drain(..)) {
                        match (sides, contour.kind) {
                            // Nothing tells the sides of a fold apart, so it is left to be smoothed.
                            (_, Kind::Loop) => {}
                            ([0.0, 0.0], Kind::Interlocked) => draw_back_ends(&tangle.mesh, contour, &mut stencils),
                            ([0.0, 0.0], _) => {
                                separations.push(Separation::new(contour, shallower_sides(&tangle.mesh, contour)))
                            }
                            _ => separations.push(Separation::new(contour, sides)),
                        }
                    }
                }
            }
        }
        stencils.extend(part(tangle, separations));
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
    fn orient<'a>(&self, tangle: &Tangle, contours: &[&'a Contour]) -> Vec<Separation<'a>> {
        let is_square = |contour: &&Contour| contour.alignment.abs() < 0.1;
        let mut analysed = analyse(tangle, &contours.iter().copied().filter(is_square).collect::<Vec<_>>()).into_iter();
        let separations = contours.iter().map(|&contour| {
            let guess =
                is_square(&contour).then(|| analysed.next()).flatten().unwrap_or([-contour.alignment.signum(); 2]);
            let known = self.oriented_sides(tangle, contour.pieces);
            let sides = [0, 1].map(|side| if known[side] == 0.0 { guess[side] } else { known[side] });
            Separation { contour, sides, trust: [1, 0].map(|other| if known[other] == 0.0 { GUESSED } else { 1.0 }) }
        });
        separations.collect()
    }
}

/// For a contour that cuts nothing off: each side goes where its crossed edges mostly are.
fn shallower_sides(mesh: &Mesh, contour: &Contour) -> Sides {
    [0, 1].map(|side| {
        let reaches = contour.crossed_edge_ends(side).map(|(vertex, is_behind, at)| {
            mesh.positions()[vertex as usize].distance(at.position(mesh.positions()))
                * if is_behind { -1.0 } else { 1.0 }
        });
        reaches.reduce(|a, b| a + b).map_or(0.0, f64::signum)
    })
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
