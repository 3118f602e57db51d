//! Adds corrective morph targets to a file, with their keys, and takes them out again.

use glam::{DVec3, Vec3};
use serde_json::{Value, json};

use super::glb::{Glb, edit, items, items_mut, member, number};
use super::split::Split;
use crate::io::character::animation::{Channel, Clip, Interpolation, Property};
use crate::io::character::hierarchy::LocalPose;
use crate::io::character::{Piece, Rig};
use crate::io::text::{Result, quoted};

/// How the names of corrective targets begin.
const PREFIX: &str = "pliant_corrective_";

/// For each split vertex of each piece in turn, an offset in the bind pose's world space.
pub(crate) struct Shape {
    pub positions: Vec<Vec3>,
    pub normals: Vec<Vec3>,
}

/// The weights of all shapes through one clip.
pub(crate) struct Keys {
    pub clip: usize,
    pub times: Vec<f64>,
    /// Key after key.
    pub weights: Vec<f64>,
}

fn weight_channel(clip: &Clip, node: usize) -> Option<&Channel> {
    clip.channels.iter().rfind(|channel| channel.node == node && channel.property == Property::MorphWeights)
}

/// The same keys with other weights, which `change` makes of each row.
fn with_rows(channel: &Channel, change: impl Fn(&[f64]) -> Vec<f64>) -> Channel {
    let values: Vec<f64> = channel.values.chunks(channel.width).flat_map(change).collect();
    Channel { width: values.len() / (channel.values.len() / channel.width), values, ..channel.clone() }
}

/// One channel for a node's own weights and those of the correctives, as a clip may have only one.
fn merged(node: usize, still: &LocalPose, own: Option<&Channel>, keys: &Keys) -> Channel {
    let (property, interpolation, width) =
        (Property::MorphWeights, Interpolation::Linear, keys.weights.len() / keys.times.len());
    let added =
        Channel { node, property, interpolation, times: keys.times.clone(), values: keys.weights.clone(), width };
    let mut times = keys.times.clone();
    for own in own.iter() {
        times.extend(&own.times);
        // A step becomes a ramp that is too short to see.
        let is_stepped = own.interpolation == Interpolation::Step;
        times.extend(own.times.array_windows().filter(|_| is_stepped).map(|[from, to]| to - 1e-3 * (to - from)));
    }
    times.sort_by(f64::total_cmp);
    let at = |channel: Option<&Channel>, time: f64| {
        let mut pose = still.clone();
        channel.iter().for_each(|channel| channel.apply(time, &mut pose));
        pose.morph_weights
    };
    let values = times.iter().flat_map(|&time| [at(own, time), at(Some(&added), time)].concat()).collect();
    Channel { times, values, width: still.morph_weights.len() + width, ..added }
}

impl Glb {
    fn mesh_of(&self, node: usize) -> Option<usize> {
        number(&self.json["nodes"][node]["mesh"])
    }

    /// For each mesh, whether each of its targets is a corrective.
    fn corrective_marks(&self) -> Vec<Vec<bool>> {
        let is_corrective = |name: &Value| name.as_str().is_some_and(|name| name.starts_with(PREFIX));
        let marks = |mesh: &Value| items(&mesh["extras"], "targetNames").iter().map(is_corrective).collect();
        items(&self.json, "meshes").iter().map(marks).collect()
    }

    pub(in crate::io) fn has_correctives(&self) -> bool {
        self.corrective_marks().concat().contains(&true)
    }

    /// `rig` is this file's.
    pub(in crate::io) fn remove_correctives(&mut self, rig: &Rig) {
        fn kept<T: Clone>(all: &[T], marks: &[bool]) -> Vec<T> {
            all.iter().enumerate().filter(|(at, _)| marks.get(*at) != Some(&true)).map(|(_, own)| own.clone()).collect()
        }
        let (were_used, marks, mut channels) = (self.accessors_in_use(), self.corrective_marks(), Vec::new());
        let thin = |object: &mut Value, list, marks: &[bool]| edit(object, list, |all| *all = kept(all, marks));
        for (mesh, marks) in
            items_mut(&mut self.json, "meshes").iter_mut().zip(&marks).filter(|own| own.1.contains(&true))
        {
            items_mut(mesh, "primitives").iter_mut().for_each(|primitive| thin(primitive, "targets", marks));
            thin(mesh, "weights", marks);
            thin(&mut mesh["extras"], "targetNames", marks);
        }
        for node in 0..rig.hierarchy.nodes.len() {
            let Some(marks) = self.mesh_of(node).map(|mesh| &marks[mesh]).filter(|marks| marks.contains(&true)) else {
                continue;
            };
            thin(&mut self.json["nodes"][node], "weights", marks);
            self.remove_weight_channels(node);
            let own =
                rig.clips.iter().enumerate().filter_map(|(index, clip)| Some((index, weight_channel(clip, node)?)));
            channels.extend(own.map(|(clip, channel)| (clip, with_rows(channel, |row| kept(row, marks)))));
        }
        self.drop_unused(&were_used);
        channels.iter().filter(|own| own.1.width > 0).for_each(|(clip, channel)| self.add_channel(*clip, channel));
    }

    /// Meshes that no shape moves are left alone. `clips` are all of this file's, with the `keys` of those that are
    /// baked, and `normals` are those of the split vertices in the bind pose.
    pub(in crate::io) fn add_correctives(
        &mut self,
        rig: &Rig,
        splits: &[Split],
        normals: &[DVec3],
        shapes: &[Shape],
        clips: &[(usize, &Clip, Option<&Keys>)],
    ) -> Result<()> {
        let mut end = 0;
        let spans = splits.iter().map(|split| {
            end += split.vertices.len();
            end - split.vertices.len()..end
        });
        let pieces: Vec<_> = rig.pieces.iter().zip(spans.collect::<Vec<_>>()).collect();
        let moved = pieces.chunk_by(|first, second| first.0.node == second.0.node).filter(|pieces| {
            let mut offsets =
                pieces.iter().flat_map(|(_, span)| shapes.iter().flat_map(|shape| &shape.positions[span.clone()]));
            offsets.any(|offset| *offset != Vec3::ZERO)
        });
        let (moved, were_used) = (moved.collect::<Vec<_>>(), self.accessors_in_use());
        moved.iter().for_each(|pieces| self.remove_weight_channels(pieces[0].0.node));
        self.drop_unused(&were_used);
        for pieces in moved {
            let node = pieces[0].0.node;
            let still = &rig.hierarchy.still[node];
            let mesh = self.name_targets(node, still.morph_weights.len(), shapes.len());
            let mesh = mesh.map_err(|cause| format!("node {}: {cause}", quoted(&rig.hierarchy.nodes[node].name)))?;
            for (piece, span) in pieces {
                for shape in shapes {
                    let offsets = [&shape.positions, &shape.normals].map(|all| &all[span.clone()]);
                    self.add_target(mesh, piece, offsets, &normals[span.clone()]);
                }
            }
            for &(index, clip, keys) in clips {
                let own = weight_channel(clip, node);
                let widened = || own.map(|own| with_rows(own, |row| [row, &vec![0.0; shapes.len()]].concat()));
                let channel = keys.map(|keys| merged(node, still, own, keys)).or_else(widened);
                channel.iter().for_each(|channel| self.add_channel(index, channel));
            }
        }
        Ok(())
    }

    /// Gives names and weights of 0 to the targets that are about to be added, and gives the mesh's number. A node that
    /// shares its mesh gets a copy, since it deforms in its own way.
    fn name_targets(&mut self, node: usize, own_count: usize, count: usize) -> Result<usize> {
        let mut mesh = self.mesh_of(node).ok_or("it has no mesh")?;
        if (0..items(&self.json, "nodes").len()).any(|other| other != node && self.mesh_of(other) == Some(mesh)) {
            mesh = self.push("meshes", self.json["meshes"][mesh].clone());
            self.json["nodes"][node]["mesh"] = mesh.into();
        }
        let entry = &mut self.json["meshes"][mesh];
        if !(entry["extras"].is_object() || entry["extras"].is_null()) {
            return Err("the extras of its mesh are no object, so they can't hold the names of targets".into());
        }
        edit(member(entry, "extras"), "targetNames", |names| {
            names.truncate(own_count);
            names.extend((names.len()..own_count).map(|index| json!(format!("target_{index}"))));
            names.extend((0..count).map(|index| json!(format!("{PREFIX}{index}"))));
        });
        edit(entry, "weights", |weights| weights.resize(own_count + count, json!(0)));
        let entry = &mut self.json["nodes"][node];
        if entry.get("weights").is_some() {
            edit(entry, "weights", |weights| weights.resize(own_count + count, json!(0)));
        }
        Ok(mesh)
    }

    fn add_target(&mut self, mesh: usize, piece: &Piece, [moves, turns]: [&[Vec3]; 2], normals: &[DVec3]) {
        let (from_world, for_normals) =
            (piece.world_from_mesh.matrix3.inverse(), piece.world_from_mesh.matrix3.transpose());
        let moves: Vec<Vec3> = moves.iter().map(|by| (from_world * by.as_dvec3()).as_vec3()).collect();
        let turn =
            |(by, &normal): (&Vec3, &DVec3)| (for_normals * by.as_dvec3() / (for_normals * normal).length()).as_vec3();
        let turns: Vec<Vec3> = turns.iter().zip(normals).map(turn).collect();
        let primitives = items(&self.json["meshes"][mesh], "primitives");
        let own: Vec<usize> =
            (0..primitives.len()).filter(|at| piece.primitives.is_empty() || piece.primitives.contains(at)).collect();
        let has_normals = own.iter().all(|&at| primitives[at]["attributes"].get("NORMAL").is_some());
        let target =
            self.sparse_target(&[("POSITION", &moves[..]), ("NORMAL", &turns)][..1 + usize::from(has_normals)]);
        for at in own {
            edit(&mut self.json["meshes"][mesh]["primitives"][at], "targets", |all| all.push(target.clone()));
        }
    }
}
