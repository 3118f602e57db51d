use super::character::CharacterOutputs;
use super::kernel::rig::{Rig, for_each_body};
use super::kernel::selection::Selection;
use crate::geometry::Mesh;
use crate::node::{Context, Node, Result, node};

node! {
    /// Keeps only some meshes of each rigged file in a list, by their names. Other bodies pass through.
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
        let Self { mut meshes, rigs, include, exclude } = self;
        let mut rigs: Vec<Rig> =
            for_each_body(rigs, &meshes, "rigs")?.into_iter().map(|own| own.unwrap_or(Rig(None))).collect();
        if !include.is_empty() || !exclude.is_empty() {
            let mut selection = Selection::new(&include, &exclude);
            for (mesh, Rig(rig)) in meshes.iter_mut().zip(&mut rigs) {
                if let Some((_, clips)) = rig {
                    let kept = CharacterOutputs::new(&clips.file, selection.read(clips.file.path())?, &[])?;
                    (*mesh, *rig) = (kept.mesh, Some((kept.weights, kept.clips)));
                }
            }
            selection.warn(context);
        }
        Ok(Selected { meshes, rigs })
    }
}
