//! A menu that is open in the graph pane, and what it is about.

use eframe::egui::Pos2;

use super::search::{Link, Search};
use crate::editor::model::{Inlet, NoteId, Outlet};

pub enum Topic {
    Add(Search, Link),
    Node(String),
    Wire(Outlet, Inlet),
    /// The wires that could be meant by dropping one on a node.
    Ports {
        choices: Vec<(Outlet, Inlet)>,
        lifted: Option<Inlet>,
        is_from_outlet: bool,
    },
    /// With the name of the new graph, and the keyword of how it is run.
    Group(String, &'static str),
    Note(NoteId),
    Rename {
        old: String,
        new: String,
    },
}

pub struct Menu {
    pub at: Pos2,
    pub topic: Topic,
    pub is_new: bool,
}

impl Menu {
    pub fn new(at: Pos2, topic: Topic) -> Self {
        Self { at, topic, is_new: true }
    }
}
