//! The bodies of a scene at rest: a hull for each soft one, and nothing but its triangles for each rigid one.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::between::probes::SoftProbes;
use super::hull::Hull;
use crate::geometry::{DVec3, Mesh};

pub(crate) struct Soft {
    pub hull: Arc<Hull>,
    probes: OnceLock<SoftProbes>,
}

impl Soft {
    fn new(hull: Hull) -> Arc<Self> {
        Arc::new(Self { hull: Arc::new(hull), probes: OnceLock::new() })
    }

    /// They are made once the body meets another.
    pub fn probes(&self) -> &SoftProbes {
        self.probes.get_or_init(|| SoftProbes::new(&self.hull))
    }
}

#[derive(Clone)]
pub(crate) struct Body {
    /// Its vertices among the scene's.
    pub vertices: Range<usize>,
    pub rest: Mesh,
    /// None if it is rigid.
    pub soft: Option<Arc<Soft>>,
}

#[derive(Clone)]
pub(crate) struct Bodies {
    pub rest: Mesh,
    pub list: Vec<Body>,
}

impl Bodies {
    /// Takes the whole of `rest` as one body unless `separate`. `hull_of` is asked for each body with a soft vertex.
    pub fn new(rest: Mesh, separate: bool, is_soft: impl Fn(usize) -> bool, hull_of: impl Fn(Mesh) -> Hull) -> Self {
        let meshes = match separate {
            true => (0..rest.body_count()).filter_map(|index| rest.body(index)).collect(),
            false => vec![rest.clone()],
        };
        let mut end = 0;
        let list = meshes.into_iter().map(|rest| {
            let vertices = end..end + rest.vertex_count();
            end = vertices.end;
            let soft = vertices.clone().any(&is_soft).then(|| Soft::new(hull_of(rest.clone())));
            Body { vertices, rest, soft }
        });
        Self { list: list.collect(), rest }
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

impl Body {
    /// This body alone, in a pose of the scene.
    pub fn posed(&self, positions: &[DVec3]) -> Mesh {
        self.rest.with_positions(positions[self.vertices.clone()].to_vec())
    }
}
