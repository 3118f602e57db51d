//! Each contact's axis: its centre, radius and direction of push (§4.1).
//!
//! `d̂ ∝ σ₁² n̄₂ − σ₂² n̄₁`, from each side's mean normal `n̄` and the variance `σ²` of its normals

use std::f64::consts::PI;
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::parameters::MAPPING;
use crate::geometry::normals::{NormalCache, area_normal, corner_normal};
use crate::geometry::{Mesh, SparseMap, smoothstep};
use crate::node::{PortType, Vectors, View};
use crate::nodes::contact::kernel::contact::Contact;
use crate::nodes::contact::kernel::contact::Fold;
use crate::nodes::contact::kernel::enclosure::Enclosure;
use crate::nodes::contact::kernel::overlaps::Overlaps;

/// Lets two flat sides count equally, where rounding would choose between them.
const LEAST_VARIANCE: f64 = 1e-9;

/// Where a contact is, how large, and which way it pushes. All of it moves continuously when contacts merge.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ContactAxis {
    /// The paper's d̂: the way in which the first side is pushed.
    pub direction: DVec3,
    pub centre: DVec3,
    /// That of a disc as large as the overlap, seen along the direction.
    pub radius: f64,
    /// The mean on each side.
    pub edge_lengths: [f64; 2],
    /// This contact's share of the area that it and its related contacts have together.
    pub portion: f64,
}

impl ContactAxis {
    pub fn push(&self, side: usize) -> DVec3 {
        if side == 0 { self.direction } else { -self.direction }
    }
}

pub(crate) struct ContactAxes {
    pub overlaps: Arc<Overlaps>,
    /// None where no direction can part the bodies.
    pub of_contact: Vec<Option<ContactAxis>>,
    /// For each contact, the vertex normals that were needed so far.
    pub normals: Vec<SparseMap<DVec3>>,
}

impl ContactAxes {
    pub fn find(overlaps: Arc<Overlaps>, chosen: &Vectors, hint: &Vectors) -> Self {
        let chosen = Some(chosen).filter(|chosen| chosen.as_constant() != Some(DVec3::ZERO));
        let (mesh, contacts) = (&overlaps.mesh, &overlaps.contacts);
        let integrate = |contact: &Contact| {
            let count = contact.sides.iter().map(|side| side.vertices.len() + side.cut_triangles.len()).sum();
            let mut normals = NormalCache::new(mesh, SparseMap::with_capacity(count));
            let sides = match &contact.fold {
                Some(fold) => Integrals::along(mesh, fold, chosen, hint),
                None => contact.sides.each_ref().map(|side| Integrals::over(mesh, side, chosen, &mut normals)),
            };
            (sides, normals.into_known())
        };
        let (own, normals): (Vec<[Integrals; 2]>, _) = contacts.par_iter().map(integrate).unzip();
        let contact_axes = contacts.iter().zip(&own).map(|(contact, alone)| {
            let sides = [0, 1].map(|side| {
                let mut sum = Integrals::default();
                contact
                    .related
                    .iter()
                    .for_each(|&(other, weight)| sum.add(&own[other][contact.side_of(&contacts[other], side)], weight));
                sum
            });
            let area = sides[0].area + sides[1].area;
            if sides.iter().any(|side| side.area <= 0.0) {
                return None;
            }
            let direction = match (sides[0].chosen.try_normalize(), automatic_direction(&sides)) {
                // The other sign would push the bodies further into each other.
                (Some(chosen), Some(automatic)) => chosen * chosen.dot(automatic).signum(),
                (chosen, automatic) => chosen.or(automatic)?,
            };
            // The outline shrinks again once a body has sunk past its widest part; its area does not.
            let seen_areas =
                sides.iter().map(|side| side.normal.dot(direction).abs().max(MAPPING.min_projected_area * side.area));
            Some(ContactAxis {
                direction,
                centre: (sides[0].position + sides[1].position) / area,
                radius: (seen_areas.fold(0.0, f64::max) / PI).sqrt(),
                edge_lengths: sides.each_ref().map(|side| side.edge_length.abs() / side.area),
                portion: ((alone[0].area + alone[1].area) / area).clamp(0.0, 1.0),
            })
        });
        Self { of_contact: contact_axes.collect(), normals, overlaps }
    }
}

/// Eq. 2: the mean normals, the steadier one counting more.
fn automatic_direction([first, second]: &[Integrals; 2]) -> Option<DVec3> {
    // Where one body passes right through the other, the normals on both sides cancel.
    if [first, second].iter().all(|side| side.normal.length() < MAPPING.min_mean_normal * side.area) {
        return None;
    }
    let variance = |side: &Integrals| {
        (side.squared_normal / side.area - (side.normal / side.area).length_squared()).max(0.0) + LEAST_VARIANCE
    };
    (second.normal.normalize_or_zero() * variance(first) - first.normal.normalize_or_zero() * variance(second))
        .try_normalize()
}

/// Integrals over one side of a contact, exact for fields that are linear on each triangle.
#[derive(Default)]
struct Integrals {
    area: f64,
    normal: DVec3,
    squared_normal: f64,
    position: DVec3,
    edge_length: f64,
    chosen: DVec3,
}

impl Integrals {
    fn over(mesh: &Mesh, side: &Enclosure, chosen: Option<&Vectors>, normals: &mut NormalCache) -> Self {
        const THIRD: f64 = 1.0 / 3.0;
        let at = |[a, b, c]: [DVec3; 3], weights: DVec3| a * weights.x + b * weights.y + c * weights.z;
        let mut sum = Self::default();
        let whole = side.whole_triangles.iter().map(|&triangle| (triangle, None));
        for (triangle, cell) in whole.chain(side.cut_cells.iter().map(|cell| (cell.triangle, Some(cell)))) {
            let vertices = mesh.triangles()[triangle as usize];
            let (face, twice_area) = area_normal(mesh.positions(), vertices).normalize_and_length();
            if twice_area == 0.0 {
                continue;
            }
            let mut normal_at = |corner: usize| corner_normal(normals.at(vertices[corner]), face);
            let all = [normal_at(0), normal_at(1), normal_at(2)];
            let ([n0, n1, n2], middle, share) = cell.map_or((all, DVec3::splat(THIRD), 1.0), |cell| {
                (cell.corners.map(|weights| at(all, weights)), cell.corners.iter().sum::<DVec3>() * THIRD, cell.share())
            });
            let [a, b, c] = vertices.map(|vertex| mesh.positions()[vertex as usize]);
            let means = Self {
                area: 1.0,
                normal: (n0 + n1 + n2) * THIRD,
                squared_normal: [n0, n1, n2, n0 + n1 + n2].iter().map(|n| n.length_squared()).sum::<f64>()
                    * (THIRD / 4.0),
                position: at([a, b, c], middle),
                edge_length: ((a.distance_squared(b) + b.distance_squared(c) + c.distance_squared(a)) * THIRD).sqrt(),
                chosen: chosen.map_or(DVec3::ZERO, |chosen| at(vertices.map(|v| chosen.at(v as usize)), middle)),
            };
            sum.add(&means, share * twice_area / 2.0);
        }
        sum
    }

    /// The sides of a fold end at a cut that jumps from edge to edge, so its figures come from its curve instead.
    fn along(mesh: &Mesh, fold: &Fold, chosen: Option<&Vectors>, hint: &Vectors) -> [Self; 2] {
        let mean = |field: &Vectors, weight: &dyn Fn(DVec3) -> f64| -> DVec3 {
            let corners = fold
                .shares
                .iter()
                .flat_map(|&(triangle, share)| mesh.triangles()[triangle as usize].map(|v| (v, share)));
            let values = corners.map(|(vertex, share)| (field.at(vertex as usize), share / 3.0));
            values.map(|(value, share)| value * (share * weight(value) * value.dot(fold.axis).signum())).sum()
        };
        let hint = mean(hint, &|hint| {
            smoothstep(MAPPING.hint_cosines[0], MAPPING.hint_cosines[1], hint.normalize_or_zero().dot(fold.axis).abs())
        });
        let axis = (hint + fold.axis * (1.0 - hint.length()).max(0.0)).normalize_or(fold.axis);
        let chosen = chosen.map_or(DVec3::ZERO, |chosen| mean(chosen, &|_| 1.0));
        [1.0, -1.0].map(|sign| Self {
            area: fold.area,
            normal: -sign * fold.area * axis,
            squared_normal: fold.area,
            position: fold.area * fold.centre,
            edge_length: fold.area * fold.edge_length,
            chosen: sign * fold.area * chosen,
        })
    }

    fn add(&mut self, other: &Self, weight: f64) {
        self.area += weight * other.area;
        self.normal += weight * other.normal;
        self.squared_normal += weight * other.squared_normal;
        self.position += weight * other.position;
        self.edge_length += weight * other.edge_length;
        self.chosen += weight * other.chosen;
    }
}

impl PortType for ContactAxes {
    const NAME: &str = "contact directions";

    fn heap_size(&self) -> usize {
        size_of_val(self.of_contact.as_slice())
            + self.normals.iter().map(|known| size_of_val(known.entries())).sum::<usize>()
    }

    fn view(&self) -> View {
        let axes = self.of_contact.iter().flatten().map(|h| [h.centre, h.centre + 2.0 * h.radius * h.direction]);
        self.overlaps.view().segments("directions", axes.collect())
    }
}
