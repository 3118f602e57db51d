//! The tool that belongs to the selected node.

use super::hooks::{Hook, hook_of};
use super::model::Session;
use crate::graph::Uses;

/// The node whose parameters are on show, if it has a hook.
pub fn active_tool(session: &mut Session) -> Option<(String, Hook)> {
    let sheet = session.sheet();
    let (node, entry) = sheet.document.nodes.get_key_value(session.selection.last()?)?;
    let Uses::Node(kind) = &entry.uses else { return None };
    Some((node.clone(), hook_of(kind)?))
}
