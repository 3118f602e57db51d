use std::sync::Arc;

use crate::node::{Context, Error, Node, PortType, Result, Scalars, View, node};

node! {
    /// States that a number, or a field at every vertex, stays within limits.
    ///
    /// `pliant test` runs every such node and fails if one does not hold. `eval` does not run them.
    #[kind = "measure.assert"]
    pub(super) struct Assert {
        /// What to check. A field lets a failure name its worst vertex.
        #[range(f64::NEG_INFINITY..=f64::INFINITY)]
        value: Scalars,
        /// The highest value that passes.
        #[range(f64::MIN..=f64::INFINITY)]
        max: f64 = 0.0,
        /// The lowest value that passes.
        min: Option<f64>,
    }
    pub(super) struct Asserted {
        /// Whether it holds, and by how much.
        verdict: Arc<Verdict>,
    }
}

/// How the worst value stands to an assertion's limits.
pub(crate) struct Verdict {
    /// By how much it is beyond them; negative if it is within.
    pub excess: f64,
    /// The value, its vertex and the limit, in words.
    pub finding: String,
    pub figure: f64,
    pub vertex: Option<usize>,
    pub limits: [f64; 2],
    pub value: Scalars,
}

impl Node for Assert {
    fn run(self, context: &Context) -> Result<Asserted> {
        let (min, max) = (self.min.unwrap_or(f64::NEG_INFINITY), self.max);
        if min > max {
            return Err(Error::at_port("min", format!("{min} is above `max`, which is {max}")));
        }
        let excess = |value: f64| (value - max).max(min - value);
        let values = self.value.values().into_iter().flatten().copied().enumerate();
        let worst = values.min_by(|a, b| excess(b.1).total_cmp(&excess(a.1)));
        let figure = worst.map(|worst| worst.1).or(self.value.as_constant()).unwrap_or(max);
        let place = worst.map(|(vertex, _)| format!(" at vertex {vertex}")).unwrap_or_default();
        let limit =
            if figure < min { format!("below the limit of {min}") } else { format!("above the limit of {max}") };
        let verdict = Verdict {
            excess: excess(figure),
            finding: format!("{figure:.4e}{place} is {limit}"),
            figure,
            vertex: worst.map(|worst| worst.0),
            limits: [min, max],
            value: self.value,
        };
        if verdict.excess > 0.0 {
            context.warn(&verdict.finding);
        }
        Ok(Asserted { verdict: Arc::new(verdict) })
    }
}

impl PortType for Verdict {
    const NAME: &str = "verdict";

    fn view(&self) -> View {
        self.value.view()
    }
}
