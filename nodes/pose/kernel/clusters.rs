//! Small compact sets of tetrahedra that share a rotation (Appendix A). Self-contact searches by them too.

use glam::DMat3;

use super::geodesics::UNREACHED;
use super::tets::Tets;
use crate::geometry::Lists;
use crate::geometry::spatial::triangle_tree::sort_spatially;

/// They are numbered in the order of a k-d tree.
pub(crate) struct Clusters {
    pub of_tet: Vec<u32>,
    pub tets: Lists,
    /// The corners of each one's tetrahedra.
    pub points: Lists,
    /// The vertices of the mesh's faces that lie in each.
    pub vertices: Lists,
    /// For each, the others with which it has a point in common, ascending.
    pub joined: Lists,
    pub stiffnesses: Vec<DMat3>,
}

fn distinct(count: usize, mut pairs: Vec<(u32, u32)>) -> Lists {
    pairs.sort_unstable();
    pairs.dedup();
    Lists::grouped(count, pairs.into_iter())
}

impl Clusters {
    /// Voronoi regions of at most `count` scattered points. There must be no more pieces than that.
    pub fn new(tets: &Tets, count: usize) -> Self {
        let mut nearest = vec![UNREACHED; tets.points.len()];
        tets.farthest_points(&(0..nearest.len() as u32).collect::<Vec<_>>(), count, &mut nearest, |_| true);
        let seed_of = |corners: [u32; 4]| {
            corners.map(|corner| nearest[corner as usize]).into_iter().min_by_key(|reach| reach.0.to_bits())
        };
        let mut of_tet: Vec<u32> =
            tets.tets.iter().filter_map(|tet| seed_of(tet.corners)).map(|reach| reach.1).collect();
        let mut seeds = of_tet.clone();
        seeds.sort_unstable();
        seeds.dedup();
        let (mut order, mut numbers): (Vec<_>, _) =
            (seeds.iter().map(|&seed| (tets.points[seed as usize], seed)).collect(), vec![0; nearest.len()]);
        sort_spatially(&mut order);
        order.iter().zip(0..).for_each(|(&(_, seed), number)| numbers[seed as usize] = number);
        of_tet.iter_mut().for_each(|seed| *seed = numbers[*seed as usize]);

        let count = seeds.len();
        let corners =
            || tets.tets.iter().zip(&of_tet).flat_map(|(tet, &cluster)| tet.corners.map(|corner| (cluster, corner)));
        let at_point = distinct(nearest.len(), corners().map(|(cluster, corner)| (corner, cluster)).collect());
        let meetings = at_point.iter().flat_map(|all| all.iter().flat_map(move |&a| all.iter().map(move |&b| (a, b))));
        let on_faces = (0..tets.embeddings.len() as u32)
            .filter(|&vertex| !tets.mesh.topology().triangles_at()[vertex as usize].is_empty());
        let members = Lists::grouped(count, of_tet.iter().copied().zip(0..));
        Self {
            points: distinct(count, corners().collect()),
            vertices: Lists::grouped(
                count,
                on_faces.map(|vertex| (of_tet[tets.embeddings[vertex as usize].tet as usize], vertex)),
            ),
            joined: distinct(count, meetings.collect()),
            stiffnesses: members
                .iter()
                .map(|own| own.iter().map(|&tet| tets.tets[tet as usize].stiffness(&tets.points)).sum())
                .collect(),
            tets: members,
            of_tet,
        }
    }
}

/// For each point, a vertex of the mesh that is near it through the tetrahedra, and so on the same limb.
pub(crate) fn nearby_vertices(tets: &Tets, clusters: &Clusters) -> Vec<u32> {
    let mut nearest = vec![UNREACHED; tets.points.len()];
    let sources = clusters.vertices.items().iter().flat_map(|&vertex| {
        let (corners, place) =
            (tets.tets[tets.embeddings[vertex as usize].tet as usize].corners, tets.mesh.positions()[vertex as usize]);
        corners.map(|corner| (corner, (place.distance(tets.points[corner as usize]), vertex)))
    });
    tets.lower_distances(sources, &mut nearest, |_| true);
    nearest.into_iter().map(|reach| reach.1).collect()
}
