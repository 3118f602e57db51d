//! One renderer, for the editor's viewport and for PNG files. It knows values only through their views.
//!
//! A [`Subject`] is what to show and a [`Look`] is how. They make a [`Scene`] of triangles and lines, which the
//! [`Renderer`] draws from a [`Camera`]; [`overlay`] adds the legend.

mod arrows;
mod bounds;
mod camera;
mod colours;
mod curves;
mod drape;
mod facets;
mod look;
mod materials;
pub mod overlay;
mod picture;
mod pipelines;
mod ports;
mod proximity;
mod renderer;
mod scene;
mod section;
mod subject;
mod targets;
#[cfg(test)]
mod tests;
mod textures;

pub use bounds::Bounds;
pub use camera::{Camera, VIEWS};
pub use colours::{Backdrop, Scale, short_number};
pub use look::Look;
pub use picture::{NO_ADAPTER, Photographer, Picture};
pub use ports::{Beside, Ports};
pub use proximity::Proximity;
pub use renderer::Renderer;
pub use scene::Scene;
pub use section::Section;
pub use subject::{Body, Drape, Subject};
