//! A bake's order and its report, as plain Python data.

use std::path::PathBuf;

use pliant::bake::{Bake, Budget, Report};
use pyo3::prelude::*;

/// The file, the clips, the targets, the tolerance and the output.
#[derive(FromPyObject)]
pub struct Order(PathBuf, Vec<String>, Option<usize>, Option<f64>, Option<String>);

impl Order {
    pub fn into_bake(self) -> Bake {
        let Self(out, clips, targets, tolerance, output) = self;
        let mut bake = Bake::new(out);
        bake.budget = targets.map(Budget::Targets).or(tolerance.map(Budget::Tolerance)).unwrap_or_default();
        (bake.clips, bake.output) = (clips, output);
        bake
    }
}

/// The fields of `pliant.BakedClip`.
type Clip = (String, usize, f64, f64, f64, f64, String);

/// Those of `pliant.BakeReport`.
#[derive(IntoPyObject)]
pub struct Baked(usize, u64, i64, Vec<Clip>, Vec<String>);

impl From<Report> for Baked {
    fn from(report: Report) -> Self {
        let clips = report.clips.into_iter().map(|own| {
            (
                own.name,
                own.frames,
                own.relative_error,
                own.largest_error,
                own.largest_move,
                own.worst_frame,
                own.worst_joint,
            )
        });
        Self(report.targets, report.bytes, report.bytes_added, clips.collect(), report.warnings)
    }
}
