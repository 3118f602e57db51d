//! The bodies of a scene at rest: a hull for each soft one, and nothing but its triangles for each rigid one.
//!
//! A mesh with both soft and rigid pieces, such as a character with a sword, becomes two bodies on the same vertices.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::between::probes::SoftProbes;
use super::hull::Hull;
use super::self_contact::Depths;
use crate::geometry::spatial::signed_distance::SignedDistance;
use crate::geometry::{DVec3, Mesh};

pub(crate) struct Soft {
    pub hull: Arc<Hull>,
    probes: OnceLock<SoftProbes>,
    at_rest: OnceLock<Arc<Depths>>,
}

impl Soft {
    fn new(hull: Hull) -> Arc<Self> {
        Arc::new(Self { hull: Arc::new(hull), probes: OnceLock::new(), at_rest: OnceLock::new() })
    }

    /// Its contacts with itself in a pose. A prop that never moves is measured once.
    pub fn depths(&self, positions: &[DVec3], line: DVec3) -> Arc<Depths> {
        let measure =
            || Arc::new(Depths::new(self.hull.clone(), self.hull.rest.with_positions(positions.to_vec()), line));
        if line != DVec3::ZERO || positions != self.hull.rest.positions() {
            return measure();
        }
        // No thread may wait for another's result, so two may both measure.
        let depths = self.at_rest.get().cloned().unwrap_or_else(measure);
        self.at_rest.get_or_init(|| depths).clone()
    }

    /// They are made once the body meets another.
    pub fn probes(&self) -> &SoftProbes {
        self.probes.get_or_init(|| SoftProbes::new(&self.hull))
    }
}

#[derive(Clone)]
pub(crate) struct Body {
    /// Its vertices among the scene's. Its triangles may leave some of them out.
    pub vertices: Range<usize>,
    pub rest: Mesh,
    /// None if it is rigid.
    pub soft: Option<Arc<Soft>>,
    /// Its surface at rest, if it shares its vertices with another body, and what they overlap there is left alone.
    pub excused: Option<Arc<SignedDistance>>,
}

#[derive(Clone)]
pub(crate) struct Bodies {
    pub rest: Mesh,
    pub list: Vec<Body>,
}

/// How a scene is taken apart and sampled.
#[derive(Clone, Copy, Hash)]
pub(crate) struct Layout {
    /// Whether each body of a merged mesh stands by itself.
    pub is_separate: bool,
    /// Whether what overlaps at rest within one belongs so.
    pub is_layered: bool,
    pub samples: u32,
}

impl Bodies {
    /// A piece is rigid unless it has a soft vertex.
    pub fn new(rest: Mesh, layout: Layout, is_soft: &[bool]) -> Self {
        let meshes = match layout.is_separate {
            true => (0..rest.body_count()).filter_map(|index| rest.body(index)).collect(),
            false => vec![rest.clone()],
        };
        let (mut list, mut end) = (Vec::new(), 0);
        for mesh in meshes {
            let vertices = end..end + mesh.vertex_count();
            end = vertices.end;
            let mut has_soft = vec![false; mesh.topology().piece_count()];
            for (&piece, _) in mesh.topology().piece_of().iter().zip(&is_soft[vertices.clone()]).filter(|own| *own.1) {
                has_soft.get_mut(piece as usize).into_iter().for_each(|has_soft| *has_soft = true);
            }
            let is_mixed = has_soft.contains(&true) && has_soft.contains(&false);
            for is_soft in [true, false].into_iter().filter(|kind| has_soft.contains(kind)) {
                let rest = if is_mixed { mesh.with_pieces(|piece| has_soft[piece] == is_soft) } else { mesh.clone() };
                list.push(Body {
                    vertices: vertices.clone(),
                    soft: is_soft.then(|| Soft::new(Hull::new(rest.clone(), layout.samples, layout.is_layered))),
                    excused: (is_mixed && layout.is_layered).then(|| Arc::new(SignedDistance::new(rest.clone(), None))),
                    rest,
                });
            }
        }
        Self { list, rest }
    }

    /// Whether there is more than one character or prop.
    pub fn is_scene(&self) -> bool {
        self.list.iter().any(|body| body.vertices.len() < self.rest.vertex_count())
    }

    /// Each soft body's vertices and hull.
    pub fn hulls(&self) -> impl Iterator<Item = (Range<usize>, &Hull)> {
        self.list.iter().filter_map(|body| Some((body.vertices.clone(), &*body.soft.as_ref()?.hull)))
    }

    /// For each vertex, a value of the sample that stands for it. It is 0 on rigid bodies.
    pub fn at_vertices(&self, value: impl Fn(&Hull, usize) -> f64 + Sync) -> Vec<f64> {
        let mut all = vec![0.0; self.rest.vertex_count()];
        for (vertices, hull) in self.hulls() {
            all[vertices].copy_from_slice(&hull.at_vertices(|sample| value(hull, sample)));
        }
        all
    }

    pub fn thicknesses(&self) -> Vec<f64> {
        self.at_vertices(Hull::thickness)
    }

    /// The same bodies with an edit of [`Self::thicknesses`]. Those that it leaves alone are shared.
    pub fn with_thicknesses(&self, edited: impl Fn(usize) -> f64) -> Self {
        let (mut all, shown) = (self.clone(), self.thicknesses());
        for Body { vertices, soft, .. } in &mut all.list {
            if let Some(soft) = soft.as_mut().filter(|_| vertices.clone().any(|v| edited(v) != shown[v])) {
                let mut hull = Hull::clone(&soft.hull);
                hull.edit_thickness(|v| [shown[vertices.start + v], edited(vertices.start + v)]);
                *soft = Soft::new(hull);
            }
        }
        all
    }
}
