//! PNG and JPEG pictures, as textures.

use std::io::Cursor;
use std::path::Path;

use glam::{DVec2, DVec4};
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::{FileError, files};

/// The most pixels along a side, which a few bytes of a header could otherwise set to fill the memory.
const MAX_SIDE: usize = 16_384;

/// Pixels as the file has them, with no change of colour space, from the top left.
pub(crate) struct Image {
    pub size: [usize; 2],
    /// Grey, grey and opacity, RGB or RGBA.
    channels: usize,
    /// 1 or 2. The higher byte comes first.
    sample_bytes: usize,
    bytes: Vec<u8>,
}

impl Image {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        Self::decode(&files::read(path)?).map_err(|cause| FileError::new(path, cause))
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, String> {
        match bytes {
            [0x89, b'P', b'N', b'G', ..] => Self::png(bytes).map_err(|cause| format!("is no sound PNG file: {cause}")),
            [0xff, 0xd8, ..] => Self::jpeg(bytes).map_err(|cause| format!("is no sound JPEG file: {cause}")),
            _ => Err("is neither a PNG nor a JPEG file".into()),
        }
    }

    fn png(bytes: &[u8]) -> Result<Self, Box<dyn std::error::Error>> {
        let mut decoder = png::Decoder::new(Cursor::new(bytes));
        decoder.set_transformations(png::Transformations::EXPAND);
        let mut reader = decoder.read_info()?;
        let (width, height) = reader.info().size();
        let length = reader.output_buffer_size().filter(|_| width.max(height) as usize <= MAX_SIDE);
        let mut pixels =
            vec![0; length.ok_or(format!("it has {width} by {height} pixels; the limit is {MAX_SIDE} a side"))?];
        let frame = reader.next_frame(&mut pixels)?;
        let (channels, sample_bytes) = (frame.color_type.samples(), frame.bit_depth as usize / 8);
        Ok(Self { size: [frame.width as usize, frame.height as usize], channels, sample_bytes, bytes: pixels })
    }

    fn jpeg(bytes: &[u8]) -> Result<Self, Box<dyn std::error::Error>> {
        let options = DecoderOptions::default().set_max_width(MAX_SIDE).set_max_height(MAX_SIDE).set_strict_mode(true);
        let mut decoder =
            JpegDecoder::new_with_options(Cursor::new(bytes), options.jpeg_set_out_colorspace(ColorSpace::RGB));
        let pixels = decoder.decode()?;
        let (width, height) =
            decoder.dimensions().filter(|(width, height)| width * height > 0).ok_or("it has no pixels")?;
        Ok(Self { size: [width, height], channels: pixels.len() / (width * height), sample_bytes: 1, bytes: pixels })
    }

    /// Red, green, blue and opacity from 0 to 1, interpolated. `v` runs upward. Beyond 0 to 1 the picture repeats, but
    /// opposite edges don't bleed into each other.
    pub fn at(&self, uv: DVec2) -> DVec4 {
        let uv = uv.map(|part| if (0.0..=1.0).contains(&part) { part } else { part - part.floor() });
        let size = DVec2::from(self.size.map(|count| count as f64));
        let place = (DVec2::new(uv.x, 1.0 - uv.y) * size - 0.5).clamp(DVec2::ZERO, size - 1.0);
        let ([left, top], share) = (place.to_array().map(|part| part as usize), place.fract());
        let row = |y: usize| self.pixel(left, y).lerp(self.pixel((left + 1).min(self.size[0] - 1), y), share.x);
        row(top).lerp(row((top + 1).min(self.size[1] - 1)), share.y)
    }

    pub fn pixel(&self, x: usize, y: usize) -> DVec4 {
        let sample = |channel: usize| {
            let at = ((y * self.size[0] + x) * self.channels + channel) * self.sample_bytes;
            f64::from(u16::from_be_bytes([self.bytes[at], self.bytes[at + self.sample_bytes - 1]]))
                / f64::from(u16::MAX)
        };
        let [red, green, blue] = if self.channels < 3 { [0; 3] } else { [0, 1, 2] }.map(sample);
        DVec4::new(red, green, blue, if self.channels.is_multiple_of(2) { sample(self.channels - 1) } else { 1.0 })
    }
}
