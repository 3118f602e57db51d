//! One renderer, for the editor's viewport and for PNG files. It knows values only through their views.
//!
//! A [`Subject`] is what to show and a [`Look`] is how. They make a [`Scene`] of triangles and lines, which the
//! [`Renderer`] draws from a [`Camera`]; [`overlay`] adds the legend.

mod arrows;
mod camera;
mod colours;
mod facets;
pub mod overlay;
mod picture;
mod pipelines;
mod renderer;
mod scene;
mod section;
mod subject;
#[cfg(test)]
mod tests;

pub use camera::{Camera, VIEWS};
pub use colours::{Backdrop, Scale, short_number};
pub use picture::{NO_ADAPTER, Photographer};
pub use renderer::Renderer;
pub use scene::{Bounds, Look, Scene};
pub use section::Section;
pub use subject::{Body, Ports, Subject};
