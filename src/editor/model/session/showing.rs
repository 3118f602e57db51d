//! Putting the ports of the graph on show into the viewport.

use super::Session;
use crate::editor::model::{INPUTS, Inlet, OUTPUTS, Outlet, Sheet};

impl Session {
    /// The name by which an outlet of the graph on show can be evaluated.
    pub fn port_name(&self, sheet: &Sheet, outlet: &Outlet) -> Option<String> {
        if outlet.node != INPUTS {
            return Some(format!("{}{}.{}", self.prefix(), outlet.node, outlet.port));
        }
        // An input has a value only where it meets a port.
        let is_plain = |to: &Inlet| to.node != OUTPUTS && sheet.output(&Outlet::new(&to.node, &to.port)).is_none();
        let fed = sheet.wires().into_iter().filter(|(from, to)| from == outlet && to.node != OUTPUTS);
        fed.min_by_key(|(_, to)| !is_plain(to)).map(|(_, to)| format!("{}{}.{}", self.prefix(), to.node, to.port))
    }

    pub fn show(&mut self, outlet: &Outlet) {
        let sheet = self.sheet();
        let name =
            self.port_name(&sheet, outlet).ok_or(format!("`{}` feeds no node, so it has no value.", outlet.port));
        self.shown = self.report(name).or(self.shown.take());
    }

    /// Whether an outlet's value is the one in the viewport.
    pub fn shows_alone(&mut self, outlet: &Outlet) -> bool {
        let sheet = self.sheet();
        let port = self.port_name(&sheet, outlet);
        matches!(&self.results.subject.parts[..], [part] if Some(&part.name) == port.as_ref())
    }
}
