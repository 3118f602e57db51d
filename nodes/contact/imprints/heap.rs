//! Lasting dents, second stage: their shape.

use std::collections::VecDeque;

use glam::Vec4;

use crate::geometry::solvers::local_blur::{LocalBlur, Region};
use crate::geometry::volumes::restore::restore_pieces;
use crate::geometry::{BitSet, Mesh, smoothstep};
use crate::node::{Context, Error, Node, Result, Scalars, node};
use crate::nodes::kernel::same_mesh::check_pose;

node! {
    /// Rounds the shoulders of lasting dents, and heaps what they displace into rims beside them.
    ///
    /// Where a dent is no more than the present contact makes, the elastic result shows instead.
    #[kind = "contact.heap"]
    pub(super) struct Heap {
        /// The bodies before contact.
        bodies: Mesh,
        /// The bodies after elastic contact on this frame.
        elastic: Mesh,
        /// How deep each vertex stays, from `contact.imprint`.
        #[range(0.0..)]
        #[on(bodies)]
        depth: Scalars,
        /// How deep it is pressed on this frame.
        #[range(0.0..)]
        #[on(bodies)]
        pressed: Scalars = 0.0,
        /// The radius of the contact that made each dent, which its rim's width follows.
        #[range(0.0..)]
        #[on(bodies)]
        radius: Scalars,
        /// Where the bodies give way, so that the elastic result stays; from `contact.strain`.
        #[range(0.0..=1.0)]
        #[on(bodies)]
        strain: Scalars = 0.0,
        /// About how far a rim reaches. 0 is automatic.
        #[range(0.0..)]
        #[on(bodies)]
        extent: Scalars = 0.0,
        /// Scales the rims: 1 keeps the volume, and 0 gives none.
        #[range(0.0..=100.0)]
        #[on(bodies)]
        gamma: Scalars = 1.0,
    }
    pub(super) struct Heaped {
        /// The bodies, with their lasting dents.
        #[bypass(elastic)]
        mesh: Mesh,
        /// The height of the rims above the dents.
        #[shown(Unsigned)]
        rim: Scalars,
        /// 1 where the lasting shape shows, and 0 where the elastic one does.
        #[shown(Mask)]
        lasting: Scalars,
    }
}

/// The tuning numbers of shoulders and rims.
struct Parameters {
    /// The spread of a rim, in its contact's radius.
    rim_spread_per_radius: f64,
    /// The same in the extent, if that is set.
    rim_spread_per_extent: f64,
    /// The least spread, in edges.
    min_rim_spread: f64,
    /// How far from a dent anything is computed. With less, a rim ends in a kink; more costs time.
    reach_in_spreads: f64,
    /// Each round wears a shoulder down by a blur of this share of the usual depth nearby. With more, a tread's outer
    /// rows are lost; with less, a wall shows the mesh's steps.
    shoulder_blur_per_depth: f64,
    /// The least such blur, in edges.
    min_shoulder_blur: f64,
    /// The number of those rounds.
    shoulder_rounds: usize,
    /// Rounds that then press the blurred shape down smoothly, where cutting it off would leave a jagged crease.
    pressing_rounds: usize,
    /// The share of the usual depth nearby from which a vertex is in the dent, and takes no rim.
    min_dent_depth: f64,
    /// The shares of free skin within a shoulder's width over which a rim sets in.
    rim_onset: [f64; 2],
    /// Those over which the floor gives up the exact shape that pressed it.
    floor_rounding: [f64; 2],
    /// The least share of the skin nearby that counts as free. With less, an island in a wide dent would be a spike.
    min_free_share: f64,
    /// Rims start this much too tall, so that the fit to the volume lowers them, and never lifts them into the other
    /// body.
    rim_surplus: f64,
    /// The share of the dent nearby that is left from the past, from which only the lasting shape shows. With more, the
    /// elastic bulge follows a rolling ball as a hump in its trail; with less, a rim snaps into place as a foot lifts.
    lasting_share: f64,
    /// The depth, in edges, from which a print should show. With less, the first touch of a foot is warned of.
    noticeable_depth: f64,
    /// A print that keeps less of its depth is warned of.
    min_kept_share: f64,
}

const HEAP: Parameters = Parameters {
    rim_spread_per_radius: 0.6,
    rim_spread_per_extent: 0.4,
    min_rim_spread: 2.0,
    reach_in_spreads: 4.5,
    shoulder_blur_per_depth: 0.3,
    min_shoulder_blur: 1.2,
    shoulder_rounds: 3,
    pressing_rounds: 4,
    min_dent_depth: 0.2,
    rim_onset: [0.4, 1.0],
    floor_rounding: [0.03, 0.3],
    min_free_share: 0.1,
    rim_surplus: 2.0,
    lasting_share: 0.5,
    noticeable_depth: 0.1,
    min_kept_share: 0.6,
};

impl Node for Heap {
    fn run(self, context: &Context) -> Result<Heaped> {
        let bodies = &self.bodies;
        check_pose(&self.elastic, bodies, "elastic")?;
        let is_dented =
            |&vertex: &usize| self.depth.at(vertex) > 0.0 && bodies.topology().piece_of()[vertex] != u32::MAX;
        let dented: Vec<usize> = (0..bodies.vertex_count()).filter(is_dented).collect();
        if dented.iter().all(|&vertex| self.depth.at(vertex) <= self.pressed.at(vertex)) {
            return Ok(Heaped { mesh: self.elastic, rim: 0.0.into(), lasting: 0.0.into() });
        }
        let deepest =
            dented.iter().copied().max_by(|&a, &b| self.depth.at(a).total_cmp(&self.depth.at(b))).unwrap_or(0);
        let (near, unit) = (self.around(&dented), self.depth.at(deepest));
        let region = Region::new(bodies, (0..).zip(&near).filter_map(|(vertex, own)| own.and(Some(vertex))).collect());
        let vertex = |index: usize| region.vertices[index] as usize;
        let near = |index: usize| near[vertex(index)].unwrap_or_default();
        let blur = |radius: &dyn Fn(usize) -> f64| {
            region.blur(radius).ok_or_else(|| Error::at_port("bodies", "its triangles are degenerate"))
        };
        let wide = blur(&|index| near(index).spread)?;
        context.check_cancelled()?;

        // From here on, heights are in that of the deepest dent.
        let depths: Vec<f32> = region.vertices.iter().map(|&own| (self.depth.at(own as usize) / unit) as f32).collect();
        let moments = wide.of(|index| {
            let (depth, pressed) = (depths[index], (self.pressed.at(vertex(index)) / unit) as f32);
            Vec4::new(depth, depth * depth, (depth - pressed).max(0.0), 0.0)
        });
        let mean =
            |index: usize, moment: usize| f64::from(moments[index][moment] / moments[index].x.max(f32::MIN_POSITIVE));
        let narrow = blur(&|index| {
            (HEAP.shoulder_blur_per_depth * mean(index, 1) * unit).max(HEAP.min_shoulder_blur * near(index).edge)
        })?;
        let in_dent = |index: usize| {
            let least = (HEAP.min_dent_depth * mean(index, 1)).max(f64::MIN_POSITIVE);
            Vec4::splat(smoothstep(0.0, least, depths[index].into()) as f32)
        };
        let shape = self.with_volume_kept(&region.vertices, &heights([&wide, &narrow], &depths, in_dent), unit);
        self.warn_if_lost(&shape, deepest, context);

        let (mut positions, mut lasting) = (self.elastic.positions().to_vec(), vec![0.0; shape.len()]);
        for (index, vertex) in region.vertices.iter().map(|&vertex| vertex as usize).enumerate() {
            let ([dent, rim], elastic) = (shape[vertex], positions[vertex] - bodies.positions()[vertex]);
            let own =
                bodies.normals()[vertex] * (dent + rim * self.gamma.at(vertex)) + elastic * self.strain.at(vertex);
            lasting[vertex] = smoothstep(0.0, HEAP.lasting_share, mean(index, 2));
            positions[vertex] += (own - elastic) * lasting[vertex];
        }
        bodies.topology().copy_across_seams(&mut lasting);
        Ok(Heaped {
            mesh: bodies.deformed(positions),
            rim: Scalars::on(bodies, shape.iter().map(|[_, rim]| *rim).collect::<Vec<_>>()),
            lasting: Scalars::on(bodies, lasting),
        })
    }
}

/// The lengths at a vertex that is near a dent.
#[derive(Clone, Copy, Default)]
struct Near {
    /// That of the nearest dent's rim.
    spread: f64,
    edge: f64,
}

impl Heap {
    /// Rounding wears away a dent that is only a vertex or two wide.
    fn warn_if_lost(&self, shape: &[[f64; 2]], deepest: usize, context: &Context) {
        let (depth, kept) = (self.depth.at(deepest), shape.iter().map(|[dent, rim]| -dent - rim).fold(0.0, f64::max));
        if depth > HEAP.noticeable_depth * self.bodies.edge_length_at(deepest) && kept < HEAP.min_kept_share * depth {
            let (body, share) = (self.bodies.body_label(deepest), 100.0 * kept / depth);
            context.warn(format!(
                "{body} is too coarse to hold its print, and keeps {share:.0}% of the depth; subdivide it"
            ));
        }
    }

    /// The vertices that a rim reaches, and those beside them that the present contact moves.
    fn around(&self, dented: &[usize]) -> Vec<Option<Near>> {
        let (rings, positions) = (self.bodies.topology().neighbours(), self.bodies.positions());
        let near = |vertex: usize, dent: usize| {
            let (edge, extent) = (self.bodies.edge_length_at(vertex), self.extent.at(vertex));
            let spread = match extent > 0.0 {
                true => HEAP.rim_spread_per_extent * extent,
                false => HEAP.rim_spread_per_radius * self.radius.at(dent),
            };
            Near { spread: spread.max(HEAP.min_rim_spread * edge), edge }
        };
        let mut all = vec![None; positions.len()];
        dented.iter().for_each(|&vertex| all[vertex] = Some(near(vertex, vertex)));
        let mut waiting: VecDeque<[usize; 2]> = dented.iter().map(|&vertex| [vertex; 2]).collect();
        while let Some([vertex, dent]) = waiting.pop_front() {
            for next in rings[vertex].iter().map(|&next| next as usize) {
                let Some(own) = all[next].is_none().then(|| near(next, dent)) else { continue };
                let is_reached = positions[next].distance(positions[dent]) < HEAP.reach_in_spreads * own.spread;
                if is_reached || self.elastic.positions()[next] != positions[next] {
                    all[next] = Some(own);
                    waiting.push_back([next, dent]);
                }
            }
        }
        all
    }

    /// For each vertex of the mesh, its dent, and the rim above it that gives its piece's volume back.
    fn with_volume_kept(&self, vertices: &[u32], heights: &[Vec4], unit: f64) -> Vec<[f64; 2]> {
        let (bodies, mut shape) = (&self.bodies, vec![[0.0; 2]; self.bodies.vertex_count()]);
        let mut moved = BitSet::new(bodies.triangles().len());
        for (&vertex, own) in vertices.iter().zip(heights) {
            shape[vertex as usize] = [own.x, own.y - own.x].map(|height| f64::from(height) * unit);
            bodies.topology().triangles_at()[vertex as usize].iter().for_each(|&triangle| _ = moved.insert(triangle));
        }
        let (positions, normals) = (bodies.positions(), bodies.normals());
        let moves =
            |vertex: usize| [positions[vertex], normals[vertex] * shape[vertex][0], normals[vertex] * shape[vertex][1]];
        let scales = restore_pieces(bodies.topology(), moved.to_vec().iter().copied(), moves, [0.0, HEAP.rim_surplus]);
        vertices.iter().for_each(|&vertex| shape[vertex as usize][1] *= scales[vertex as usize]);
        bodies.topology().copy_across_seams(&mut shape);
        shape
    }
}

/// The height of each vertex without a rim, in x, and with one, in y. Both keep under where the other body has been,
/// but for its sharp edges.
fn heights([wide, narrow]: [&LocalBlur; 2], depths: &[f32], in_dent: impl Fn(usize) -> Vec4) -> Vec<Vec4> {
    // Each dent gives its volume to the free skin around it, however little of that there is.
    let [taken, taken_nearby] = [wide, narrow].map(|blur| blur.of(&in_dent));
    let heaps = wide.of(|v| Vec4::splat(depths[v] / (1.0 - taken[v].x).max(HEAP.min_free_share as f32)));
    let openness = |v: usize, [low, high]: [f64; 2]| smoothstep(low, high, (1.0 - taken_nearby[v].x).into()) as f32;
    let rim = |v: usize| HEAP.rim_surplus as f32 * openness(v, HEAP.rim_onset) * heaps[v].x;
    let ceiling: Vec<Vec4> = (0..depths.len()).map(|v| Vec4::new(-depths[v], rim(v) - depths[v], 0.0, 0.0)).collect();
    let mut heights = ceiling.clone();
    for _ in 0..HEAP.shoulder_rounds {
        heights = narrow.of(|v| heights[v].min(ceiling[v]));
    }
    for _ in 0..HEAP.pressing_rounds {
        let excess = narrow.of(|v| (heights[v] - ceiling[v]).max(Vec4::ZERO));
        heights.iter_mut().zip(excess).for_each(|(height, excess)| *height -= excess);
    }
    let rounded = |(v, height): (usize, Vec4)| (height + depths[v]) * openness(v, HEAP.floor_rounding) - depths[v];
    heights.into_iter().enumerate().map(rounded).collect()
}
