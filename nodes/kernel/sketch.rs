//! The port type of outputs that are there only to be looked at.

use std::sync::Arc;

use crate::node::{Layer, PortType, View};

pub(crate) struct Sketch(View);

impl Sketch {
    pub fn of(view: View) -> Arc<Self> {
        Arc::new(Self(view))
    }
}

impl PortType for Sketch {
    const NAME: &str = "sketch";

    fn heap_size(&self) -> usize {
        let size = |layer: &Layer| match layer {
            Layer::Segments(_, lines) => size_of_val(lines.as_slice()),
            Layer::Points(_, points) => size_of_val(points.as_slice()),
            _ => 0,
        };
        self.0.layers.iter().map(size).sum()
    }

    fn view(&self) -> View {
        self.0.clone()
    }
}
