//! Diffusion on a part of a mesh, whose boundary may cross edges:
//!
//! `(L + M) x = b` at the free vertices, `x = g` on the boundary
//!
//! `L` is the cotangent Laplacian and `M` a diagonal of masses. With no mass the solution is harmonic; with `area / t`
//! it is one implicit step of the heat equation. An edge that the boundary cuts enters the diagonal and the right-hand
//! side only, so the matrix stays symmetric and `x` is continuous as the boundary passes a vertex.

use std::sync::Arc;

use glam::{DVec3, DVec4, Vec3, Vec4};

use super::frontal::{Factor, Fronts};

/// Keeps a part that hangs on a vanishing link from being singular. More draws diffused values towards 0.
const TRACE_OF_MASS: f64 = 1e-13;
/// The mass from which a vertex keeps its value to the last digit, whatever its edges weigh. More would overflow.
const HEAVIEST: f64 = 1e20;

/// A Dirichlet condition: joins a free vertex to a boundary value.
#[derive(Clone, Copy)]
pub(crate) struct BoundaryLink {
    pub vertex: usize,
    /// The caller's number for what gives the value.
    pub source: usize,
    /// The caller's number for the point where the boundary cuts an edge. None for a penalty on the vertex itself.
    pub point: Option<usize>,
    /// From the vertex to that point.
    pub offset: DVec3,
    /// The edge's cotangent weight over the share of its length that is free.
    pub weight: f64,
}

/// The free vertices, numbered in the order of elimination, and their boundary.
#[derive(Clone, Copy)]
pub(crate) struct Domain<'a> {
    /// These three start with the free vertices, and may go on.
    pub positions: &'a [DVec3],
    pub normals: &'a [DVec3],
    pub areas: &'a [f64],
    /// For each free vertex, a factor on its mass. It falls towards 0 where the domain fades out.
    pub fades: &'a [f64],
    /// Those between free vertices, in the order of their lower ends; and the cotangent weight of each.
    pub edges: &'a [[u32; 2]],
    pub weights: &'a [f32],
    pub links: &'a [BoundaryLink],
}

impl Domain<'_> {
    pub fn free_count(&self) -> usize {
        self.fades.len()
    }
}

/// The matrix `L + M`.
pub(crate) struct Operator {
    link_weights: Vec<f32>,
    /// For each free vertex, how much it keeps of its own value.
    masses: Vec<f32>,
}

impl Operator {
    /// The Laplacian, with each link weighted by `strength`, plus each free vertex's `mass` on the diagonal.
    pub fn new(domain: Domain, mass: impl Fn(usize) -> f64, strength: impl Fn(&BoundaryLink) -> f64) -> Self {
        let masses = domain.fades.iter().enumerate().map(|(v, presence)| presence * (TRACE_OF_MASS + mass(v)));
        Self {
            link_weights: domain.links.iter().map(|link| (link.weight * strength(link)) as f32).collect(),
            masses: masses.map(|mass| mass.min(HEAVIEST) as f32).collect(),
        }
    }

    fn grounds(&self, domain: Domain) -> Vec<f32> {
        let mut grounds = self.masses.clone();
        domain.links.iter().zip(&self.link_weights).for_each(|(link, weight)| grounds[link.vertex] += weight);
        grounds
    }
}

/// A factorised [`Operator`].
pub(crate) struct Diffusion {
    factor: Factor,
    operator: Operator,
}

impl Diffusion {
    /// Two at once cost little more than one.
    pub fn factorize<const M: usize>(
        domain: Domain,
        fronts: &Arc<Fronts>,
        operators: [Operator; M],
    ) -> Option<[Self; M]> {
        let grounds = operators.each_ref().map(|operator| operator.grounds(domain));
        let factors = fronts.factorize(domain.weights, grounds.each_ref().map(Vec::as_slice))?;
        let all = factors.into_iter().zip(operators).map(|(factor, operator)| Self { factor, operator });
        all.collect::<Vec<_>>().try_into().ok()
    }

    pub fn link_weights(&self) -> &[f32] {
        &self.operator.link_weights
    }

    /// Spreads up to four values at each link over the free vertices.
    pub fn spread<const N: usize>(&self, domain: Domain, at_link: impl Fn(&BoundaryLink) -> [f64; N]) -> Vec<[f64; N]> {
        let at_link = |link: &BoundaryLink| {
            let mut values = [0.0; 4];
            values[..N].copy_from_slice(&at_link(link));
            DVec4::from(values)
        };
        let units =
            domain.links.iter().fold(DVec4::splat(f64::MIN_POSITIVE), |most, link| most.max(at_link(link).abs()));
        let spread =
            self.solve(domain, vec![Vec4::ZERO; domain.free_count()], |link| (at_link(link) / units).as_vec4());
        spread.iter().map(|values| std::array::from_fn(|n| f64::from(values[n]) * units[n])).collect()
    }

    /// Blurs a direction at each free vertex. The fourth coordinate is the heat that spreads from the links.
    pub fn blur(&self, domain: Domain, directions: &[DVec3]) -> Vec<Vec4> {
        let sides = directions
            .iter()
            .zip(&self.operator.masses)
            .map(|(direction, mass)| direction.as_vec3().extend(0.0) * mass);
        self.solve(domain, sides.collect(), |link| directions[link.vertex].as_vec3().extend(1.0))
    }

    /// Minus the logarithm of the heat, and the blurred normals, which the same solve gives. Heat falls exponentially,
    /// so its logarithm has the same gradient directions and is nearly linear.
    pub fn neg_log_heat_and_normals(&self, domain: Domain) -> (Vec<f32>, Vec<Vec3>) {
        let blurred = self.blur(domain, domain.normals);
        blurred.iter().map(|both| (-both.w.max(f32::MIN_POSITIVE).ln(), both.truncate())).unzip()
    }

    /// With these right-hand sides at the free vertices, and given values at the links.
    pub fn solve(&self, domain: Domain, mut sides: Vec<Vec4>, at_link: impl Fn(&BoundaryLink) -> Vec4) -> Vec<Vec4> {
        domain
            .links
            .iter()
            .zip(self.link_weights())
            .for_each(|(link, weight)| sides[link.vertex] += weight * at_link(link));
        self.factor.solve(sides)
    }

    pub fn heap_size(&self) -> usize {
        self.factor.heap_size() + size_of_val(self.operator.masses.as_slice())
    }
}
