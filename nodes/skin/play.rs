use std::sync::Arc;

use super::clip::{ClipName, SampleClip};
use super::kernel::rig::{Rig, for_each_body};
use super::linear_blend::LinearBlend;
use crate::geometry::Mesh;
use crate::node::{Context, Error, Node, Result, node};
use crate::nodes::kernel::span::Span;

node! {
    /// Plays a clip on each rigged body of a list, with linear blend skinning. The others pass through.
    #[kind = "skin.play"]
    #[uses_time]
    pub(super) struct Play {
        /// The bodies.
        meshes: Vec<Mesh>,
        /// The same list again. A rigged file in it gives its rig.
        rigs: Vec<Rig>,
        /// For each body, a clip as for `skin.clip`, or `None` for its first. Unless set, each plays its first.
        clips: Vec<Option<ClipName>>,
        /// The frame that shows the clips' time 0.
        first_frame: f64 = 1.0,
    }
    pub(super) struct Played {
        /// The posed bodies.
        #[bypass(meshes)]
        meshes: Vec<Mesh>,
        /// The frames that the clips cover.
        frames: Arc<Span>,
    }
}

impl Node for Play {
    fn run(self, context: &Context) -> Result<Played> {
        let Self { mut meshes, rigs, clips, first_frame } = self;
        let given = for_each_body(rigs, &meshes, "rigs")?.into_iter().zip(for_each_body(clips, &meshes, "clips")?);
        let mut spans = Vec::new();
        for (body, (mesh, (rig, clip))) in meshes.iter_mut().zip(given).enumerate() {
            match (rig.and_then(|rig| rig.0), clip.flatten()) {
                (Some((weights, clips)), clip) => {
                    let pose =
                        SampleClip { clips, clip, first_frame, speed: 1.0, repeat: false, hold: None }.run(context)?;
                    spans.push(pose.frames.0);
                    *mesh = LinearBlend { mesh: pose.mesh, weights, skeleton: pose.skeleton }.run(context)?.mesh;
                }
                (None, Some(_)) => {
                    return Err(Error::at_port(
                        "clips",
                        format!("body {body} has no rig to play a clip; give it `None`"),
                    ));
                }
                (None, None) => {}
            }
        }
        Ok(Played { meshes, frames: Arc::new(Span::union(spans)) })
    }
}
