//! Alembic in its Ogawa container: polygon and subdivision meshes under transforms, read and written a sample at a time.

mod archive;
mod geometry;
mod ogawa;
mod property;
mod sampling;
mod transform;
mod write;
mod writer;

pub(crate) use archive::Archive;
pub(crate) use write::write_alembic;
