use std::f64::consts::TAU;

use crate::geometry::lattices::jitter::jitter;
use crate::geometry::{DVec2, DVec3, Mesh, smoothstep, tabulated};
use crate::node::{Context, MemoKey, Node, Result, Scalars, Vectors, node};
use crate::nodes::kernel::blur::blur_on;

/// The side of a cell, in wavelengths. Smaller cells give short, broken ridges; in larger ones the waves slide as their
/// direction turns.
const CELL: f64 = 2.5;
/// The sum below which waves fade, where they fork. With less a fork is a sharp point; with more the height is uneven.
const SOFTNESS: f64 = 0.3;
/// Waves fade in between these numbers of edges to a wavelength. With fewer they are jagged.
const FADE_EDGES: [f64; 2] = [3.0, 5.0];
/// Waves fade in between these lengths of the normal, blurred over a quarter of a wave. With less, waves that suit a
/// torso crumple its fingers; with more, a sleeve has none.
const FADE_FLATNESS: [f64; 2] = [0.6, 0.9];
/// The usual edges to an automatic wavelength, which leaves room for edges that are longer than usual.
const AUTOMATIC_EDGES: f64 = 6.0;

node! {
    /// Lays waves over a mesh that run along a direction field, and fork and fade as wrinkles do.
    ///
    /// It is phasor noise (Tricard et al. 2019), which changes continuously with the directions. Waves fade out where the
    /// edges are too long to show them, and on parts that are thinner than a wave.
    #[kind = "field.waves"]
    pub(super) struct Waves {
        /// The mesh. In its rest pose, the waves stick to the skin.
        mesh: Mesh,
        /// The line from crest to crest. Its sign and length do not count.
        #[on(mesh)]
        direction: Vectors = DVec3::X,
        /// A factor on the waves. Where it is 0 they cost nothing.
        #[on(mesh)]
        amplitude: Scalars = 1.0,
        /// The distance from crest to crest. With none, the shortest that most of the mesh can show, but at least 2% of
        /// its diagonal.
        #[above(0.0)]
        wavelength: Option<f64>,
        /// Another number gives another pattern.
        seed: u32 = 0,
    }
    pub(super) struct Waved {
        /// The waves, between `-amplitude` and `amplitude`.
        #[shown(Signed)]
        field: Scalars,
        /// The wavelength that was used.
        wavelength: f64,
    }
}

impl Node for Waves {
    fn run(self, context: &Context) -> Result<Waved> {
        let Self { mesh, direction, amplitude, wavelength, seed } = self;
        let automatic = || {
            let [low, high] = mesh.surface_bounds();
            Ok((AUTOMATIC_EDGES * mesh.vertex_spacing()).max(0.02 * low.distance(high)).max(f64::MIN_POSITIVE))
        };
        let is_set = wavelength.is_some();
        let wavelength =
            wavelength.map_or_else(|| context.memo(MemoKey::new().pose(&mesh), automatic).map(|own| *own), Ok)?;
        let (positions, rings) = (mesh.positions(), mesh.topology().neighbours());
        let room = context.memo(MemoKey::new().pose(&mesh).with(wavelength.to_bits()), || room(&mesh, wavelength))?;
        let parts = tabulated(mesh.vertex_count(), |vertex| {
            let (along, own) = (direction.at(vertex).normalize_or_zero(), positions[vertex]);
            if amplitude.at(vertex) == 0.0 || along == DVec3::ZERO || rings[vertex].is_empty() {
                return [0.0; 3];
            }
            let step =
                rings[vertex].iter().map(|&other| along.dot(positions[other as usize] - own).abs()).fold(0.0, f64::max);
            let shown = room[vertex] * smoothstep(FADE_EDGES[0], FADE_EDGES[1], wavelength / step);
            let height =
                if shown > 0.0 { shown * amplitude.at(vertex) * wave(own / wavelength, along, seed) } else { 0.0 };
            [height, shown * amplitude.at(vertex).abs(), amplitude.at(vertex).abs()]
        });
        let [shown, wanted] = [1, 2].map(|part| parts.iter().map(|own| own[part]).sum::<f64>());
        if is_set && shown < 0.1 * wanted {
            context.warn(format!(
                "the mesh is too coarse or too thin for waves of {wavelength:.3e}; subdivide, or change `wavelength`"
            ));
        }
        let mut heights: Vec<f64> = parts.into_iter().map(|own| own[0]).collect();
        mesh.topology().copy_across_seams(&mut heights);
        Ok(Waved { field: Scalars::on(&mesh, heights), wavelength })
    }
}

/// For each vertex, 1 where the surface is nearly flat over a wave, falling to 0 where it curls up within one.
fn room(mesh: &Mesh, wavelength: f64) -> Result<Vec<f64>> {
    let normals = blur_on(mesh, Some(0.25 * wavelength), false)?.vectors(mesh.normals());
    Ok(normals.into_iter().map(|mean| smoothstep(FADE_FLATNESS[0], FADE_FLATNESS[1], mean.length())).collect())
}

/// From -1 to 1, at a point that is given in wavelengths. Each corner of its cell sends a plane wave from a random
/// point. Reversing `along` conjugates their sum, and so leaves its real part.
fn wave(point: DVec3, along: DVec3, seed: u32) -> f64 {
    let cell = (point / CELL).floor();
    let ease = (point / CELL - cell).map(|share| smoothstep(0.0, 1.0, share));
    let corners = (0..8).map(|corner| {
        let step = DVec3::new(f64::from(corner & 1), f64::from(corner >> 1 & 1), f64::from(corner >> 2));
        let origin = (cell + step) * CELL + jitter(cell + step, seed.into()) - 0.5;
        (DVec3::ONE - step - ease).abs().element_product() * DVec2::from_angle(TAU * along.dot(point - origin))
    });
    let sum: DVec2 = corners.sum();
    sum.x * ((1.0 + SOFTNESS * SOFTNESS) / (sum.length_squared() + SOFTNESS * SOFTNESS)).sqrt()
}
