//! The warnings of many frames, each told once with the frames that it holds on.

use std::collections::BTreeMap;

use super::tell;
use crate::frame::Frame;
use crate::graph::{Evaluation, Frames, subject_of};

pub(super) struct Warnings {
    frames: Frames,
    /// By node and by [`wording`]: the texts of each frame.
    groups: BTreeMap<(String, String), BTreeMap<Frame, Vec<String>>>,
    /// Those of nodes that are the same on every frame.
    constant: BTreeMap<String, Vec<String>>,
}

impl Warnings {
    pub fn new(frames: Frames) -> Self {
        Self { frames, groups: BTreeMap::new(), constant: BTreeMap::new() }
    }

    pub fn add(&mut self, evaluation: &Evaluation) {
        for node in evaluation.nodes.iter().filter(|node| !node.warnings.is_empty()) {
            if !node.is_animated {
                self.constant.insert(node.name.to_string(), node.warnings.to_vec());
                continue;
            }
            for warning in node.warnings.iter() {
                let group = self.groups.entry((node.name.to_string(), wording(warning))).or_default();
                group.entry(evaluation.at()).or_default().push(warning.clone());
            }
        }
    }

    pub fn tell(&self) {
        self.lines().iter().for_each(|line| tell(&format!("warning: {line}")));
    }

    /// Node by node, and in the order of their first frames. Figures are those of the first frame.
    pub fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for (node, texts) in &self.constant {
            let when = if self.frames.iter().len() == 1 { "frame" } else { "frames" };
            lines.extend(
                texts
                    .iter()
                    .map(|text| (node, self.frames.first - Frame::ONE, format!("{when} {}: {text}", self.frames))),
            );
        }
        for ((node, _), by_frame) in &self.groups {
            let Some((&first, texts)) = by_frame.first_key_value() else { continue };
            let all = listed(&by_frame.keys().copied().collect::<Vec<_>>(), self.frames.step);
            let when = match by_frame.len() {
                1 => format!("frame {first}"),
                _ if by_frame.values().all(|others| others == texts) => format!("frames {all}"),
                _ => format!("frames {all} (figures of {first})"),
            };
            lines.extend(texts.iter().map(|text| (node, first, format!("{when}: {text}"))));
        }
        lines.sort();
        lines.iter().map(|(node, _, line)| format!("{}, {line}", subject_of(node))).collect()
    }
}

/// A warning without its figures. Quoted names and the numbers of bodies stay, since they say what it is about.
fn wording(warning: &str) -> String {
    let parts = warning.split('`').enumerate().map(|(index, part)| {
        let words = part.split(' ').scan("", |last, word| {
            let is_name = std::mem::replace(last, word) == "body" || index % 2 == 1;
            Some(if is_name || !word.contains(|c: char| c.is_ascii_digit()) { word } else { "#" })
        });
        words.collect::<Vec<_>>().join(" ")
    });
    parts.collect::<Vec<_>>().join("`")
}

/// Such as `3, 7-9`.
pub(super) fn listed(frames: &[Frame], step: Frame) -> String {
    let runs = frames.chunk_by(|&a, &b| b - a == step).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    runs.collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_do_not_tell_warnings_apart_but_names_do() {
        assert_eq!(wording("body 1 is 12% in `arm 2` by -1.5e-3"), wording("body 1 is 7% in `arm 2` by 4"));
        assert_ne!(wording("body 1 is in `arm 2`"), wording("body 0 is in `arm 2`"));
        assert_ne!(wording("body 1 is in `arm 2`"), wording("body 1 is in `arm 3`"));
    }
}
