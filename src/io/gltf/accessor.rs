//! Decodes accessors: interleaved, sparse, normalised or quantised.

use glam::DVec3;

use super::container::Container;
use super::schema::{Accessor, Sparse};
use super::{Result, item};
use crate::io::text::quoted;
use crate::io::{MAX_COORDINATE, MAX_VERTICES};

/// A component type.
#[derive(Clone, Copy)]
struct Component {
    size: usize,
    read: fn(&[u8]) -> f64,
    /// What stands for 1 in a normalised accessor.
    full: Option<f64>,
}

impl Component {
    fn new(code: u32) -> Result<Self> {
        let (size, read, full): (_, fn(&[u8]) -> f64, _) = match code {
            5120 => (1, |b| (b[0] as i8).into(), Some(127.0)),
            5121 => (1, |b| b[0].into(), Some(255.0)),
            5122 => (2, |b| i16::from_le_bytes([b[0], b[1]]).into(), Some(32767.0)),
            5123 => (2, |b| u16::from_le_bytes([b[0], b[1]]).into(), Some(65535.0)),
            5125 => (4, |b| u32::from_le_bytes([b[0], b[1], b[2], b[3]]).into(), None),
            5126 => (4, |b| f32::from_le_bytes([b[0], b[1], b[2], b[3]]).into(), None),
            _ => return Err(format!("{code} is not a component type")),
        };
        Ok(Self { size, read, full })
    }
}

impl Container<'_> {
    pub fn accessor(&self, index: usize) -> Result<&Accessor> {
        item(&self.document.accessors, "accessor", index)
    }

    /// An accessor's elements, which must have `N` finite components each.
    pub fn elements<const N: usize>(&self, index: usize) -> Result<Vec<[f64; N]>> {
        let elements = self.unchecked_elements::<N>(index)?;
        match elements.as_flattened().iter().position(|number| number.is_nan() || number.abs() > MAX_COORDINATE) {
            Some(at) => Err(format!("accessor {index}: element {} holds {:e}", at / N, elements.as_flattened()[at])),
            None => Ok(elements),
        }
    }

    /// As [`Self::elements`], with any numbers.
    pub fn unchecked_elements<const N: usize>(&self, index: usize) -> Result<Vec<[f64; N]>> {
        self.decode(index, self.accessor(index)?).map_err(|cause| format!("accessor {index}: {cause}"))
    }

    pub fn vectors(&self, index: usize) -> Result<Vec<DVec3>> {
        Ok(self.elements(index)?.into_iter().map(DVec3::from_array).collect())
    }

    fn decode<const N: usize>(&self, index: usize, accessor: &Accessor) -> Result<Vec<[f64; N]>> {
        let shape = match N {
            1 => "SCALAR".into(),
            16 => "MAT4".into(),
            _ => format!("VEC{N}"),
        };
        if accessor.shape != shape {
            return Err(format!("its type is {}, where {shape} is needed", quoted(&accessor.shape)));
        }
        let (component, count) = (Component::new(accessor.component_type)?, accessor.count);
        self.afford(count.saturating_mul(N))?;
        let mut elements = match accessor.buffer_view {
            Some(view) => self.read_view(view, accessor.byte_offset, count, component)?,
            None if let Some(numbers) = self.decoded.borrow().get(&index) => match numbers.as_chunks() {
                (elements, []) if elements.len() == count => elements.to_vec(),
                (elements, _) => {
                    return Err(format!("its count is {count}, but its Draco data has {}", elements.len()));
                }
            },
            None if count > MAX_VERTICES => return Err(format!("its count is {count}; the limit is {MAX_VERTICES}")),
            None => vec![[0.0; N]; count],
        };
        if let Some(Sparse { count: changed, indices, values }) = &accessor.sparse {
            self.afford(changed.saturating_mul(N))?;
            let index_type = Component::new(indices.component_type.ok_or("its sparse indices have no type")?)?;
            let indices = self.read_view(indices.buffer_view, indices.byte_offset, *changed, index_type)?;
            let values = self.read_view(values.buffer_view, values.byte_offset, *changed, component)?;
            for ([index], value) in indices.into_iter().zip(values) {
                let beyond = || format!("sparse index {index} is out of range: its count is {count}");
                elements[as_index(index, count).ok_or_else(beyond)? as usize] = value;
            }
        }
        if let Some(full) = component.full.filter(|_| accessor.normalized) {
            elements.as_flattened_mut().iter_mut().for_each(|number| *number = (*number / full).max(-1.0));
        }
        Ok(elements)
    }

    fn read_view<const N: usize>(
        &self,
        index: usize,
        offset: usize,
        count: usize,
        Component { size, read, .. }: Component,
    ) -> Result<Vec<[f64; N]>> {
        let view = item(&self.document.buffer_views, "buffer view", index)?;
        let bytes = self.view(index)?;
        let stride = view.byte_stride.filter(|&stride| stride > 0).unwrap_or(N * size);
        if stride < N * size {
            return Err(format!("buffer view {index} has a stride of {stride} for elements of {} bytes", N * size));
        }
        let length = count.checked_sub(1).map_or(0, |last| last.saturating_mul(stride).saturating_add(N * size));
        let bytes = bytes.get(offset..).and_then(|rest| rest.get(..length));
        let bytes = bytes.ok_or_else(|| format!("its count of {count} runs past the end of buffer view {index}"))?;
        Ok(bytes.chunks(stride).map(|element| std::array::from_fn(|i| read(&element[i * size..]))).collect())
    }
}

/// A number as an index into a list of `count` items, if it is one.
pub fn as_index(number: f64, count: usize) -> Option<u32> {
    (number.fract() == 0.0 && (0.0..count as f64).contains(&number)).then_some(number as u32)
}
