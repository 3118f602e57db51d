//! A character's animation.

use super::skeleton::Skeleton;
use crate::geometry::Mesh;
use crate::io::character::{Clip, Rig};
use crate::node::{Error, FilePath, PortType, Result, View};
use crate::nodes::kernel::usd::UsdSelection;

/// A character's animation, and all that it moves.
pub struct Clips {
    pub(crate) file: FilePath,
    /// The file that the clips are from, if it is another.
    pub(crate) animation: Option<FilePath>,
    /// It is empty for a USD stage, which is asked for each frame instead.
    pub(crate) rig: Rig,
    pub(crate) usd: Option<UsdSelection>,
    pub(crate) mesh: Mesh,
    pub(crate) skeleton: Skeleton,
}

impl Clips {
    /// Each clip's name, and the seconds of its first and last key.
    #[cfg(feature = "editor")]
    pub(crate) fn list(&self) -> impl Iterator<Item = (Option<&str>, [f64; 2])> {
        self.rig.clips.iter().map(|clip| (clip.name.as_deref(), [clip.start, clip.duration]))
    }

    pub(crate) fn find(&self, name: &str) -> Result<&[Clip]> {
        let clips = &self.rig.clips[..];
        let named = clips.iter().find(|clip| clip.name.as_deref() == Some(name));
        let one = named.or_else(|| clips.get(name.parse::<usize>().ok()?)).map(std::slice::from_ref);
        one.or((name == "*").then_some(clips)).ok_or_else(|| {
            let entry = |(index, clip): (usize, &Clip)| match &clip.name {
                Some(name) => format!("{index} `{name}`"),
                None => format!("{index} (unnamed)"),
            };
            let list = clips.iter().enumerate().map(entry).collect::<Vec<_>>().join(", ");
            let known = if clips.is_empty() { "it has no clips".into() } else { format!("its clips are {list}") };
            Error::at_port(
                "clip",
                format!(
                    "{} has no clip `{name}`; {known}",
                    self.animation.as_ref().unwrap_or(&self.file).path().display()
                ),
            )
        })
    }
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
