use super::character::CharacterOutputs;
use super::kernel::rig::{Rig, for_each_body};
use super::kernel::selection::Selection;
use crate::geometry::Mesh;
use crate::node::{Context, Error, FilePath, Node, Result, node};
use crate::nodes::kernel::usd::UsdSelection;

node! {
    /// Keeps only some meshes of each rigged file in a list, by their names, and gives it the clips of another
    /// file. Other bodies pass through.
    #[kind = "skin.select"]
    pub(super) struct Select {
        /// The bodies.
        meshes: Vec<Mesh>,
        /// The same list again. A rigged file in it gives its rig.
        rigs: Vec<Rig>,
        /// Keeps only the meshes of these names, as in `["Body", "*_LOD0"]`. Unless set, it keeps all.
        include: Vec<String>,
        /// Leaves out the meshes of these names.
        exclude: Vec<String>,
        /// For each body, a glTF or FBX file whose clips it gets instead of its own, or `None`.
        animations: Vec<Option<FilePath>>,
    }
    pub(super) struct Selected {
        /// What is left of the bodies.
        #[bypass(meshes)]
        meshes: Vec<Mesh>,
        /// Their rigs.
        #[bypass(rigs)]
        rigs: Vec<Rig>,
    }
}

impl Node for Select {
    fn run(self, context: &Context) -> Result<Selected> {
        let Self { mut meshes, rigs, include, exclude, animations } = self;
        let mut rigs: Vec<Rig> =
            for_each_body(rigs, &meshes, "rigs")?.into_iter().map(|own| own.unwrap_or(Rig(None))).collect();
        let mut has_usd = false;
        let mut selection = Selection::new(&include, &exclude);
        let animations = for_each_body(animations, &meshes, "animations")?.into_iter().map(Option::flatten);
        for (body, ((mesh, Rig(rig)), animation)) in meshes.iter_mut().zip(&mut rigs).zip(animations).enumerate() {
            match rig {
                Some((_, clips)) if clips.usd.is_some() && animation.is_some() => {
                    return Err(Error::at_port(
                        "animations",
                        format!("body {body} is USD, and plays its own; give it `None`"),
                    ));
                }
                Some((_, clips)) if clips.usd.is_some() => {
                    let selection = UsdSelection { include: include.clone(), exclude: exclude.clone() };
                    has_usd = true;
                    if let Some(kept) = CharacterOutputs::of_usd(&clips.file, selection, context)? {
                        (*mesh, *rig) = (kept.mesh, Some((kept.weights, kept.clips)));
                    }
                }
                Some((_, clips)) if animation.is_some() || !include.is_empty() || !exclude.is_empty() => {
                    let (file, model) =
                        (clips.file.path().display(), selection.read(clips.file.path(), animation.as_ref())?);
                    model
                        .warnings
                        .iter()
                        .filter(|_| animation.is_some())
                        .for_each(|warning| context.warn(format!("{file}: {warning}")));
                    let kept = CharacterOutputs::new(&clips.file, animation.as_ref(), model, &[])?;
                    (*mesh, *rig) = (kept.mesh, Some((kept.weights, kept.clips)));
                }
                None if animation.is_some() => {
                    return Err(Error::at_port("animations", format!("body {body} has no rig; give it `None`")));
                }
                _ => {}
            }
        }
        // A stage tells of its own names.
        if !has_usd {
            selection.warn(context);
        }
        Ok(Selected { meshes, rigs })
    }
}
