//! The section plane, and the curves that it cuts.

use std::fmt;

use glam::DVec3;
use rustc_hash::FxHashSet;

use super::{Body, Camera};

/// The points `p` with `normal · p = offset`. The half on the viewer's side is cut away.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Section {
    /// Of unit length.
    pub normal: DVec3,
    pub offset: f64,
}

/// A stretch of a cut. Stretches run the same way round the solid.
pub(super) struct Cut {
    pub ends: [DVec3; 2],
    /// Whether it is part of a closed curve.
    pub is_closed: bool,
}

impl Section {
    pub fn height(&self, point: DVec3) -> f64 {
        self.normal.dot(point) - self.offset
    }

    /// The same plane, with its normal in the half that is cut away.
    pub fn facing(self, camera: &Camera) -> Self {
        let side =
            if camera.is_orthographic { self.normal.dot(camera.axes().z_axis) } else { self.height(camera.eye()) };
        if side < 0.0 { Self { normal: -self.normal, offset: -self.offset } } else { self }
    }

    pub(super) fn cut(&self, body: &Body) -> Vec<Cut> {
        let (positions, topology) = (body.mesh.positions(), body.mesh.topology());
        let height = |vertex: u32| self.height(positions[vertex as usize]);
        let crossing = |[from, to]: [u32; 2]| {
            positions[from as usize].lerp(positions[to as usize], height(from) / (height(from) - height(to)))
        };
        let (mut stretches, mut open_pieces) = (Vec::new(), FxHashSet::default());
        for &[a, b, c] in body.corners() {
            let edges = [[a, b], [b, c], [c, a]];
            let edge = |sides: [bool; 2]| edges.into_iter().find(|edge| edge.map(|v| height(v) > 0.0) == sides);
            let Some(rising) = edge([false, true]) else { continue };
            let Some(falling) = edge([true, false]) else { continue };
            let piece = topology.piece_of()[a as usize];
            if [rising, falling].iter().any(|edge| edge.iter().all(|&v| topology.on_border()[v as usize])) {
                open_pieces.insert(piece);
            }
            stretches.push((piece, [crossing(rising), crossing(falling)]));
        }
        stretches.into_iter().map(|(piece, ends)| Cut { ends, is_closed: !open_pieces.contains(&piece) }).collect()
    }
}

/// Prints as `--section` takes it.
impl fmt::Display for Section {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { normal, offset } = self;
        match DVec3::AXES.iter().position(|axis| axis == normal) {
            Some(axis) => write!(f, "{}={offset}", ["x", "y", "z"][axis]),
            None => write!(f, "{},{},{}={offset}", normal.x, normal.y, normal.z),
        }
    }
}
