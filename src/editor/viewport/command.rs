//! The `pliant render` command that draws what the viewport shows.

use super::Viewport;
use crate::editor::model::Session;
use crate::render::{Beside, short_number};

/// Quotes a word for a POSIX shell, if it needs it.
fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_alphanumeric() || "_-./=,:".contains(c));
    if is_plain { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

impl Viewport {
    pub(super) fn render_command(&self, session: &Session) -> String {
        let (look, camera, root) = (&self.look, &self.window.camera, session.project.root());
        let subject = &session.results.subject;
        let mut words = vec![root.path().map_or(root.name(), |path| path.display().to_string())];
        words.extend(session.settings().iter().map(|(name, value)| format!("--set={name}={value}")));
        words.push(format!("--frame={}", session.frame));
        words.extend(session.shown.iter().map(|port| format!("--show={port}")));
        words.extend(
            look.field
                .as_deref()
                .filter(|_| !session.shows_moves)
                .and_then(|field| subject.field_name(Some(field)))
                .map(|field| format!("--field={field}")),
        );
        words.extend(look.range.map(|[low, high]| format!("--range={low},{high}")));
        let body_count = subject.bodies().len();
        words.extend(
            look.hidden
                .iter()
                .filter(|&&body| body < body_count && body_count > 1)
                .map(|body| format!("--hide={body}")),
        );
        words.extend(look.section.map(|section| format!("--section={section}")));
        words.extend(
            look.has_ghost.then(|| session.ghost.as_ref().map_or("--ghost".into(), |port| format!("--ghost={port}"))),
        );
        words.extend(session.compared.iter().map(|beside| match beside {
            Beside::Before => "--compare".into(),
            Beside::Port(port) => format!("--compare={port}"),
        }));
        let switches = [
            (look.has_grid, "--grid"),
            (look.has_wireframe, "--wireframe"),
            (look.is_x_ray, "--x-ray"),
            (!look.has_textures, "--no-textures"),
            (!look.has_occlusion, "--no-occlusion"),
            (session.shows_moves, "--moved"),
            (!look.has_isolines, "--no-isolines"),
            (camera.is_orthographic, "--orthographic"),
            (camera.is_z_up, "--z-up"),
        ];
        words.extend(switches.into_iter().filter(|(is_on, _)| *is_on).map(|(_, word)| word.into()));
        let (target, size) =
            (camera.target.as_vec3(), self.window.rect.union(self.left.unwrap_or(self.window.rect)).size());
        words.push(format!("--camera={:.1},{:.1}", camera.yaw, camera.pitch));
        words.push(format!("--target={},{},{}", target.x, target.y, target.z));
        words.extend([format!("--span={}", short_number(camera.span)), format!("--size={:.0}x{:.0}", size.x, size.y)]);
        format!("pliant render {} --out=view.png", words.iter().map(|word| quoted(word)).collect::<Vec<_>>().join(" "))
    }
}
