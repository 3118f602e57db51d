//! What is being edited, and every change that can be made to it. Nothing here draws.

mod ends;
mod evaluator;
mod grouping;
mod import;
mod nodes;
mod notes;
mod project;
mod recovery;
mod results;
mod session;
mod sheet;
mod starting;
mod ungrouping;
mod values;
mod wiring;

pub use ends::{Inlet, Outlet, items_of};
pub use evaluator::Recipe;
pub use import::{Arrival, Import};
pub use notes::{NoteId, NoteKind};
pub use project::Project;
pub use recovery::Recovery;
pub use results::Status;
pub use session::{BAKE_COMPARISON, Session};
pub use sheet::{INPUTS, OUTPUTS, Pin, Sheet};
pub use values::{Form, blank_of, name_and_number, named_number};

/// Why an edit was not made, in words for the user.
pub type Refusal = String;
