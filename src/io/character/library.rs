//! Clips from another file, played on the nodes of the same names.
//!
//! Rotations are copied, so the two rigs must agree on their joints' axes. They may differ in units, in what lies above
//! the topmost joint, and in the lengths of their bones.

use glam::{DAffine3, DMat3, DQuat, DVec3};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::animation::{Channel, Clip, Interpolation, Property};
use super::hierarchy::Hierarchy;
use super::source::Source;
use crate::geometry::rotation_of;
use crate::io::text::{Result, quoted};

/// How many nodes a message names.
const NAMED: usize = 8;

pub struct Library {
    hierarchy: Hierarchy,
    clips: Vec<Clip>,
    warnings: Vec<String>,
}

fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let names: IndexSet<&str> = names.into_iter().collect();
    let more = if names.len() > NAMED { format!(" and {} more", names.len() - NAMED) } else { String::new() };
    (!names.is_empty())
        .then(|| names.iter().take(NAMED).map(|name| quoted(name)).collect::<Vec<_>>().join(", ") + &more)
}

/// A warning, if some of these joints have no namesake in the library.
pub(super) fn unmatched(own: &Hierarchy, has_namesake: &[bool], joints: impl Iterator<Item = usize>) -> Option<String> {
    let names = listed(
        joints
            .map(|node| own.owner(node))
            .filter(|&node| !has_namesake[node])
            .map(|node| own.nodes[node].name.as_str()),
    )?;
    Some(format!("these joints are not in the animation's file, and follow their parents: {names}"))
}

/// For each of `theirs`, its namesake. Failing an exact one, a namespace such as `mixamorig:` does not count.
fn namesakes(theirs: &Hierarchy, own: &Hierarchy) -> Vec<Option<usize>> {
    let bare = |name: &str| name.rsplit([':', '|']).next().unwrap_or(name).to_owned();
    let nodes = || own.nodes.iter().enumerate().rev();
    let exact: FxHashMap<&str, usize> = nodes().map(|(index, node)| (node.name.as_str(), index)).collect();
    let loose: FxHashMap<String, usize> = nodes().map(|(index, node)| (bare(&node.name), index)).collect();
    theirs
        .nodes
        .iter()
        .map(|node| exact.get(node.name.as_str()).or_else(|| loose.get(&bare(&node.name))).copied())
        .collect()
}

impl Library {
    pub(in crate::io) fn new(file: &dyn Source) -> Result<Self> {
        let (hierarchy, mut warnings) = (file.hierarchy()?, Vec::new());
        let clips = file.clips(&hierarchy, &mut warnings)?;
        if clips.is_empty() { Err("has no clips".into()) } else { Ok(Self { hierarchy, clips, warnings }) }
    }

    /// The clips on another hierarchy's nodes, and for each of those whether it has a namesake here.
    pub(super) fn played_on(self, own: &Hierarchy, warnings: &mut Vec<String>) -> Result<(Vec<Clip>, Vec<bool>)> {
        let Self { hierarchy: theirs, mut clips, warnings: told } = self;
        let namesakes = namesakes(&theirs, own);
        let animated = || clips.iter().flat_map(|clip| &clip.channels).map(|channel| channel.node);
        let strangers =
            listed(animated().filter(|&node| namesakes[node].is_none()).map(|node| theirs.nodes[node].name.as_str()));
        if animated().all(|node| namesakes[node].is_none()) {
            let known = listed(own.nodes.iter().filter(|node| !node.has_mesh).map(|node| node.name.as_str()));
            let (strangers, known) = (strangers.unwrap_or("nothing".into()), known.unwrap_or("none".into()));
            return Err(format!("has none of the joints that the animation moves, {strangers}; its own are {known}"));
        }
        warnings.extend(told);
        warnings.extend(strangers.map(|names| format!("the animation moves nodes that this file lacks: {names}")));

        let [their_world, own_world] = [&theirs, own].map(|tree| tree.world_from_nodes(&tree.still));
        let above = |tree: &Hierarchy, world: &[DAffine3], node: usize| {
            tree.nodes[node].parent.map_or(DAffine3::IDENTITY, |parent| world[parent])
        };
        for clip in &mut clips {
            let mut is_moved = vec![false; theirs.nodes.len()];
            clip.channels.iter().for_each(|channel| is_moved[channel.node] = namesakes[channel.node].is_some());
            clip.channels.retain_mut(|channel| {
                let Some(node) = namesakes[channel.node] else { return false };
                let (from, to) = (&theirs.still[channel.node], &own.still[node]);
                let own_from_theirs =
                    above(own, &own_world, node).inverse() * above(&theirs, &their_world, channel.node);
                let own_from_theirs = if own_from_theirs.is_finite() { own_from_theirs } else { DAffine3::IDENTITY };
                // Under a joint that is played too, the parents' axes agree, and only their units may not.
                let is_topmost = !theirs.ancestors(channel.node).skip(1).any(|above| is_moved[above]);
                let unit = DMat3::IDENTITY * own_from_theirs.matrix3.determinant().abs().cbrt();
                let change = if is_topmost { own_from_theirs } else { DAffine3::from_mat3(unit) };
                channel.node = node;
                match channel.property {
                    Property::Translation if !is_topmost && stays_at(channel, from.translation) => return false,
                    Property::Translation => map_vectors(channel, change),
                    Property::Rotation => {
                        let turn = rotation_of(change.matrix3);
                        channel
                            .values
                            .chunks_mut(4)
                            .for_each(|row| (turn * DQuat::from_slice(row)).write_to_slice(row));
                    }
                    Property::Scale => {
                        map_vectors(
                            channel,
                            DAffine3::from_scale(
                                (to.scale / from.scale).map(|ratio| if ratio.is_normal() { ratio } else { 1.0 }),
                            ),
                        );
                    }
                    Property::MorphWeights => return channel.width == to.morph_weights.len(),
                    Property::Visibility => {}
                }
                true
            });
        }
        let mut has_namesake = vec![false; own.nodes.len()];
        namesakes.into_iter().flatten().for_each(|node| has_namesake[node] = true);
        Ok((clips, has_namesake))
    }
}

/// Whether a channel only repeats the length of a bone, but for the rounding of a file.
fn stays_at(channel: &Channel, still: DVec3) -> bool {
    (0..channel.times.len()).all(|key| DVec3::from_slice(channel.key(key)).distance(still) <= 1e-4 * still.length())
}

fn map_vectors(channel: &mut Channel, map: DAffine3) {
    let is_spline = channel.interpolation == Interpolation::CubicSpline;
    for (index, row) in channel.values.chunks_mut(3).enumerate() {
        let (vector, is_tangent) = (DVec3::from_slice(row), is_spline && index % 3 != 1);
        if is_tangent { map.transform_vector3(vector) } else { map.transform_point3(vector) }.write_to_slice(row);
    }
}
