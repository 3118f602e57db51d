//! The results as one web page, which needs no other file.

use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use indexmap::IndexSet;
use serde_json::{Value, json};

use super::outcome::{Check, Miss, Suite};
use crate::cli::Failure;
use crate::cli::outputs::create_folder;
use crate::geometry::{DVec3, Mesh, diagonal};
use crate::io::ply::Ply;
use crate::io::write_atomically;

/// Arrays of 32-bit numbers in base64. Each is kept once, as failures mostly share their triangles.
#[derive(Default)]
struct Arrays(IndexSet<String>);

impl Arrays {
    fn add(&mut self, words: impl Iterator<Item = u32>) -> usize {
        self.0.insert_full(STANDARD.encode(words.flat_map(u32::to_le_bytes).collect::<Vec<_>>())).0
    }

    fn floats(&mut self, numbers: impl Iterator<Item = f64>) -> usize {
        self.add(numbers.map(|number| (number as f32).to_bits()))
    }

    /// The meshes of a miss, moved and scaled alike into the unit ball, where single precision will do.
    fn view(&mut self, miss: &Miss) -> Option<Value> {
        let new = miss.evidence.as_ref()?;
        let centre = new.positions.iter().sum::<DVec3>() / new.positions.len() as f64;
        let radius = Some(0.5 * diagonal(&new.positions)).filter(|radius| radius.is_normal())?;
        let placed = |point: &DVec3| ((point - centre) / radius).to_array();
        let mut shape = |ply: &Ply| {
            let mesh = Mesh::try_new(ply.positions.clone(), ply.polygons.clone())
                .ok()
                .filter(|mesh| !mesh.triangles().is_empty())?;
            let triangles = self.add(mesh.triangles().as_flattened().iter().copied());
            Some(json!({"positions": self.floats(ply.positions.iter().flat_map(placed)), "triangles": triangles}))
        };
        let (shape, recorded) = (shape(new)?, miss.recorded.as_ref().and_then(shape));
        let field = miss.vertex.zip(new.columns.first()).map(|(vertex, column)| {
            let finite = column.values.iter().filter(|value| value.is_finite());
            let (low, high) = finite.fold((0.0, 0.0), |(low, high): (f64, f64), &value| (low.min(value), high.max(value)));
            let shares = column.values.iter().map(|value| ((value - low) / (high - low).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0));
            json!({"name": column.name, "range": [low, high], "shares": self.floats(shares), "worst": placed(&new.positions[vertex])})
        });
        Some(json!({"new": shape, "recorded": recorded, "field": field}))
    }

    fn check(&mut self, check: &Check) -> Value {
        let frames = check.frames.iter().map(|(frame, (figure, limits, has_failed))| {
            json!({"frame": frame.exact(), "figure": figure, "limits": limits, "hasFailed": has_failed})
        });
        let view = check.worst.as_ref().and_then(|(_, miss)| self.view(miss));
        json!({"name": check.name, "failure": check.failure, "frames": frames.collect::<Vec<_>>(), "view": view})
    }
}

pub(super) fn write(path: &Path, suites: &[Suite]) -> Result<(), Failure> {
    let mut arrays = Arrays::default();
    let suites = suites.iter().map(|Suite { graph, seconds, checks }| {
        let errors = checks.as_ref().err().map_or(&[][..], |failure| &failure.0);
        let checks: Vec<Value> = checks.iter().flatten().map(|check| arrays.check(check)).collect();
        json!({"graph": graph, "seconds": seconds, "errors": errors, "checks": checks})
    });
    let suites: Vec<Value> = suites.collect();
    // With no `<` in it, a name can't end the script that it stands in.
    let data = json!({"suites": suites, "arrays": arrays.0}).to_string().replace('<', "\\u003c");
    create_folder(path.parent().unwrap_or(path))?;
    Ok(write_atomically(path, |out| {
        let (head, script) = (include_str!("page.html"), include_str!("page.js"));
        writeln!(
            out,
            "{head}<script id=\"results\" type=\"application/json\">{data}</script>\n<script type=\"module\">\n{script}</script>"
        )
    })?)
}
