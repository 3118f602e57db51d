//! Recorded outputs: a folder with the files that `--dump` would write, in their compact form.

use std::path::Path;

use tempfile::TempDir;

use super::outcome::{Finding, Miss};
use crate::cli::outputs::create_folder;
use crate::cli::{Failure, print};
use crate::geometry::DVec3;
use crate::io::Column;
use crate::io::ply::{COMPACT_PRECISION, Ply, read_ply, write_compact_ply};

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
        let file = entry?;
        let kept = record.join(file.file_name());
        std::fs::rename(file.path(), &kept)?;
        Some(kept.with_extension("")).filter(|as_text| as_text.exists()).map_or(Ok(()), std::fs::remove_file)
    };
    draft.read_dir().and_then(|mut entries| entries.try_for_each(keep)).map_err(|cause| unwritable(record, cause))?;
    print(&format!("Recorded the outputs in {}\n", record.display()))
}

/// Adds one output's files to a record.
pub(super) fn record(draft: &Path, files: Vec<(String, Ply)>) -> Result<(), Failure> {
    Ok(files.iter().try_for_each(|(name, ply)| write_compact_ply(&draft.join(format!("{name}.gz")), ply))?)
}

/// The worst difference between one output's files and their records, as a share of their size.
pub(super) fn with_record(record: &Path, files: Vec<(String, Ply)>, tolerance: f64) -> Result<Finding, Failure> {
    let mut findings = Vec::new();
    for (name, made) in files {
        // Records of version 1 are exact, and plain text.
        let forms = [(format!("{name}.gz"), tolerance.max(COMPACT_PRECISION)), (name, tolerance)]
            .map(|(name, limit)| (record.join(name), limit));
        let Some((path, limit)) = forms.iter().find(|form| form.0.exists()) else {
            findings.push(unlike(format!("there is no record {}; make one with --bless", forms[0].0.display()), None));
            continue;
        };
        let kept = read_ply(path)?;
        let (count, expected) = (made.positions.len(), kept.positions.len());
        findings.push(if count != expected {
            unlike(format!("it has {count} vertices, but the record has {expected}"), Some([made, kept]))
        } else if made.polygons.faces != kept.polygons.faces || made.properties().len() != kept.columns.len() {
            unlike("its faces or fields are not those of the record".into(), Some([made, kept]))
        } else {
            differences(made, kept, *limit)
        });
    }
    let worst =
        findings.into_iter().max_by(|a, b| a.miss.is_some().cmp(&b.miss.is_some()).then(a.figure.total_cmp(&b.figure)));
    Ok(worst.unwrap_or(Finding { figure: 0.0, limits: [f64::NEG_INFINITY, tolerance], miss: None }))
}

fn unlike(text: String, meshes: Option<[Ply; 2]>) -> Finding {
    let (evidence, recorded) = meshes.map(|[made, kept]| (made, kept)).unzip();
    let miss = Miss { excess: f64::INFINITY, text, vertex: None, evidence, recorded };
    Finding { figure: f64::INFINITY, limits: [f64::NEG_INFINITY, f64::INFINITY], miss: Some(miss) }
}

fn differences(mut made: Ply, kept: Ply, tolerance: f64) -> Finding {
    let offsets: Vec<DVec3> = made.positions.iter().zip(&kept.positions).map(|(made, kept)| made - kept).collect();
    let mut parts =
        vec![("position".to_owned(), Vec::from_iter(offsets.iter().map(|offset| offset.length())), kept.diagonal())];
    for ((name, values), Column { values: expected, .. }) in made.properties().into_iter().zip(&kept.columns) {
        let gaps = values.iter().zip(expected).map(|(a, b)| if a == b { 0.0 } else { (a - b).abs() });
        parts.push((format!("`{name}`"), gaps.collect(), Ply::size_of(expected)));
    }
    let worsts = parts.into_iter().filter_map(|(name, gaps, size)| {
        let (vertex, &gap) =
            gaps.iter().enumerate().min_by(|a, b| b.1.total_cmp(a.1)).filter(|worst| *worst.1 > 0.0)?;
        let text = format!(
            "its {name} at vertex {vertex} is {gap:.4e} from the record, above the limit of {:.2e}",
            tolerance * size
        );
        Some((gap / size, text, vertex, gaps))
    });
    let worst = worsts.max_by(|a, b| a.0.total_cmp(&b.0));
    let figure = worst.as_ref().map_or(0.0, |worst| worst.0);
    let miss = worst.filter(|_| figure > tolerance).map(|(excess, text, vertex, gaps)| {
        made.columns.insert(0, Column { name: "difference".into(), width: 1, values: gaps });
        made.columns.push(Column { name: "offset".into(), width: 3, values: bytemuck::cast_slice(&offsets).into() });
        Miss { excess, text, vertex: Some(vertex), evidence: Some(made), recorded: Some(kept) }
    });
    Finding { figure, limits: [f64::NEG_INFINITY, tolerance], miss }
}
