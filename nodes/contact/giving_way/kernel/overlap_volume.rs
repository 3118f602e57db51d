//! Integrals over the space that two bodies share, and over its surface. They are continuous in the pose.

use glam::DVec3;

use super::shape_diameter::PosedGirth;
use crate::geometry::Mesh;
use crate::geometry::normals::area_normal;
use crate::node::Scalars;
use crate::nodes::contact::kernel::contact::Contact;
use crate::nodes::contact::kernel::stiffness::softness;

/// This share of a side counts as an opening whichever way it faces, or a tight ring would be taken for a hole.
const ALWAYS_OPEN: f64 = 0.3;

/// Integrals over the part of one body that is inside the other.
#[derive(Clone, Copy, Default)]
struct Face {
    area: f64,
    thinness: f64,
    stiffness: f64,
    amount: f64,
}

impl Face {
    fn add(&mut self, other: Self, weight: f64) {
        self.area += weight * other.area;
        self.thinness += weight * other.thinness;
        // Stiffness may be infinite, and a cell's weight negative.
        self.stiffness += weight.abs().max(f64::MIN_POSITIVE) * other.stiffness;
        self.amount += weight * other.amount;
    }

    fn mean(&self, of: fn(&Self) -> f64) -> f64 {
        of(self) / self.area.max(f64::MIN_POSITIVE)
    }
}

#[derive(Default)]
pub(crate) struct Lens {
    volume: f64,
    position: DVec3,
    /// Of the first side's normal: the opening through which one body has entered the other, less any way out.
    opening: DVec3,
    faces: [Face; 2],
}

impl Lens {
    pub fn of(mesh: &Mesh, contact: &Contact, girth: &PosedGirth, [stiffness, amount]: [&Scalars; 2]) -> Self {
        let (mut lens, apex) = (Self::default(), contact.middle());
        for (side, cell) in (0..2).flat_map(|side| contact.sides[side].cells().map(move |cell| (side, cell))) {
            let corners = mesh.triangles()[cell.triangle as usize];
            let (normal, corner) = (area_normal(mesh.positions(), corners) / 2.0, corners[0] as usize);
            let (area, normal, point) =
                (cell.share() * normal.length(), cell.share() * normal, mesh.positions()[corner]);
            lens.volume += normal.dot(point - apex) / 3.0;
            lens.position += area * point;
            lens.opening += if side == 0 { normal } else { DVec3::ZERO };
            let (thinness, stiffness, amount) = (girth.at(corner).thinness, stiffness.at(corner), amount.at(corner));
            lens.faces[side].add(Face { area: 1.0, thinness, stiffness, amount }, area);
        }
        lens
    }

    pub fn sum<'a>(weighted: impl Iterator<Item = (&'a Self, f64)>) -> Self {
        let mut sum = Self::default();
        for (lens, weight) in weighted {
            sum.volume += weight * lens.volume;
            sum.position += weight * lens.position;
            sum.opening += weight * lens.opening;
            sum.faces.iter_mut().zip(lens.faces).for_each(|(sum, face)| sum.add(face, weight));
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

    /// The opening, in squares of the thickness of a body that gives.
    pub fn breadth(&self) -> f64 {
        let stiffness = self.faces.map(|face| face.mean(|face| face.stiffness));
        let of = |side: usize| {
            let share = softness(stiffness[side], stiffness[1 - side]).unwrap_or(0.0);
            self.faces[side].mean(|face| face.thinness).powi(2) * (2.0 * share).min(1.0)
        };
        self.opening.length() * of(0).max(of(1))
    }

    /// The mean depth behind the opening, as a share of the thicker body. It nears 1 as a tip comes out again.
    pub fn passage(&self) -> f64 {
        let [first, second] = self.faces;
        let opening = self.opening.length() + ALWAYS_OPEN * first.area.min(second.area);
        let thinness = first.mean(|face| face.thinness).min(second.mean(|face| face.thinness));
        self.volume.abs() * thinness / opening.max(f64::MIN_POSITIVE)
    }
}
