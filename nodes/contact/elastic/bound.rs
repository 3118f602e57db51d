//! After all that moves the bodies: no vertex goes much farther than they overlap.
//!
//! With `r` a vertex's move over the most that is allowed, each move is scaled by `1 / max(1, r̂)²`, where
//! `ln r̂(v) = max over w of ln r(w) − distance(v, w) / reach`. So the worse a result is, the less of it is kept.

use std::sync::Arc;

use crate::geometry::Mesh;
use crate::geometry::normals::clearance;
use crate::geometry::solvers::dijkstra::search;
use crate::node::{Context, Node, Result, Scalars, node};
use crate::nodes::contact::kernel::overlaps::Overlaps;
use crate::nodes::kernel::same_mesh::check_pose;

node! {
    /// Fades contact out around each place where it would move a body much farther than that really overlaps, and warns
    /// of it. A result that is within the bound passes through.
    #[kind = "contact.bound"]
    pub(super) struct Bound {
        /// The deformed bodies.
        mesh: Mesh,
        /// All their contacts before that.
        overlaps: Arc<Overlaps>,
        /// How deep each vertex was. Unless set, it is the distance out of the other body, which a crease doesn't have.
        #[range(0.0..=1e30)]
        depth: Option<Scalars>,
        /// The largest move, in the greatest depth of the body's contacts.
        #[range(0.0..=f64::INFINITY)]
        ratio: f64 = 1.5,
        /// Where it is above 1, the bound grows by it.
        #[range(0.0..=100.0)]
        #[on(mesh)]
        gamma: Scalars = 1.0,
    }
    pub(super) struct Bounded {
        /// The bodies, with what is left of the deformation.
        #[bypass(mesh)]
        mesh: Mesh,
        /// The share of each move that was taken back.
        #[shown(Mask)]
        faded: Scalars,
    }
}

/// In depths, the distance over which an excess falls by the factor e. With less, the fade leaves a ridge; with more, it
/// reaches other contacts.
const REACH: f64 = 4.0;
/// The share of a move that is worth a warning if it is taken back.
const NOTICEABLE: f64 = 0.1;

impl Node for Bound {
    fn run(self, context: &Context) -> Result<Bounded> {
        let before = &self.overlaps.mesh;
        check_pose(&self.mesh, before, "mesh")?;
        self.depth.iter().try_for_each(|depth| depth.check_on(before, "depth"))?;
        let (motion, mut faded) = (self.mesh.motion_from(before), Vec::new());
        for (body, range) in before.topology().body_ranges().into_iter().enumerate() {
            let moved = motion.part.vertices.iter().copied().filter(|&vertex| range.contains(&(vertex as usize)));
            let Some(worst) = moved.clone().max_by(|&a, &b| self.needed(a).total_cmp(&self.needed(b))) else {
                continue;
            };
            let depth = match &self.depth {
                Some(depth) => range.clone().map(|vertex| depth.at(vertex)).fold(0.0, f64::max),
                None => self.deepest(body, self.needed(worst)),
            };
            faded.extend(self.faded(moved, depth));
            if 1.0 - (depth / self.needed(worst)).powi(2) > NOTICEABLE {
                let (body, vertex) = (before.body_label(worst as usize), worst as usize - range.start);
                context
                    .warn(format!("{body} is left in contact at its vertex {vertex}; `scene-contact` may resolve it"));
            }
        }
        let mut mesh = self.mesh.clone();
        if !faded.is_empty() {
            let mut positions = mesh.positions().to_vec();
            for &(vertex, share) in &faded {
                positions[vertex as usize] =
                    positions[vertex as usize].lerp(before.positions()[vertex as usize], share);
            }
            mesh = before.deformed(positions);
        }
        Ok(Bounded { faded: Scalars::sparse(&mesh, 0.0, faded), mesh })
    }
}

impl Bound {
    /// The depth that would justify a vertex's move.
    fn needed(&self, vertex: u32) -> f64 {
        let [before, after] = [&self.overlaps.mesh, &self.mesh].map(|pose| pose.positions()[vertex as usize]);
        (before.distance(after) / (self.ratio * self.gamma.at(vertex as usize).max(1.0))).min(f64::MAX)
    }

    /// The greatest depth on either side of a body's contacts, or any that is `enough`.
    fn deepest(&self, body: usize, enough: f64) -> f64 {
        let Overlaps { mesh, trees, contacts, .. } = &*self.overlaps;
        let (mut deepest, mut hint) = (0.0f64, None);
        for contact in contacts.iter().filter(|own| own.pieces.iter().any(|&piece| trees.body_of(piece) == body)) {
            for (side, &other) in contact.sides.iter().zip(contact.pieces.iter().rev()) {
                let vertices = side.vertices.iter().map(|&vertex| mesh.positions()[vertex as usize]);
                for point in vertices {
                    let nearest = trees.nearest(mesh.positions(), other, point, hint.take());
                    hint = Some(nearest.triangle);
                    let out = clearance(mesh.topology(), mesh.positions(), point, nearest);
                    deepest = deepest.max(out.map_or(0.0, |out| -out.distance));
                    if deepest >= enough {
                        return deepest;
                    }
                }
                hint = None;
            }
        }
        deepest
    }

    /// Ascending, the vertices around those that moved too far for this depth, and the share of their moves to take back.
    fn faded(&self, moved: impl Iterator<Item = u32>, depth: f64) -> Vec<(u32, f64)> {
        let (mesh, depth) = (&self.overlaps.mesh, depth.max(f64::MIN_POSITIVE));
        let reach = REACH * depth;
        let excess = |vertex: u32| (vertex, self.needed(vertex).ln() - depth.ln());
        let sources: Vec<(u32, f64)> = moved.map(excess).filter(|source| source.1 > 0.0).collect();
        let most = sources.iter().map(|source| source.1).fold(0.0, f64::max);
        let mut shares = std::collections::BTreeMap::new();
        let neighbours = |vertex: u32| mesh.topology().neighbours()[vertex as usize].iter().copied();
        let sources = sources.iter().map(|&(vertex, excess)| (vertex, (reach * (most - excess), 0)));
        search(mesh.positions(), neighbours, sources, |vertex, (distance, _)| {
            let (excess, is_new) = (most - distance / reach, !shares.contains_key(&(vertex as u32)));
            is_new && excess > 0.0 && shares.insert(vertex as u32, 1.0 - (-2.0 * excess).exp()).is_none()
        });
        shares.into_iter().collect()
    }
}
