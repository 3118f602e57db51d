//! Tests through the public interface, in one binary because linking is slow.

mod characters;
mod command_line;
mod documents;
mod engine;
mod faults;
mod gltf_files;
mod gltf_reading;
mod mesh_paths;
#[cfg(feature = "editor")]
mod pictures;
mod probes;
mod registry;
mod self_contact;
mod skinning;
mod wiring;
