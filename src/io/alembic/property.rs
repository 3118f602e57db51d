//! Alembic's properties: named trees whose leaves have a value, or an array of them, for each sample.

use std::sync::Arc;

use super::ogawa::{Bytes, Group, Reader, damaged};
use super::sampling::Sampling;
use crate::io::text::{Result, quoted};

/// Each sample's data begins with a digest of this many bytes.
pub(super) const DIGEST: usize = 16;
/// In place of the number of some shared metadata: the text follows.
pub(super) const INLINE: u64 = 0xff;

/// The bits of a property's header.
pub(super) mod bits {
    pub const SCALAR: u64 = 1;
    pub const ARRAY: u64 = 2;
    pub const SIZE_SHIFT: u64 = 2;
    pub const TYPE_SHIFT: u64 = 4;
    pub const HAS_SAMPLING: u64 = 0x100;
    pub const HAS_CHANGES: u64 = 0x200;
    pub const IS_UNIFORM: u64 = 0x400;
    pub const IS_CONSTANT: u64 = 0x800;
    pub const EXTENT_SHIFT: u64 = 12;
    pub const METADATA_SHIFT: u64 = 20;
}

/// Text of the form `key=value;key=value`.
#[derive(Clone, Default)]
pub(super) struct Metadata(Arc<str>);

impl Metadata {
    pub fn get(&self, key: &str) -> Option<&str> {
        self.0.split(';').find_map(|pair| pair.strip_prefix(key)?.strip_prefix('='))
    }
}

/// What headers refer to by number.
pub(super) struct Tables {
    samplings: Vec<Arc<Sampling>>,
    metadata: Vec<Metadata>,
}

impl Tables {
    pub fn read(reader: &Reader, root: Group) -> Result<Self> {
        let (samplings, texts) = (Sampling::read_all(Bytes(&reader.data(root, 4)?))?, reader.data(root, 5)?);
        let (mut texts, mut metadata) = (Bytes(&texts), vec![Metadata::default()]);
        while !texts.0.is_empty() && metadata.len() < INLINE as usize {
            metadata.push(Metadata(texts.text(1)?.into()));
        }
        Ok(Self { samplings, metadata })
    }

    /// That of a number, or else the text that comes next.
    pub fn metadata(&self, number: u64, bytes: &mut Bytes, size: u64) -> Result<Metadata> {
        match number {
            INLINE => Ok(Metadata(bytes.text(size)?.into())),
            _ => self
                .metadata
                .get(number as usize)
                .cloned()
                .ok_or_else(|| damaged(format!("it has no metadata {number}"))),
        }
    }

    /// The properties within a compound one.
    pub fn properties(&self, reader: &Reader, compound: Group) -> Result<Properties> {
        let (headers, mut all) = (reader.headers(compound)?, Vec::new());
        let mut bytes = Bytes(&headers);
        while !bytes.0.is_empty() {
            let info = bytes.number(4)?;
            let size = 1 << (info >> bits::SIZE_SHIFT & 3).min(2);
            let (mut count, mut changes, mut sampling) = (0, [0; 2], 0);
            if info & (bits::SCALAR | bits::ARRAY) != 0 {
                count = bytes.number(size)?;
                if info & bits::HAS_CHANGES != 0 {
                    changes = [bytes.number(size)?, bytes.number(size)?];
                } else if info & bits::IS_CONSTANT == 0 {
                    changes = [1, count.saturating_sub(1)];
                }
                if info & bits::HAS_SAMPLING != 0 {
                    sampling = bytes.number(size)?;
                }
            }
            let name = bytes.text(size)?;
            let metadata = self.metadata(info >> bits::METADATA_SHIFT & 0xff, &mut bytes, size)?;
            let sampling = self
                .samplings
                .get(sampling as usize)
                .ok_or_else(|| damaged(format!("it has no time sampling {sampling}")))?
                .clone();
            all.push(Property {
                name,
                metadata,
                group: reader.group(compound, all.len() as u64)?,
                info,
                count,
                changes,
                sampling,
            });
        }
        Ok(Properties(all))
    }

    /// Those within the compound property of a name; none if there is no such.
    pub fn within(&self, reader: &Reader, parent: &Properties, name: &str) -> Result<Properties> {
        let compound = parent.0.iter().find(|own| own.name == name && own.info & (bits::SCALAR | bits::ARRAY) == 0);
        compound.map_or(Ok(Properties(Vec::new())), |compound| self.properties(reader, compound.group))
    }
}

pub(super) struct Properties(pub Vec<Property>);

impl Properties {
    /// The property of a name, if it has a sample.
    pub fn get(&self, name: &str) -> Option<Property> {
        self.0.iter().find(|own| own.name == name && own.count > 0).cloned()
    }
}

#[derive(Clone)]
pub(super) struct Property {
    pub name: String,
    pub metadata: Metadata,
    group: Group,
    info: u64,
    count: u64,
    /// The first and the last sample that differ from the one before. Only those between, and sample 0, are stored.
    changes: [u64; 2],
    sampling: Arc<Sampling>,
}

impl Property {
    /// The numbers in one element, such as 3 for a point.
    pub fn extent(&self) -> usize {
        (self.info >> bits::EXTENT_SHIFT & 0xff) as usize
    }

    pub fn is_constant(&self) -> bool {
        self.changes[0] == 0 || self.changes[0] > self.changes[1]
    }

    /// The seconds of its first and last sample, if it has several.
    pub fn span(&self) -> Option<[f64; 2]> {
        (self.count > 1).then(|| [0, self.count - 1].map(|sample| self.sampling.time_of(sample)))
    }

    /// The sample at or before a time; and if the time is on the way to another, that one and the share of the way.
    pub fn place(&self, seconds: f64) -> (u64, Option<(u64, f64)>) {
        let (sample, share) = self.sampling.place(seconds, self.count);
        (sample, (share > 0.0 && self.stored(sample) != self.stored(sample + 1)).then_some((sample + 1, share)))
    }

    pub fn time_of(&self, sample: u64) -> f64 {
        self.sampling.time_of(sample)
    }

    fn stored(&self, sample: u64) -> u64 {
        let [first, last] = self.changes;
        if self.is_constant() || sample < first { 0 } else { sample.min(last) - first + 1 }
    }

    fn data(&self, reader: &Reader, sample: u64) -> Result<Vec<u8>> {
        // An array's data is followed by its dimensions.
        reader.data(self.group, self.stored(sample) * if self.info & bits::ARRAY != 0 { 2 } else { 1 })
    }

    pub fn text(&self, reader: &Reader) -> Result<String> {
        Ok(String::from_utf8_lossy(self.data(reader, 0)?.get(DIGEST..).unwrap_or_default())
            .trim_end_matches('\0')
            .into())
    }

    /// The sample that holds at a time.
    pub fn at(&self, reader: &Reader, seconds: f64) -> Result<Vec<f64>> {
        self.numbers(reader, self.place(seconds).0)
    }

    pub fn numbers(&self, reader: &Reader, sample: u64) -> Result<Vec<f64>> {
        fn all<const N: usize>(reader: &Reader, bytes: &[u8], read: impl Fn([u8; N]) -> f64) -> Result<Vec<f64>> {
            reader.afford((bytes.len() / N * size_of::<f64>()) as u64)?;
            Ok(bytes.as_chunks().0.iter().map(|&own| read(own)).collect())
        }
        let data = self.data(reader, sample)?;
        let bytes = data.get(DIGEST..).unwrap_or_default();
        match self.info >> bits::TYPE_SHIFT & 0xf {
            0 | 1 => all(reader, bytes, |own| u8::from_le_bytes(own).into()),
            2 => all(reader, bytes, |own| i8::from_le_bytes(own).into()),
            3 => all(reader, bytes, |own| u16::from_le_bytes(own).into()),
            4 => all(reader, bytes, |own| i16::from_le_bytes(own).into()),
            5 => all(reader, bytes, |own| u32::from_le_bytes(own).into()),
            6 => all(reader, bytes, |own| i32::from_le_bytes(own).into()),
            7 | 8 => all(reader, bytes, |own| i64::from_le_bytes(own) as f64),
            10 => all(reader, bytes, |own| f32::from_le_bytes(own).into()),
            11 => all(reader, bytes, f64::from_le_bytes),
            _ => Err(format!("its property {} is of a type that is not read", quoted(&self.name))),
        }
    }
}
