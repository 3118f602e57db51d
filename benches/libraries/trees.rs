//! What contact asks of a tree on each frame. Both trees have the same leaves of eight triangles.

use std::collections::BTreeMap;

use parry3d_f64::bounding_volume::BoundingVolume;
use parry3d_f64::partitioning::{Bvh, BvhBuildStrategy};

use crate::geometry::spatial::triangle_tree::{TriangleTrees, bounds};
use crate::geometry::{DAffine3, DVec3, Mesh, shapes};

/// Two balls that overlap by 0.3.
struct Scene {
    mesh: Mesh,
    /// Parry takes its leaves from these.
    layout: TriangleTrees,
    /// The triangles of each ball that contact moves.
    moved: BTreeMap<usize, Vec<u32>>,
    /// Each vertex of the first ball that was in the second, and a triangle near it there.
    sunk: Vec<(DVec3, u32)>,
}

pub fn compare(subdivisions: u32) {
    let ball = shapes::icosphere(1.0, subdivisions);
    let at = |height: f64| ball.transformed(DAffine3::from_translation(DVec3::Y * height));
    let mesh = Mesh::merged([&at(0.85), &at(-0.85)]);
    let (layout, positions) = (TriangleTrees::new(&mesh), mesh.positions());
    let mut moved = BTreeMap::<usize, Vec<u32>>::new();
    for (_, triangle) in mesh.triangles().iter().zip(0..).filter(|face| positions[face.0[0] as usize].y.abs() < 0.8) {
        moved.entry(layout.piece_of_triangle(triangle)).or_default().push(triangle);
    }
    // After a dent, the first ball lies just off the second.
    let landed = |point: &DVec3| (point + 0.85 * DVec3::Y).normalize() * 1.002 - 0.85 * DVec3::Y;
    let sunk = positions[..ball.vertex_count()].iter().filter(|point| point.y < 0.0).map(landed);
    let sunk = sunk.map(|point| (point, layout.nearest(positions, 1, point + 0.01, None).triangle)).collect();
    let scene = Scene { mesh, layout, moved, sunk };

    let bvhs = [0, 1].map(|piece| {
        let leaves = 0..scene.layout.leaf_count(piece) as u32;
        let boxes = leaves.map(|leaf| bounds(scene.mesh.positions(), scene.layout.leaf_vertices(piece, leaf)));
        Bvh::from_leaves(BvhBuildStrategy::Binned, &boxes.collect::<Vec<_>>())
    });
    let stale = [0, 1].map(|piece| {
        let is_stale = |&leaf: &u32| {
            scene.layout.leaf_triangles(piece, leaf).iter().any(|face| scene.moved[&piece].binary_search(face).is_ok())
        };
        (0..scene.layout.leaf_count(piece) as u32).filter(is_stale).collect::<Vec<_>>()
    });
    let count = scene.mesh.vertex_count();
    assert_eq!(scene.our_pairs(), scene.their_pairs(&bvhs, &stale), "the trees disagree");
    let work = format!("Refitting and pairing, {count} vertices");
    crate::race(&work, || scene.our_pairs(), || scene.their_pairs(&bvhs, &stale));
    assert!((scene.our_distances() - scene.their_distances(&bvhs[1])).abs() < 1e-9, "the trees disagree");
    let work = format!("{} nearest points, {count} vertices", scene.sunk.len());
    crate::race(&work, || scene.our_distances(), || scene.their_distances(&bvhs[1]));
}

impl Scene {
    /// Fits the trees and pairs their leaves, then does so again for what moved. A node's result is kept and shared, so
    /// each pose has trees of its own.
    fn our_pairs(&self) -> usize {
        let before = TriangleTrees::new(&self.mesh);
        let mut after = before.clone();
        after.refit(self.mesh.positions(), &self.moved);
        before.close_leaves([0, 1]).len() + after.close_leaves([0, 1]).len()
    }

    fn their_pairs(&self, built: &[Bvh; 2], stale: &[Vec<u32>; 2]) -> usize {
        let refitted = |bvh: &Bvh, piece: usize, leaves: &mut dyn Iterator<Item = u32>| {
            let mut bvh = bvh.clone();
            for leaf in leaves {
                let own = bounds(self.mesh.positions(), self.layout.leaf_vertices(piece, leaf));
                bvh.insert_or_update_partially(own, leaf, 0.0);
            }
            bvh.refit_without_opt();
            bvh
        };
        let before = [0, 1].map(|piece| refitted(&built[piece], piece, &mut (0..self.layout.leaf_count(piece) as u32)));
        let after = [0, 1].map(|piece| refitted(&before[piece], piece, &mut stale[piece].iter().copied()));
        let pairs = |[a, b]: &[Bvh; 2]| a.leaf_pairs(b, |a, b| a.aabb().intersects(&b.aabb())).collect::<Vec<_>>();
        pairs(&before).len() + pairs(&after).len()
    }

    /// The sum of their squares.
    fn our_distances(&self) -> f64 {
        let (trees, positions) = (&self.layout, self.mesh.positions());
        let distance = |&(point, hint): &(DVec3, u32)| {
            let nearest = trees.nearest(positions, 1, point, Some(hint));
            nearest.blend(trees.triangles(), |vertex| positions[vertex]).distance_squared(point)
        };
        self.sunk.iter().map(distance).sum()
    }

    fn their_distances(&self, bvh: &Bvh) -> f64 {
        let positions = self.mesh.positions();
        let distance = |&(point, hint): &(DVec3, u32)| {
            let gap = |low: DVec3, high: DVec3| (low - point).max(point - high).max(DVec3::ZERO).length_squared();
            let in_leaf = |leaf: u32, reach: f64| {
                let faces = self.layout.leaf_triangles(1, leaf).iter();
                Some(faces.fold(reach, |reach, &face| {
                    let own = bounds(positions, &self.mesh.triangles()[face as usize]);
                    let is_near = gap(own.mins, own.maxs) < reach;
                    if is_near { reach.min(self.layout.nearest_on(positions, face, point).0) } else { reach }
                }))
            };
            let reach = self.layout.nearest_on(positions, hint, point).0;
            bvh.find_best(reach, |node, _| gap(node.mins(), node.maxs()), in_leaf).map_or(reach, |best| best.1)
        };
        self.sunk.iter().map(distance).sum()
    }
}
