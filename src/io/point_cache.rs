//! Point caches: a header, then every sample's positions as `f32`. PC2 is little-endian, and MDD big-endian.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use glam::{DVec3, Vec3};

use super::{Draft, FileError, MAX_COORDINATE, MAX_VERTICES, files};
use crate::frame::Frame;
use crate::geometry::are_within;

const SIGNATURE: &[u8; 12] = b"POINTCACHE2\0";

#[derive(Clone, Copy, Debug)]
struct Layout {
    is_mdd: bool,
    point_count: usize,
    sample_count: usize,
}

impl Layout {
    fn offset_of(&self, sample: usize) -> u64 {
        let header = if self.is_mdd { 8 + 4 * self.sample_count as u64 } else { 32 };
        header + 12 * sample as u64 * self.point_count as u64
    }
}

fn is_named_mdd(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("mdd"))
}

/// Reads single samples of a PC2 or MDD point cache.
#[derive(Debug)]
pub struct CacheReader {
    path: PathBuf,
    file: File,
    layout: Layout,
    /// Of a PC2 file.
    start_and_rate: [f32; 2],
}

impl CacheReader {
    /// Opens a cache, and checks its header against its length. MDD has no signature, and is known by its extension.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        let refuse = |message: String| Err(FileError::new(path, message));
        let (mut file, length) = files::open(path)?;
        let mut header = [[0; 4]; 8];
        let start = &mut header.as_flattened_mut()[..length.min(32) as usize];
        file.read_exact(start).map_err(|cause| FileError::unreadable(path, cause))?;
        let is_mdd = !start.starts_with(SIGNATURE);
        if start.starts_with(b"Ogawa") {
            return refuse("is Alembic, which has its own faces; give it as the mesh, with no cache".into());
        }
        if is_mdd && !is_named_mdd(path) {
            return refuse("is not a PC2 point cache, which begins with POINTCACHE2, nor named .mdd".into());
        }
        if length < if is_mdd { 8 } else { 32 } {
            return refuse(format!("has {length} bytes, too few for the header of a point cache"));
        }
        let [.., mut version, mut points, start, rate, mut samples] = header.map(i32::from_le_bytes);
        if is_mdd {
            (version, [samples, points, ..]) = (1, header.map(i32::from_be_bytes));
        }
        if version != 1 {
            return refuse(format!("has PC2 version {version}; only version 1 is known"));
        }
        let claim = format!("its header states {samples} samples of {points} points");
        if points < 1 || samples < 1 {
            return refuse(format!("holds nothing: {claim}"));
        }
        let layout = Layout { is_mdd, point_count: points as usize, sample_count: samples as usize };
        if layout.point_count > MAX_VERTICES {
            return refuse(format!("is too large: {claim}, and the limit is {MAX_VERTICES} points"));
        }
        let expected = layout.offset_of(layout.sample_count);
        if length != expected {
            let fault = if length < expected { "is cut short" } else { "is too long" };
            return refuse(format!("{fault}: {claim}, which take {expected} bytes, but it has {length}"));
        }
        Ok(Self {
            path: path.to_owned(),
            file,
            layout,
            start_and_rate: [start, rate].map(|word| f32::from_bits(word as u32)),
        })
    }

    /// The number of points in each sample.
    pub fn point_count(&self) -> usize {
        self.layout.point_count
    }

    /// The number of samples, at least 1.
    pub fn sample_count(&self) -> usize {
        self.layout.sample_count
    }

    /// The frame of each sample, as the header states it. An MDD file's times are seconds from frame 1.
    pub(crate) fn stated_frames(&mut self, fps: f64) -> Result<Vec<f64>, FileError> {
        if !self.layout.is_mdd {
            // The shortest decimal is what was meant: 0.1, and not the `f32` that is nearest to it.
            let [start, rate] = self.start_and_rate.map(|number| number.to_string().parse().unwrap_or(f64::NAN));
            return Ok((0..self.sample_count()).map(|sample| start + rate * sample as f64).collect());
        }
        let mut times = vec![[0; 4]; self.sample_count()];
        let read = self.file.seek(SeekFrom::Start(8)).and_then(|_| self.file.read_exact(times.as_flattened_mut()));
        read.map_err(|cause| FileError::unreadable(&self.path, cause))?;
        Ok(times.into_iter().map(|time| 1.0 + fps * f64::from(f32::from_be_bytes(time))).collect())
    }

    /// Reads one sample, counted from 0.
    pub fn read_sample(&mut self, sample: usize) -> Result<Vec<DVec3>, FileError> {
        if sample >= self.sample_count() {
            let message = format!("has no sample {sample}: its last is {}", self.sample_count() - 1);
            return Err(FileError::new(&self.path, message));
        }
        let mut points = vec![[[0; 4]; 3]; self.point_count()];
        let start = self.file.seek(SeekFrom::Start(self.layout.offset_of(sample)));
        start
            .and_then(|_| self.file.read_exact(points.as_flattened_mut().as_flattened_mut()))
            .map_err(|cause| FileError::unreadable(&self.path, cause))?;
        if self.layout.is_mdd {
            points.as_flattened_mut().iter_mut().for_each(|word| word.reverse());
        }
        let points: Vec<_> = points.iter().map(|point| Vec3::from(point.map(f32::from_le_bytes)).as_dvec3()).collect();
        match first_out_of_range(&points) {
            Some(fault) => Err(FileError::new(&self.path, format!("on frame {}, {fault}", sample + 1))),
            None => Ok(points),
        }
    }
}

fn first_out_of_range(points: &[DVec3]) -> Option<String> {
    if are_within(points, MAX_COORDINATE) {
        return None;
    }
    let vertex = points.iter().position(|point| !point.abs().cmple(DVec3::splat(MAX_COORDINATE)).all())?;
    let DVec3 { x, y, z } = points[vertex];
    Some(format!("vertex {vertex} is at ({x:?}, {y:?}, {z:?}), which is not within ±{MAX_COORDINATE:e}"))
}

/// Writes a point cache sample by sample, in any order and from any thread.
/// Dropping it before [`Self::finish`] leaves no file.
#[derive(Debug)]
pub struct CacheWriter {
    path: PathBuf,
    frames: Vec<Frame>,
    fps: f64,
    progress: Mutex<Progress>,
}

#[derive(Debug)]
struct Progress {
    draft: Draft,
    /// Set by the first sample to arrive.
    layout: Option<Layout>,
    is_written: Vec<bool>,
}

impl CacheWriter {
    /// Starts a cache with a sample for each of these evenly spaced frames: MDD if the path ends in `.mdd`, else PC2.
    pub fn create(path: &Path, frames: Vec<i32>, fps: f64) -> Result<Self, FileError> {
        Self::create_exact(path, frames.into_iter().map(f64::from).collect(), fps)
    }

    /// As [`Self::create`], for frames that may be fractional.
    pub fn create_exact(path: &Path, frames: Vec<f64>, fps: f64) -> Result<Self, FileError> {
        let frames: Vec<Frame> = frames.into_iter().map(Frame::nearest).collect();
        if frames.is_empty() || i32::try_from(frames.len()).is_err() {
            return Err(FileError::unwritable(path, format!("a cache can't hold {} samples", frames.len())));
        }
        let progress = Progress { draft: Draft::new(path)?, layout: None, is_written: vec![false; frames.len()] };
        Ok(Self { path: path.to_owned(), frames, fps, progress: Mutex::new(progress) })
    }

    /// Writes one sample, counted from 0. All must have the same number of points.
    pub fn write_sample(&self, sample: usize, points: &[DVec3]) -> Result<(), FileError> {
        let Some(frame) = self.frames.get(sample) else {
            return Err(FileError::unwritable(&self.path, format!("it has no sample {sample}")));
        };
        let refuse = |fault| Err(FileError::unwritable(&self.path, format!("on frame {frame}, {fault}")));
        if let Some(fault) = first_out_of_range(points) {
            return refuse(fault);
        }
        if !(1..=MAX_VERTICES).contains(&points.len()) {
            return refuse(format!("the mesh has {} vertices; a cache holds 1 to {MAX_VERTICES}", points.len()));
        }
        let own =
            Layout { is_mdd: is_named_mdd(&self.path), point_count: points.len(), sample_count: self.frames.len() };
        let mut bytes: Vec<_> = points.iter().map(|point| point.as_vec3().to_array().map(f32::to_le_bytes)).collect();
        if own.is_mdd {
            bytes.as_flattened_mut().iter_mut().for_each(|word| word.reverse());
        }
        let mut progress = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        let (count, usual) = (points.len(), progress.layout.get_or_insert(own).point_count);
        if count != usual {
            return refuse(format!(
                "the mesh has {count} vertices, but {usual} on another frame; a cache needs one count"
            ));
        }
        progress.draft.write_at(own.offset_of(sample), bytes.as_flattened().as_flattened())?;
        progress.is_written[sample] = true;
        Ok(())
    }

    /// Puts the cache under its name, if no sample is missing.
    pub fn finish(self) -> Result<(), FileError> {
        self.into_draft()?.publish()
    }

    pub(crate) fn into_draft(self) -> Result<Draft, FileError> {
        let Progress { mut draft, layout, is_written } =
            self.progress.into_inner().unwrap_or_else(PoisonError::into_inner);
        let missing = is_written.iter().position(|written| !written);
        let Some(layout) = layout.filter(|_| missing.is_none()) else {
            return Err(FileError::unwritable(
                &self.path,
                format!("frame {} is missing", self.frames[missing.unwrap_or(0)]),
            ));
        };
        let [points, samples] = [layout.point_count, layout.sample_count].map(|count| count as u32);
        let header = if layout.is_mdd {
            let times = self.frames.iter().map(|&frame| ((frame.exact() - 1.0) / self.fps) as f32);
            [samples, points].into_iter().chain(times.map(f32::to_bits)).flat_map(u32::to_be_bytes).collect()
        } else {
            let (start, rate) =
                (self.frames[0], self.frames.get(1).map_or(Frame::ONE, |&second| second - self.frames[0]));
            let words = [1, points, (start.exact() as f32).to_bits(), (rate.exact() as f32).to_bits(), samples];
            [SIGNATURE, words.map(u32::to_le_bytes).as_flattened()].concat()
        };
        draft.write_at(0, &header)?;
        Ok(draft)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pose(sample: usize) -> [DVec3; 2] {
        [DVec3::new(0.5, -2.0, sample as f64), DVec3::X]
    }

    fn three_samples(path: &Path) -> Vec<u8> {
        let writer = CacheWriter::create(path, vec![5, 7, 9], 2.0).unwrap();
        for sample in [2, 0, 1] {
            writer.write_sample(sample, &pose(sample)).unwrap();
        }
        assert!(!path.exists());
        writer.finish().unwrap();
        std::fs::read(path).unwrap()
    }

    #[test]
    fn samples_written_out_of_order_read_back() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.pc2");
        let bytes = three_samples(&path);
        assert_eq!(&bytes[..36], b"POINTCACHE2\0\x01\0\0\0\x02\0\0\0\0\0\xa0\x40\0\0\0\x40\x03\0\0\0\0\0\0\x3f");
        let mut reader = CacheReader::open(&path).unwrap();
        for sample in [1, 2, 0] {
            assert_eq!(reader.read_sample(sample).unwrap(), pose(sample));
        }
        assert!(reader.read_sample(3).is_err());
    }

    #[test]
    fn mdd_is_big_endian_with_a_time_for_each_sample() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.MDD");
        let bytes = three_samples(&path);
        assert_eq!(&bytes[..24], b"\0\0\0\x03\0\0\0\x02\x40\0\0\0\x40\x40\0\0\x40\x80\0\0\x3f\0\0\0");
        assert_eq!(CacheReader::open(&path).unwrap().read_sample(2).unwrap(), pose(2));
        std::fs::write(&path, [&[0x7f; 4], &bytes[4..]].concat()).unwrap();
        assert!(CacheReader::open(&path).unwrap_err().message.contains("cut short"));
    }

    #[test]
    fn damage_is_named() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.pc2");
        let good = three_samples(&path);
        let with = |at: usize, word: [u8; 4]| [&good[..at], &word, &good[at + 4..]].concat();
        for (bytes, cause) in [
            (good[..20].to_vec(), "too few"),
            (good[..90].to_vec(), "cut short"),
            (with(0, *b"v 1 "), "not a PC2"),
            (with(16, i32::MAX.to_le_bytes()), "too large"),
            (with(16, (-1_i32).to_le_bytes()), "-1 points"),
            (with(28, i32::MAX.to_le_bytes()), "cut short"),
            (with(28, 2_i32.to_le_bytes()), "too long"),
            (with(68, f32::NAN.to_le_bytes()), "on frame 2, vertex 1 is at (NaN"),
        ] {
            std::fs::write(&path, bytes).unwrap();
            let message =
                CacheReader::open(&path).and_then(|mut reader| reader.read_sample(1)).unwrap_err().to_string();
            assert!(message.contains("a.pc2") && message.contains(cause), "{message}");
        }
    }

    #[test]
    fn an_incomplete_cache_leaves_no_file() {
        let folder = tempfile::tempdir().unwrap();
        let writer = CacheWriter::create(&folder.path().join("a.pc2"), vec![1, 2], 24.0).unwrap();
        writer.write_sample(0, &pose(0)).unwrap();
        assert!(writer.write_sample(1, &[DVec3::X]).unwrap_err().message.contains("1 vertices, but 2"));
        assert!(writer.finish().unwrap_err().message.contains("frame 2 is missing"));
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    }
}
