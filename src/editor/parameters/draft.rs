//! The value that is being typed. It is no edit yet, but the recovery file holds it.

use eframe::egui::output::OutputEvent;
use eframe::egui::{Context, Id, Response, Ui};

use crate::editor::model::{Inlet, Session, Sheet};
use crate::graph::Document;
use crate::node::Literal;

#[derive(Clone)]
pub struct Draft {
    pub inlet: Inlet,
    pub value: Literal,
}

impl Draft {
    /// Leaves it for [`Self::take`], later in this frame.
    pub fn post(self, context: &Context) {
        context.data_mut(|data| data.insert_temp(Id::NULL, Some(self)));
    }

    pub fn take(context: &Context) -> Option<Self> {
        context.data_mut(|data| data.remove_temp::<Option<Self>>(Id::NULL)).flatten()
    }

    /// The graph on show with this value, if that changes it.
    pub fn applied(self, session: &mut Session) -> Option<Document> {
        let before = session.sheet();
        let mut sheet = Sheet::clone(&before);
        sheet.set_value(&self.inlet, session.frame, self.value);
        (sheet.document != before.document && !session.project.is_read_only()).then_some(sheet.document)
    }
}

/// What has been typed over `text`, in the deferred line that was just drawn with this salt.
pub fn typed_line(ui: &Ui, salt: &str, text: &str) -> Option<String> {
    let id = ui.make_persistent_id(salt);
    ui.data(|data| data.get_temp::<String>(id)).filter(|typed| typed != text)
}

/// What has been typed into a number's field. egui tells that only as it would tell a screen reader.
pub fn typed_number(field: &Response) -> Option<f64> {
    let (context, id) = (&field.ctx, field.id.with("typed"));
    let before = context.data_mut(|data| data.remove_temp::<String>(id));
    if !context.memory(|memory| memory.has_focus(field.id)) {
        return None;
    }
    let text_of = |event: &OutputEvent| match event {
        OutputEvent::ValueChanged(widget) => widget.current_text_value.clone(),
        _ => None,
    };
    let text = context.output(|output| output.events.iter().find_map(text_of)).or(before)?;
    context.data_mut(|data| data.insert_temp(id, text.clone()));
    text.trim().parse().ok()
}
