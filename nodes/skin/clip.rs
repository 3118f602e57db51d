use std::any::{Any, TypeId};
use std::sync::Arc;

use super::Skeleton;
use crate::geometry::Mesh;
use crate::io::gltf::{Clip, Rig};
use crate::node::{Context, Error, Literal, Node, PortType, Result, View, node};

/// A character's animation, and all that it moves.
pub struct Clips {
    pub(super) file: String,
    pub(super) rig: Rig,
    pub(super) mesh: Mesh,
    pub(super) skeleton: Skeleton,
}

impl PortType for Clips {
    const NAME: &'static str = "clips";

    fn heap_size(&self) -> usize {
        self.rig.heap_size()
    }

    fn view(&self) -> View {
        self.skeleton.view()
    }
}

/// A clip's name, or its index if no clip has that for a name.
#[derive(Clone, Debug)]
pub struct ClipName(pub(super) String);

impl PortType for ClipName {
    const NAME: &'static str = "name or index";

    fn from_literal(literal: &Literal) -> Result<Self> {
        match literal {
            Literal::Text(name) | Literal::Name(name) => Ok(Self(name.clone())),
            Literal::Number(_) | Literal::Bool(_) => Ok(Self(literal.to_string())),
            _ => Err(Error::new(format!("expected a clip's name or index, found {literal}"))),
        }
    }

    fn converts_from(other: TypeId) -> bool {
        [TypeId::of::<String>(), TypeId::of::<u32>()].contains(&other)
    }

    fn convert(other: &dyn Any) -> Option<Self> {
        other.downcast_ref::<String>().cloned().or(other.downcast_ref::<u32>().map(u32::to_string)).map(Self)
    }
}

impl Clips {
    fn find(&self, ClipName(name): &ClipName) -> Result<&Clip> {
        let clips = &self.rig.clips;
        let named = clips.iter().find(|clip| clip.name.as_ref() == Some(name));
        named.or_else(|| clips.get(name.parse::<usize>().ok()?)).ok_or_else(|| {
            let entry = |(index, clip): (usize, &Clip)| match &clip.name {
                Some(name) => format!("{index} `{name}`"),
                None => format!("{index} (unnamed)"),
            };
            let list = clips.iter().enumerate().map(entry).collect::<Vec<_>>().join(", ");
            let known = if clips.is_empty() { "it has no clips".into() } else { format!("its clips are {list}") };
            Error::at_port("clip", format!("{} has no clip `{name}`; {known}", self.file))
        })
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
        /// A clip's name, or its index from 0. Unless set it is the first, if there is one.
        clip: Option<ClipName>,
        /// The frame that shows the clip's time 0.
        first_frame: f64 = 1.0,
        /// Seconds of the clip in a second of the scene.
        #[range(-1e6..=1e6)]
        speed: f64 = 1.0,
        /// Whether the clip starts again when it ends.
        repeat: bool = false,
    }
    pub struct SampleClipOutputs {
        /// The posed skeleton.
        skeleton: Arc<Skeleton>,
        /// The mesh in the bind pose, with its morph targets applied.
        mesh: Mesh,
    }
}

impl Node for SampleClip {
    fn run(self, context: &Context) -> Result<SampleClipOutputs> {
        let Clips { rig, mesh, skeleton, .. } = &*self.clips;
        let clip = self.clip.as_ref().map(|name| self.clips.find(name)).transpose()?.or(rig.clips.first());
        let mut seconds = self.speed * (f64::from(context.frame()) - self.first_frame) / context.fps();
        if let Some(clip) = clip.filter(|clip| self.repeat && clip.duration > 0.0) {
            // The duration is a rounded `f32`: a frame that falls on it is the start of the next round.
            seconds -= clip.duration * (seconds / clip.duration * (1.0 + 2e-7 * seconds.signum())).floor();
        }
        let pose = rig.pose(clip, seconds);
        let morphed = rig.morphed(&pose, mesh.positions());
        Ok(SampleClipOutputs {
            skeleton: Arc::new(skeleton.posed(rig.posed_from_rest(&pose))),
            mesh: morphed.map_or_else(|| mesh.clone(), |positions| mesh.with_positions(positions)),
        })
    }
}
