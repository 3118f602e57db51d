//! A binary glTF file that is being put together.

use std::collections::BTreeSet;
use std::io::{self, Write};

use glam::Vec3;
use serde_json::{Value, json};

use super::FLOAT;

pub(super) const UNSIGNED_SHORT: u32 = 5123;
pub(super) const UNSIGNED: u32 = 5125;

/// The targets of buffer views.
pub(super) const VERTICES: Option<u32> = Some(34962);
pub(super) const INDICES: Option<u32> = Some(34963);

pub(crate) struct Glb {
    pub(in crate::io) json: Value,
    /// The first buffer.
    pub(super) binary: Vec<u8>,
    /// How many bytes the caller writes after those.
    pub(super) promised: usize,
}

/// A member of an object, to write to. What is no object becomes one.
pub(super) fn member<'a>(object: &'a mut Value, name: &str) -> &'a mut Value {
    if !object.is_object() {
        *object = json!({});
    }
    &mut object[name]
}

pub(super) fn items<'a>(object: &'a Value, list: &str) -> &'a [Value] {
    object[list].as_array().map_or(&[], Vec::as_slice)
}

pub(super) fn items_mut<'a>(object: &'a mut Value, list: &str) -> &'a mut [Value] {
    object.get_mut(list).and_then(Value::as_array_mut).map_or(&mut [], Vec::as_mut_slice)
}

/// Changes a list, which is left out if it ends up empty, as the format asks.
pub(super) fn edit<T>(object: &mut Value, list: &str, change: impl FnOnce(&mut Vec<Value>) -> T) -> T {
    let mut all = if let Value::Array(all) = member(object, list).take() { all } else { Vec::new() };
    let outcome = change(&mut all);
    match all.is_empty() {
        true => _ = object.as_object_mut().map(|members| members.remove(list)),
        false => object[list] = all.into(),
    }
    outcome
}

/// Adds an item to a list, and gives its number.
pub(super) fn push(object: &mut Value, list: &str, item: Value) -> usize {
    edit(object, list, |all| {
        all.push(item);
        all.len() - 1
    })
}

pub(super) fn number(value: &Value) -> Option<usize> {
    value.as_f64().map(|number| number as usize)
}

fn bytes_of(numbers: impl IntoIterator<Item = f32>) -> Vec<u8> {
    numbers.into_iter().flat_map(f32::to_le_bytes).collect()
}

pub(super) fn vector_bytes(vectors: &[Vec3]) -> Vec<u8> {
    bytes_of(vectors.iter().flat_map(Vec3::to_array))
}

pub(super) fn accessor(view: usize, component: u32, width: usize, count: usize) -> Value {
    let shape = ["SCALAR", "VEC2", "VEC3", "VEC4"].get(width - 1).unwrap_or(&"MAT4");
    json!({"bufferView": view, "componentType": component, "type": shape, "count": count})
}

pub(super) fn with_bounds(mut accessor: Value, vectors: impl Iterator<Item = Vec3> + Clone) -> Value {
    for (name, pick) in [("min", Vec3::min as fn(_, _) -> _), ("max", Vec3::max)] {
        accessor[name] = json!(vectors.clone().reduce(pick).unwrap_or_default().to_array());
    }
    accessor
}

pub(super) fn too_large() -> io::Error {
    io::Error::other("a .glb file holds at most 4 GiB and 65,536 frames; write fewer frames, or another format")
}

impl Glb {
    pub(in crate::io) fn new() -> Self {
        Self { json: json!({"asset": {"version": "2.0", "generator": "Pliant"}}), binary: Vec::new(), promised: 0 }
    }

    pub(super) fn push(&mut self, list: &str, item: Value) -> usize {
        push(&mut self.json, list, item)
    }

    /// Adds bytes to the buffer, and gives their offset.
    pub(super) fn append(&mut self, bytes: &[u8]) -> usize {
        let offset = self.binary.len();
        self.binary.extend(bytes);
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        offset
    }

    pub(super) fn view(&mut self, bytes: &[u8], target: Option<u32>) -> usize {
        let offset = self.append(bytes);
        self.view_at(offset, bytes.len(), target)
    }

    /// A view of vertices that the caller writes after the file's other bytes. No bytes may be added from then on.
    pub(super) fn promised_view(&mut self, length: usize) -> usize {
        self.promised += length;
        self.view_at(self.binary.len() + self.promised - length, length, VERTICES)
    }

    fn view_at(&mut self, offset: usize, length: usize, target: Option<u32>) -> usize {
        let mut view = json!({"buffer": 0, "byteOffset": offset, "byteLength": length});
        target.into_iter().for_each(|target| view["target"] = target.into());
        self.push("bufferViews", view)
    }

    pub(super) fn floats(
        &mut self,
        width: usize,
        numbers: impl IntoIterator<Item = f64>,
        target: Option<u32>,
    ) -> usize {
        let bytes = bytes_of(numbers.into_iter().map(|number| number as f32));
        let view = self.view(&bytes, target);
        self.push("accessors", accessor(view, FLOAT, width, bytes.len() / 4 / width))
    }

    /// An attribute of vertices.
    pub(super) fn vectors(&mut self, vectors: &[Vec3]) -> usize {
        let view = self.view(&vector_bytes(vectors), VERTICES);
        self.push("accessors", with_bounds(accessor(view, FLOAT, 3, vectors.len()), vectors.iter().copied()))
    }

    /// A view of whole numbers, and their component type.
    pub(super) fn integers(&mut self, numbers: &[u32], target: Option<u32>) -> (usize, u32) {
        let is_short = numbers.iter().all(|&number| number < u16::MAX.into());
        let (size, component) = if is_short { (2, UNSIGNED_SHORT) } else { (4, UNSIGNED) };
        let bytes: Vec<u8> = numbers.iter().flat_map(|number| number.to_le_bytes().into_iter().take(size)).collect();
        (self.view(&bytes, target), component)
    }

    /// The times of keys, of which there is at least one.
    pub(super) fn times(&mut self, times: &[f64]) -> usize {
        let index = self.floats(1, times.iter().copied(), None);
        let accessor = &mut self.json["accessors"][index];
        (accessor["min"], accessor["max"]) = (json!([times[0] as f32]), json!([times[times.len() - 1] as f32]));
        index
    }

    /// A morph target in sparse accessors, from the offsets of each of these attributes.
    pub(super) fn sparse_target(&mut self, attributes: &[(&str, &[Vec3])]) -> Value {
        let count = attributes[0].1.len();
        let is_moved = |&vertex: &u32| attributes.iter().any(|(_, offsets)| offsets[vertex as usize] != Vec3::ZERO);
        let mut moved: Vec<u32> = (0..count as u32).filter(is_moved).collect();
        // Not every reader takes an accessor with no data.
        moved.extend(moved.is_empty().then_some(0));
        let ((indices, component), mut target) = (self.integers(&moved, None), json!({}));
        for (name, offsets) in attributes {
            let values: Vec<Vec3> = moved.iter().map(|&vertex| offsets[vertex as usize]).collect();
            let sparse = json!({
                "count": moved.len(),
                "indices": {"bufferView": indices, "componentType": component},
                "values": {"bufferView": self.view(&vector_bytes(&values), None)},
            });
            let accessor = json!({"componentType": FLOAT, "type": "VEC3", "count": count, "sparse": sparse});
            target[name] = self.push("accessors", with_bounds(accessor, offsets.iter().copied())).into();
        }
        target
    }

    /// The accessors that meshes, skins and clips refer to.
    pub(super) fn accessors_in_use(&self) -> BTreeSet<usize> {
        let within = |outer, inner| items(&self.json, outer).iter().flat_map(move |item| items(item, inner));
        let sets =
            within("meshes", "primitives").flat_map(|own| items(own, "targets").iter().chain([&own["attributes"]]));
        (sets.filter_map(Value::as_object).flat_map(|set| set.values()))
            .chain(within("meshes", "primitives").map(|own| &own["indices"]))
            .chain(within("animations", "samplers").flat_map(|own| [&own["input"], &own["output"]]))
            .chain(items(&self.json, "skins").iter().map(|skin| &skin["inverseBindMatrices"]))
            .filter_map(number)
            .collect()
    }

    /// Drops the last accessors and their data, as far as they `were_used` and are no longer. Nothing is renumbered,
    /// since extensions may hold numbers too.
    pub(super) fn drop_unused(&mut self, were_used: &BTreeSet<usize>) {
        let views = |json: &Value| -> BTreeSet<usize> {
            let parts = items(json, "accessors")
                .iter()
                .flat_map(|own| [own, &own["sparse"]["indices"], &own["sparse"]["values"]]);
            parts.chain(items(json, "images")).filter_map(|own| number(&own["bufferView"])).collect()
        };
        let shorten = |json: &mut Value, list, unused: BTreeSet<usize>| {
            edit(json, list, |all| {
                all.truncate((0..all.len()).rfind(|at| !unused.contains(at)).map_or(0, |last| last + 1))
            })
        };
        let (had_views, unused) = (views(&self.json), were_used - &self.accessors_in_use());
        shorten(&mut self.json, "accessors", unused);
        let unused = &had_views - &views(&self.json);
        shorten(&mut self.json, "bufferViews", unused);
        let ranges = items(&self.json, "bufferViews")
            .iter()
            .flat_map(|view| view["extensions"].as_object().into_iter().flat_map(|all| all.values()).chain([view]));
        let ends = ranges.filter(|range| number(&range["buffer"]) == Some(0)).map(|range| {
            ["byteOffset", "byteLength"].iter().filter_map(|name| number(&range[name])).fold(0, usize::saturating_add)
        });
        let end = ends.max().unwrap_or(0).min(self.binary.len());
        self.binary.truncate(end.next_multiple_of(4));
    }

    /// Gives the length of the whole file.
    pub fn write(mut self, out: &mut dyn Write) -> io::Result<u64> {
        let length = self.binary.len() + self.promised;
        edit(&mut self.json, "buffers", |buffers| {
            buffers.resize(buffers.len().max(1), Value::Null);
            *member(&mut buffers[0], "byteLength") = length.into();
        });
        let mut text = self.json.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let total = u32::try_from(28 + text.len() + length).map_err(|_| too_large())?;
        let word = |number: usize| (number as u32).to_le_bytes();
        out.write_all([*b"glTF", word(2), total.to_le_bytes(), word(text.len()), *b"JSON"].as_flattened())?;
        out.write_all(&text)?;
        out.write_all([word(length), *b"BIN\0"].as_flattened())?;
        out.write_all(&self.binary).map(|()| total.into())
    }
}
