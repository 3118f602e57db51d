//! Writes Alembic's objects and properties into an Ogawa container. Samples go out as they come, and only their places
//! are kept for the tree, which is written last.

use std::io::{self, Write};

use indexmap::IndexMap;
use xxhash_rust::xxh3::{Xxh3Default, xxh3_128};

use super::ogawa::{DATA, HEADER};
use super::property::{INLINE, bits};

/// That of Alembic 1.8.5, whose layout this is.
const LIBRARY_VERSION: u32 = 10805;

/// Alembic's number for a type of component.
#[derive(Clone, Copy)]
pub(super) enum Component {
    Bool = 0,
    I8 = 2,
    U32 = 5,
    I32 = 6,
    F32 = 10,
    F64 = 11,
}

/// A sample that has been written.
#[derive(Clone, Copy)]
struct Stored {
    digest: u128,
    entry: u64,
    length: usize,
}

/// A property that has values.
pub(super) struct Track {
    info: u64,
    metadata: String,
    samples: Vec<Stored>,
}

impl Track {
    pub fn new(is_array: bool, component: Component, extent: u64, metadata: impl Into<String>) -> Self {
        let kind = if is_array { bits::ARRAY } else { bits::SCALAR };
        Self {
            info: kind | (component as u64) << bits::TYPE_SHIFT | extent << bits::EXTENT_SHIFT,
            metadata: metadata.into(),
            samples: Vec::new(),
        }
    }

    pub fn sample_count(&self) -> usize {
        self.samples.len()
    }
}

pub(super) enum Property {
    Track(Track),
    /// With its metadata.
    Compound(String, Vec<(String, Property)>),
}

#[derive(Default)]
pub(super) struct Object {
    pub metadata: String,
    pub properties: Vec<(String, Property)>,
    pub children: IndexMap<String, Object>,
}

pub(super) struct Writer<'a> {
    out: &'a mut dyn Write,
    length: u64,
}

fn push_text(headers: &mut Vec<u8>, text: &str) {
    headers.extend((text.len() as u32).to_le_bytes());
    headers.extend(text.bytes());
}

impl<'a> Writer<'a> {
    /// Where the place of the root group must be put once it is known.
    pub const ROOT_AT: u64 = HEADER.len() as u64;

    pub fn new(out: &'a mut dyn Write) -> io::Result<Self> {
        let mut writer = Self { out, length: 0 };
        writer.append(&[HEADER, &[0; 8]]).map(|_| writer)
    }

    fn append(&mut self, parts: &[&[u8]]) -> io::Result<u64> {
        let start = self.length;
        self.length += parts.iter().map(|part| part.len() as u64).sum::<u64>();
        parts.iter().try_for_each(|part| self.out.write_all(part)).map(|()| start)
    }

    fn data(&mut self, first: &[u8], rest: &[u8]) -> io::Result<u64> {
        match (first.len() + rest.len()) as u64 {
            0 => Ok(DATA),
            length => Ok(DATA | self.append(&[&length.to_le_bytes(), first, rest])?),
        }
    }

    fn group(&mut self, entries: &[u64]) -> io::Result<u64> {
        let words: Vec<u8> = [entries.len() as u64].iter().chain(entries).flat_map(|word| word.to_le_bytes()).collect();
        if entries.is_empty() { Ok(0) } else { self.append(&[&words]) }
    }

    /// Adds a sample. One that repeats the last is not written again.
    pub fn sample(&mut self, track: &mut Track, bytes: &[u8]) -> io::Result<()> {
        let digest = xxh3_128(bytes);
        let stored = match track.samples.last().filter(|last| last.digest == digest) {
            Some(&last) => last,
            None => Stored { digest, entry: self.data(&digest.to_le_bytes(), bytes)?, length: bytes.len() },
        };
        track.samples.push(stored);
        Ok(())
    }

    fn compound(&mut self, properties: &[(String, Property)], digest: &mut Xxh3Default) -> io::Result<u64> {
        let (mut entries, mut headers) = (Vec::new(), Vec::new());
        for (name, property) in properties {
            // Every count takes four bytes.
            let info = 2 << bits::SIZE_SHIFT | INLINE << bits::METADATA_SHIFT;
            let (words, metadata) = match property {
                Property::Compound(metadata, inner) => {
                    entries.push(self.compound(inner, digest)?);
                    (vec![info], metadata)
                }
                Property::Track(Track { info: own, metadata, samples }) => {
                    let all_agree =
                        |key: fn(&Stored) -> u128| samples.iter().all(|sample| key(sample) == key(&samples[0]));
                    let (is_constant, is_uniform) = (all_agree(|own| own.digest), all_agree(|own| own.length as u128));
                    // An array's dimensions follow from its length, and are left empty.
                    let stored = samples.iter().take(if is_constant { 1 } else { usize::MAX });
                    let stored = stored
                        .flat_map(|sample| [sample.entry].into_iter().chain((own & bits::ARRAY != 0).then_some(DATA)));
                    entries.push(self.group(&stored.collect::<Vec<_>>())?);
                    samples.iter().for_each(|sample| digest.update(&sample.digest.to_le_bytes()));
                    let flags = bits::HAS_SAMPLING
                        | (u64::from(is_constant) * bits::IS_CONSTANT)
                        | (u64::from(is_uniform) * bits::IS_UNIFORM);
                    (vec![info | own | flags, samples.len() as u64, 1], metadata)
                }
            };
            headers.extend(words.into_iter().flat_map(|word| (word as u32).to_le_bytes()));
            [name, metadata].into_iter().for_each(|text| push_text(&mut headers, text));
        }
        digest.update(&headers);
        if !properties.is_empty() {
            entries.push(self.data(&headers, &[])?);
        }
        self.group(&entries)
    }

    /// Renderers take objects with the same digests for instances of each other.
    fn object(&mut self, object: &Object, above: &mut Xxh3Default) -> io::Result<u64> {
        let [mut own, mut below] = [Xxh3Default::new(), Xxh3Default::new()];
        let (mut entries, mut headers) = (vec![self.compound(&object.properties, &mut own)?], Vec::new());
        for (name, child) in &object.children {
            entries.push(self.object(child, &mut below)?);
            push_text(&mut headers, name);
            headers.push(INLINE as u8);
            push_text(&mut headers, &child.metadata);
        }
        below.update(&headers);
        let digests = [own, below].map(|digest| digest.digest128().to_le_bytes());
        above.update(digests.as_flattened());
        entries.push(self.data(&headers, digests.as_flattened())?);
        self.group(&entries)
    }

    /// Writes the tree, whose properties have `count` samples at even steps of seconds, and gives the place of its root.
    pub fn finish(mut self, top: &Object, count: usize, [start, step]: [f64; 2]) -> io::Result<u64> {
        // The first sampling is always one a second from 0.
        let uniform = |count: usize, step: f64, start: f64| {
            [&(count as u32).to_le_bytes()[..], &step.to_le_bytes(), &1u32.to_le_bytes(), &start.to_le_bytes()].concat()
        };
        let entries = [
            self.data(&0u32.to_le_bytes(), &[])?,
            self.data(&LIBRARY_VERSION.to_le_bytes(), &[])?,
            self.object(top, &mut Xxh3Default::new())?,
            self.data(top.metadata.as_bytes(), &[])?,
            self.data(&uniform(1, 1.0, 0.0), &uniform(count, step, start))?,
            DATA,
        ];
        self.group(&entries)
    }
}
