//! Integrals over the intersection volume of two bodies, and over its surface. They are continuous in the pose.

use glam::DVec3;

use super::feature_sizes::PosedFeatureSizes;
use super::parameters::STRAIN;
use crate::geometry::Mesh;
use crate::geometry::normals::area_normal;
use crate::node::Scalars;
use crate::nodes::contact::kernel::contact::Contact;
use crate::nodes::contact::kernel::stiffness::softness;

/// Integrals over the part of one body that is inside the other.
#[derive(Clone, Copy, Default)]
struct SideIntegrals {
    area: f64,
    inverse_thickness: f64,
    stiffness: f64,
    amount: f64,
}

impl SideIntegrals {
    fn add(&mut self, other: Self, weight: f64) {
        self.area += weight * other.area;
        self.inverse_thickness += weight * other.inverse_thickness;
        // Stiffness may be infinite, and a cell's weight negative.
        self.stiffness += weight.abs().max(f64::MIN_POSITIVE) * other.stiffness;
        self.amount += weight * other.amount;
    }

    fn mean(&self, of: fn(&Self) -> f64) -> f64 {
        of(self) / self.area.max(f64::MIN_POSITIVE)
    }
}

#[derive(Default)]
pub(crate) struct OverlapVolume {
    volume: f64,
    position: DVec3,
    /// Of the first side's normal: the opening through which one body has entered the other, less any way out.
    opening: DVec3,
    faces: [SideIntegrals; 2],
}

impl OverlapVolume {
    pub fn of(
        mesh: &Mesh,
        contact: &Contact,
        feature_sizes: &PosedFeatureSizes,
        [stiffness, amount]: [&Scalars; 2],
    ) -> Self {
        let (mut overlap, apex) = (Self::default(), contact.middle());
        for (side, cell) in (0..2).flat_map(|side| contact.sides[side].cells().map(move |cell| (side, cell))) {
            let corners = mesh.triangles()[cell.triangle as usize];
            let (normal, corner) = (area_normal(mesh.positions(), corners) / 2.0, corners[0] as usize);
            let (area, normal, point) =
                (cell.share() * normal.length(), cell.share() * normal, mesh.positions()[corner]);
            overlap.volume += normal.dot(point - apex) / 3.0;
            overlap.position += area * point;
            overlap.opening += if side == 0 { normal } else { DVec3::ZERO };
            let (inverse_thickness, stiffness, amount) =
                (feature_sizes.at(corner).inverse_thickness, stiffness.at(corner), amount.at(corner));
            overlap.faces[side].add(SideIntegrals { area: 1.0, inverse_thickness, stiffness, amount }, area);
        }
        overlap
    }

    pub fn sum<'a>(weighted: impl Iterator<Item = (&'a Self, f64)>) -> Self {
        let mut sum = Self::default();
        for (overlap, weight) in weighted {
            sum.volume += weight * overlap.volume;
            sum.position += weight * overlap.position;
            sum.opening += weight * overlap.opening;
            sum.faces.iter_mut().zip(overlap.faces).for_each(|(sum, face)| sum.add(face, weight));
        }
        sum
    }

    pub fn area(&self) -> f64 {
        self.faces[0].area + self.faces[1].area
    }

    pub fn centre(&self) -> DVec3 {
        self.position / self.area()
    }

    /// The lesser of the two sides' means.
    pub fn amount(&self) -> f64 {
        self.faces.iter().map(|face| face.mean(|face| face.amount)).fold(1.0, f64::min)
    }

    /// The area of the opening, in squares of the thickness of a body that gives.
    pub fn breadth(&self) -> f64 {
        let stiffness = self.faces.map(|face| face.mean(|face| face.stiffness));
        let of = |side: usize| {
            let share = softness(stiffness[side], stiffness[1 - side]).unwrap_or(0.0);
            self.faces[side].mean(|face| face.inverse_thickness).powi(2) * (2.0 * share).min(1.0)
        };
        self.opening.length() * of(0).max(of(1))
    }

    /// The mean depth behind the opening, as a share of the thicker body. It nears 1 as a tip comes out again.
    pub fn passage(&self) -> f64 {
        let [first, second] = self.faces;
        let opening = self.opening.length() + STRAIN.min_opening * first.area.min(second.area);
        let inverse_thickness =
            first.mean(|face| face.inverse_thickness).min(second.mean(|face| face.inverse_thickness));
        self.volume.abs() * inverse_thickness / opening.max(f64::MIN_POSITIVE)
    }
}
