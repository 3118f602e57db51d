//! What contact asks of a tree on each frame. Both trees have the same leaves of eight triangles.

use std::collections::BTreeMap;

use parry3d_f64::bounding_volume::BoundingVolume;
use parry3d_f64::partitioning::{Bvh, BvhBuildStrategy};

use crate::geometry::triangle_tree::{TriangleTrees, bounds};
use crate::geometry::{DAffine3, DVec3, Mesh, shapes};

/// Two balls that overlap by 0.3.
struct Scene {
    mesh: Mesh,
    /// Only its leaves are used.
    layout: TriangleTrees,
    /// The triangles of each ball that contact moves.
    moved: BTreeMap<usize, Vec<u32>>,
    /// Each vertex of the first ball that is in the second, and a triangle near it there.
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
    let sunk = positions[..ball.vertex_count()].iter().filter(|point| point.y < 0.0);
    let sunk = sunk.map(|&point| (point, layout.nearest(positions, 1, point + 0.01, None).triangle)).collect();
    let scene = Scene { mesh, layout, moved, sunk };

    let mut bvhs = [0, 1].map(|piece| {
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
    let (ours, theirs) = (scene.ours(), scene.theirs(&mut bvhs, &stale));
    assert!(ours.0 == theirs.0 && (ours.1 - theirs.1).abs() < 1e-9, "the trees disagree");
    let work = format!("Trees on {} vertices", scene.mesh.vertex_count());
    crate::race(&work, || scene.ours(), || scene.theirs(&mut bvhs, &stale));
}

impl Scene {
    /// Fits the trees, pairs their leaves, refits what moved, pairs them again, and finds the nearest points. Gives the
    /// number of pairs, and the sum of the squared distances.
    fn ours(&self) -> (usize, f64) {
        let (mut trees, positions) = (TriangleTrees::new(&self.mesh), self.mesh.positions());
        let before = trees.clone();
        trees.refit(positions, &self.moved);
        let distance = |&(point, hint): &(DVec3, u32)| {
            let nearest = trees.nearest(positions, 1, point, Some(hint));
            nearest.blend(trees.triangles(), |vertex| positions[vertex]).distance_squared(point)
        };
        (before.close_leaves([0, 1]).len() + trees.close_leaves([0, 1]).len(), self.sunk.iter().map(distance).sum())
    }

    /// The same. It is spared the build, and a copy for each frame that runs at once.
    fn theirs(&self, bvhs: &mut [Bvh; 2], stale: &[Vec<u32>; 2]) -> (usize, f64) {
        let positions = self.mesh.positions();
        let refit = |bvh: &mut Bvh, piece: usize, leaves: &mut dyn Iterator<Item = u32>| {
            for leaf in leaves {
                bvh.insert_or_update_partially(bounds(positions, self.layout.leaf_vertices(piece, leaf)), leaf, 0.0);
            }
            bvh.refit_without_opt();
        };
        let pairs =
            |[a, b]: &[Bvh; 2]| a.leaf_pairs(b, |a, b| a.aabb().intersects(&b.aabb())).collect::<Vec<_>>().len();
        (0..2).for_each(|piece| refit(&mut bvhs[piece], piece, &mut (0..self.layout.leaf_count(piece) as u32)));
        let mut after = bvhs.clone();
        (0..2).for_each(|piece| refit(&mut after[piece], piece, &mut stale[piece].iter().copied()));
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
            after[1].find_best(reach, |node, _| gap(node.mins(), node.maxs()), in_leaf).map_or(reach, |best| best.1)
        };
        (pairs(bvhs) + pairs(&after), self.sunk.iter().map(distance).sum())
    }
}
