//! Which joints move each vertex.

use std::borrow::Cow;

use super::retarget::retargeted;
use super::skeleton::Skeleton;
use crate::geometry::{DVec3, MAX_COORDINATE, Mesh};
use crate::io::character::Attachment;
use crate::node::{Error, PortType, Result, Shown, View};

/// The most numbers in a view, which has a field for each joint.
const MAX_SHOWN: usize = 20_000_000;

/// Skin weights, and the mesh that they lie on.
#[derive(Debug)]
pub struct Weights {
    rest: Mesh,
    skeleton: Skeleton,
    starts: Vec<usize>,
    influences: Vec<(u32, f64)>,
    /// The meshes of its file that have a joint of their own.
    pub(crate) attachments: Vec<Attachment>,
}

impl Weights {
    /// Binds a mesh to a skeleton's rest pose, by `(joint, weight)` pairs for each vertex. They are scaled to sum to 1.
    ///
    /// Fails on a wrong count, a joint that is not there, a weight that is negative or not finite, and a vertex that
    /// has no weight. Pairs of weight 0 are padding, whatever their joint.
    pub fn try_new<L: AsRef<[(u32, f64)]>>(rest: Mesh, skeleton: &Skeleton, lists: &[L]) -> Result<Self> {
        let (given, count, joints) = (lists.len(), rest.vertex_count(), skeleton.joint_count());
        if given != count {
            return Err(Error::new(format!("there are weights for {given} vertices, but the mesh has {count}")));
        }
        for (vertex, list) in lists.iter().enumerate() {
            let refuse = |fault: String| Err(Error::new(format!("vertex {vertex} {fault}")));
            let mut pairs = list.as_ref().iter().filter(|(_, weight)| *weight != 0.0).peekable();
            if pairs.peek().is_none() {
                return refuse("has no weight; give it to a joint that stays still".into());
            }
            for &(joint, weight) in pairs {
                if !(0.0..=MAX_COORDINATE).contains(&weight) {
                    return refuse(format!("has the weight {weight}, but it must be from 0 to {MAX_COORDINATE:e}"));
                }
                if joint as usize >= joints {
                    return refuse(format!("names joint {joint}, but there are {joints}, counted from 0"));
                }
            }
        }
        Ok(Self::new(rest, skeleton, lists.iter().map(|list| list.as_ref().iter().copied())))
    }

    /// Takes `(joint, weight)` pairs for each vertex, of which one must be positive. Repeats of a joint are added.
    pub(crate) fn new<L>(rest: Mesh, skeleton: &Skeleton, lists: impl IntoIterator<Item = L>) -> Self
    where
        L: IntoIterator<Item = (u32, f64)>,
    {
        let (mut starts, mut influences, mut own) = (vec![0], Vec::new(), Vec::new());
        for list in lists {
            own.clear();
            own.extend(list.into_iter().filter(|&(_, weight)| weight > 0.0));
            assert!(!own.is_empty(), "each vertex needs a joint");
            own.sort_by_key(|&(joint, _)| joint);
            let total = |pairs: &[(u32, f64)]| pairs.iter().map(|(_, weight)| weight).sum::<f64>();
            let (sum, start) = (total(&own), influences.len());
            influences.extend(own.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, total(same) / sum)));
            influences[start..].sort_by(|a: &(u32, f64), b| b.1.total_cmp(&a.1));
            starts.push(influences.len());
        }
        assert_eq!(starts.len(), rest.vertex_count() + 1, "one list for each vertex");
        let skeleton = skeleton.posed(vec![glam::DAffine3::IDENTITY; skeleton.joint_count()]);
        Self { rest, skeleton, starts, influences, attachments: Vec::new() }
    }

    /// The mesh in the skeleton's rest pose, in world space.
    pub fn rest(&self) -> &Mesh {
        &self.rest
    }

    /// The skeleton that the mesh is bound to, at rest.
    pub fn skeleton(&self) -> &Skeleton {
        &self.skeleton
    }

    /// A vertex's `(joint, weight)` pairs, heaviest first. There is at least one; all are positive and sum to 1.
    #[inline]
    pub fn at(&self, vertex: usize) -> &[(u32, f64)] {
        &self.influences[self.starts[vertex]..self.starts[vertex + 1]]
    }

    /// One joint's weight at a vertex.
    pub fn weight(&self, vertex: usize, joint: usize) -> f64 {
        self.at(vertex).iter().find(|(other, _)| *other as usize == joint).map_or(0.0, |&(_, weight)| weight)
    }

    /// A pose on these weights' own joints. Fails, naming the port `mesh` or `skeleton`, if either does not fit them.
    pub(crate) fn fit<'a>(&self, mesh: &Mesh, pose: &'a Skeleton) -> Result<Cow<'a, Skeleton>> {
        let (given, bound) = (mesh.vertex_count(), self.rest.vertex_count());
        if given != bound {
            let fault = format!("its vertex count is {given}, but the weights were made for {bound}");
            return Err(Error::at_port("mesh", fault));
        }
        if pose.has_joints_of(&self.skeleton) {
            return Ok(Cow::Borrowed(pose));
        }
        let mut is_needed = vec![false; self.skeleton.joint_count()];
        self.influences.iter().for_each(|&(joint, _)| is_needed[joint as usize] = true);
        self.props().for_each(|own| is_needed[own.joint] = false);
        retargeted(pose, &self.skeleton, &is_needed).map(Cow::Owned).map_err(|error| Error::at_port("skeleton", error))
    }

    /// The meshes of its file that have no skin.
    pub(crate) fn props(&self) -> impl Iterator<Item = &Attachment> + Clone {
        self.attachments.iter().filter(|own| own.is_prop)
    }

    /// For each vertex, whether it is on one of those.
    pub(crate) fn on_props(&self) -> Vec<bool> {
        let mut all = vec![false; self.rest.vertex_count()];
        self.props().for_each(|prop| all[prop.vertices.clone()].fill(true));
        all
    }

    /// `mesh` with skinned positions, in which what the pose hides is collapsed to a point.
    pub(crate) fn shown(&self, mesh: &Mesh, pose: &Skeleton, mut positions: Vec<DVec3>) -> Mesh {
        self.attachments.iter().for_each(|own| own.hide(pose.posed_from_rest(), &mut positions));
        mesh.with_positions(positions)
    }
}

/// For the Python package: the meshes that have a joint of their own, each as its vertices' start and end, that joint,
/// and whether it is a prop.
#[doc(hidden)]
impl Weights {
    pub fn attached(&self) -> Vec<(usize, usize, usize, bool)> {
        self.attachments.iter().map(|own| (own.vertices.start, own.vertices.end, own.joint, own.is_prop)).collect()
    }

    pub fn with_attached(&self, attached: &[(usize, usize, usize, bool)]) -> Result<Self> {
        let attachments = attached.iter().map(|&(start, end, joint, is_prop)| {
            let fits = start <= end && end <= self.rest.vertex_count() && joint < self.skeleton.joint_count();
            fits.then_some(Attachment { vertices: start..end, joint, is_prop })
                .ok_or(Error::new("no such mesh or joint"))
        });
        let (rest, skeleton, attachments) =
            (self.rest.clone(), self.skeleton.clone(), attachments.collect::<Result<_>>()?);
        Ok(Self { rest, skeleton, starts: self.starts.clone(), influences: self.influences.clone(), attachments })
    }
}

impl PortType for Weights {
    const NAME: &'static str = "skin weights";

    fn heap_size(&self) -> usize {
        size_of_val(&self.starts[..]) + size_of_val(&self.influences[..]) + self.rest.heap_size()
    }

    fn view(&self) -> View {
        let vertices = 0..self.rest.vertex_count();
        let heaviest: Vec<f64> = vertices.clone().map(|vertex| self.at(vertex)[0].0.into()).collect();
        let view = View::new().surface(&self.rest).scalars("heaviest_joint", Shown::Unsigned, heaviest);
        (0..self.skeleton.joint_count().min(MAX_SHOWN / vertices.len().max(1))).fold(view, |view, joint| {
            let name = self.skeleton.name(joint).replace(|c: char| !c.is_ascii_alphanumeric(), "_");
            let weights: Vec<f64> = vertices.clone().map(|vertex| self.weight(vertex, joint)).collect();
            view.scalars(&format!("weight_{joint}_{name}"), Shown::Mask, weights)
        })
    }
}
