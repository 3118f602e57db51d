//! Tests through the public interface, in one binary because linking is slow.

mod command_line;
mod documents;
mod engine;
mod faults;
mod gltf_files;
#[cfg(feature = "editor")]
mod pictures;
mod probes;
mod registry;
mod skinning;
mod wiring;
