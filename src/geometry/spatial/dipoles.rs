//! Winding numbers by a tree of dipoles (Barill et al. 2018): how many layers of a surface lie around a point, be the
//! surface open, in pieces or crossing itself.

use std::f64::consts::PI;

use glam::{DVec2, DVec3};
use smallvec::SmallVec;

use super::triangle_tree::{LEAF_SIZE, TriangleTrees, sort_spatially};
use crate::geometry::Mesh;

/// A patch of surface, as it looks from afar.
#[derive(Clone, Copy, Default)]
pub(crate) struct Dipole {
    pub centre: DVec3,
    pub radius: f64,
    pub area: f64,
    /// The sum of the normals times their areas.
    pub moment: DVec3,
}

impl Dipole {
    pub fn joined(parts: impl Iterator<Item = Self> + Clone) -> Self {
        let (mut all, mut count) = (Self::default(), 0.0);
        for part in parts.clone() {
            (all.centre, count) = (all.centre + part.centre * part.weight(), count + part.weight());
            (all.area, all.moment) = (all.area + part.area, all.moment + part.moment);
        }
        all.centre /= count;
        all.radius = parts.map(|part| part.centre.distance(all.centre) + part.radius).fold(0.0, f64::max);
        all
    }

    fn weight(&self) -> f64 {
        self.area.max(1e-150)
    }

    /// From the leaves up. Dipole `i` of a level holds dipoles `2i` and `2i + 1` of the one before.
    pub fn tree(leaves: Vec<Self>) -> Vec<Vec<Self>> {
        let mut levels = vec![leaves];
        while let Some(below) = levels.last().filter(|level| level.len() > 1) {
            levels.push(below.chunks(2).map(|pair| Self::joined(pair.iter().copied())).collect());
        }
        levels
    }
}

/// From this many radii on, a patch counts as its dipole. That is right to a few hundredths of a layer.
const FAR: f64 = 2.0;

pub(crate) struct WindingNumbers {
    triangles: Vec<[DVec3; 3]>,
    levels: Vec<Vec<Dipole>>,
}

impl WindingNumbers {
    pub fn new(mesh: &Mesh) -> Self {
        let corners = |triangle: u32| mesh.triangles()[triangle as usize].map(|v| mesh.positions()[v as usize]);
        let mut order: Vec<(DVec3, u32)> =
            (0..mesh.triangles().len() as u32).map(|t| (corners(t).iter().sum::<DVec3>() / 3.0, t)).collect();
        sort_spatially(&mut order);
        Self::in_order(order.iter().map(|member| corners(member.1)).collect())
    }

    /// Quicker, as it sorts only the leaves of trees that are already fitted to the mesh.
    pub fn from_trees(mesh: &Mesh, trees: &TriangleTrees) -> Self {
        let leaves_of = |piece| (0..trees.leaf_count(piece) as u32).map(move |leaf| trees.leaf_triangles(piece, leaf));
        let leaves: Vec<&[u32]> = (0..mesh.topology().piece_count()).flat_map(leaves_of).collect();
        let first_corner = |leaf: &[u32]| trees.corners(mesh.positions(), leaf[0])[0];
        let mut order: Vec<(DVec3, u32)> = leaves.iter().map(|leaf| first_corner(leaf)).zip(0..).collect();
        sort_spatially(&mut order);
        let mut triangles = Vec::with_capacity(LEAF_SIZE * leaves.len());
        for (corner, leaf) in order {
            triangles.extend(leaves[leaf as usize].iter().map(|&triangle| trees.corners(mesh.positions(), triangle)));
            // Triangles with no area fill up a short leaf.
            triangles.resize(triangles.len().next_multiple_of(LEAF_SIZE), [corner; 3]);
        }
        Self::in_order(triangles)
    }

    fn in_order(triangles: Vec<[DVec3; 3]>) -> Self {
        let dipole = |&[a, b, c]: &[DVec3; 3]| {
            let (centre, moment) = ((a + b + c) / 3.0, (b - a).cross(c - a) / 2.0);
            let squared = centre.distance_squared(a).max(centre.distance_squared(b)).max(centre.distance_squared(c));
            Dipole { centre, radius: squared.sqrt(), area: moment.length(), moment }
        };
        let leaf = |own: &[[DVec3; 3]]| {
            Dipole::joined(own.iter().map(dipole).collect::<SmallVec<[_; LEAF_SIZE]>>().iter().copied())
        };
        Self { levels: Dipole::tree(triangles.chunks(LEAF_SIZE).map(leaf).collect()), triangles }
    }

    /// 1 inside a closed surface, and 0 outside.
    pub fn at(&self, point: DVec3) -> f64 {
        self.solid_angle(point, self.levels.len() - 1, 0) / (4.0 * PI)
    }

    fn solid_angle(&self, point: DVec3, level: usize, index: usize) -> f64 {
        let Some(dipole) = self.levels[level].get(index) else { return 0.0 };
        let offset = dipole.centre - point;
        let squared = offset.length_squared();
        if squared > (FAR * dipole.radius).powi(2) {
            return offset.dot(dipole.moment) / (squared * squared.sqrt());
        }
        if level > 0 {
            return self.solid_angle(point, level - 1, 2 * index) + self.solid_angle(point, level - 1, 2 * index + 1);
        }
        // Each half angle is that of a complex number (Van Oosterom and Strackee 1983). Those in the right half plane
        // are multiplied for as long as they stay there, which saves most arc tangents.
        let (mut angle, mut product) = (0.0, DVec2::X);
        for &[a, b, c] in self.triangles[index * LEAF_SIZE..].iter().take(LEAF_SIZE) {
            let (a, b, c) = (a - point, b - point, c - point);
            let (x, y, z) = (a.length(), b.length(), c.length());
            let own = DVec2::new(x * y * z + a.dot(b) * z + b.dot(c) * x + c.dot(a) * y, a.dot(b.cross(c)));
            if own.x > own.y.abs() && product.x > 0.0 {
                product = product.rotate(DVec2::new(1.0, own.y / own.x));
            } else {
                angle += own.to_angle();
            }
        }
        2.0 * (angle + product.to_angle())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::shapes;

    #[test]
    fn layers_are_counted_and_a_square_fills_a_sixth_of_its_cube() {
        let balls = Mesh::merged([&shapes::icosphere(0.1, 0), &shapes::icosphere(1.0, 3), &shapes::icosphere(2.0, 3)]);
        let both = [WindingNumbers::new(&balls), WindingNumbers::from_trees(&balls, &TriangleTrees::new(&balls))];
        for (distance, layers) in [(0.0, 3.0), (0.98, 2.0), (1.01, 1.0), (1.9, 1.0), (2.01, 0.0), (50.0, 0.0)] {
            let is_right = |own: &WindingNumbers| (own.at(DVec3::new(0.6, 0.0, 0.8) * distance) - layers).abs() < 0.1;
            assert!(both.iter().all(is_right), "{distance}");
        }
        let square = WindingNumbers::new(&shapes::grid([2.0; 2], [20; 2]));
        assert!((square.at(-DVec3::Y) - 1.0 / 6.0).abs() < 0.01);
    }
}
