//! The frames that an animation covers.

use crate::node::PortType;

/// The first and the last frame, if there is any animation. `--frames all` goes by the ports of this type.
pub(crate) struct Span(pub Option<[f64; 2]>);

impl Span {
    pub fn union(spans: impl IntoIterator<Item = Option<[f64; 2]>>) -> Self {
        Self(spans.into_iter().flatten().reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]))
    }
}

impl PortType for Span {
    const NAME: &str = "frames";
}
