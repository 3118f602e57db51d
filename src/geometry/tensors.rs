//! Derivatives of values that are linear on each triangle, averaged at the vertices by area.

use std::ops::{AddAssign, Div, Mul};

use glam::{DMat3, DVec2, DVec3};

use super::{Mesh, tabulated};

/// A triangle that has an area.
pub(crate) struct Element {
    pub corners: [usize; 3],
    /// The gradients of the second and the third corner's barycentric coordinate.
    gradients: [DVec3; 2],
}

impl Element {
    pub fn gradient(&self, value: impl Fn(usize) -> f64) -> DVec3 {
        let [a, b, c] = self.corners.map(value);
        self.gradients[0] * (b - a) + self.gradients[1] * (c - a)
    }

    /// The matrix that takes a step in the triangle to the change of a vector along it.
    #[inline]
    pub fn jacobian(&self, vectors: &[DVec3]) -> DMat3 {
        let ([a, b, c], [first, second]) = (self.corners.map(|corner| vectors[corner]), self.gradients);
        let column = |axis: usize| (b - a) * first[axis] + (c - a) * second[axis];
        DMat3::from_cols(column(0), column(1), column(2))
    }
}

/// The least and the greatest value of a quadratic form on the unit tangents at a vertex, and where it takes them.
#[derive(Clone, Copy)]
pub(crate) struct Principal {
    pub values: [f64; 2],
    pub directions: [DVec3; 2],
}

impl Mesh {
    /// At each vertex, the mean of a value of the triangles around it, or `zero` if none has an area.
    pub(crate) fn mean_at_vertices<T>(&self, zero: T, value: impl Fn(&Element) -> T) -> Vec<T>
    where
        T: Copy + AddAssign + Mul<f64, Output = T> + Div<f64, Output = T>,
    {
        let mut sums = vec![(zero, 0.0); self.vertex_count()];
        for corners in self.triangles().iter().map(|corners| corners.map(|corner| corner as usize)) {
            let [a, b, c] = corners.map(|corner| self.positions()[corner]);
            let normal = (b - a).cross(c - a);
            let (area, dual) = (normal.length(), normal / normal.length_squared());
            // Rounding decides the plane of a thinner sliver.
            if area > 1e-12 * (b - a).length_squared().max((c - a).length_squared()) && dual.is_finite() {
                let own = value(&Element { corners, gradients: [(c - a).cross(dual), dual.cross(b - a)] }) * area;
                for corner in corners {
                    sums[corner].0 += own;
                    sums[corner].1 += area;
                }
            }
        }
        let mut means: Vec<T> =
            sums.into_iter().map(|(sum, area)| if area > 0.0 { sum / area } else { zero }).collect();
        self.topology().copy_across_seams(&mut means);
        means
    }

    /// The principal values of a symmetric matrix on each triangle, after some passes of smoothing. They are `flat`
    /// where there is no surface.
    ///
    /// Matrices of tilted triangles lose a part in the tangent plane. The triangles' own metrics lose the same, so
    /// the values are taken against their mean: `T v = λ G v`. A form that is alike in all directions then stays so.
    pub(crate) fn principal_values(&self, passes: u32, flat: f64, form: impl Fn(&Element) -> DMat3) -> Vec<Principal> {
        let smoothed = |tensors| self.topology().averaged::<DMat3, f64>(tensors, passes);
        let forms = smoothed(self.mean_at_vertices(DMat3::ZERO, form));
        let metrics =
            smoothed(self.mean_at_vertices(DMat3::ZERO, |element| squared(element.jacobian(self.positions()))));
        let normals = self.normals();
        let mut all = tabulated(self.vertex_count(), |vertex| {
            let found =
                normals[vertex].try_normalize().and_then(|normal| principal(forms[vertex], metrics[vertex], normal));
            found.unwrap_or(Principal { values: [flat; 2], directions: [DVec3::ZERO; 2] })
        });
        self.topology().copy_across_seams(&mut all);
        all
    }

    /// For each vertex, the matrix that takes a tangent of this pose to the same tangent of another.
    pub(crate) fn deformation_gradients(&self, posed: &[DVec3]) -> Vec<DMat3> {
        self.mean_at_vertices(DMat3::ZERO, |element| element.jacobian(posed))
    }
}

/// `MᵀM`, which gives the squared length that `M` makes of a step.
#[inline]
pub(crate) fn squared(matrix: DMat3) -> DMat3 {
    matrix.transpose() * matrix
}

fn principal(form: DMat3, metric: DMat3, normal: DVec3) -> Option<Principal> {
    // Gram-Schmidt in the metric leaves an ordinary eigenproblem.
    let (first, second) = normal.any_orthonormal_pair();
    let unit = |tangent: DVec3| tangent / tangent.dot(metric * tangent).sqrt();
    let first = unit(first);
    let second = unit(second - first * first.dot(metric * second));
    let column = |tangent: DVec3| DVec2::new(first.dot(form * tangent), second.dot(form * tangent));
    let (x_axis, y_axis) = (column(first), column(second));
    let (mean, deviation) = (0.5 * (x_axis.x + y_axis.y), DVec2::new(0.5 * (x_axis.x - y_axis.y), x_axis.y));
    let spread = deviation.length();
    // Halfway between the first axis and the deviation, whose angle is twice the eigenvector's.
    let halfway = if deviation.x >= 0.0 {
        DVec2::new(spread + deviation.x, deviation.y)
    } else {
        DVec2::new(deviation.y, spread - deviation.x)
    };
    let halfway = halfway.normalize_or(DVec2::X);
    let directions = [halfway.perp(), halfway].map(|own| (first * own.x + second * own.y).normalize_or_zero());
    (mean + spread).is_finite().then_some(Principal { values: [mean - spread, mean + spread], directions })
}
