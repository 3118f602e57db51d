//! All that contact needs to know of a soft body at rest.

pub(crate) mod groups;
pub(crate) mod landmarks;
mod layers;
mod parameters;
mod sampling;

use glam::{DVec3, Vec4};

use super::csr::Csr;
use super::edit::edited;
use super::lattice::Lattice;
use super::lattice::prolongation::{BLOCK, is_blank};
use super::lattice::splines::Splines;
use super::parameters::POSING;
use super::posed_samples::{PosedSamples, Sampling};
use super::posed_triangles::PosedTriangles;
use super::ramp::ramp;
use super::winding_number::winding_numbers;
use crate::geometry::{Lists, Mesh, tabulated};
use groups::Groups;
use landmarks::LandmarkDistances;
use layers::Layers;
use parameters::SAMPLING;
use sampling::{Points, Samples};

/// Floors under areas and lengths in spacings that are divided by, so that a node which reaches no skin gives 0 and not
/// NaN. The second is for means and products, which should hold however little skin there is.
pub(crate) const LEAST_DIVISOR: f32 = 1e-9;
pub(crate) const LEAST_TOTAL: f32 = 1e-20;
/// The cover of a surface with nothing around it.
const BARE: f32 = 0.5;

/// What a node of the lattice reaches of the outer surface.
#[derive(Clone, Copy)]
pub(crate) struct Support {
    pub area: f32,
    /// With what is covered.
    pub whole_area: f32,
    /// Means over that area: half the thickness, and the length of the mesh's edges.
    pub radius: f32,
    pub edge: f32,
}

/// Lengths are in spacings of the samples.
#[derive(Clone)]
pub(crate) struct Hull {
    pub rest: Mesh,
    pub sampling: Sampling,
    /// For each triangle, its samples' shares of it.
    samples_on: Csr,
    /// For each vertex, its weights in the samples that it places.
    pub(crate) samples_at: Csr,
    /// The vertices that place any, cell after cell of the first two levels.
    pub(crate) sample_corners: Vec<u32>,
    /// For each sample, the corner of its triangle that is nearest to it.
    nearest: Vec<u32>,
    pub at_rest: PosedSamples,
    solid_volume: Option<f32>,
    /// For each sample, 1 if it is outermost at rest and else 0.
    pub outer: Vec<f32>,
    /// For each sample, half the thickness beneath it.
    pub radii: Vec<f32>,
    /// For each sample, how many surfaces lie there at rest: 2 if the file holds two levels of detail.
    pub multiplicities: Vec<f32>,
    /// For each sample, the layers around it at rest, which don't count as cover.
    pub rest_cover: Vec<f32>,
    /// For each vertex, the sample that stands for it.
    pub owners: Vec<u32>,
    /// For each sample, the vertices that it stands for.
    pub owned: Lists,
    pub vertex_areas: Vec<f32>,
    pub(crate) landmarks: Vec<LandmarkDistances>,
    pub lattice: Lattice,
    /// Gives the vertices from the second level, past the finest, which has most of the nodes.
    pub broad: Splines,
    /// For each node of each level.
    pub supports: Vec<Vec<Support>>,
    pub groups: Groups,
    /// Whether what overlaps at rest belongs so.
    pub is_layered: bool,
    /// Whether a fair share of it has any thickness. If not, it is the surface of something, as a patch of snow is.
    pub has_flesh: bool,
}

impl Hull {
    /// About `count` samples, and more on fine parts.
    pub fn new(rest: Mesh, count: u32, is_layered: bool) -> Self {
        let (canonical, size) = rest.canonical();
        let mut hull = Self { rest, ..Self::sampled(canonical, count, is_layered) };
        hull.sampling.spacing *= size;
        hull.sampling.area *= size * size;
        hull
    }

    fn sampled(rest: Mesh, count: u32, is_layered: bool) -> Self {
        let area: f64 = rest.vertex_areas().iter().sum();
        let [low, high] = rest.surface_bounds();
        let longest = |corners: &[u32; 3]| {
            let [a, b, c] = corners.map(|vertex| rest.positions()[vertex as usize]);
            a.distance(b).max(b.distance(c)).max(c.distance(a)).powf(SAMPLING.needle_power)
        };
        let budget =
            SAMPLING.parts_by_sample * f64::from(count) + SAMPLING.parts_by_triangle * rest.triangles().len() as f64;
        let finest = (rest.triangles().iter().map(longest).sum::<f64>() / budget).powf(SAMPLING.needle_power.recip());
        let spacing =
            (area / f64::from(count)).sqrt().max(finest).max(SAMPLING.finest_spacing * (high - low).max_element());
        let spacing = if spacing.is_normal() { spacing } else { 1.0 };
        let points = Points::new(&rest, spacing);
        let samples = Samples::new(&rest, &points, spacing);
        let layers = Layers::new(&rest, &points, &samples, spacing, is_layered);

        let (mut corners, mut faces) = (Csr::new(rest.vertex_count()), Csr::new(rest.triangles().len()));
        for (sample, &seed) in samples.seeds.iter().enumerate() {
            let place = points.places[seed as usize];
            let weights = rest.triangles()[place.triangle as usize].into_iter().zip(place.weights.to_array());
            corners.push(weights.filter(|corner| corner.1 > 0.0));
            faces.push(samples.shares(&rest, &points, sample));
        }
        let sampling = Sampling { corners, faces, spacing, area };
        let at_rest = sampling.cloud(rest.triangles(), rest.positions()).0;

        let edges = points.neighbours.iter().zip(0..).flat_map(|(ring, a)| ring.iter().map(move |&b| [a, b]));
        let links: Vec<[u32; 2]> = edges.filter(|[a, b]| a < b).chain(layers.ties.iter().copied()).collect();
        drop(points);
        let groups = Groups::new(&rest, &samples, &layers, &links);
        let landmarks = LandmarkDistances::of_all(&samples, &links, &at_rest.positions);
        let (owners, sample_count) = (samples.owners[..rest.vertex_count()].to_vec(), samples.seeds.len());
        drop(samples);
        // Centred, so that a character's left and right get the same grids.
        let in_cells = |anchor: DVec3| (anchor - low.midpoint(high)) / (f64::from(SAMPLING.cell) * spacing);
        let anchors: Vec<DVec3> = layers.anchors.into_iter().map(in_cells).collect();
        let level_count =
            (f64::from(count).sqrt() / SAMPLING.coarsest_cells).log2().ceil().max(SAMPLING.fewest_levels) as usize;
        let lattice = Lattice::new(anchors, rest.vertex_count(), links, level_count);
        let (broad, samples_at) = (lattice.splines.coarsened(&lattice.prolongations[0]), sampling.corners.transposed());
        let mut sample_corners: Vec<u32> =
            (0..rest.vertex_count() as u32).filter(|&v| !samples_at.row(v as usize).is_empty()).collect();
        sample_corners.sort_by_key(|&vertex| [&broad, &lattice.splines].map(|splines| splines.cell_of(vertex)));
        let mut hull = Self {
            rest_cover: if is_layered { winding_numbers(&at_rest, |_| true) } else { vec![BARE; sample_count] },
            outer: layers.is_outer.iter().map(|&is_outer| f32::from(is_outer)).collect(),
            multiplicities: layers.multiplicities,
            radii: layers.radii.iter().map(|radius| (radius / spacing) as f32).collect(),
            owned: Lists::grouped(sample_count, owners.iter().copied().zip(0..).filter(|own| own.0 != u32::MAX)),
            nearest: (0..sample_count).map(|sample| sampling.corners.heaviest(sample).unwrap_or(0)).collect(),
            solid_volume: at_rest.solid_volume(),
            groups,
            vertex_areas: rest.vertex_areas().iter().map(|area| (area / (spacing * spacing)) as f32).collect(),
            landmarks,
            supports: Vec::new(),
            samples_on: sampling.faces.transposed(),
            owners,
            samples_at,
            sample_corners,
            lattice,
            broad,
            rest,
            sampling,
            at_rest,
            is_layered,
            has_flesh: false,
        };
        hull.measure_flesh();
        hull
    }

    /// `change` gives a vertex's thickness as it was shown and as it was edited.
    pub fn edit_thickness(&mut self, change: impl Fn(usize) -> [f64; 2]) {
        for sample in (0..self.radii.len()).filter(|&sample| self.outer[sample] > 0.0) {
            let (own, corners) = (self.thickness(sample), self.sampling.corners.row(sample).iter());
            let thickness: f64 = corners.map(|&(v, weight)| edited(own, change(v as usize)) * f64::from(weight)).sum();
            self.radii[sample] = ((thickness / (2.0 * self.spacing())) as f32).min(self.size() as f32);
        }
        self.measure_flesh();
    }

    fn measure_flesh(&mut self) {
        let area = |sample: usize| self.at_rest.areas[sample] * self.outer[sample];
        let solid: f32 = (0..self.radii.len()).filter(|&sample| self.radii[sample] > 0.0).map(area).sum();
        self.has_flesh = solid > SAMPLING.least_flesh * (0..self.radii.len()).map(area).sum::<f32>();
        self.supports = self.measure_nodes();
    }

    /// In the scene's unit.
    pub fn thickness(&self, sample: usize) -> f64 {
        2.0 * self.spacing() * f64::from(self.radii[sample])
    }

    /// The root of the area.
    pub fn size(&self) -> f64 {
        self.sampling.area.sqrt() / self.spacing()
    }

    fn measure_nodes(&self) -> Vec<Vec<Support>> {
        let sample = |s: usize| Vec4::new(1.0, self.radii[s], 0.0, 0.0) * self.outer[s] * self.at_rest.areas[s];
        let mut values = self.sampling.corners.distribute(&(0..self.outer.len()).map(sample).collect::<Vec<_>>());
        for (value, area) in values.iter_mut().zip(&self.vertex_areas) {
            (value.z, value.w) = (value.x * area.sqrt(), *area);
        }
        let reach = |sum: &Vec4| {
            let mean = sum / sum.x.max(LEAST_TOTAL);
            Support { area: sum.x, whole_area: sum.w, radius: mean.y, edge: mean.z }
        };
        let levels = self.lattice.gather(&values, self.lattice.level_count());
        levels.iter().map(|level| level.iter().map(reach).collect()).collect()
    }

    pub(crate) fn cloud(&self, positions: &[DVec3]) -> (PosedSamples, PosedTriangles) {
        let (mut cloud, faces) = self.sampling.cloud(self.rest.triangles(), positions);
        if let Some(volume) = self.solid_volume {
            cloud.face_outward(volume);
        }
        (cloud, faces)
    }

    /// For each sample, from 0 where a pose has shrunk its part to hide it, to 1. Empty if that is 1 on all.
    pub(crate) fn presence(&self, cloud: &PosedSamples, positions: &[DVec3]) -> Vec<f32> {
        let of_sample = |sample: usize| {
            let is_small = cloud.areas[sample] < POSING.presence[1].powi(2) * self.at_rest.areas[sample];
            let Some(triangle) = is_small.then(|| self.sampling.faces.heaviest(sample)).flatten() else { return 1.0 };
            // A crease is crushed in one direction only.
            let [a, b, c] = self.rest.triangles()[triangle as usize].map(|vertex| vertex as usize);
            let stretch = |[from, to]: [usize; 2]| {
                positions[from].distance(positions[to])
                    / self.rest.positions()[from].distance(self.rest.positions()[to])
            };
            let most = [[a, b], [b, c], [c, a]].map(stretch).into_iter().fold(0.0, f64::max);
            ramp(POSING.presence, (most * self.spacing() / cloud.unit) as f32)
        };
        let all: Vec<f32> = (0..cloud.areas.len()).map(of_sample).collect();
        if all.iter().all(|&own| own == 1.0) { Vec::new() } else { all }
    }

    /// The layers that have come around each sample since rest. It holds only on those that are wanted.
    pub(crate) fn cover(&self, cloud: &PosedSamples, is_wanted: impl Fn(usize) -> bool + Sync) -> Vec<f32> {
        let changes = winding_numbers(cloud, |sample| self.outer[sample] > 0.0 && is_wanted(sample))
            .into_iter()
            .zip(&self.rest_cover)
            .map(|(now, rest)| now - rest);
        changes
            .zip(&self.outer)
            .zip(&self.multiplicities)
            .map(|((change, outer), count)| change * outer / count)
            .collect()
    }

    pub fn spacing(&self) -> f64 {
        self.sampling.spacing
    }

    /// The corner of a sample's triangle that is nearest to it.
    pub fn vertex_near(&self, sample: usize) -> usize {
        self.nearest[sample] as usize
    }

    /// Where the outermost samples are at rest.
    pub fn outer_samples(&self) -> Vec<DVec3> {
        let outer = (0..self.outer.len()).filter(|&sample| self.outer[sample] > 0.0);
        outer.map(|sample| self.sampling.place(sample, self.rest.positions())).collect()
    }

    pub fn heap_size(&self) -> usize {
        let maps = self.lattice.heap_size()
            + self.broad.heap_size()
            + self.groups.heap_size()
            + 2 * self.sampling.corners.heap_size()
            + 2 * self.sampling.faces.heap_size();
        maps + 10 * size_of_val(&self.outer[..])
    }

    pub fn cell_of(&self, level: usize) -> f32 {
        SAMPLING.cell * (1 << level) as f32
    }

    /// Multiplies each node's value by a function of its level and its reach. The levels begin with `first`.
    pub(crate) fn weigh(&self, first: usize, levels: &mut [Vec<Vec4>], weight: impl Fn(usize, &Support) -> f32) {
        for (values, level) in levels.iter_mut().zip(first..) {
            let blocks = values.as_chunks_mut().0.iter_mut().zip(self.supports[level].as_chunks::<BLOCK>().0);
            for (values, supports) in blocks.filter(|(values, _)| !is_blank(values)) {
                values.iter_mut().zip(supports).for_each(|(value, reach)| *value *= weight(level, reach));
            }
        }
    }

    /// The mean over a triangle of a value of its samples, which is 0 on those that are covered at rest.
    pub(crate) fn on_triangle(&self, triangle: usize, value: impl Fn(usize) -> f32) -> f32 {
        self.samples_on.row(triangle).iter().map(|&(s, share)| value(s as usize) * self.outer[s as usize] * share).sum()
    }

    /// For each vertex, the value of the sample that stands for it.
    pub fn at_vertices<T: Copy + Default + Send>(&self, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
        let of_owner = |owner: u32| if owner == u32::MAX { T::default() } else { value(owner as usize) };
        let mut values = tabulated(self.owners.len(), |vertex| of_owner(self.owners[vertex]));
        self.rest.topology().copy_across_seams(&mut values);
        values
    }

    /// Hands the values of some samples to the vertices that they stand for. Seam copies get none.
    pub fn at_owned<T: Copy>(&self, values: impl Iterator<Item = (usize, T)>) -> impl Iterator<Item = (u32, T)> {
        values.flat_map(|(sample, value)| self.owned[sample].iter().map(move |&vertex| (vertex, value)))
    }
}
