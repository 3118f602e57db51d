//! Lasting dents, second stage: their shape.

use std::collections::VecDeque;

use glam::DVec3;

use crate::geometry::volumes::restore::restore_pieces;
use crate::geometry::{Blur, Mesh, smoothstep};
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
        let (bodies, count) = (&self.bodies, self.bodies.vertex_count());
        check_pose(&self.elastic, bodies, "elastic")?;
        if (0..count).all(|vertex| self.depth.at(vertex) <= self.pressed.at(vertex)) {
            return Ok(Heaped { mesh: self.elastic, rim: 0.0.into(), lasting: 0.0.into() });
        }
        let blur = |radius: &dyn Fn(usize) -> f64| {
            Blur::varying(bodies, radius, true).ok_or_else(|| Error::at_port("bodies", "its triangles are degenerate"))
        };
        let spreads = self.spreads();
        let wide = blur(&|vertex| spreads[vertex].max(HEAP.min_rim_spread * self.edge_at(vertex)))?;
        context.check_cancelled()?;

        let of_vertex = |(depth, pressed): (f64, f64)| [depth, depth * depth, (depth - pressed).max(0.0)];
        let mut moments: Vec<_> = (0..count).map(|v| of_vertex((self.depth.at(v), self.pressed.at(v)))).collect();
        wide.numbers(&mut moments);
        let mean = |vertex: usize, moment: usize| moments[vertex][moment] / moments[vertex][0].max(f64::MIN_POSITIVE);
        let lasting: Vec<f64> = (0..count).map(|vertex| smoothstep(0.0, HEAP.lasting_share, mean(vertex, 2))).collect();
        let narrow = blur(&|vertex| {
            (HEAP.shoulder_blur_per_depth * mean(vertex, 1)).max(HEAP.min_shoulder_blur * self.edge_at(vertex))
        })?;
        let free = (0..count).map(|v| {
            1.0 - smoothstep(0.0, (HEAP.min_dent_depth * mean(v, 1)).max(f64::MIN_POSITIVE), self.depth.at(v))
        });
        let shape = self.with_volume_kept(self.shape(&wide, &narrow, &free.collect::<Vec<_>>()));
        self.warn_if_lost(&shape, context);

        let place = |vertex: usize| {
            let (start, [dent, rim]) = (bodies.positions()[vertex], shape[vertex]);
            let elastic = self.elastic.positions()[vertex] - start;
            let own =
                bodies.normals()[vertex] * (dent + rim * self.gamma.at(vertex)) + elastic * self.strain.at(vertex);
            start + elastic + (own - elastic) * lasting[vertex]
        };
        Ok(Heaped {
            mesh: bodies.deformed((0..count).map(place).collect()),
            rim: Scalars::on(bodies, shape.iter().map(|[_, rim]| *rim).collect::<Vec<_>>()),
            lasting: Scalars::on(bodies, lasting),
        })
    }
}

impl Heap {
    /// Rounding wears away a dent that is only a vertex or two wide.
    fn warn_if_lost(&self, shape: &[[f64; 2]], context: &Context) {
        let deepest = (0..shape.len()).max_by(|&a, &b| self.depth.at(a).total_cmp(&self.depth.at(b))).unwrap_or(0);
        let (depth, kept) = (self.depth.at(deepest), shape.iter().map(|[dent, rim]| -dent - rim).fold(0.0, f64::max));
        if depth > HEAP.noticeable_depth * self.edge_at(deepest) && kept < HEAP.min_kept_share * depth {
            let (body, share) = (self.bodies.body_label(deepest), 100.0 * kept / depth);
            context.warn(format!(
                "{body} is too coarse to hold its print, and keeps {share:.0}% of the depth; subdivide it"
            ));
        }
    }

    fn edge_at(&self, vertex: usize) -> f64 {
        let (ring, positions) = (&self.bodies.topology().neighbours()[vertex], self.bodies.positions());
        ring.iter().map(|&next| positions[next as usize].distance(positions[vertex])).sum::<f64>()
            / ring.len().max(1) as f64
    }

    /// For each vertex, the spread of the rim of the nearest dent.
    fn spreads(&self) -> Vec<f64> {
        let (rings, positions) = (self.bodies.topology().neighbours(), self.bodies.positions());
        let mut waiting: VecDeque<usize> = (0..positions.len()).filter(|&vertex| self.depth.at(vertex) > 0.0).collect();
        let mut radii = vec![None; positions.len()];
        waiting.iter().for_each(|&vertex| radii[vertex] = Some(self.radius.at(vertex)));
        while let Some(vertex) = waiting.pop_front() {
            for next in rings[vertex].iter().map(|&next| next as usize) {
                if radii[next].is_none() {
                    radii[next] = radii[vertex];
                    waiting.push_back(next);
                }
            }
        }
        let spread = |(vertex, radius): (usize, Option<f64>)| {
            let extent = self.extent.at(vertex);
            if extent > 0.0 {
                HEAP.rim_spread_per_extent * extent
            } else {
                HEAP.rim_spread_per_radius * radius.unwrap_or(0.0)
            }
        };
        radii.into_iter().enumerate().map(spread).collect()
    }

    /// The height of each vertex without a rim, and with one. Both keep under where the other body has been, but for
    /// its sharp edges.
    fn shape(&self, wide: &Blur, narrow: &Blur, free: &[f64]) -> Vec<[f64; 2]> {
        // Each dent gives its volume to the free skin around it, however little of that there is.
        let mut heaps: Vec<[f64; 1]> = free.iter().map(|&free| [free]).collect();
        wide.numbers(&mut heaps);
        heaps.iter_mut().enumerate().for_each(|(v, [room])| *room = self.depth.at(v) / room.max(HEAP.min_free_share));
        wide.numbers(&mut heaps);
        let mut open: Vec<[f64; 1]> = free.iter().map(|&free| [free]).collect();
        narrow.numbers(&mut open);
        let ceiling = |v: usize| {
            [0.0, HEAP.rim_surplus * smoothstep(HEAP.rim_onset[0], HEAP.rim_onset[1], open[v][0]) * heaps[v][0]]
                .map(|rim| rim - self.depth.at(v))
        };
        let mut heights: Vec<[f64; 2]> = (0..free.len()).map(ceiling).collect();
        for _ in 0..HEAP.shoulder_rounds {
            heights
                .iter_mut()
                .enumerate()
                .for_each(|(v, own)| *own = [0, 1].map(|which| own[which].min(ceiling(v)[which])));
            narrow.numbers(&mut heights);
        }
        for _ in 0..HEAP.pressing_rounds {
            let excess = |v: usize| [0, 1].map(|which| (heights[v][which] - ceiling(v)[which]).max(0.0));
            let mut excess: Vec<[f64; 2]> = (0..free.len()).map(excess).collect();
            narrow.numbers(&mut excess);
            heights.as_flattened_mut().iter_mut().zip(excess.as_flattened()).for_each(|(height, by)| *height -= by);
        }
        for (vertex, heights) in heights.iter_mut().enumerate() {
            let (floor, rounded) =
                (-self.depth.at(vertex), smoothstep(HEAP.floor_rounding[0], HEAP.floor_rounding[1], open[vertex][0]));
            *heights = heights.map(|height| floor + rounded * (height - floor));
        }
        heights
    }

    /// Each vertex's dent, and the rim above it that gives its piece's volume back.
    fn with_volume_kept(&self, heights: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
        let bodies = &self.bodies;
        let moves = |vertex: usize| -> [DVec3; 3] {
            let (normal, [dent, heaped]) = (bodies.normals()[vertex], heights[vertex]);
            [bodies.positions()[vertex], normal * dent, normal * (heaped - dent)]
        };
        let scales =
            restore_pieces(bodies.topology(), 0..bodies.triangles().len() as u32, moves, [0.0, HEAP.rim_surplus]);
        let mut shape: Vec<_> =
            heights.iter().zip(scales).map(|(&[dent, heaped], scale)| [dent, scale * (heaped - dent)]).collect();
        bodies.topology().copy_across_seams(&mut shape);
        shape
    }
}
