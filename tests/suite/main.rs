//! Tests through the public interface, in one binary because linking is slow.

mod command_line;
mod documents;
mod engine;
mod faults;
mod gltf_files;
mod probes;
mod registry;
mod skinning;
mod wiring;
