//! What a bake has added, and how well that plays.

use std::fmt;

use super::fit::Fit;
use super::samples::Samples;
use crate::io::character::Model;

/// What a bake has added. As text it is a table of the clips.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The corrective targets on each mesh that moves.
    pub targets: usize,
    /// The size of the baked file.
    pub bytes: u64,
    /// How much larger it is than its source.
    pub bytes_added: i64,
    /// Those that were baked.
    pub clips: Vec<ClipReport>,
    /// The graph's and the bake's own.
    pub warnings: Vec<String>,
}

/// How far a baked clip is from the graph's result, on the frames that were sampled.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ClipReport {
    /// Its name, or else its index.
    pub name: String,
    /// How many were sampled.
    pub frames: usize,
    /// The root mean square of the error, over that of the deformation; 0 if there is no deformation.
    pub relative_error: f64,
    /// The largest distance of a vertex from its place.
    pub largest_error: f64,
    /// The largest distance by which the graph moves a vertex.
    pub largest_move: f64,
    /// The frame of the largest error.
    pub worst_frame: f64,
    /// The joint that has the most weight there, if there is an error.
    pub worst_joint: String,
}

impl ClipReport {
    pub(super) fn of_all(model: &Model, samples: &Samples, fit: &Fit) -> Vec<Self> {
        let (residuals, rig) = (&fit.residuals, &model.rig);
        let reports = samples.by_clip().map(|(first, own)| {
            let (clip, residuals) = (own[0].clip, &residuals[first..][..own.len()]);
            let moves = own.iter().flat_map(|sample| &sample.moves).map(|(_, by)| f64::from(by.length()));
            let (deformation, error) =
                (moves.clone().map(|by| by * by).sum::<f64>(), residuals.iter().map(|own| own.sum_of_squares));
            let worst = (0..own.len())
                .rev()
                .max_by(|&a, &b| residuals[a].largest.total_cmp(&residuals[b].largest))
                .unwrap_or(0);
            let heaviest = model.influences[residuals[worst].vertex].iter().max_by(|a, b| a.1.total_cmp(&b.1));
            Self {
                name: rig.clips[clip].name.clone().unwrap_or_else(|| clip.to_string()),
                frames: own.len(),
                relative_error: if deformation > 0.0 { (error.sum::<f64>() / deformation).sqrt() } else { 0.0 },
                largest_error: residuals[worst].largest,
                largest_move: moves.fold(0.0, f64::max),
                worst_frame: own[worst].frame,
                worst_joint: heaviest
                    .filter(|_| residuals[worst].largest > 0.0)
                    .map_or("", |own| rig.joint_name(own.0 as usize))
                    .into(),
            }
        });
        reports.collect()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let width = self.clips.iter().map(|clip| clip.name.chars().count()).fold(4, usize::max);
        writeln!(out, "{:width$}  frames   error  largest error  largest move  worst frame  worst joint", "clip")?;
        for ClipReport { name, frames, relative_error, largest_error, largest_move, worst_frame, worst_joint } in
            &self.clips
        {
            let percent = 100.0 * relative_error;
            writeln!(
                out,
                "{name:width$}  {frames:6}  {percent:5.1}%  {largest_error:13.2e}  {largest_move:12.2e}  {worst_frame:11}  {worst_joint}"
            )?;
        }
        write!(out, "{} targets; {} bytes added, {} in all", self.targets, self.bytes_added, self.bytes)
    }
}
