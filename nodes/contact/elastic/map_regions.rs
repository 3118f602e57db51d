//! Stage 3: which point of one body faces which point of the other (§4.2).

use std::sync::Arc;

use super::kernel::maps::Maps;
use super::kernel::push_directions::ContactAxes;
use crate::node::{Context, Node, Result, node};

node! {
    /// Matches each point that faces the other body with the farthest point of that body's facing sheet along the
    /// contact's direction. The matched region may be larger than the overlap, and ends inside edges.
    #[kind = "contact.map_regions"]
    pub(super) struct MapRegions {
        /// The contacts and their directions.
        directions: Arc<ContactAxes>,
    }
    pub(super) struct Mapped {
        /// The matches.
        mapping: Arc<Maps>,
    }
}

impl Node for MapRegions {
    fn run(self, _: &Context) -> Result<Mapped> {
        Ok(Mapped { mapping: Arc::new(Maps::find(self.directions)) })
    }
}
