//! Before the paper's stages: what is thinner than its dent moves aside.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec3;

use super::intersect::Overlaps;
use super::kernel::{Flow, Girth, Jet};
use super::surface::{blend_stiffness, softness};
use crate::geometry::normals::clearance;
use crate::geometry::swept_volume::Cubic;
use crate::geometry::{Mesh, smoothstep};
use crate::node::{Context, Node, Result, Scalars, node};

node! {
    /// Bends or moves aside whatever is too thin for its dent, such as a finger, an ear or a fin, and keeps its volume.
    /// The later stages dent what is left. Thick bodies pass through.
    #[kind = "contact.give_way"]
    pub(super) struct GiveWay {
        /// The bodies before contact.
        bodies: Mesh,
        /// Their contacts.
        overlaps: Arc<Overlaps>,
        /// Stiffer bodies give way less, and `inf` not at all.
        #[range(0.0..=f64::INFINITY)]
        #[on(bodies)]
        stiffness: Scalars = 1.0,
        /// Scales how far each vertex asks to move. 0 turns it off there.
        #[range(0.0..=1.0)]
        #[on(bodies)]
        amount: Scalars = 1.0,
    }
    pub(super) struct GivenWay {
        /// The contacts that are left.
        #[bypass(overlaps)]
        overlaps: Arc<Overlaps>,
        /// The bodies, with their thin parts moved.
        #[bypass(bodies)]
        mesh: Mesh,
        /// By how much each vertex's dent would be too deep for the thickness beneath it.
        #[shown(Unsigned)]
        excess: Scalars,
    }
}

/// The deepest dent that a part takes, as a share of its thickness. With more it folds; with less, balls would bend.
const DEEPEST: f64 = 0.17;
/// The width of the flow, in the deepest dent. A narrower one kinks a finger, and a wider one drags the hand along.
const WIDTH: f64 = 3.0;
/// What a plea may lack for each unit of force, so that two that contradict each other stay gentle.
const SLACK: f64 = 0.2;
/// The second round takes up what the first left, and what it ran into.
const ROUNDS: usize = 2;
/// The most that a body swells to make its volume exact, as a share of its move.
const MOST_SWELLING: f64 = 0.2;

/// A vertex whose dent would be too deep.
struct Plea {
    vertex: u32,
    way: DVec3,
    excess: f64,
    depth: f64,
}

impl Node for GiveWay {
    fn run(self, _: &Context) -> Result<GivenWay> {
        super::check_same_mesh(&self.overlaps.mesh, &self.bodies, "overlaps")?;
        let (mut overlaps, mut excess) = (self.overlaps.clone(), BTreeMap::<u32, f64>::new());
        for _ in 0..ROUNDS {
            let by_body = self.pleas(&overlaps);
            if by_body.is_empty() {
                break;
            }
            let mut positions = overlaps.mesh.positions().to_vec();
            for (body, pleas) in by_body {
                pleas.iter().for_each(|plea| _ = excess.entry(plea.vertex).or_insert(plea.excess));
                self.flow(&overlaps, body, &pleas, &mut positions);
            }
            overlaps = Arc::new(overlaps.again(overlaps.mesh.deformed(positions)));
        }
        Ok(GivenWay { excess: Scalars::sparse(&self.bodies, 0.0, excess), mesh: overlaps.mesh.clone(), overlaps })
    }
}

impl GiveWay {
    fn pleas(&self, overlaps: &Overlaps) -> BTreeMap<usize, Vec<Plea>> {
        let (mesh, trees, mut pleas) = (&overlaps.mesh, &overlaps.trees, BTreeMap::<usize, Vec<Plea>>::new());
        if overlaps.contacts.is_empty() || self.amount.as_constant() == Some(0.0) {
            return pleas;
        }
        let (girth, positions) = (Girth::of(mesh), mesh.positions());
        let sizes = girth.in_pose(positions);
        for (contact, side) in overlaps.contacts.iter().flat_map(|contact| [(contact, 0), (contact, 1)]) {
            let (own, other) = (contact.pieces[side], contact.pieces[1 - side]);
            let corners = contact.sides[1 - side].triangles().flat_map(|triangle| mesh.triangles()[triangle as usize]);
            let firmest = (self.stiffness.as_constant())
                .unwrap_or_else(|| corners.map(|corner| self.stiffness.at(corner as usize)).fold(0.0, f64::max));
            // The last point of the other body that was found. No vertex is deeper than it is far from that.
            let mut known: Option<(DVec3, u32)> = None;
            for &vertex in contact.sides[side].vertices.iter().filter(|&&vertex| overlaps.may_move(vertex)) {
                let (point, patch) = (positions[vertex as usize], girth.patch_of[vertex as usize]);
                let bearable = DEEPEST * sizes[patch as usize][0];
                let share = softness(self.stiffness.at(vertex as usize), firmest).unwrap_or(1.0);
                if known.is_some_and(|known| known.0.distance_squared(point) * share * share <= bearable * bearable) {
                    continue;
                }
                let nearest = trees.nearest(positions, other, point, known.map(|known| known.1));
                known = Some((nearest.blend(mesh.triangles(), |corner| positions[corner]), nearest.triangle));
                let Some(out) = clearance(mesh.topology(), positions, point, nearest) else { continue };
                let corners = mesh.triangles()[nearest.triangle as usize];
                let across = blend_stiffness(&self.stiffness, [0, 1, 2].map(|k| (corners[k], nearest.weights[k])));
                let depth = -out.distance * softness(self.stiffness.at(vertex as usize), across).unwrap_or(0.0);
                let excess = (depth - bearable) * self.amount.at(vertex as usize);
                if excess > 0.0 {
                    pleas.entry(trees.body_of(own)).or_default().push(Plea { vertex, way: out.outward, excess, depth });
                }
            }
        }
        pleas
    }

    /// Moves a body along the flow that meets its pleas.
    fn flow(&self, overlaps: &Overlaps, body: usize, pleas: &[Plea], positions: &mut [DVec3]) {
        let (mesh, girth) = (&overlaps.mesh, Girth::of(&overlaps.mesh));
        let (start, range) = (mesh.positions(), mesh.topology().body_ranges().swap_remove(body));
        let most = pleas.iter().map(|plea| plea.excess).fold(0.0, f64::max);
        // A plea counts only as it grows, so none changes the flow at once.
        let depth = pleas.iter().map(|plea| plea.depth * smoothstep(0.0, 0.5 * most, plea.excess)).fold(0.0, f64::max);
        let mut patches = BTreeMap::<u32, (DVec3, DVec3, f64, f64)>::new();
        for plea in pleas {
            let (vertex, weight) = (plea.vertex as usize, plea.excess);
            let sums = patches.entry(girth.patch_of[vertex]).or_default();
            *sums = (
                sums.0 + start[vertex] * weight,
                sums.1 + plea.way * weight,
                sums.2 + weight * weight,
                sums.3 + weight,
            );
        }
        let jets = patches.into_values().map(|(position, way, squares, sum)| Jet {
            position: position / sum,
            way: way / sum,
            distance: squares / sum,
            say: sum / (sum + most),
        });
        let flow = Flow::new(&jets.collect::<Vec<_>>(), WIDTH * depth, SLACK);
        let mut moves = vec![DVec3::ZERO; start.len()];
        for (vertex, step) in range.clone().zip(flow.moves(&start[range.clone()])) {
            moves[vertex] = step * f64::from(overlaps.may_move(vertex as u32) && self.stiffness.at(vertex).is_finite());
        }
        // Flat triangles follow a curved flow only roughly, which a slight swelling makes up for.
        let moved =
            mesh.triangles().iter().copied().filter(|face| face.iter().any(|&v| moves[v as usize] != DVec3::ZERO));
        let swelling = |vertex: usize| mesh.normals()[vertex] * moves[vertex].length();
        let amount =
            Cubic::swept(moved, |v| [start[v], moves[v], swelling(v)]).descend([-MOST_SWELLING, MOST_SWELLING]);
        range.for_each(|vertex| positions[vertex] += moves[vertex] + amount * swelling(vertex));
    }
}
