//! Derivatives of values that are linear on each triangle, averaged at the vertices by area.

use std::ops::{Add, Mul};
use std::sync::Arc;

use glam::{DMat3, DVec2, DVec3, Mat3, Mat3A};

use super::{Mesh, Topology, tabulated};

/// A triangle of the mesh.
pub(crate) struct Element {
    corners: [usize; 3],
    /// The gradients of the second and the third corner's barycentric coordinate; zero if it has no area.
    gradients: [DVec3; 2],
}

impl Element {
    pub fn gradient(&self, value: impl Fn(usize) -> f64) -> DVec3 {
        let [a, b, c] = self.corners.map(value);
        self.gradients[0] * (b - a) + self.gradients[1] * (c - a)
    }

    /// The matrix that takes a step in the triangle to the change of a vector along it.
    #[inline]
    pub fn jacobian(&self, vectors: &[DVec3]) -> Mat3A {
        let ([a, b, c], [first, second]) = (self.corners, self.gradients);
        let (along, across) = (vectors[b] - vectors[a], vectors[c] - vectors[a]);
        let column = |axis: usize| (along * first[axis] + across * second[axis]).as_vec3a();
        Mat3A::from_cols(column(0), column(1), column(2))
    }
}

/// What derivatives on one pose share.
pub(crate) struct Elements {
    topology: Arc<Topology>,
    elements: Vec<Element>,
    /// For each item of [`Topology::triangles_at`], that triangle's share of the area at that vertex.
    shares: Vec<f32>,
}

impl Elements {
    pub fn new(mesh: &Mesh) -> Self {
        let (elements, areas): (Vec<_>, Vec<f64>) = mesh
            .triangles()
            .iter()
            .map(|corners| {
                let corners = corners.map(|corner| corner as usize);
                let [a, b, c] = corners.map(|corner| mesh.positions()[corner]);
                let normal = (b - a).cross(c - a);
                let (area, dual) = (normal.length(), normal / normal.length_squared());
                // Rounding decides the plane of a thinner sliver.
                let has_area =
                    area > 1e-12 * (b - a).length_squared().max((c - a).length_squared()) && dual.is_finite();
                let (area, dual) = if has_area { (area, dual) } else { (0.0, DVec3::ZERO) };
                (Element { corners, gradients: [(c - a).cross(dual), dual.cross(b - a)] }, area)
            })
            .unzip();
        let mut shares = Vec::new();
        for around in mesh.topology().triangles_at().iter() {
            let own = around.iter().map(|&triangle| areas[triangle as usize]);
            let total = own.clone().sum::<f64>().max(f64::MIN_POSITIVE);
            shares.extend(own.map(|area| (area / total) as f32));
        }
        Self { topology: mesh.topology().clone(), elements, shares }
    }

    /// At each vertex, the mean of a value of the triangles around it, or `zero` if none has an area.
    #[inline]
    pub fn mean_at_vertices<T, S: From<f32>>(&self, zero: T, value: impl Fn(&Element) -> T + Sync) -> Vec<T>
    where
        T: Copy + Send + Sync + Add<Output = T> + Mul<S, Output = T>,
    {
        let (values, at) =
            (tabulated(self.elements.len(), |triangle| value(&self.elements[triangle])), self.topology.triangles_at());
        let mut means = tabulated(at.len(), |vertex| {
            let parts = at[vertex].iter().zip(&self.shares[at.span(vertex)]);
            parts.fold(zero, |sum, (&triangle, &share)| sum + values[triangle as usize] * S::from(share))
        });
        self.topology.copy_across_seams(&mut means);
        means
    }

    /// For each vertex, the matrix that takes a tangent of this pose to the same tangent of another.
    pub fn deformation_gradients(&self, posed: &[DVec3]) -> Vec<Mat3A> {
        self.mean_at_vertices::<_, f32>(Mat3A::ZERO, |element| element.jacobian(posed))
    }

    fn smoothed(&self, passes: u32, form: impl Fn(&Element) -> Mat3A + Sync) -> Vec<Mat3A> {
        self.topology.averaged::<_, f32>(self.mean_at_vertices::<_, f32>(Mat3A::ZERO, form), passes)
    }
}

/// The least and the greatest value of a quadratic form on the unit tangents at a vertex, and where it takes them.
#[derive(Clone, Copy)]
pub(crate) struct Principal {
    pub values: [f64; 2],
    pub directions: [DVec3; 2],
}

/// Finds the principal values of a symmetric matrix `T` on each triangle, after some passes of smoothing.
///
/// Matrices of tilted triangles lose a part in the tangent plane. The triangles' own metrics `G` lose the same, so the
/// values are taken against their mean: `T v = λ G v`. A form that is alike in all directions then stays so.
pub(crate) struct PrincipalValues {
    pub elements: Elements,
    passes: u32,
    /// For each vertex that has a surface, two tangents that are orthonormal in `G`.
    bases: Vec<Option<[DVec3; 2]>>,
}

impl PrincipalValues {
    pub fn new(mesh: &Mesh, passes: u32) -> Self {
        let elements = Elements::new(mesh);
        let metrics = elements.smoothed(passes, |element| squared(element.jacobian(mesh.positions())));
        let bases = metrics.into_iter().map(widened).zip(mesh.normals()).map(|(metric, normal)| {
            let (first, second) = normal.try_normalize()?.any_orthonormal_pair();
            let unit =
                |tangent: DVec3| Some(tangent / tangent.dot(metric * tangent).sqrt()).filter(|unit| unit.is_finite());
            let first = unit(first)?;
            Some([first, unit(second - first * first.dot(metric * second))?])
        });
        Self { bases: bases.collect(), elements, passes }
    }

    /// The values are `flat` where there is no surface.
    pub fn of(&self, flat: f64, form: impl Fn(&Element) -> Mat3A + Sync) -> Vec<Principal> {
        let forms = self.elements.smoothed(self.passes, form);
        let mut all = tabulated(forms.len(), |vertex| match self.bases[vertex] {
            Some(basis) => principal(widened(forms[vertex]), basis),
            None => Principal { values: [flat; 2], directions: [DVec3::ZERO; 2] },
        });
        self.elements.topology.copy_across_seams(&mut all);
        all
    }
}

/// `MᵀM`, which gives the squared length that `M` makes of a step.
#[inline]
pub(crate) fn squared(matrix: Mat3A) -> Mat3A {
    matrix.transpose() * matrix
}

/// In double precision.
#[inline]
pub(crate) fn widened(matrix: Mat3A) -> DMat3 {
    Mat3::from(matrix).as_dmat3()
}

#[inline]
fn principal(form: DMat3, [first, second]: [DVec3; 2]) -> Principal {
    let (along, across, mixed) = (first.dot(form * first), second.dot(form * second), first.dot(form * second));
    let (mean, deviation) = (along.midpoint(across), DVec2::new(0.5 * (along - across), mixed));
    let spread = deviation.length();
    // The eigenvector has half the deviation's angle. Of the two forms of that, one cancels.
    let halfway = if deviation.x >= 0.0 {
        DVec2::new(spread + deviation.x, mixed)
    } else {
        DVec2::new(mixed, spread - deviation.x)
    };
    let halfway = if spread > 0.0 { halfway } else { DVec2::X };
    let direction = |own: DVec2| (first * own.x + second * own.y).normalize_or_zero();
    Principal { values: [mean - spread, mean + spread], directions: [direction(halfway.perp()), direction(halfway)] }
}
