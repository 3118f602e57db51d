//! Where a dent may close a gap: in a ball around each sunk probe, which grows with its depth.
//!
//! Elsewhere gaps are not looked for, so a prop that only rests on another costs little.

use std::cell::Cell;

use glam::DVec3;
use parry3d_f64::bounding_volume::{Aabb, BoundingVolume};

use super::parameters::PROBING;
use crate::geometry::spatial::box_tree::BoxTree;

const LEAF_SIZE: usize = 16;

pub(super) struct Vicinity {
    /// Centres and radii.
    balls: Vec<(DVec3, f64)>,
    tree: BoxTree,
}

impl Vicinity {
    /// From the probes' positions and demands, neighbours together. None if no demand is positive.
    pub fn around(probes: impl Iterator<Item = (DVec3, f64)>) -> Option<Self> {
        let balls = probes.map(|(position, demand)| (position, PROBING.vicinity * demand));
        let balls: Vec<_> = balls.filter(|ball| ball.1 > 0.0).collect();
        let corners = |&(centre, radius): &(DVec3, f64)| [centre - radius, centre + radius];
        let leaves = balls.chunks(LEAF_SIZE).map(|own| Aabb::from_points(own.iter().flat_map(corners)));
        (!balls.is_empty()).then(|| BoxTree::new(leaves.collect())).map(|tree| Self { balls, tree })
    }

    pub fn may_meet(&self, bounds: &Aabb) -> bool {
        self.tree.any(|own| own.intersects(bounds), |_| true)
    }

    /// The gap that is held at a point: how far it is within any ball, up to `widest`.
    pub fn gap_at(&self, point: DVec3, widest: f64) -> f64 {
        let gap = Cell::new(0.0);
        let may_widen = |own: &Aabb| (point - own.mins).min(own.maxs - point).min_element() > gap.get();
        self.tree.any(may_widen, |leaf| {
            let balls = self.balls[leaf as usize * LEAF_SIZE..].iter().take(LEAF_SIZE);
            gap.set(balls.map(|&(centre, radius)| radius - centre.distance(point)).fold(gap.get(), f64::max));
            gap.get() >= widest
        });
        gap.get().min(widest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gap_is_that_of_the_ball_that_gives_most() {
        let mut random = fastrand::Rng::with_seed(35);
        let mut point = || DVec3::from_array([(); 3].map(|()| random.f64()));
        let probes: Vec<_> = (0..100).map(|_| (point(), (point().x - 0.3) * 0.03)).collect();
        let vicinity = Vicinity::around(probes.iter().copied()).unwrap();
        let gaps = (0..500).map(|_| point()).map(|point| {
            let each = probes.iter().map(|&(centre, demand)| PROBING.vicinity * demand - centre.distance(point));
            let expected = each.fold(0.0, f64::max).min(0.05);
            assert_eq!(vicinity.gap_at(point, 0.05), expected);
            assert!(expected == 0.0 || vicinity.may_meet(&Aabb::new(point, point)));
            expected
        });
        let gaps: Vec<f64> = gaps.collect();
        assert!(gaps.contains(&0.0) && gaps.contains(&0.05));
        assert!(Vicinity::around([(DVec3::ZERO, 0.0)].into_iter()).is_none());
    }
}
