//! Tests through the public interface, in one binary because linking is slow.

mod characters;
mod command_line;
mod crease;
mod directing;
mod documents;
mod engine;
mod faults;
mod game_rigs;
mod gltf_files;
mod gltf_reading;
mod graph_tests;
mod hosts;
mod implicit_skin;
mod interchange;
mod mesh_paths;
mod mutations;
mod other_tools;
#[cfg(feature = "editor")]
mod pictures;
mod probes;
mod registry;
mod released;
mod resuming;
mod roles;
mod scene_contact;
mod scene_sweep;
mod scratch;
mod self_contact;
mod shot_frames;
mod shots;
mod simulations;
mod skinning;
mod structure;
mod two_bodies;
mod wiring;
