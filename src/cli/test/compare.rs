//! Recorded outputs: a folder with the files that `--dump` would write.

use std::path::Path;

use tempfile::TempDir;

use super::Miss;
use crate::cli::outputs::create_folder;
use crate::cli::{Failure, print};
use crate::frame::Frame;
use crate::geometry::DVec3;
use crate::io::Column;
use crate::io::ply::{Ply, read_ply};

fn unwritable(record: &Path, cause: std::io::Error) -> Failure {
    Failure::new(format!("can't write to {}: {cause}", record.display()))
}

/// A folder to record into, so that a run that fails leaves the old record as it was.
pub(super) fn start_record(record: &Path) -> Result<TempDir, Failure> {
    tempfile::Builder::new()
        .prefix(".pliant-")
        .tempdir_in(record.with_file_name("."))
        .map_err(|cause| unwritable(record, cause))
}

pub(super) fn keep_record(draft: &Path, record: &Path) -> Result<(), Failure> {
    create_folder(record)?;
    let keep = |entry: std::io::Result<std::fs::DirEntry>| {
        entry.and_then(|file| std::fs::rename(file.path(), record.join(file.file_name())))
    };
    draft.read_dir().and_then(|mut entries| entries.try_for_each(keep)).map_err(|cause| unwritable(record, cause))?;
    print(&format!("Recorded the outputs in {}\n", record.display()))
}

/// The worst difference between one output's files and their records.
pub(super) fn with_record(
    record: &Path,
    files: Vec<(String, Ply)>,
    frame: Frame,
    tolerance: f64,
) -> Result<Option<Miss>, Failure> {
    let mut misses = Vec::new();
    for (name, made) in files {
        let path = record.join(name);
        let unlike = |finding: String| Miss { frame, excess: f64::INFINITY, finding, evidence: None };
        if !path.exists() {
            misses.push(unlike(format!("there is no record {}; make one with --bless", path.display())));
            continue;
        }
        let kept = read_ply(&path)?;
        let (count, expected) = (made.positions.len(), kept.positions.len());
        if count != expected {
            misses.push(unlike(format!("it has {count} vertices, but the record has {expected}")));
        } else if made.polygons.faces != kept.polygons.faces || made.properties().len() != kept.columns.len() {
            misses.push(unlike("its faces or fields are not those of the record".into()));
        } else {
            misses.extend(differences(made, &kept, frame, tolerance));
        }
    }
    Ok(misses.into_iter().max_by(|a, b| a.excess.total_cmp(&b.excess)))
}

fn differences(mut made: Ply, kept: &Ply, frame: Frame, tolerance: f64) -> Option<Miss> {
    let bound = |pick: fn(DVec3, DVec3) -> DVec3| kept.positions.iter().copied().reduce(pick).unwrap_or_default();
    let offsets: Vec<DVec3> = made.positions.iter().zip(&kept.positions).map(|(made, kept)| made - kept).collect();
    let distances: Vec<f64> = offsets.iter().map(|offset| offset.length()).collect();
    let mut parts = vec![("position".to_owned(), distances, bound(DVec3::min).distance(bound(DVec3::max)))];
    for ((name, values), Column { values: expected, .. }) in made.properties().into_iter().zip(&kept.columns) {
        let gaps = values.iter().zip(expected).map(|(a, b)| if a == b { 0.0 } else { (a - b).abs() });
        let size = expected.iter().filter(|value| value.is_finite()).fold(0.0, |size, value| value.abs().max(size));
        parts.push((format!("`{name}`"), gaps.collect(), size));
    }
    let worsts = parts.into_iter().filter_map(|(name, gaps, size)| {
        let (vertex, &gap) = gaps.iter().enumerate().min_by(|a, b| b.1.total_cmp(a.1))?;
        let finding = format!(
            "its {name} at vertex {vertex} is {gap:.4e} from the record, above the limit of {:.2e}",
            tolerance * size
        );
        (gap > tolerance * size).then_some((gap / size, finding, gaps))
    });
    let (excess, finding, gaps) = worsts.max_by(|a, b| a.0.total_cmp(&b.0))?;
    made.columns.push(Column { name: "difference".into(), width: 1, values: gaps });
    made.columns.push(Column { name: "offset".into(), width: 3, values: bytemuck::cast_slice(&offsets).into() });
    Some(Miss { frame, excess, finding, evidence: Some(made) })
}
