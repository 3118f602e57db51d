//! The editor. The document is the truth: each pane reads it, and changes it through [`model::Session`].

mod app;
mod baking;
mod canvas;
mod dialogs;
mod export;
mod help;
mod hooks;
mod job;
mod loading;
mod model;
mod parameters;
mod running;
mod table;
#[cfg(test)]
mod tests;
mod theme;
mod timeline;
mod tools;
mod viewport;
mod welcome;

use eframe::{egui, egui_wgpu};
pub use export::{Exporter, Order};

use crate::graph::Document;
use crate::node::Registry;
use crate::render::NO_ADAPTER;

const NO_DISPLAY: &str = "Run the editor on a desktop or over `ssh -X`, with libxkbcommon-x11, libXcursor and libXi \
    installed (`apt install libxkbcommon-x11-0 libxcursor1 libxi6 libx11-xcb1`). `pliant render` needs no display";

/// What the editor starts with.
pub struct Launch {
    /// With none, it offers the demos.
    pub document: Option<Document>,
    /// As given by `--set`.
    pub settings: Vec<(String, String)>,
    pub registry: Registry,
    pub exporter: Exporter,
}

impl eframe::App for app::Editor {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }
}

/// Opens the window, and returns when it is closed.
pub fn run(launch: Launch) -> Result<(), String> {
    let mut setup = egui_wgpu::WgpuSetupCreateNew::without_display_handle();
    setup.instance_descriptor.flags = wgpu::InstanceFlags::empty().with_env();
    let window = egui::ViewportBuilder::default().with_app_id("pliant").with_icon(egui::IconData::default());
    let options = eframe::NativeOptions {
        viewport: window.with_inner_size([1600.0, 1000.0]).with_min_inner_size([800.0, 560.0]),
        wgpu_options: egui_wgpu::WgpuConfiguration { wgpu_setup: setup.into(), ..Default::default() },
        ..Default::default()
    };
    let mut has_opened = false;
    let create = |creation: &eframe::CreationContext| -> Result<Box<dyn eframe::App>, _> {
        has_opened = true;
        let gpu = creation.wgpu_render_state.clone();
        Ok(Box::new(app::Editor::new(launch, &creation.egui_ctx, gpu, model::Recovery::usual_folder())))
    };
    // The window system's bindings panic if one of its libraries is missing.
    let run = std::panic::AssertUnwindSafe(|| eframe::run_native("Pliant", options, Box::new(create)));
    match std::panic::catch_unwind(run) {
        Ok(Ok(())) => Ok(()),
        Ok(Err(eframe::Error::Wgpu(_))) => Err(format!("no graphics adapter can draw the window: {NO_ADAPTER}")),
        Err(_) if has_opened => Err("the editor stopped at a bug; open the graph again to recover your changes".into()),
        Ok(Err(error)) if has_opened => Err(format!("the editor's window failed: {error}")),
        Ok(Err(_)) | Err(_) => Err(format!("there is no display on which to open a window. {NO_DISPLAY}")),
    }
}
