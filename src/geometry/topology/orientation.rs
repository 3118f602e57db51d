//! Makes neighbouring triangles agree on their winding, and closed shells face outward.

use glam::DVec3;
use parry3d_f64::bounding_volume::Aabb;
use parry3d_f64::partitioning::{Bvh, BvhBuildStrategy};
use petgraph::unionfind::UnionFind;

use super::sides::for_each_edge;
use crate::geometry::Lists;
use crate::geometry::volumes::enclosed::enclosed_volume;

/// Triangles that hang together by edges which no third triangle shares.
struct Shell {
    triangles: Vec<u32>,
    closed: bool,
}

/// Open shells keep the winding of most of their triangles, and one-sided ones are left alone.
pub(super) fn mend_winding(triangles: &mut [[u32; 3]], positions: &[DVec3]) {
    let mut shells = consistent_shells(triangles, positions.len());
    shells.retain(|shell| shell.closed);
    let corners = |triangle: u32| triangles[triangle as usize].map(|v| positions[v as usize]);
    let volume = |shell: &Shell| enclosed_volume(positions, shell.triangles.iter().map(|&t| triangles[t as usize]));
    let volumes: Vec<f64> = shells.iter().map(volume).collect();
    if volumes.iter().all(|&volume| volume >= 0.0) {
        return;
    }

    // A cavity faces the other way than the solid around it. An eye in a head faces the same way.
    let mut is_cavity = vec![false; shells.len()];
    if volumes.iter().any(|&volume| volume > 0.0) {
        let containers = containers(&shells, &volumes, corners);
        let mut largest_first: Vec<_> = (0..shells.len()).collect();
        largest_first.sort_by(|&a, &b| volumes[b].abs().total_cmp(&volumes[a].abs()));
        for shell in largest_first {
            is_cavity[shell] = containers[shell]
                .is_some_and(|outer| !is_cavity[outer] && (volumes[outer] < 0.0) != (volumes[shell] < 0.0));
        }
    }
    for ((shell, volume), is_cavity) in shells.iter().zip(volumes).zip(is_cavity) {
        if volume != 0.0 && (volume < 0.0) != is_cavity {
            shell.triangles.iter().for_each(|&triangle| triangles[triangle as usize].swap(1, 2));
        }
    }
}

/// Finds the two-sided shells, and turns the minority of each one's triangles over.
fn consistent_shells(triangles: &mut [[u32; 3]], vertex_count: usize) -> Vec<Shell> {
    // Element `2t` is the front of triangle `t`, and `2t + 1` its back: a set is one face of a shell.
    let mut faces = UnionFind::<u32>::new(2 * triangles.len());
    let mut odd_edges = Lists::default();
    for_each_edge(vertex_count, triangles, |sides| match sides {
        [a, b] => {
            let disagree = u32::from(a.from == b.from);
            faces.union(2 * a.triangle, 2 * b.triangle + disagree);
            faces.union(2 * a.triangle + 1, 2 * b.triangle + 1 - disagree);
        }
        _ => odd_edges.push(sides.iter().map(|side| side.triangle)),
    });
    let faces = faces.into_labeling();
    let front_and_back = |triangle: u32| (faces[2 * triangle as usize], faces[2 * triangle as usize + 1]);
    let shell_of = |triangle: u32| front_and_back(triangle).0.min(front_and_back(triangle).1);

    let mut is_open = vec![false; faces.len()];
    for edge in odd_edges.iter() {
        let mut meeting: Vec<_> = edge.iter().map(|&triangle| shell_of(triangle)).collect();
        meeting.sort_unstable();
        meeting.chunk_by(u32::eq).for_each(|uses| is_open[uses[0] as usize] |= uses.len() % 2 == 1);
    }

    let members = Lists::grouped(faces.len(), (0..triangles.len() as u32).map(|t| (shell_of(t), t)));
    let mut shells = Vec::new();
    for (members, is_open) in members.iter().zip(is_open).filter(|(members, _)| !members.is_empty()) {
        let (front, back) = front_and_back(members[0]);
        if front != back {
            let agreeing = members.iter().filter(|&&triangle| front_and_back(triangle).0 == front).count();
            let minority = if 2 * agreeing >= members.len() { back } else { front };
            for &triangle in members.iter().filter(|&&triangle| front_and_back(triangle).0 == minority) {
                triangles[triangle as usize].swap(1, 2);
            }
            shells.push(Shell { triangles: members.to_vec(), closed: !is_open });
        }
    }
    shells
}

/// Six times the signed volume.
/// For each shell, the smallest one that holds its six outermost triangles, by the parity of rays along +x.
fn containers(shells: &[Shell], volumes: &[f64], corners: impl Fn(u32) -> [DVec3; 3]) -> Vec<Option<usize>> {
    let walls: Vec<_> =
        shells.iter().enumerate().flat_map(|(shell, s)| s.triangles.iter().map(move |&t| (shell, t))).collect();
    let bounds = |[a, b, c]: [DVec3; 3]| Aabb::new(a.min(b).min(c), a.max(b).max(c));
    let tree = Bvh::from_iter(BvhBuildStrategy::Binned, walls.iter().map(|&(_, t)| bounds(corners(t))).enumerate());
    let far = tree.root_aabb().maxs.x;
    let around = |point: DVec3| {
        let ray = Aabb::new(point, point.with_x(far));
        let near = tree.intersect_aabb(&ray).map(|wall| walls[wall as usize]);
        let mut crossed: Vec<_> = near.filter(|&(_, t)| is_ahead(point, corners(t))).map(|(shell, _)| shell).collect();
        crossed.sort_unstable();
        crossed.chunk_by(usize::eq).filter(|hits| hits.len() % 2 == 1).map(|hits| hits[0]).collect::<Vec<_>>()
    };
    // Uneven weights keep the rays off the edges of symmetric shapes.
    let inner_point = |&triangle: &u32| {
        let [a, b, c] = corners(triangle);
        a + 0.327_491_853 * (b - a) + 0.271_828_183 * (c - a)
    };
    let container = |(shell, volume): (&Shell, &f64)| {
        let probes = DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]).filter_map(|direction| {
            shell.triangles.iter().map(inner_point).max_by(|a, b| a.dot(direction).total_cmp(&b.dot(direction)))
        });
        let holders = probes.map(around).reduce(|a, b| a.into_iter().filter(|outer| b.contains(outer)).collect())?;
        let larger = holders.into_iter().filter(|&outer| volumes[outer].abs() > volume.abs());
        larger.min_by(|&a, &b| volumes[a].abs().total_cmp(&volumes[b].abs()))
    };
    shells.iter().zip(volumes).map(container).collect()
}

/// Whether the ray from `point` along +x passes through the triangle.
fn is_ahead(point: DVec3, corners: [DVec3; 3]) -> bool {
    let [a, b, c] = corners.map(|corner| corner - point);
    let side = a.dot(b.cross(c));
    [a.cross(b).x, b.cross(c).x, c.cross(a).x]
        .iter()
        .all(|&turn| turn != 0.0 && side != 0.0 && (turn > 0.0) == (side > 0.0))
}

#[cfg(test)]
mod tests {
    use crate::geometry::{DVec3, Mesh, shapes};

    /// The volume of balls `(centre's x, radius)` in one mesh, in unit balls. A negative radius is inside out.
    fn volume_of(balls: &[(f64, f64)]) -> f64 {
        let unit = shapes::icosphere(1.0, 1);
        let (mut positions, mut faces) = (Vec::new(), Vec::new());
        for &(x, radius) in balls {
            faces.extend(unit.triangles().iter().map(|corners| corners.map(|v| v + positions.len() as u32)));
            positions.extend(unit.positions().iter().map(|p| p * radius + DVec3::X * x));
        }
        (Mesh::from_faces(positions, faces).volume() / unit.volume()).round()
    }

    #[test]
    fn shells_face_outward_and_cavities_inward() {
        assert_eq!(volume_of(&[(0.0, -2.0)]), 8.0);
        assert_eq!(volume_of(&[(0.0, 2.0), (5.0, -1.0)]), 9.0);
        assert_eq!(volume_of(&[(0.0, 2.0), (1.5, -1.0)]), 9.0, "overlapping");
        assert_eq!(volume_of(&[(0.0, 2.0), (0.0, -1.0)]), 7.0, "hollow");
        assert_eq!(volume_of(&[(0.0, -2.0), (0.0, 1.0)]), 7.0, "hollow and inside out");
        assert_eq!(volume_of(&[(0.0, -2.0), (0.0, -1.0)]), 9.0, "nested and inside out");
        assert_eq!(volume_of(&[(0.0, 1.0), (0.0, 3.0), (0.0, -2.0)]), 20.0, "a ball in a cavity");
    }

    #[test]
    fn random_flips_are_undone_in_the_triangles_only() {
        let mut random = fastrand::Rng::with_seed(3);
        let ball = shapes::icosphere(1.0, 2);
        for share in [0.1, 0.5, 0.9] {
            let flip = |&[a, b, c]: &[u32; 3]| if random.f64() < share { [a, c, b] } else { [a, b, c] };
            let faces: Vec<_> = ball.triangles().iter().map(flip).collect();
            let mesh = Mesh::from_faces(ball.positions().to_vec(), &faces);
            assert_eq!(mesh.triangles(), ball.triangles());
            assert_eq!(mesh.topology().polygons().faces.items(), faces.as_flattened());
        }
    }
}
