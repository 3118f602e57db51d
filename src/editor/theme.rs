//! Colours, spacing, and the few widgets that several panes share.

use eframe::egui::{self, Color32, FontId, Frame, Key, Margin, Shadow, Stroke, TextEdit, TextStyle, Ui, vec2};

use crate::geometry::Mesh;
use crate::node::{Scalars, Type, Vectors};

pub const PANEL: Color32 = Color32::from_rgb(42, 44, 49);
pub const BAR: Color32 = Color32::from_rgb(35, 37, 41);
pub const CANVAS: Color32 = Color32::from_rgb(26, 27, 31);
pub const GRID: Color32 = Color32::from_rgb(33, 35, 40);
pub const CARD: Color32 = Color32::from_rgb(53, 56, 63);
pub const TEXT: Color32 = Color32::from_gray(226);
pub const FAINT: Color32 = Color32::from_gray(158);
pub const SELECTED: Color32 = Color32::from_rgb(255, 176, 59);
pub const SHOWN: Color32 = Color32::from_rgb(52, 112, 198);
pub const KEYED: Color32 = Color32::from_rgb(240, 208, 80);
pub const WARNING: Color32 = Color32::from_rgb(238, 196, 84);
pub const ERROR: Color32 = Color32::from_rgb(255, 112, 106);
pub const CARD_SHADOW: Shadow = Shadow { offset: [0, 2], blur: 8, spread: 0, color: Color32::from_black_alpha(90) };

pub fn apply(context: &egui::Context) {
    // The monospaced font has the arrows and Greek letters that messages and help use.
    let mut fonts = egui::FontDefinitions::default();
    let spare = fonts.families[&egui::FontFamily::Monospace].first().cloned();
    fonts.families.entry(egui::FontFamily::Proportional).or_default().extend(spare);
    context.set_fonts(fonts);
    context.set_theme(egui::Theme::Dark);
    context.all_styles_mut(|style| {
        for (text, size) in
            [(TextStyle::Body, 13.5), (TextStyle::Button, 13.5), (TextStyle::Small, 11.0), (TextStyle::Heading, 18.0)]
        {
            style.text_styles.insert(text, FontId::proportional(size));
        }
        style.spacing.item_spacing = vec2(6.0, 5.0);
        style.spacing.button_padding = vec2(7.0, 2.0);
        style.spacing.interact_size.y = 20.0;
        style.spacing.tooltip_width = 380.0;
        style.interaction.selectable_labels = false;
        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) = (PANEL, BAR, CANVAS);
        (visuals.warn_fg_color, visuals.error_fg_color, visuals.weak_text_color) = (WARNING, ERROR, Some(FAINT));
        visuals.selection = egui::style::Selection { bg_fill: SHOWN, stroke: Stroke::new(1.0, Color32::WHITE) };
        visuals.slider_trailing_fill = true;
        visuals.widgets.noninteractive.fg_stroke.color = TEXT;
        visuals.widgets.noninteractive.bg_stroke.color = Color32::from_gray(22);
        visuals.widgets.inactive.fg_stroke.color = TEXT;
        visuals.widgets.inactive.weak_bg_fill = Color32::from_rgb(62, 65, 72);
        visuals.widgets.inactive.bg_fill = Color32::from_rgb(62, 65, 72);
        visuals.widgets.hovered.weak_bg_fill = Color32::from_rgb(80, 84, 93);
    });
}

/// The frame of a row of tools.
pub fn bar() -> Frame {
    Frame::NONE.fill(BAR).inner_margin(Margin::symmetric(8, 4))
}

/// Fills what is left of a pane, which its contents can't widen.
pub fn contained(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    let (_, rect) = ui.allocate_space(ui.available_size());
    let mut inner = ui.new_child(egui::UiBuilder::new().max_rect(rect.shrink(8.0)));
    inner.shrink_clip_rect(rect);
    contents(&mut inner);
}

/// A hue that belongs to a name for good, so that new types and families need no entry here.
fn hue_of(name: &str) -> f32 {
    (xxhash_rust::xxh3::xxh3_64(name.as_bytes()) % 360) as f32 / 360.0
}

pub fn type_colour(port_type: Option<&Type>) -> Color32 {
    match port_type.map(Type::innermost_type) {
        None => Color32::from_gray(130),
        Some(single) if single.holds::<Mesh>() => Color32::from_rgb(46, 214, 168),
        Some(single) if single.holds::<Scalars>() => Color32::from_rgb(232, 204, 92),
        Some(single) if single.holds::<Vectors>() => Color32::from_rgb(136, 140, 250),
        Some(single) if single.holds::<f64>() => Color32::from_gray(190),
        // From violet through red to orange, which the plain types leave free.
        Some(single) => {
            egui::ecolor::HsvaGamma { h: (0.76 + 0.32 * hue_of(&single.to_string())).fract(), s: 0.5, v: 0.95, a: 1.0 }
                .into()
        }
    }
}

pub fn family_colour(family: Option<&str>) -> Color32 {
    match family {
        None => Color32::from_rgb(72, 75, 84),
        Some("scene") => Color32::from_rgb(36, 104, 92),
        Some("field") => Color32::from_rgb(116, 98, 40),
        Some("contact") => Color32::from_rgb(128, 62, 76),
        Some(family) => egui::ecolor::HsvaGamma { h: 0.54 + 0.3 * hue_of(family), s: 0.52, v: 0.54, a: 1.0 }.into(),
    }
}

/// A line of text that keeps the keyboard, and says whether Enter was pressed.
pub fn focused_line(ui: &mut Ui, text: &mut String, hint: &str, selects_all: bool) -> bool {
    let mut output = TextEdit::singleline(text).hint_text(hint).desired_width(f32::INFINITY).show(ui);
    let is_entered = output.response.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
    if !output.response.has_focus() {
        output.response.request_focus();
    }
    if selects_all {
        let [start, end] = [0, text.chars().count()].map(egui::text::CCursor::new);
        output.state.cursor.set_char_range(Some(egui::text::CCursorRange::two(start, end)));
        output.state.store(ui.ctx(), output.response.id);
    }
    is_entered
}

/// Text that takes effect when it is left, not with each letter. Gives the new text then.
pub fn deferred_text(
    ui: &mut Ui,
    salt: impl egui::AsIdSalt,
    text: &str,
    style: impl FnOnce(TextEdit) -> TextEdit,
) -> Option<String> {
    let id = ui.make_persistent_id(salt);
    let mut draft = ui.data_mut(|data| data.remove_temp::<String>(id)).unwrap_or_else(|| text.into());
    let response = ui.add(style(TextEdit::singleline(&mut draft).id(id).desired_width(f32::INFINITY)));
    if response.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, draft.clone()));
    }
    (response.lost_focus() && draft != text && !ui.input(|input| input.key_pressed(Key::Escape))).then_some(draft)
}

/// Help or a message, with what stands in backticks set as code.
pub fn prose(text: &str, colour: Color32) -> egui::text::LayoutJob {
    let mut job = egui::text::LayoutJob::default();
    for (index, part) in text.replace("\n- ", "\n• ").split('`').enumerate() {
        let font = if index % 2 == 0 { FontId::proportional(13.0) } else { FontId::monospace(11.5) };
        job.append(
            part,
            0.0,
            egui::TextFormat { valign: egui::Align::Center, ..egui::TextFormat::simple(font, colour) },
        );
    }
    job
}

/// The mark of a keyframe.
pub fn diamond(centre: egui::Pos2, fill: Color32, outline: Color32) -> egui::Shape {
    let corners = [vec2(0.0, -5.0), vec2(5.0, 0.0), vec2(0.0, 5.0), vec2(-5.0, 0.0)];
    egui::Shape::convex_polygon(corners.map(|corner| centre + corner).into(), fill, Stroke::new(1.0, outline))
}

/// A plot that the pointer does not move.
pub fn still(plot: egui_plot::Plot) -> egui_plot::Plot {
    plot.allow_drag(false).allow_zoom(false).allow_scroll(false).allow_boxed_zoom(false).allow_axis_zoom_drag(false)
}
