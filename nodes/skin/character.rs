use std::sync::Arc;

use super::kernel::clips::Clips;
use super::kernel::parents::{Parentage, reparent};
use super::kernel::selection::Selection;
use super::kernel::skeleton::Joint;
use super::{Skeleton, Weights};
use crate::geometry::{DVec3, Mesh};
use crate::io::character::Model;
use crate::io::is_usd;
use crate::node::{Context, Error, FilePath, Node, Result, node};
use crate::nodes::kernel::usd::{UsdScene, UsdSelection};

node! {
    /// Reads a character from a glTF or FBX file, or in the Python package from USD.
    ///
    /// All meshes of the scene become one, in world space and the file's vertex order. All skins become one
    /// skeleton, which also has a joint for each mesh with no skin.
    #[kind = "skin.character"]
    pub struct Character {
        /// The `.gltf`, `.glb` or `.fbx` file.
        path: FilePath,
        /// Parents to use in place of the file's, as `[("joint", "parent")]`, for a rig that was exported flat.
        /// Clips play as before. WebXR hands are linked unasked.
        parents: Vec<Parentage>,
        /// Reads only the meshes of these names, as in `["Body", "*_LOD0"]`. Unless set, it reads all.
        include: Vec<String>,
        /// Leaves out the meshes of these names.
        exclude: Vec<String>,
        /// A glTF or FBX file whose clips are played instead, on the joints of the same names.
        animation: Option<FilePath>,
    }
    pub struct CharacterOutputs {
        /// The mesh in the bind pose.
        mesh: Mesh,
        /// Which joints move each vertex.
        weights: Arc<Weights>,
        /// The skeleton in the bind pose.
        skeleton: Arc<Skeleton>,
        /// The animation, for `skin.clip`.
        clips: Arc<Clips>,
    }
}

impl Node for Character {
    fn run(self, context: &Context) -> Result<CharacterOutputs> {
        let file = self.path.path().display();
        if is_usd(self.path.path()) {
            if self.animation.is_some() || !self.parents.is_empty() {
                return Err(Error::new(format!("{file}: a USD stage takes neither `animation` nor `parents`")));
            }
            let selection = UsdSelection { include: self.include, exclude: self.exclude };
            let advice = "give it as a mesh, as to `scene-contact`";
            return CharacterOutputs::of_usd(&self.path, selection, context)?
                .ok_or_else(|| Error::new(format!("{file}: no skeleton is bound to its meshes; {advice}")));
        }
        let mut selection = Selection::new(&self.include, &self.exclude);
        let model = selection.read(self.path.path(), self.animation.as_ref())?;
        selection.warn(context);
        if !model.has_skin {
            if !model.rig.is_animated() {
                let advice = "export it with its armature, or bind it with `skin.harmonic_weights`";
                return Err(Error::new(format!("{file}: has no skin, and no clip moves its meshes; {advice}")));
            }
            context.warn(format!("{file}: has no skin; each mesh follows its node"));
        }
        model.warnings.iter().for_each(|warning| context.warn(format!("{file}: {warning}")));
        CharacterOutputs::new(&self.path, self.animation.as_ref(), model, &self.parents)
    }
}

impl CharacterOutputs {
    /// Gives nothing if no mesh is skinned.
    pub(super) fn of_usd(path: &FilePath, selection: UsdSelection, context: &Context) -> Result<Option<Self>> {
        let scene = UsdScene::read(path.path(), &selection, None, context)?.told(context);
        Ok(scene.get::<Option<Arc<Weights>>>("weights")?.map(|weights| {
            let (mesh, skeleton) = (weights.rest().clone(), weights.skeleton().clone());
            let (file, rig, usd) = (path.clone(), Default::default(), Some(selection));
            let clips = Clips { file, animation: None, rig, usd, mesh: mesh.clone(), skeleton: skeleton.clone() };
            Self { mesh, weights, skeleton: Arc::new(skeleton), clips: Arc::new(clips) }
        }))
    }

    /// `model` is what the file holds.
    pub(super) fn new(
        path: &FilePath,
        animation: Option<&FilePath>,
        model: Model,
        parents: &[Parentage],
    ) -> Result<Self> {
        let Model { positions, polygons, influences, rig, .. } = model;
        // A last bone that the file gives no end runs through the middle of its skin.
        let mut moments = vec![(DVec3::ZERO, 0.0); rig.joints.len()];
        for (list, &p) in influences.iter().zip(&positions) {
            for &(joint, weight) in list {
                let (moment, mass) = &mut moments[joint as usize];
                (*moment, *mass) = (*moment + weight * p, *mass + weight);
            }
        }
        let joints = rig.joints.iter().zip(moments).enumerate().map(|(index, (joint, (moment, mass)))| Joint {
            name: rig.joint_name(index).into(),
            parent: joint.parent,
            rest: joint.rest,
            tip: joint.tip.or((mass > 0.0).then(|| 2.0 * moment / mass - joint.rest.translation)),
        });
        let mut joints: Vec<Joint> = joints.collect();
        let skeleton = reparent(&mut joints, parents).and_then(|()| Skeleton::new(joints));
        let skeleton = skeleton.map_err(|error| Error::at_port("parents", error))?;

        let mesh = Mesh::new(positions, polygons);
        let mut weights = Weights::new(mesh.clone(), &skeleton, influences);
        weights.attachments.clone_from(&rig.attachments);
        let clips = Arc::new(Clips {
            file: path.clone(),
            animation: animation.cloned(),
            rig,
            usd: None,
            mesh: mesh.clone(),
            skeleton: skeleton.clone(),
        });
        Ok(Self { mesh, weights: Arc::new(weights), skeleton: Arc::new(skeleton), clips })
    }
}
