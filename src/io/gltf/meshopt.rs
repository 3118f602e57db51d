//! Buffer views under `EXT_meshopt_compression` and `KHR_meshopt_compression`.

use bytemuck::{cast_slice, cast_slice_mut};
use optimesh::{indexcodec, vertexcodec, vertexfilter};

use super::schema::Meshopt;
use crate::io::text::{Result, quoted};

/// No stream that the format allows grows more than this.
const MAX_GROWTH: usize = 4096;

pub(super) fn decode(view: &Meshopt, packed: &[u8]) -> Result<Vec<u8>> {
    let &Meshopt { count, byte_stride: stride, .. } = view;
    let length = count.checked_mul(stride).filter(|&length| length / MAX_GROWTH <= packed.len());
    let length =
        length.ok_or_else(|| format!("its {} bytes of meshopt data can't hold {count} elements", packed.len()))?;
    // Words, so that the bytes are aligned for any component.
    let mut words = vec![0u32; length.div_ceil(4)];
    let is_sound = match (view.mode.as_str(), stride) {
        ("ATTRIBUTES", 4..=256) if stride % 4 == 0 => {
            vertexcodec::decode_vertex_buffer(cast_slice_mut(&mut words), count, stride, packed).is_ok()
        }
        ("TRIANGLES", 2) if count % 3 == 0 => {
            indexcodec::decode_index_buffer::<u16>(&mut cast_slice_mut(&mut words)[..count], packed).is_ok()
        }
        ("TRIANGLES", 4) if count % 3 == 0 => indexcodec::decode_index_buffer(&mut words, packed).is_ok(),
        ("INDICES", 2) => {
            indexcodec::decode_index_sequence::<u16>(&mut cast_slice_mut(&mut words)[..count], packed).is_ok()
        }
        ("INDICES", 4) => indexcodec::decode_index_sequence(&mut words, packed).is_ok(),
        (mode, _) => {
            return Err(format!("meshopt has no mode {} for {count} elements of {stride} bytes", quoted(mode)));
        }
    };
    if !is_sound {
        return Err("its meshopt data is damaged".into());
    }
    match (view.filter.as_deref().unwrap_or("NONE"), stride) {
        ("NONE", _) => {}
        ("OCTAHEDRAL", 4) => vertexfilter::decode_filter_oct8(cast_slice_mut(&mut words)),
        ("OCTAHEDRAL", 8) => vertexfilter::decode_filter_oct16(cast_slice_mut(&mut words)),
        ("QUATERNION", 8) => vertexfilter::decode_filter_quat(cast_slice_mut(&mut words)),
        ("EXPONENTIAL", 4..) => vertexfilter::decode_filter_exp(&mut words),
        ("COLOR", 4) => vertexfilter::decode_filter_color8(cast_slice_mut(&mut words)),
        ("COLOR", 8) => vertexfilter::decode_filter_color16(cast_slice_mut(&mut words)),
        (filter, _) => return Err(format!("meshopt has no filter {} for elements of {stride} bytes", quoted(filter))),
    }
    Ok(cast_slice(&words)[..length].to_vec())
}
