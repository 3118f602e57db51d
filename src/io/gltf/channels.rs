//! Writes clips, and single channels of them.

use serde_json::{Value, json};

use super::glb::{Glb, edit, items, items_mut, member, number, push};
use crate::io::character::animation::{Channel, Clip, Interpolation, Property};
use crate::io::character::hierarchy::{Hierarchy, LocalPose};
use crate::io::text::plain_name;

/// Gives a node the parts of its pose in place of a matrix, which no clip may move.
pub(super) fn place(node: &mut Value, pose: &LocalPose) {
    node.as_object_mut().map(|members| members.remove("matrix"));
    *member(node, "translation") = json!(pose.translation.to_array());
    (node["rotation"], node["scale"]) = (json!(pose.rotation.to_array()), json!(pose.scale.to_array()));
}

impl Glb {
    /// Adds clips, each in place of one of the same name, and gives their numbers. One that moves nothing has none.
    pub(in crate::io) fn add_clips(
        &mut self,
        clips: &[Clip],
        hierarchy: &Hierarchy,
        warnings: &mut Vec<String>,
    ) -> Vec<Option<usize>> {
        let were_used = self.accessors_in_use();
        let is_replaced = |old: &Value| clips.iter().any(|clip| clip.name == plain_name(old["name"].as_str()));
        edit(&mut self.json, "animations", |all| all.retain(|old| !is_replaced(old)));
        self.drop_unused(&were_used);
        let is_written = |channel: &&Channel| channel.property != Property::Visibility;
        if !clips
            .iter()
            .flat_map(|clip| &clip.channels)
            .all(|channel| is_written(&channel) || !channel.values.contains(&0.0))
        {
            warnings.push("keys that show and hide meshes are left out".into());
        }
        let mut add = |clip: &Clip| {
            clip.channels.iter().find(is_written)?;
            let index = self.push("animations", clip.name.as_ref().map_or(json!({}), |name| json!({"name": name})));
            for channel in clip.channels.iter().filter(is_written) {
                let node = &mut self.json["nodes"][channel.node];
                if node.get("matrix").is_some() {
                    place(node, &hierarchy.still[channel.node]);
                }
                self.add_channel(index, channel);
            }
            Some(index)
        };
        clips.iter().map(&mut add).collect()
    }

    /// The format has no time before 0, so earlier keys are dropped but for the last. Nor may two keys coincide.
    pub(super) fn add_channel(&mut self, clip: usize, channel: &Channel) {
        let (path, width) = match channel.property {
            Property::Translation => ("translation", 3),
            Property::Rotation => ("rotation", 4),
            Property::Scale => ("scale", 3),
            Property::MorphWeights | Property::Visibility => ("weights", 1),
        };
        let interpolation = match channel.interpolation {
            Interpolation::Step => "STEP",
            Interpolation::Linear => "LINEAR",
            Interpolation::CubicSpline => "CUBICSPLINE",
        };
        let rows = channel.values.chunks(channel.values.len() / channel.times.len());
        let mut keys: Vec<(f64, &[f64])> = channel.times.iter().map(|time| time.max(0.0)).zip(rows).rev().collect();
        keys.dedup_by_key(|(time, _)| *time as f32);
        let (times, rows): (Vec<f64>, Vec<&[f64]>) = keys.into_iter().rev().unzip();
        let sampler = json!({"input": self.times(&times), "output": self.floats(width, rows.concat(), None), "interpolation": interpolation});
        let clip = &mut self.json["animations"][clip];
        let sampler = push(clip, "samplers", sampler);
        push(clip, "channels", json!({"sampler": sampler, "target": {"node": channel.node, "path": path}}));
    }

    /// Takes the keys of a node's morph weights out of all clips.
    pub(super) fn remove_weight_channels(&mut self, node: usize) {
        let pointer = format!("/nodes/{node}/weights");
        let is_own = |target: &Value| {
            number(&target["node"]) == Some(node) && target["path"] == "weights"
                || target["extensions"]["KHR_animation_pointer"]["pointer"] == pointer
        };
        for clip in items_mut(&mut self.json, "animations") {
            edit(clip, "channels", |all| all.retain(|channel| !is_own(&channel["target"])));
            let last = items(clip, "channels").iter().filter_map(|channel| number(&channel["sampler"])).max();
            edit(clip, "samplers", |all| all.truncate(last.map_or(0, |last| last + 1)));
        }
    }
}
