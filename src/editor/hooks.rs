//! Which kinds of node have a tool in the editor, and on which ports it works.

use std::sync::Arc;

use glam::DVec2;

use crate::geometry::Mesh;
use crate::graph::Frames;
use crate::node::{Literal, Value};
use crate::nodes::field::Stamps;
use crate::nodes::skin::Clips;

/// The figure by which contacts are ranked.
pub const DEPTH: &str = "depth";

/// A node that plays one of a character's clips.
pub struct Player {
    pub kind: &'static str,
    /// The port that chooses the clip.
    pub clip: &'static str,
    /// The ports whose values [`clips_of`] takes.
    pub timing: [&'static str; 3],
}

pub const PLAYER: Player = Player { kind: "skin.clip", clip: "clip", timing: ["clips", "first_frame", "speed"] };

pub struct Clip {
    pub name: Option<String>,
    /// Those that cover its keys, unless it stands still.
    pub frames: Option<[f64; 2]>,
}

pub fn clips_of(timing: &[Option<Value>], fps: f64) -> Option<Vec<Clip>> {
    let [Some(clips), Some(first_frame), Some(speed)] = timing else { return None };
    let (clips, first_frame, speed) = (clips.get::<Arc<Clips>>()?, first_frame.get::<f64>()?, speed.get::<f64>()?);
    let clips = clips.list().map(|(name, seconds)| {
        let [from, to] = seconds.map(|time| first_frame + time * fps / speed);
        let frames = Frames::covering([from.min(to), from.max(to)]).ok().filter(|_| speed != 0.0);
        let frames = frames.map(|frames| [frames.first(), frames.last()].map(f64::from));
        Clip { name: name.map(Into::into), frames }
    });
    Some(clips.collect())
}

/// Three vectors, applied as scale, then degrees about x, y and z, then translation; and their pivot.
pub struct Transform {
    pub translate: &'static str,
    pub rotate: &'static str,
    pub scale: &'static str,
    pub pivot: &'static str,
}

/// A list of `(vertex, value)`, and the output that shows it.
pub struct Paint {
    pub values: &'static str,
    pub field: &'static str,
    /// Text that tells which mesh was painted.
    pub stamp: &'static str,
    /// For each body, the stamp of paint that reaches no further.
    pub stamps_of: fn(&Mesh) -> Vec<String>,
}

/// A list of `(vertex, (x, y, z))`, and an output whose first surface has those vertices.
pub struct Handles {
    pub handles: &'static str,
    pub scene: &'static str,
}

/// The output whose lines and points are drawn for a node with [`Points`].
pub const GUIDE: &str = "guide";

/// Where a drag of one of the guide's points is written.
pub enum Points {
    /// Each point is the position on one of these ports.
    Positions(&'static [&'static str]),
    /// This port lists `(point, move)`.
    Moves(&'static str),
}

/// Gives the number that a node has on a port.
pub type NumberOn<'a> = &'a mut dyn FnMut(&str) -> f64;

/// A list of control points, whose x rises strictly within `span`.
pub struct Curve {
    pub points: &'static str,
    pub span: [f64; 2],
    /// The curve from x = 0 to 1, if the points make one.
    pub trace: fn(&[DVec2], NumberOn) -> Option<Vec<DVec2>>,
}

pub enum Hook {
    Transform(Transform),
    Paint(Paint),
    Curve(Curve),
    Handles(Handles),
    Points(Points),
}

pub fn hook_of(kind: &str) -> Option<Hook> {
    Some(match kind {
        "scene.transform" => {
            Hook::Transform(Transform { translate: "translate", rotate: "rotate", scale: "scale", pivot: "pivot" })
        }
        "field.painted" => Hook::Paint(Paint {
            values: "values",
            field: "field",
            stamp: "painted_on",
            stamps_of: |mesh| Stamps::of(mesh.topology()).0.clone(),
        }),
        "pose.solve" => Hook::Handles(Handles { handles: "handles", scene: "scene" }),
        "deform.bend" => Hook::Points(Points::Positions(&["start", "end", "toward"])),
        "deform.twist" | "deform.taper" => Hook::Points(Points::Positions(&["start", "end"])),
        "deform.lattice" | "scene.curve" => Hook::Points(Points::Moves("moves")),
        "contact.profile" => Hook::Curve(Curve {
            points: "shape",
            span: [0.2, 1.0],
            trace: |shape, number| crate::nodes::trace_bulge(shape, number("wrinkle_count"), number("wrinkle_height")),
        }),
        _ => return None,
    })
}

/// The port of a new node that takes the present value of the port that the node is made to feed.
pub fn starts_from(kind: &str) -> Option<&'static str> {
    (kind == "field.painted").then_some("background")
}

/// The pairs of a list such as `[(0, 1), (2, 3)]`.
pub fn pairs(literal: &Literal) -> Option<Vec<[f64; 2]>> {
    let Literal::List(items) = literal else { return None };
    items.iter().map(Literal::numbers).collect()
}
