//! Four vertices, and the signed distance that must be made positive among them (§5.1).

use glam::DVec3;

/// The direction along which a stencil's distance is measured.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Normal {
    Fixed(DVec3),
    /// That of the face, or across both edges, times this sign. It turns as the vertices move.
    Spanned(f64),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Stencil {
    /// A vertex and a face, or two edges.
    pub vertices: [u32; 4],
    /// The first part's are positive, and the second's negative. Each part's sum to one in size.
    pub weights: [f64; 4],
    pub is_edge_edge: bool,
    pub normal: Normal,
    /// The distance to reach, in thicknesses.
    pub margin: f64,
}

impl Stencil {
    /// The vertex belongs on the side of the face that `normal` points to.
    pub fn vertex_face(vertex: u32, [a, b, c]: [u32; 3], [u, v, w]: [f64; 3], normal: Normal) -> Self {
        Self { vertices: [vertex, a, b, c], weights: [1.0, -u, -v, -w], is_edge_edge: false, normal, margin: 1.0 }
    }

    /// The first edge belongs on the side of the second that `normal` points to.
    pub fn edge_edge([a, b]: [u32; 2], [c, d]: [u32; 2], [s, t]: [f64; 2], normal: Normal) -> Self {
        Self { vertices: [a, b, c, d], weights: [1.0 - s, s, t - 1.0, -t], is_edge_edge: true, normal, margin: 1.0 }
    }

    /// The point on each of its two parts.
    pub fn points(&self, positions: &[DVec3]) -> [DVec3; 2] {
        let split = 1 + usize::from(self.is_edge_edge);
        [0..split, split..4]
            .map(|part| part.map(|k| self.weights[k].abs() * positions[self.vertices[k] as usize]).sum())
    }

    /// Eq. 1 or 2.
    #[inline]
    pub fn distance(&self, positions: &[DVec3]) -> f64 {
        self.distance_and_gradient(positions).0
    }

    /// With Eq. 3.
    #[inline]
    pub fn distance_and_gradient(&self, positions: &[DVec3]) -> (f64, [DVec3; 4]) {
        let (at, weights) = (|k: usize| positions[self.vertices[k] as usize], self.weights);
        let offset = weights[1] * (at(1) - at(0)) + weights[2] * (at(2) - at(0)) + weights[3] * (at(3) - at(0));
        let along =
            |normal: DVec3| [weights[0] * normal, weights[1] * normal, weights[2] * normal, weights[3] * normal];
        let sign = match self.normal {
            Normal::Fixed(normal) => return (normal.dot(offset), along(normal)),
            Normal::Spanned(sign) => sign,
        };
        let spans = if self.is_edge_edge { [[0, 1], [2, 3]] } else { [[1, 2], [1, 3]] };
        let [first, second] = spans.map(|[from, to]| at(to) - at(from));
        let (normal, size) = first.cross(second).normalize_and_length();
        if size * size <= 1e-12 * first.length_squared() * second.length_squared() {
            return (f64::INFINITY, [DVec3::ZERO; 4]);
        }
        let (mut gradient, turning) = (along(sign * normal), sign * offset.reject_from_normalized(normal) / size);
        for ([from, to], by_span) in spans.into_iter().zip([second.cross(turning), turning.cross(first)]) {
            gradient[from] -= by_span;
            gradient[to] += by_span;
        }
        (sign * normal.dot(offset), gradient)
    }
}

/// How far along each of two segments their nearest points lie.
pub(crate) fn nearest_along([a, b]: [DVec3; 2], [c, d]: [DVec3; 2]) -> [f64; 2] {
    let (first, second, offset) = (b - a, d - c, c - a);
    let onto =
        |way: DVec3, point: DVec3| (way.dot(point) / way.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    let across = second.cross(first.cross(second));
    let s = (across.dot(offset) / across.dot(first).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    let t = onto(second, s * first - offset);
    [onto(first, offset + t * second), t]
}
