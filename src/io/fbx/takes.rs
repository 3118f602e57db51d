//! FBX takes as clips. Their curves, layers and pivots are baked into linear keys, at the file's own times.

use rustc_hash::FxHashMap;

use super::meshes::blend_channels;
use super::{allocator, describe, index_of, quaternion, vector};
use crate::io::character::animation::{Channel, Clip, Interpolation, Property};
use crate::io::text::{Result, plain_name, quoted};

/// Curves are sampled at a multiple of the file's frame rate that is at least this many a second. With fewer, a fast
/// turn about a distant pivot cuts its corner between frames.
const LEAST_RATE: f64 = 96.0;
/// The numbers of all the takes together.
const MAX_NUMBERS: usize = 200_000_000;

/// The weight of each of a channel's shapes. It passes from one in-between to the next, and on past the ends.
pub(super) fn shape_weights(channel: &ufbx::BlendChannel, weight: f64) -> Vec<f64> {
    let mut stops: Vec<(f64, Option<usize>)> =
        channel.keyframes.iter().enumerate().map(|(shape, key)| (key.target_weight, Some(shape))).collect();
    stops.push((0.0, None));
    stops.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut weights = vec![0.0; channel.keyframes.len()];
    let first = stops.partition_point(|stop| stop.0 <= weight).saturating_sub(1).min(stops.len().saturating_sub(2));
    if let [from, to, ..] = stops[first..] {
        let share = Some((weight - from.0) / (to.0 - from.0)).filter(|share| share.is_finite()).unwrap_or(0.0);
        [(from.1, 1.0 - share), (to.1, share)]
            .into_iter()
            .for_each(|(shape, own)| shape.into_iter().for_each(|shape| weights[shape] = own));
    }
    weights
}

/// A take that moves nothing, as exporters leave one, is no clip.
pub(super) fn clips(scene: &ufbx::Scene) -> Result<Vec<Clip>> {
    let fps = Some(scene.settings.frames_per_second).filter(|fps| (1.0..=1000.0).contains(fps)).unwrap_or(24.0);
    let (mut clips, mut numbers_left) = (Vec::new(), MAX_NUMBERS);
    for take in scene.anim_stacks.iter() {
        let at = |cause| format!("take {}: {cause}", quoted(&take.element.name));
        let resample_rate = fps * (LEAST_RATE / fps).ceil();
        let options = ufbx::BakeOpts {
            resample_rate,
            temp_allocator: allocator(),
            result_allocator: allocator(),
            ..Default::default()
        };
        let baked = ufbx::bake_anim(scene, &take.anim, options).map_err(|error| at(describe(&error)))?;
        let channels = channels(scene, &baked, &mut numbers_left).map_err(at)?;
        if !channels.is_empty() {
            let mut clip = Clip::new(plain_name(Some(&take.element.name)), channels);
            if take.time_begin < take.time_end {
                (clip.start, clip.duration) = (take.time_begin, take.time_end);
            }
            clips.push(clip);
        }
    }
    Ok(clips)
}

fn channels(scene: &ufbx::Scene, baked: &ufbx::BakedAnim, numbers_left: &mut usize) -> Result<Vec<Channel>> {
    let mut channels = Vec::new();
    let mut add = |node: usize, property: Property, times: Vec<f64>, row: &dyn Fn(usize) -> Vec<f64>| {
        let Some(width) = times.first().map(|_| row(0).len()).filter(|&width| width > 0) else { return Ok(()) };
        *numbers_left = numbers_left
            .checked_sub(width * times.len())
            .ok_or(format!("the takes have more than the limit of {MAX_NUMBERS} numbers"))?;
        let interpolation = if property == Property::Visibility { Interpolation::Step } else { Interpolation::Linear };
        let values = (0..times.len()).flat_map(row).collect();
        Channel { node, property, interpolation, times, values, width }.checked().map(|channel| channels.push(channel))
    };
    let times_of = |keys: &[ufbx::BakedVec3]| keys.iter().map(|key| key.time).collect::<Vec<f64>>();
    for own in baked.nodes.iter() {
        for (property, keys) in [(Property::Translation, &own.translation_keys), (Property::Scale, &own.scale_keys)] {
            add(own.typed_id as usize, property, times_of(keys), &|key| vector(keys[key].value).to_array().to_vec())?;
        }
        let (keys, times) = (&own.rotation_keys, own.rotation_keys.iter().map(|key| key.time).collect());
        add(own.typed_id as usize, Property::Rotation, times, &|key| quaternion(keys[key].value).to_array().to_vec())?;
    }

    let props = baked
        .elements
        .iter()
        .flat_map(|element| element.props.iter().map(|prop| ((element.element_id, &*prop.name), &*prop.keys)));
    let curves: FxHashMap<(u32, &str), &[ufbx::BakedVec3]> = props.filter(|(_, keys)| !keys.is_empty()).collect();
    for node in scene.nodes.iter() {
        if let Some(keys) = curves.get(&(node.element.element_id, "Visibility")) {
            add(index_of(node), Property::Visibility, times_of(keys), &|key| vec![keys[key].value.x])?;
        }
        let blends = node.mesh.iter().flat_map(|mesh| blend_channels(mesh));
        let blends: Vec<_> = blends
            .map(|channel| (channel, curves.get(&(channel.element.element_id, "DeformPercent")).copied()))
            .collect();
        let mut times: Vec<f64> =
            blends.iter().flat_map(|&(channel, keys)| corners(channel, keys.unwrap_or_default())).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let row = |key: usize| {
            let weights = |&(channel, keys): &(&ufbx::BlendChannel, Option<_>)| {
                shape_weights(channel, keys.map_or(channel.weight, |keys| weight_at(keys, times[key])))
            };
            blends.iter().flat_map(weights).collect()
        };
        add(index_of(node), Property::MorphWeights, times.clone(), &row)?;
    }
    Ok(channels)
}

/// The times between which a channel's shapes change linearly: its keys, and where it passes an in-between.
fn corners(channel: &ufbx::BlendChannel, keys: &[ufbx::BakedVec3]) -> Vec<f64> {
    let stops = || channel.keyframes.iter().map(|key| 100.0 * key.target_weight).chain([0.0]);
    let passes = keys.array_windows().flat_map(|[from, to]| {
        let shares = stops().map(|stop| (stop - from.value.x) / (to.value.x - from.value.x));
        shares.filter(|share| *share > 0.0 && *share < 1.0).map(|share| from.time + share * (to.time - from.time))
    });
    keys.iter().map(|key| key.time).chain(passes).collect()
}

/// The keys are in percent.
fn weight_at(keys: &[ufbx::BakedVec3], time: f64) -> f64 {
    let reached = keys.partition_point(|key| key.time <= time);
    let (from, to) = (&keys[reached.saturating_sub(1)], &keys[reached.min(keys.len() - 1)]);
    let share = if to.time > from.time { (time - from.time) / (to.time - from.time) } else { 0.0 };
    (from.value.x + share * (to.value.x - from.value.x)) / 100.0
}
