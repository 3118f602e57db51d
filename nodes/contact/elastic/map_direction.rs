//! Stage 2: the direction along which two bodies are pushed apart (§4.1).

use std::sync::Arc;

use glam::DVec3;

use super::kernel::push_directions::ContactAxes;
use crate::node::{Context, Node, Result, Vectors, node};
use crate::nodes::contact::kernel::overlaps::Overlaps;

node! {
    /// Gives each contact the one direction along which its bodies are pushed apart, from the mean normals of the
    /// overlap or by hand.
    #[kind = "contact.map_direction"]
    pub(super) struct MapDirection {
        /// The contacts.
        overlaps: Arc<Overlaps>,
        /// The line along which bodies are pushed apart; zero is automatic. Tilting it mimics friction. A field is
        /// averaged over each contact.
        direction: Vectors = DVec3::ZERO,
        /// For contacts within one piece: a line to follow if it is within about 30° of the automatic one, the more
        /// the nearer its length is to 1. `skin.bisector` gives one.
        hint: Vectors = DVec3::ZERO,
    }
    pub(super) struct Directed {
        /// The contacts, each with its direction and size.
        directions: Arc<ContactAxes>,
    }
}

impl Node for MapDirection {
    fn run(self, context: &Context) -> Result<Directed> {
        self.direction.check_on(&self.overlaps.mesh, "direction")?;
        self.hint.check_on(&self.overlaps.mesh, "hint")?;
        let found = ContactAxes::find(self.overlaps.clone(), &self.direction, &self.hint);
        for (contact, _) in self.overlaps.contacts.iter().zip(&found.of_contact).filter(|pair| pair.1.is_none()) {
            let [first, second] = contact.pieces.map(|piece| self.overlaps.label(piece));
            context.warn(format!(
                "{first} and {second} pass right through each other, so no direction parts them; set `direction`"
            ));
        }
        Ok(Directed { directions: Arc::new(found) })
    }
}
