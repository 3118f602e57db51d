use std::any::{Any, TypeId};
use std::sync::Arc;

use super::Skeleton;
use super::kernel::clips::Clips;
use crate::geometry::Mesh;
use crate::io::character::Clip;
use crate::node::{Context, Error, Literal, Node, PortType, Result, node};
use crate::nodes::kernel::span::Span;
use crate::nodes::kernel::usd::{UsdScene, UsdSelection};

/// Clips' names. One that no clip has may be an index, or `*` for all.
#[derive(Clone, Debug)]
pub struct ClipName(Vec<String>);

impl PortType for ClipName {
    const NAME: &'static str = "name or index";

    fn from_literal(literal: &Literal) -> Result<Self> {
        let name = |literal: &Literal| match literal {
            Literal::Text(name) | Literal::Name(name) => Ok(name.clone()),
            Literal::Number(_) | Literal::Bool(_) => Ok(literal.to_string()),
            _ => Err(Error::new(format!("expected a clip's name or index, or a list of them, found {literal}"))),
        };
        let items = if let Literal::List(items) = literal { items } else { std::slice::from_ref(literal) };
        items.iter().map(name).collect::<Result<_>>().map(Self)
    }

    fn converts_from(other: TypeId) -> bool {
        [TypeId::of::<String>(), TypeId::of::<u32>()].contains(&other)
    }

    fn convert(other: &dyn Any) -> Option<Self> {
        other
            .downcast_ref::<String>()
            .cloned()
            .or(other.downcast_ref::<u32>().map(u32::to_string))
            .map(|name| Self(vec![name]))
    }
}

node! {
    /// Poses a character as one of its clips has it on this frame.
    ///
    /// What the clip doesn't move stays as the file's scene has it. Outside the clip its nearest end is held.
    #[kind = "skin.clip"]
    #[uses_time]
    pub struct SampleClip {
        /// The animation, from `skin.character`.
        clips: Arc<Clips>,
        /// A clip's name or its index from 0; or a list of them, or `"*"`, to play several at once. Unless set it is
        /// the first, if there is one.
        clip: Option<ClipName>,
        /// The frame that shows the clip's time 0.
        first_frame: f64 = 1.0,
        /// Seconds of the clip in a second of the scene.
        #[range(-1e6..=1e6)]
        speed: f64 = 1.0,
        /// Whether the clip starts again when it ends.
        repeat: bool = false,
        /// A frame whose pose is given on all frames, as for a corrective.
        hold: Option<f64>,
    }
    pub struct SampleClipOutputs {
        /// The posed skeleton.
        skeleton: Arc<Skeleton>,
        /// The mesh in the bind pose, with its morph targets applied.
        mesh: Mesh,
        /// The frames from the first key to the last.
        frames: Arc<Span>,
    }
}

/// A frame that is this many seconds before the first key is taken for a mistake.
const WELL_BEFORE: f64 = 0.5;

impl SampleClip {
    /// A stage has one animation, whose time code 1 is shown on `first_frame`.
    fn of_stage(&self, selection: &UsdSelection, context: &Context) -> Result<SampleClipOutputs> {
        let file = self.clips.file.path();
        if self.clip.is_some() || self.repeat {
            return Err(Error::new(format!("{}: a USD stage has no clips to choose or repeat", file.display())));
        }
        let time_code = 1.0 + self.speed * (self.hold.unwrap_or(context.exact_frame()) - self.first_frame);
        let scene = UsdScene::read(file, selection, Some(time_code), context)?.told(context);
        let ends = <[f64; 2]>::try_from(scene.get::<Vec<f64>>("span")?).ok().filter(|_| self.speed != 0.0);
        let ends = ends.map(|ends| ends.map(|end| self.first_frame + (end - 1.0) / self.speed));
        let frames = Arc::new(Span(ends.map(|[from, to]| [from.min(to), from.max(to)])));
        Ok(SampleClipOutputs { skeleton: scene.get("skeleton")?, mesh: scene.get("morphed")?, frames })
    }
}

impl Node for SampleClip {
    fn run(self, context: &Context) -> Result<SampleClipOutputs> {
        let Clips { rig, mesh, skeleton, usd, .. } = &*self.clips;
        if let Some(selection) = usd {
            return self.of_stage(selection, context);
        }
        let found = match &self.clip {
            Some(ClipName(names)) => names.iter().map(|name| self.clips.find(name)).collect::<Result<_>>()?,
            None => vec![&rig.clips[..rig.clips.len().min(1)]],
        };
        let clips: Vec<&Clip> = found.into_iter().flatten().collect();
        let times = Span::union(clips.iter().map(|clip| Some([clip.start, clip.duration]))).0;
        let keys = times.filter(|_| self.speed != 0.0);
        let keys = keys.map(|ends| ends.map(|time| self.first_frame + time * context.fps() / self.speed));
        let ([start, duration], mut seconds) = (
            times.unwrap_or_default(),
            self.speed * (self.hold.unwrap_or(context.exact_frame()) - self.first_frame) / context.fps(),
        );
        if let Some([first, _]) = keys.filter(|_| start - seconds.max(0.0) > WELL_BEFORE && self.speed > 0.0) {
            context.warn(format!(
                "the clip's first key is on frame {first:.0}; evaluate from there, or set `first_frame`"
            ));
        }
        if self.repeat && duration > 0.0 {
            // The duration is a rounded `f32`: a frame that falls on it is the start of the next round.
            seconds -= duration * (seconds / duration * (1.0 + 2e-7 * seconds.signum())).floor();
        }
        let pose = rig.pose(&clips, seconds);
        let morphed = rig.morphed(&pose, mesh.positions());
        Ok(SampleClipOutputs {
            frames: Arc::new(Span(keys.map(|ends| [ends[0].min(ends[1]), ends[0].max(ends[1])]))),
            skeleton: Arc::new(skeleton.posed(rig.posed_from_rest(&pose))),
            mesh: morphed.map_or_else(|| mesh.clone(), |positions| mesh.with_positions(positions)),
        })
    }
}
