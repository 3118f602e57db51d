//! Reads animations.

use super::container::Container;
use super::{item, schema};
use crate::io::character::animation::{Channel, Clip, Interpolation, Property};
use crate::io::character::hierarchy::Hierarchy;
use crate::io::text::{Result, plain_name, quoted};

pub(super) fn clip(file: &Container, hierarchy: &Hierarchy, index: usize, warnings: &mut Vec<String>) -> Result<Clip> {
    let animation = &file.document.animations[index];
    let name = plain_name(animation.name.as_deref());
    let label = name.as_deref().map_or(index.to_string(), quoted);
    let mut channels = Vec::new();
    for (number, schema::Channel { sampler, target }) in animation.channels.iter().enumerate() {
        let (property, node) = match target.resolved() {
            (Some(node), "translation") => (Property::Translation, node),
            (Some(node), "rotation") => (Property::Rotation, node),
            (Some(node), "scale") => (Property::Scale, node),
            (Some(node), "weights") => (Property::MorphWeights, node),
            (Some(node), "extensions/KHR_node_visibility/visible") => (Property::Visibility, node),
            (_, path) => {
                warnings.push(format!("clip {label}: a channel that animates {} is ignored", quoted(path)));
                continue;
            }
        };
        let channel = item(&animation.samplers, "sampler", *sampler)
            .and_then(|sampler| channel(file, hierarchy, sampler, node, property));
        channels.extend(channel.map_err(|cause| format!("clip {label}, channel {number}: {cause}"))?);
    }
    Ok(Clip::new(name, channels))
}

/// Gives nothing for a channel that moves nothing.
fn channel(
    file: &Container,
    hierarchy: &Hierarchy,
    sampler: &schema::Sampler,
    node: usize,
    property: Property,
) -> Result<Option<Channel>> {
    let targets = item(&hierarchy.still, "node", node)?.morph_weights.len();
    let times = file.elements::<1>(sampler.input)?.into_flattened();
    let (width, values) = match property {
        Property::Translation | Property::Scale => (3, file.elements::<3>(sampler.output)?.into_flattened()),
        Property::Rotation => (4, file.elements::<4>(sampler.output)?.into_flattened()),
        Property::MorphWeights => (targets, file.elements::<1>(sampler.output)?.into_flattened()),
        Property::Visibility => (1, file.elements::<1>(sampler.output)?.into_flattened()),
    };
    if times.is_empty() || width == 0 {
        return Ok(None);
    }
    let interpolation = sampler.interpolation;
    let needed = times.len() * width * if interpolation == Interpolation::CubicSpline { 3 } else { 1 };
    if values.len() != needed {
        return Err(format!("its keys need {needed} numbers, but accessor {} has {}", sampler.output, values.len()));
    }
    Channel { node, property, interpolation, times, values, width }.checked().map(Some)
}
