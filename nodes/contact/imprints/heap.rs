//! Lasting dents, second stage: their shape.

use std::collections::VecDeque;

use glam::DVec3;

use crate::geometry::volumes::swept::Cubic;
use crate::geometry::{Blur, Lists, Mesh, smoothstep};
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

/// The spread of a rim, in its contact's radius or in the extent that is set; and the least, in edges.
const OF_RADIUS: f64 = 0.6;
const OF_EXTENT: f64 = 0.4;
const LEAST_EDGES: f64 = 2.0;
/// Each round wears a shoulder down by a blur of this share of the usual depth nearby, and of at least so many edges.
/// With more, a tread's outer rows are lost; with less, a wall shows the mesh's steps.
const OF_DEPTH: f64 = 0.3;
const SHOULDER_EDGES: f64 = 1.2;
const ROUNDS: usize = 3;
/// Rounds that then press the blurred shape down smoothly, where cutting it off would leave a jagged crease.
const PRESSINGS: usize = 4;
/// The share of the usual depth nearby from which a vertex is in the dent, and takes no rim.
const IN_DENT: f64 = 0.2;
/// The share of free skin within a shoulder's width over which a rim sets in, and over which the floor gives up the
/// exact shape that pressed it.
const RIM: [f64; 2] = [0.4, 1.0];
const FLOOR: [f64; 2] = [0.03, 0.3];
/// The least share of the skin nearby that counts as free. With less, an island in a wide dent would be a spike.
const LEAST_FREE: f64 = 0.1;
/// Rims start this much too tall, so that the fit to the volume lowers them, and never lifts them into the other body.
const SURPLUS: f64 = 2.0;
/// The share of the dent nearby that is left from the past, from which only the lasting shape shows. With more, the
/// elastic bulge follows a rolling ball as a hump in its trail; with less, a rim snaps into place as a foot lifts.
const LASTING: f64 = 0.5;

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
        let wide = blur(&|vertex| spreads[vertex].max(LEAST_EDGES * self.edge_at(vertex)))?;
        context.check_cancelled()?;

        let of_vertex = |(depth, pressed): (f64, f64)| [depth, depth * depth, (depth - pressed).max(0.0)];
        let mut moments: Vec<_> = (0..count).map(|v| of_vertex((self.depth.at(v), self.pressed.at(v)))).collect();
        wide.numbers(&mut moments);
        let mean = |vertex: usize, moment: usize| moments[vertex][moment] / moments[vertex][0].max(f64::MIN_POSITIVE);
        let lasting: Vec<f64> = (0..count).map(|vertex| smoothstep(0.0, LASTING, mean(vertex, 2))).collect();
        let narrow = blur(&|vertex| (OF_DEPTH * mean(vertex, 1)).max(SHOULDER_EDGES * self.edge_at(vertex)))?;
        let free =
            (0..count).map(|v| 1.0 - smoothstep(0.0, (IN_DENT * mean(v, 1)).max(f64::MIN_POSITIVE), self.depth.at(v)));
        let shape = self.with_volume_kept(self.shape(&wide, &narrow, &free.collect::<Vec<_>>()));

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
            if extent > 0.0 { OF_EXTENT * extent } else { OF_RADIUS * radius.unwrap_or(0.0) }
        };
        radii.into_iter().enumerate().map(spread).collect()
    }

    /// The height of each vertex without a rim, and with one. Both keep under where the other body has been, but for its sharp edges.
    fn shape(&self, wide: &Blur, narrow: &Blur, free: &[f64]) -> Vec<[f64; 2]> {
        // Each dent gives its volume to the free skin around it, however little of that there is.
        let mut heaps: Vec<[f64; 1]> = free.iter().map(|&free| [free]).collect();
        wide.numbers(&mut heaps);
        heaps.iter_mut().enumerate().for_each(|(v, [room])| *room = self.depth.at(v) / room.max(LEAST_FREE));
        wide.numbers(&mut heaps);
        let mut open: Vec<[f64; 1]> = free.iter().map(|&free| [free]).collect();
        narrow.numbers(&mut open);
        let ceiling = |v: usize| {
            [0.0, SURPLUS * smoothstep(RIM[0], RIM[1], open[v][0]) * heaps[v][0]].map(|rim| rim - self.depth.at(v))
        };
        let mut heights: Vec<[f64; 2]> = (0..free.len()).map(ceiling).collect();
        for _ in 0..ROUNDS {
            heights
                .iter_mut()
                .enumerate()
                .for_each(|(v, own)| *own = [0, 1].map(|which| own[which].min(ceiling(v)[which])));
            narrow.numbers(&mut heights);
        }
        for _ in 0..PRESSINGS {
            let excess = |v: usize| [0, 1].map(|which| (heights[v][which] - ceiling(v)[which]).max(0.0));
            let mut excess: Vec<[f64; 2]> = (0..free.len()).map(excess).collect();
            narrow.numbers(&mut excess);
            heights.as_flattened_mut().iter_mut().zip(excess.as_flattened()).for_each(|(height, by)| *height -= by);
        }
        for (vertex, heights) in heights.iter_mut().enumerate() {
            let (floor, rounded) = (-self.depth.at(vertex), smoothstep(FLOOR[0], FLOOR[1], open[vertex][0]));
            *heights = heights.map(|height| floor + rounded * (height - floor));
        }
        heights
    }

    /// Each vertex's dent, and the rim above it that gives its piece's volume back.
    fn with_volume_kept(&self, heights: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
        let (bodies, piece_of) = (&self.bodies, self.bodies.topology().piece_of());
        let faces = bodies.triangles().iter().zip(0..).map(|(corners, face)| (piece_of[corners[0] as usize], face));
        let moves = |vertex: usize| -> [DVec3; 3] {
            let (normal, [dent, heaped]) = (bodies.normals()[vertex], heights[vertex]);
            [bodies.positions()[vertex], normal * dent, normal * (heaped - dent)]
        };
        let pieces = Lists::grouped(bodies.topology().piece_count(), faces);
        let swept =
            pieces.iter().map(|faces| Cubic::swept(faces.iter().map(|&f| bodies.triangles()[f as usize]), moves));
        let scales: Vec<f64> = swept.map(|swept| swept.descend([0.0, SURPLUS])).collect();
        let scale = |piece: u32| scales.get(piece as usize).copied().unwrap_or(0.0);
        let mut shape: Vec<_> = heights
            .iter()
            .zip(piece_of)
            .map(|(&[dent, heaped], &piece)| [dent, scale(piece) * (heaped - dent)])
            .collect();
        bodies.topology().copy_across_seams(&mut shape);
        shape
    }
}
