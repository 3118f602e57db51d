//! How firmly each island of a contact zone holds the surface around it.
//!
//! An island is born as a single vertex. If it pinned the fields at once, the bulge around it would pop. So its
//! strength grows from 0 with its rise above the threshold, and reaches 1 sooner if it nears a strong island.

use petgraph::unionfind::UnionFind;

use super::parameters::REGION;
use super::zones::PieceZones;
use crate::geometry::{Mesh, smoothstep};
use crate::nodes::contact::kernel::affinity::Outline;
use crate::nodes::contact::kernel::contact::presence;

#[derive(Clone, Default)]
struct Island {
    outline: Vec<glam::DVec3>,
    rise: f64,
    contact_rise: f64,
    extent: f64,
}

/// A strength in `0..=1` for each member, given each member's extent.
pub(crate) fn strengths(mesh: &Mesh, zones: &PieceZones, extents: &[f64]) -> Vec<f64> {
    let mut joined = UnionFind::new(zones.members.len());
    for (index, member) in zones.members.iter().enumerate() {
        let earlier = mesh.topology().neighbours()[member.vertex as usize].iter().take_while(|&&v| v < member.vertex);
        for &other in earlier.filter_map(|&vertex| zones.member_at.get(vertex)) {
            joined.union(index, other);
        }
    }
    let labels = joined.into_labeling();
    let roots: Vec<usize> = (0..labels.len()).filter(|&member| labels[member] == member).collect();
    let island_of = |member: usize| roots.partition_point(|&root| root < labels[member]);

    let mut islands = vec![Island::default(); roots.len()];
    for (index, member) in zones.members.iter().enumerate() {
        let island = &mut islands[island_of(index)];
        island.rise = island.rise.max(member.excess);
        island.contact_rise = island.contact_rise.max(member.contact_rise);
        island.extent = island.extent.max(extents[index]);
    }
    zones.boundary.iter().for_each(|point| islands[island_of(point.member)].outline.push(point.position));
    let outlines: Vec<Outline> =
        islands.iter_mut().map(|island| Outline::new(std::mem::take(&mut island.outline))).collect();
    // 1 where island `i` touches island `j`, and 0 from `far` times the extent of `j` on.
    let nearness = |i: usize, j: usize, near: f64, far: f64| {
        let [near, far] = [near, far].map(|share| share * islands[j].extent);
        1.0 - smoothstep(near, far, outlines[i].gap(&outlines[j], far))
    };

    let alone = islands.iter().enumerate().map(|(i, island)| {
        let higher =
            islands.iter().enumerate().filter(|(_, other)| REGION.full_strength_rise * other.rise > island.rise);
        let full_rise = higher.map(|(j, other)| {
            REGION.full_strength_rise
                * other.rise
                * nearness(i, j, REGION.island_suppression_gaps[0], REGION.island_suppression_gaps[1])
        });
        smoothstep(0.0, full_rise.fold(REGION.full_strength_rise * island.contact_rise, f64::max), island.rise)
    });
    let mut strengths: Vec<f64> = alone.collect();
    let mut waiting: Vec<usize> = (0..islands.len()).collect();
    while let Some(at) = (0..waiting.len()).max_by(|&a, &b| strengths[waiting[a]].total_cmp(&strengths[waiting[b]])) {
        let strongest = waiting.swap_remove(at);
        for &other in &waiting {
            if strengths[other] < strengths[strongest] {
                strengths[other] = strengths[other]
                    .max(strengths[strongest] * nearness(other, strongest, 0.0, REGION.island_joining_gap));
            }
        }
    }
    let each = zones.members.iter().enumerate().map(|(i, member)| strengths[island_of(i)] * presence(member.dented));
    each.map(|s| if s > REGION.strength_bounds[1] { 1.0 } else { s.max(REGION.strength_bounds[0]) }).collect()
}
