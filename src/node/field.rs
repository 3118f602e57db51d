//! Values that may vary over a mesh.

use std::any::{Any, TypeId};
use std::sync::{Arc, OnceLock};

use glam::DVec3;

use super::builtin::check_finite;
use super::{Error, Limits, Literal, Port, PortType, Result, Shown, Support, Type, View};
use crate::geometry::{Mesh, are_finite, holds_for_all};

/// One value for all vertices, or one for each vertex of a mesh. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Field<T>(Values<T>);

/// A number, or a number for each vertex.
pub type Scalars = Field<f64>;

/// A vector, or a vector for each vertex.
pub type Vectors = Field<DVec3>;

#[derive(Clone, Debug)]
enum Values<T> {
    Constant(T),
    PerVertex(Mesh, Arc<Vec<T>>),
    Local(Mesh, Arc<Local<T>>),
}

#[derive(Debug)]
struct Local<T> {
    support: Arc<Support>,
    /// The value elsewhere, and then one for each vertex of the support.
    values: Vec<T>,
    /// A value for each vertex, once someone has asked for that.
    dense: OnceLock<Arc<Vec<T>>>,
}

impl<T: Copy> Field<T> {
    /// The same value everywhere, on any mesh.
    pub fn constant(value: T) -> Self {
        Self(Values::Constant(value))
    }

    /// A value for each vertex of a mesh, from a `Vec` or an `Arc` of one.
    ///
    /// # Panics
    /// If the number of values is not the number of vertices.
    pub fn on(mesh: &Mesh, values: impl Into<Arc<Vec<T>>>) -> Self {
        let values = values.into();
        assert_eq!(values.len(), mesh.vertex_count(), "one value for each vertex");
        Self(Values::PerVertex(mesh.clone(), values))
    }

    /// As [`Self::on`], but a wrong number of values is an error.
    pub fn try_on(mesh: &Mesh, values: Vec<T>) -> Result<Self> {
        let (given, count) = (values.len(), mesh.vertex_count());
        if given != count {
            return Err(Error::new(format!("the field has {given} values, but the mesh has {count} vertices")));
        }
        Ok(Self::on(mesh, values))
    }

    /// `values` holds the value elsewhere, and then one for each vertex of the support.
    pub(crate) fn local(mesh: &Mesh, support: &Arc<Support>, values: Vec<T>) -> Self {
        assert_eq!(values.len(), 1 + support.vertices().len(), "one value for each vertex of the support");
        Self(Values::Local(mesh.clone(), Arc::new(Local { support: support.clone(), values, dense: OnceLock::new() })))
    }

    /// A field that is `elsewhere` at all but some distinct vertices.
    pub(crate) fn sparse(mesh: &Mesh, elsewhere: T, values: impl IntoIterator<Item = (u32, T)>) -> Self {
        let mut lists = (Vec::new(), vec![elsewhere]);
        lists.extend(values);
        Self::local(mesh, &Support::new(mesh.topology(), lists.0), lists.1)
    }

    /// If the field has one value at most vertices: that value, the other vertices but for seam copies, and theirs.
    pub(crate) fn as_local(&self) -> Option<(T, &[u32], &[T])> {
        match &self.0 {
            Values::Constant(value) => Some((*value, &[], &[])),
            Values::PerVertex(..) => None,
            Values::Local(_, local) => Some((local.values[0], local.support.vertices(), &local.values[1..])),
        }
    }

    /// The value at a vertex. Declare the port `#[on(mesh)]`, or call [`Self::check_on`] first.
    #[inline]
    pub fn at(&self, vertex: usize) -> T {
        match &self.0 {
            Values::Constant(value) => *value,
            Values::PerVertex(_, values) => values[vertex],
            Values::Local(_, local) => local.values[local.support.slots()[vertex] as usize],
        }
    }

    /// The one value, if this is a constant.
    pub fn as_constant(&self) -> Option<T> {
        if let Values::Constant(value) = self.0 { Some(value) } else { None }
    }

    /// The value of each vertex, unless this is a constant.
    pub fn values(&self) -> Option<&[T]> {
        self.dense().map(|values| values.as_slice())
    }

    fn dense(&self) -> Option<&Arc<Vec<T>>> {
        match &self.0 {
            Values::Constant(_) => None,
            Values::PerVertex(_, values) => Some(values),
            Values::Local(mesh, local) => {
                Some(local.dense.get_or_init(|| Arc::new((0..mesh.vertex_count()).map(|v| self.at(v)).collect())))
            }
        }
    }

    /// All that is held, in no order that means anything.
    fn stored(&self) -> &[T] {
        match &self.0 {
            Values::Constant(value) => std::slice::from_ref(value),
            Values::PerVertex(_, values) => values,
            Values::Local(_, local) => &local.values,
        }
    }

    /// The mesh that the values lie on, unless this is a constant.
    pub fn mesh(&self) -> Option<&Mesh> {
        if let Values::PerVertex(mesh, _) | Values::Local(mesh, _) = &self.0 { Some(mesh) } else { None }
    }

    /// Applies a function to each value.
    pub fn map<U: Copy>(&self, function: impl Fn(T) -> U) -> Field<U> {
        match &self.0 {
            Values::Constant(value) => Field::constant(function(*value)),
            Values::PerVertex(mesh, values) => {
                Field::on(mesh, values.iter().copied().map(function).collect::<Vec<_>>())
            }
            Values::Local(mesh, local) => {
                Field::local(mesh, &local.support, local.values.iter().copied().map(function).collect())
            }
        }
    }

    /// Fails, naming `port`, unless there is a value for each vertex of `mesh`.
    pub fn check_on(&self, mesh: &Mesh, port: &str) -> Result<()> {
        match self.mesh().map(Mesh::vertex_count) {
            Some(count) if count != mesh.vertex_count() => Err(Error::at_port(
                port,
                format!("the field has {count} values, but the mesh has {} vertices", mesh.vertex_count()),
            )),
            _ => Ok(()),
        }
    }

    fn check_each(&self, admits: impl Fn(T) -> bool, check: impl Fn(&T) -> Result<()>) -> Result<()> {
        if holds_for_all(self.stored(), |&value| admits(value)) {
            return Ok(());
        }
        let Some(values) = self.values() else { return check(&self.at(0)) };
        match values.iter().position(|&value| !admits(value)) {
            Some(v) => check(&values[v]).map_err(|error| Error::new(format!("at vertex {v}, {error}"))),
            None => Ok(()),
        }
    }
}

impl<T: Copy> From<T> for Field<T> {
    fn from(value: T) -> Self {
        Self::constant(value)
    }
}

impl PortType for Scalars {
    const NAME: &'static str = "scalar field";

    fn heap_size(&self) -> usize {
        size_of_val(self.stored())
    }

    fn view(&self) -> View {
        let Some((mesh, values)) = self.mesh().zip(self.dense()) else { return View::new() };
        View::new().surface(mesh).scalars("", Shown::Signed, values.clone())
    }

    fn neutral() -> Option<Self> {
        Some(Self::constant(0.0))
    }

    fn from_literal(literal: &Literal) -> Result<Self> {
        f64::from_literal(literal).map(Self::constant)
    }

    fn converts_from(other: TypeId) -> bool {
        [TypeId::of::<f64>(), TypeId::of::<AnyField>()].contains(&other) || f64::converts_from(other)
    }

    fn convert(other: &dyn Any) -> Option<Self> {
        if let Some(AnyField::Scalars(field)) = other.downcast_ref() {
            return Some(field.clone());
        }
        other.downcast_ref().copied().or(f64::convert(other)).map(Self::constant)
    }

    fn check_limits(&self, limits: &Limits) -> Result<()> {
        self.check_each(|number| limits.admits(number), |number| number.check_limits(limits))
    }

    fn check_output(&self) -> Result<()> {
        self.check_each(|number| !number.is_nan(), f64::check_output)
    }
}

impl PortType for Vectors {
    const NAME: &'static str = "vector field";

    fn heap_size(&self) -> usize {
        size_of_val(self.stored())
    }

    fn view(&self) -> View {
        let Some((mesh, values)) = self.mesh().zip(self.dense()) else { return View::new() };
        View::new().surface(mesh).vectors("", values.clone())
    }

    fn neutral() -> Option<Self> {
        Some(Self::constant(DVec3::ZERO))
    }

    fn from_literal(literal: &Literal) -> Result<Self> {
        DVec3::from_literal(literal).map(Self::constant)
    }

    fn converts_from(other: TypeId) -> bool {
        [TypeId::of::<DVec3>(), TypeId::of::<AnyField>()].contains(&other)
    }

    fn convert(other: &dyn Any) -> Option<Self> {
        if let Some(AnyField::Vectors(field)) = other.downcast_ref() {
            return Some(field.clone());
        }
        other.downcast_ref().copied().map(Self::constant)
    }

    fn check_limits(&self, limits: &Limits) -> Result<()> {
        if *limits == Limits::FINITE && self.mesh().is_some() {
            return Ok(()); // Seen to when the field left its node.
        }
        let admits = |vector: DVec3| vector.to_array().iter().all(|&component| limits.admits(component));
        self.check_each(admits, |vector| vector.check_limits(limits))
    }

    fn check_output(&self) -> Result<()> {
        if are_finite(self.stored()) {
            return Ok(());
        }
        self.values().map_or_else(|| self.at(0).check_output(), check_finite)
    }
}

/// Numbers or vectors, for a node that treats both alike. In a graph, such an output has the type of the input that
/// it repeats when bypassed.
#[derive(Clone, Debug)]
pub(crate) enum AnyField {
    Scalars(Scalars),
    Vectors(Vectors),
}

/// Evaluates an expression for whichever kind of field is held.
macro_rules! either {
    ($any:expr, $field:ident => $value:expr) => {
        match $any {
            AnyField::Scalars($field) => $value,
            AnyField::Vectors($field) => $value,
        }
    };
}

impl AnyField {
    /// The kind of field that a value of some type becomes, if that is settled.
    pub fn type_for(source: &Type) -> Option<Type> {
        let kinds = [Scalars::port_type(), Vectors::port_type()];
        kinds.into_iter().find(|kind| kind.accepts(source) && !source.holds::<Self>())
    }

    pub fn mesh(&self) -> Option<&Mesh> {
        either!(self, field => field.mesh())
    }

    /// Applies a linear map to the values of all vertices, which gives values on `mesh`. A number goes through it as
    /// the first coordinate of a vector. A constant stays as it is.
    pub fn mapped_onto(&self, mesh: &Mesh, map: impl FnOnce(&[DVec3]) -> Result<Vec<DVec3>>) -> Result<Self> {
        let vectors = match self {
            Self::Scalars(field) => field.map(|number| DVec3::new(number, 0.0, 0.0)),
            Self::Vectors(field) => field.clone(),
        };
        let Some(values) = vectors.values() else { return Ok(self.clone()) };
        let mut mapped = map(values)?;
        mesh.topology().copy_across_seams(&mut mapped);
        let mapped = Vectors::on(mesh, mapped);
        Ok(if let Self::Scalars(_) = self {
            Self::Scalars(mapped.map(|vector| vector.x))
        } else {
            Self::Vectors(mapped)
        })
    }
}

impl PortType for AnyField {
    const NAME: &'static str = "field";

    fn heap_size(&self) -> usize {
        either!(self, field => field.heap_size())
    }

    fn view(&self) -> View {
        either!(self, field => field.view())
    }

    fn from_literal(literal: &Literal) -> Result<Self> {
        let either =
            Scalars::from_literal(literal).map(Self::Scalars).or(Vectors::from_literal(literal).map(Self::Vectors));
        either.map_err(|_| Error::new(format!("expected a number or a vector (x, y, z), found {literal}")))
    }

    fn converts_from(other: TypeId) -> bool {
        let is_field = [TypeId::of::<Scalars>(), TypeId::of::<Vectors>()].contains(&other);
        is_field || Scalars::converts_from(other) || Vectors::converts_from(other)
    }

    fn convert(other: &dyn Any) -> Option<Self> {
        let scalars = other.downcast_ref().cloned().or_else(|| Scalars::convert(other)).map(Self::Scalars);
        scalars.or_else(|| other.downcast_ref().cloned().or_else(|| Vectors::convert(other)).map(Self::Vectors))
    }

    fn check_limits(&self, limits: &Limits) -> Result<()> {
        either!(self, field => field.check_limits(limits))
    }

    fn check_output(&self) -> Result<()> {
        either!(self, field => field.check_output())
    }
}

impl OnMesh for AnyField {
    fn check(&self, mesh: &Mesh, port: &str) -> Result<()> {
        either!(self, field => field.check_on(mesh, port))
    }
}

/// An input that can be declared `#[on(mesh)]`.
pub trait OnMesh {
    /// See [`Field::check_on`].
    fn check(&self, mesh: &Mesh, port: &str) -> Result<()>;
}

impl<T: Copy> OnMesh for Field<T> {
    fn check(&self, mesh: &Mesh, port: &str) -> Result<()> {
        self.check_on(mesh, port)
    }
}

impl<T: OnMesh> OnMesh for Option<T> {
    fn check(&self, mesh: &Mesh, port: &str) -> Result<()> {
        self.iter().try_for_each(|field| field.check(mesh, port))
    }
}

impl<T: OnMesh> OnMesh for Vec<T> {
    fn check(&self, mesh: &Mesh, port: &str) -> Result<()> {
        self.iter().try_for_each(|field| field.check(mesh, port))
    }
}
