//! `pliant render`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use glam::DVec3;

use super::outputs::create_folder;
use super::progress::{engine_with_progress, progress_bar};
use super::scene::setting;
use super::wanted::Wanted;
use super::warnings::Warnings;
use super::{Failure, print, tell};
use crate::frame::Frame;
use crate::graph::{Evaluation, Frames, Graph, Inputs, Sources};
use crate::io::{real_path, write_atomically};
use crate::node::{Cancel, Registry, suggestion};
use crate::render::{
    Backdrop, Beside, Bounds, Camera, Look, Photographer, Picture, Ports, Scene, Section, Subject, VIEWS,
};

#[derive(clap::Args)]
pub struct Arguments {
    /// A graph's file, the name of a stock graph, or a mesh file
    graph: PathBuf,
    /// Set an input of the graph to RON, or to a bare path or name
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting)]
    set: Vec<(String, String)>,
    /// 7, 1-48, -2-48x0.25 or all [default: the graph's first frame]
    #[arg(long, visible_alias = "frames", allow_hyphen_values = true)]
    frame: Option<Wanted>,
    /// The picture; a range gets its frames in place of ####, or before .png
    #[arg(long, value_name = "FILE.png")]
    out: PathBuf,
    /// Show this port; may be repeated [default: the graph's outputs]
    #[arg(long, value_name = "NODE.PORT")]
    show: Vec<String>,
    /// Which of the port's fields to show [default: its first]
    #[arg(long, value_name = "NAME")]
    field: Option<String>,
    /// The values at the ends of the colour map
    #[arg(long, value_name = "LOW,HIGH", value_parser = range, allow_hyphen_values = true)]
    range: Option<[f64; 2]>,
    /// Hide a body, by its number from 0 or the name of its output; may be repeated
    #[arg(long, value_name = "BODY")]
    hide: Vec<String>,
    /// Cut at a plane: z for the middle, z=0.5, or a normal and a distance as in 1,1,0=0.5
    #[arg(long, value_name = "PLANE", value_parser = plane, allow_hyphen_values = true)]
    section: Option<(DVec3, Option<f64>)>,
    /// Show the input as a ghost, or with --ghost=NODE.PORT that port
    #[arg(long, value_name = "NODE.PORT", require_equals = true)]
    ghost: Option<Option<String>>,
    /// Show the input on the left under the same camera, or with --compare=NODE.PORT that port
    #[arg(long, value_name = "NODE.PORT", require_equals = true)]
    compare: Option<Option<String>>,
    /// Draw a grid on the ground
    #[arg(long)]
    grid: bool,
    /// Draw the polygons' edges
    #[arg(long)]
    wireframe: bool,
    /// Make the surfaces translucent, to show what is sunk
    #[arg(long)]
    x_ray: bool,
    /// Leave out the materials' pictures and colours
    #[arg(long)]
    no_textures: bool,
    /// Leave out the ambient occlusion that darkens creases and contacts
    #[arg(long)]
    no_occlusion: bool,
    /// Colour each vertex by its distance from the ghost's
    #[arg(long, conflicts_with = "field")]
    moved: bool,
    /// front, back, left, right, top, bottom, or YAW,PITCH in degrees [default: 30,18, or facing the section]
    #[arg(long, value_name = "VIEW", value_parser = view, allow_hyphen_values = true)]
    camera: Option<[f64; 2]>,
    /// The point to look at [default: the middle of what is shown]
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>, allow_hyphen_values = true)]
    target: Option<[f64; 3]>,
    /// The height of what is seen, in the mesh's units [default: all that is shown]
    #[arg(long, value_name = "LENGTH", value_parser = length, allow_hyphen_values = true)]
    span: Option<f64>,
    /// Leave out perspective
    #[arg(long)]
    orthographic: bool,
    /// Take z as up, not y
    #[arg(long)]
    z_up: bool,
    /// In pixels
    #[arg(long, value_name = "WxH", default_value = "1280x720", value_parser = size)]
    size: [u32; 2],
    /// The colour behind the meshes
    #[arg(long, value_enum, default_value_t = Backdrop::Dark, ignore_case = true)]
    background: Backdrop,
    /// Leave out the isolines
    #[arg(long)]
    no_isolines: bool,
    /// Leave out the caption, legend and axes
    #[arg(long)]
    no_legend: bool,
}

fn numbers<const N: usize>(text: &str) -> Result<[f64; N], String> {
    let numbers = text.split(',').map(|word| word.trim().parse().ok().filter(|number: &f64| number.abs() < 1e100));
    let numbers = numbers.collect::<Option<Vec<f64>>>().and_then(|numbers| numbers.try_into().ok());
    numbers.ok_or(if N == 1 { "expected a number".into() } else { format!("expected {N} numbers with commas between") })
}

fn range(text: &str) -> Result<[f64; 2], String> {
    Some(numbers(text)?).filter(|[low, high]| low < high).ok_or("the first number must be below the second".into())
}

fn length(text: &str) -> Result<f64, String> {
    Some(numbers::<1>(text)?[0]).filter(|&length| length > 1e-100).ok_or("expected a number above 0".into())
}

fn view(text: &str) -> Result<[f64; 2], String> {
    let named = VIEWS.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)).map(|(_, angles)| *angles);
    named.or(numbers(text).ok()).ok_or("expected front, back, left, right, top, bottom, or YAW,PITCH".into())
}

fn plane(text: &str) -> Result<(DVec3, Option<f64>), String> {
    let (normal, offset) = text.split_once('=').map_or((text, None), |(normal, offset)| (normal, Some(offset)));
    let axis = ["x", "y", "z"].iter().position(|axis| axis.eq_ignore_ascii_case(normal)).map(|axis| DVec3::AXES[axis]);
    let normal = axis.or(numbers(normal).ok().and_then(|normal| DVec3::from(normal).try_normalize()));
    let normal = normal.ok_or("expected x, y, z or a normal such as 1,1,0, and then perhaps =DISTANCE")?;
    Ok((normal, offset.map(numbers::<1>).transpose()?.map(|[offset]| offset)))
}

fn size(text: &str) -> Result<[u32; 2], &'static str> {
    let side = |text: &str| text.parse().ok().filter(|side| (16..=8192).contains(side));
    let sides = text.split_once(['x', 'X']).and_then(|(width, height)| Some([side(width)?, side(height)?]));
    sides.ok_or("expected a size such as 1280x720, with sides from 16 to 8192")
}

pub(super) fn run(arguments: &Arguments, registry: &Registry) -> Result<(), Failure> {
    if !arguments.out.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
        return Err(Failure::new(format!("--out {} must end in .png", arguments.out.display())));
    }
    let inputs = arguments.set.iter().fold(Inputs::new(), |inputs, (name, value)| inputs.set_typed(name, value));
    let graph = Graph::compile(&super::viewed::open(&arguments.graph)?, registry, &inputs)?;
    let frames = arguments.frame.map_or(Ok(Frames::only(graph.frames().first)), |wanted| wanted.of(&graph))?;
    let mut ports = Ports::new(&graph, &arguments.show, arguments.ghost.clone().flatten().as_deref())?;
    ports.shows_moves = arguments.moved;
    if let Some(port) = arguments.compare.clone() {
        ports.compare(&graph, &port.map_or(Beside::Before, Beside::Port))?;
    }
    if graph.outputs().is_empty() && arguments.show.is_empty() {
        return Err(Failure::new(format!("{} has no outputs; add one, or use --show", arguments.graph.display())));
    }
    let sources = Sources::of(&graph);
    let pictures: BTreeSet<PathBuf> = frames.each().map(|frame| real_path(&arguments.path_of(frame, frames))).collect();
    sources.refuse_if(|source| pictures.contains(source))?;
    let mut photographer = Photographer::new().map_err(Failure::new)?;
    let engine = engine_with_progress();
    let evaluate = |frame: Frame| -> Result<(Subject, Evaluation), Failure> {
        let evaluation = engine.evaluate_exact(&graph, &ports.targets, frame.exact(), &Cancel::default())?;
        sources.check_unchanged(frame)?;
        Ok((ports.subject(evaluation.values.iter().cloned().map(Some)), evaluation))
    };
    let (look, camera) = arguments.stage(frames, |frame| Ok(evaluate(frame)?.0))?;

    arguments.out.parent().map_or(Ok(()), create_folder)?;
    let (progress, mut warnings, mut told) =
        (progress_bar(frames.iter().len()), Warnings::new(frames), BTreeSet::new());
    for frame in frames.each() {
        let (subject, evaluation) = evaluate(frame)?;
        let scenes = Scene::of_sides(&subject, &look);
        let of_scene = scenes.iter().flat_map(|scene| &scene.warnings).map(|warning| format!("warning: {warning}"));
        warnings.add(&evaluation);
        of_scene.filter(|line| told.insert(line.clone())).for_each(|line| progress.suspend(|| tell(&line)));
        let mut take = |side: usize, subject: &Subject| {
            let caption = format!("{}  ·  frame {frame}", subject.caption(scenes[side].look()));
            let caption = (!arguments.no_legend).then_some(caption.as_str());
            photographer.take(&scenes[side], &camera, arguments.size_of(side), caption)
        };
        let picture = take(0, &subject).and_then(|own: Picture| match &subject.beside {
            Some(beside) => Ok(own.with_left(take(1, beside)?)),
            None => Ok(own),
        });
        let picture = picture.map_err(|cause| Failure::new(format!("can't draw frame {frame}: {cause}")))?;
        write_atomically(&arguments.path_of(frame, frames), |out| picture.write_png(out))?;
        progress.inc(1);
    }
    progress.finish_and_clear();
    warnings.tell();
    let first = arguments.path_of(frames.first, frames);
    print(&match frames.iter().len() {
        1 => format!("Wrote {}\n", first.display()),
        count => format!("Wrote {} and {} more\n", first.display(), count - 1),
    })
}

impl Arguments {
    /// One look and one camera that suit all frames, so that a sequence neither jumps nor flickers.
    fn stage(
        &self,
        frames: Frames,
        subject_at: impl Fn(Frame) -> Result<Subject, Failure>,
    ) -> Result<(Look, Camera), Failure> {
        let mut look = self.look(&subject_at(frames.first)?)?;
        let (mut bounds, mut ranges) = (Vec::new(), Vec::new());
        for frame in frames.each() {
            let scenes = Scene::of_sides(&subject_at(frame)?, &look);
            bounds.extend(scenes.iter().filter_map(|scene| scene.bounds));
            ranges
                .extend(scenes[0].scale.as_ref().filter(|scale| !scale.is_blank).map(|scale| [scale.low, scale.high]));
        }
        let widest = ranges.into_iter().reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        look.range = look.range.or(widest.map(|[low, high]| [if low < 0.0 { -high.max(-low) } else { low }, high]));

        let bounds = bounds.into_iter().reduce(Bounds::union);
        let mut camera = Camera { is_orthographic: self.orthographic, is_z_up: self.z_up, ..Camera::default() };
        match (self.camera, self.section) {
            (Some([yaw, pitch]), _) => camera = Camera { yaw, pitch, ..camera },
            (None, Some((normal, _))) => {
                camera.look_from(normal);
                camera.is_orthographic = true;
            }
            (None, None) => {}
        }
        if let Some(bounds) = bounds {
            camera.frame(bounds, f64::from(self.size_of(0)[0]) / f64::from(self.size[1]));
        }
        camera.target = self.target.map_or(camera.target, DVec3::from);
        camera.span = self.span.unwrap_or(camera.span);
        let through_target = |normal: DVec3| normal.dot(camera.target);
        look.section =
            self.section.map(|(normal, at)| Section { normal, offset: at.unwrap_or(through_target(normal)) });
        Ok((look, camera))
    }

    /// That of one of [`Subject::sides`].
    fn size_of(&self, side: usize) -> [u32; 2] {
        let [width, height] = self.size;
        let left = if self.compare.is_some() { width / 2 } else { 0 };
        [if side == 0 { width - left } else { left }, height]
    }

    fn look(&self, subject: &Subject) -> Result<Look, Failure> {
        if self.compare == Some(None) && subject.ghosts.is_empty() {
            return Err(Failure::new(
                "what is shown is made from no other mesh; name a port, as in --compare=NODE.PORT",
            ));
        }
        let (bodies, fields) = (subject.bodies(), subject.field_names());
        if self.moved && fields.is_empty() {
            return Err(Failure::new(
                "what is shown is no pose of the mesh before it; name one, as in --ghost=NODE.PORT",
            ));
        }
        if let Some(field) = self.field.as_deref().filter(|field| !fields.contains(field)) {
            return Err(Failure::new(format!("what is shown has no field `{field}`{}", suggestion(field, fields))));
        }
        let hidden = self.hide.iter().map(|name| {
            let numbered = name.parse().ok().filter(|&index: &usize| index < bodies.len());
            // The bodies of a merged output are named after it.
            let is_named =
                |&index: &usize| bodies[index].name.split(' ').next() == Some(name) || bodies[index].name == *name;
            let found: Vec<usize> = (0..bodies.len()).filter(is_named).chain(numbered).collect();
            Some(found).filter(|found| !found.is_empty() && bodies.len() > 1).ok_or_else(|| {
                let hint = suggestion(name, bodies.iter().map(|body| body.name.as_str()));
                Failure::new(match bodies.len() {
                    0 | 1 => format!("can't hide `{name}`: what is shown does not have several bodies"),
                    count => format!("there is no body `{name}` among the {count} shown, which count from 0{hint}"),
                })
            })
        });
        Ok(Look {
            field: self.field.clone(),
            range: self.range,
            hidden: hidden.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect(),
            section: None,
            has_ghost: self.ghost.is_some(),
            has_wireframe: self.wireframe,
            is_x_ray: self.x_ray,
            has_textures: !self.no_textures,
            has_occlusion: !self.no_occlusion,
            has_isolines: !self.no_isolines,
            has_grid: self.grid,
            backdrop: self.background,
        })
    }

    fn path_of(&self, frame: Frame, frames: Frames) -> PathBuf {
        match self.out.file_name().and_then(|name| name.to_str()).filter(|name| name.contains("####")) {
            Some(name) => self.out.with_file_name(name.replace("####", &frame.padded(4))),
            None if frames.first == frames.last => self.out.clone(),
            None => self.out.with_extension(format!("{}.png", frame.padded(4))),
        }
    }
}
