use crate::geometry::{DVec2, smoothstep};
use crate::node::{Context, Error, Node, Result, Scalars, choice, node};

choice! {
    /// How a ramp runs from one point to the next.
    pub enum RampShape {
        /// Holds each point's value until the next.
        Step,
        /// Straight lines.
        Linear,
        /// Eases out of each point and into the next.
        Smooth,
    }
}

node! {
    /// Maps each value of a field through a curve.
    #[kind = "field.ramp"]
    pub struct Ramp {
        /// The values to map.
        #[range(f64::NEG_INFINITY..=f64::INFINITY)]
        field: Scalars = 0.0,
        /// The curve's points `(from, to)`, in order of `from`. It is level before the first and after the last.
        points: Vec<DVec2> = [(0.0, 0.0), (1.0, 1.0)],
        /// How it runs between them.
        shape: RampShape = RampShape::Linear,
    }
    pub struct RampOutputs {
        /// The mapped values.
        #[bypass(field)]
        field: Scalars,
    }
}

impl Node for Ramp {
    fn run(self, _: &Context) -> Result<RampOutputs> {
        let Self { field, points, shape } = self;
        if points.is_empty() {
            return Err(Error::at_port("points", "a ramp needs at least one point"));
        }
        if let Some(pair) = points.windows(2).find(|pair| pair[0].x > pair[1].x) {
            return Err(Error::at_port(
                "points",
                format!("they must be in order, but {} follows {}", pair[1].x, pair[0].x),
            ));
        }
        let curve = |value: f64| {
            let passed = points.partition_point(|point| point.x <= value);
            let (from, to) = (points[passed.saturating_sub(1)], points[passed.min(points.len() - 1)]);
            let share = (value - from.x) / (to.x - from.x);
            match shape {
                RampShape::Linear if from != to => from.y + (to.y - from.y) * share,
                RampShape::Smooth if from != to => from.y + (to.y - from.y) * smoothstep(0.0, 1.0, share),
                _ => from.y,
            }
        };
        Ok(RampOutputs { field: field.map(curve) })
    }
}
