//! PC2 point caches: a header of 32 bytes, then every sample's positions as little-endian `f32`.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use glam::{DVec3, Vec3};
use tempfile::NamedTempFile;

use super::{FileError, MAX_COORDINATE, MAX_VERTICES, files};
use crate::geometry::are_within;

const SIGNATURE: &[u8; 12] = b"POINTCACHE2\0";
const HEADER_BYTES: usize = 32;
const POINT_BYTES: usize = 12;

fn offset_of(sample: usize, point_count: usize) -> u64 {
    HEADER_BYTES as u64 + sample as u64 * point_count as u64 * POINT_BYTES as u64
}

/// Reads single samples of a point cache.
#[derive(Debug)]
pub struct Pc2Reader {
    path: PathBuf,
    file: File,
    point_count: usize,
    sample_count: usize,
}

impl Pc2Reader {
    /// Opens a cache, and checks its header against its length.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        let refuse = |message: String| Err(FileError::new(path, message));
        let (mut file, length) = files::open(path)?;
        if length < HEADER_BYTES as u64 {
            return refuse(format!("has {length} bytes, too few for the header of a PC2 point cache"));
        }
        let mut header = [[0; 4]; HEADER_BYTES / 4];
        file.read_exact(header.as_flattened_mut()).map_err(|cause| FileError::unreadable(path, cause))?;
        if !header.as_flattened().starts_with(SIGNATURE) {
            return refuse("is not a PC2 point cache: it does not begin with POINTCACHE2".into());
        }
        let [.., version, points, _start, _rate, samples] = header.map(i32::from_le_bytes);
        if version != 1 {
            return refuse(format!("has PC2 version {version}; only version 1 is known"));
        }
        let claim = format!("its header states {samples} samples of {points} points");
        if points < 1 || samples < 1 {
            return refuse(format!("holds nothing: {claim}"));
        }
        let (point_count, sample_count) = (points as usize, samples as usize);
        if point_count > MAX_VERTICES {
            return refuse(format!("is too large: {claim}, and the limit is {MAX_VERTICES} points"));
        }
        let expected = offset_of(sample_count, point_count);
        if length != expected {
            let fault = if length < expected { "is cut short" } else { "is too long" };
            return refuse(format!("{fault}: {claim}, which take {expected} bytes, but it has {length}"));
        }
        Ok(Self { path: path.to_owned(), file, point_count, sample_count })
    }

    /// The number of points in each sample.
    pub fn point_count(&self) -> usize {
        self.point_count
    }

    /// The number of samples, at least 1.
    pub fn sample_count(&self) -> usize {
        self.sample_count
    }

    /// Reads one sample, counted from 0.
    pub fn read_sample(&mut self, sample: usize) -> Result<Vec<DVec3>, FileError> {
        if sample >= self.sample_count {
            let message = format!("has no sample {sample}: its last is {}", self.sample_count - 1);
            return Err(FileError::new(&self.path, message));
        }
        let mut points = vec![[[0; 4]; 3]; self.point_count];
        let start = self.file.seek(SeekFrom::Start(offset_of(sample, self.point_count)));
        start
            .and_then(|_| self.file.read_exact(points.as_flattened_mut().as_flattened_mut()))
            .map_err(|cause| FileError::unreadable(&self.path, cause))?;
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
pub struct Pc2Writer {
    path: PathBuf,
    first_frame: f64,
    frame_step: f64,
    progress: Mutex<Progress>,
}

#[derive(Debug)]
struct Progress {
    draft: NamedTempFile,
    /// Set by the first sample to arrive.
    point_count: Option<usize>,
    is_written: Vec<bool>,
}

impl Pc2Writer {
    /// Starts a cache of `sample_count` samples, taken every `frame_step` frames from `first_frame`.
    pub fn create(path: &Path, first_frame: f64, frame_step: f64, sample_count: usize) -> Result<Self, FileError> {
        if sample_count == 0 || i32::try_from(sample_count).is_err() {
            return Err(FileError::unwritable(path, format!("PC2 can't hold {sample_count} samples")));
        }
        let progress =
            Progress { draft: files::draft_of(path)?, point_count: None, is_written: vec![false; sample_count] };
        Ok(Self { path: path.to_owned(), first_frame, frame_step, progress: Mutex::new(progress) })
    }

    /// Writes one sample, counted from 0. All must have the same number of points.
    pub fn write_sample(&self, sample: usize, points: &[DVec3]) -> Result<(), FileError> {
        let refuse =
            |fault| Err(FileError::unwritable(&self.path, format!("on frame {}, {fault}", self.frame(sample))));
        if let Some(fault) = first_out_of_range(points) {
            return refuse(fault);
        }
        if !(1..=MAX_VERTICES).contains(&points.len()) {
            return refuse(format!("the mesh has {} vertices; a cache holds 1 to {MAX_VERTICES}", points.len()));
        }
        let bytes: Vec<_> = points.iter().map(|point| point.as_vec3().to_array().map(f32::to_le_bytes)).collect();

        let mut progress = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        if sample >= progress.is_written.len() {
            return refuse(format!("its {} samples are already over", progress.is_written.len()));
        }
        let (count, usual) = (points.len(), *progress.point_count.get_or_insert(points.len()));
        if count != usual {
            return refuse(format!("the mesh has {count} vertices, but {usual} on another frame; PC2 needs one count"));
        }
        self.write_at(&mut progress.draft, offset_of(sample, count), bytes.as_flattened().as_flattened())?;
        progress.is_written[sample] = true;
        Ok(())
    }

    /// Puts the cache under its name, if no sample is missing.
    pub fn finish(self) -> Result<(), FileError> {
        let mut progress = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(missing) = progress.is_written.iter().position(|written| !written) {
            return Err(FileError::unwritable(&self.path, format!("frame {} is missing", self.frame(missing))));
        }
        let [version, points, samples] =
            [1, progress.point_count.unwrap_or(0), progress.is_written.len()].map(|n| (n as i32).to_le_bytes());
        let [start, rate] = [self.first_frame, self.frame_step].map(|frames| (frames as f32).to_le_bytes());
        let header = [SIGNATURE, [version, points, start, rate, samples].as_flattened()].concat();
        self.write_at(&mut progress.draft, 0, &header)?;
        drop(progress);
        files::publish(self.progress.into_inner().unwrap_or_else(PoisonError::into_inner).draft, &self.path)
    }

    fn frame(&self, sample: usize) -> f64 {
        self.first_frame + self.frame_step * sample as f64
    }

    fn write_at(&self, draft: &mut NamedTempFile, offset: u64, bytes: &[u8]) -> Result<(), FileError> {
        let file = draft.as_file_mut();
        let written = file.seek(SeekFrom::Start(offset)).and_then(|_| file.write_all(bytes));
        written.map_err(|cause| FileError::unwritable(&self.path, cause))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pose(sample: usize) -> [DVec3; 2] {
        [DVec3::new(0.5, -2.0, sample as f64), DVec3::X]
    }

    fn three_samples(path: &Path) -> Vec<u8> {
        let writer = Pc2Writer::create(path, 5.0, 2.0, 3).unwrap();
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
        let mut reader = Pc2Reader::open(&path).unwrap();
        for sample in [1, 2, 0] {
            assert_eq!(reader.read_sample(sample).unwrap(), pose(sample));
        }
        assert!(reader.read_sample(3).is_err());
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
            let message = Pc2Reader::open(&path).and_then(|mut reader| reader.read_sample(1)).unwrap_err().to_string();
            assert!(message.contains("a.pc2") && message.contains(cause), "{message}");
        }
    }

    #[test]
    fn an_incomplete_cache_leaves_no_file() {
        let folder = tempfile::tempdir().unwrap();
        let writer = Pc2Writer::create(&folder.path().join("a.pc2"), 1.0, 1.0, 2).unwrap();
        writer.write_sample(0, &pose(0)).unwrap();
        assert!(writer.write_sample(1, &[DVec3::X]).unwrap_err().message.contains("1 vertices, but 2"));
        assert!(writer.finish().unwrap_err().message.contains("frame 2 is missing"));
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    }
}
