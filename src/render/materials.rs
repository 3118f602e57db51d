//! The colours and pictures of a mesh's materials.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use eframe::egui::{Color32, Rgba};
use glam::DVec4;
use rustc_hash::FxHashMap;

use crate::geometry::{Polygons, Statement};
use crate::io::image::Image;
use crate::io::materials_of;

/// What every graphics adapter takes.
const MAX_SIDE: usize = 2048;
const FILES_KEPT: usize = 16;

/// A picture's mipmaps, the largest first, each with its size.
pub(super) struct Texture(pub Vec<([usize; 2], Vec<[u8; 4]>)>);

impl Texture {
    pub fn white() -> Self {
        Self(vec![([1, 1], vec![[255; 4]])])
    }

    fn new(image: &Image) -> Self {
        fn level([width, height]: [usize; 2], pixel: impl Fn(usize, usize) -> DVec4) -> Vec<[u8; 4]> {
            (0..width * height)
                .map(|at| pixel(at % width, at / width).to_array().map(|part| part.round() as u8))
                .collect()
        }
        let stride = image.size[0].max(image.size[1]).div_ceil(MAX_SIDE);
        let size = image.size.map(|side| (side / stride).max(1));
        let mut levels = vec![(size, level(size, |x, y| 255.0 * image.pixel(stride * x, stride * y)))];
        while let Some(([width, height], above)) = levels.last().filter(|(size, _)| *size != [1, 1]) {
            let at =
                |x: usize, y: usize| DVec4::from(above[y.min(height - 1) * width + x.min(width - 1)].map(f64::from));
            let size = [width, height].map(|side| (side / 2).max(1));
            let pixels = level(size, |x, y| {
                (0..4).map(|corner| at(2 * x + corner % 2, 2 * y + corner / 2)).sum::<DVec4>() / 4.0
            });
            levels.push((size, pixels));
        }
        Self(levels)
    }
}

#[derive(Clone)]
pub(super) struct Material {
    pub colour: Color32,
    pub texture: Option<Arc<Texture>>,
}

/// The materials of one file.
struct Palette {
    source: (PathBuf, Option<SystemTime>),
    materials: FxHashMap<String, Material>,
    warnings: Vec<String>,
}

impl Palette {
    /// The latest are kept while their files stay the same, as pictures take long to decode.
    fn of(file: &Path) -> Arc<Self> {
        static KEPT: Mutex<Vec<Arc<Palette>>> = Mutex::new(Vec::new());
        let source = (file.to_owned(), file.metadata().and_then(|own| own.modified()).ok());
        let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
        let known = kept.iter().position(|own| own.source == source);
        let palette = known.map_or_else(|| Arc::new(Self::read(source)), |index| kept.remove(index));
        kept.insert(0, palette.clone());
        kept.truncate(FILES_KEPT);
        palette
    }

    fn read(source: (PathBuf, Option<SystemTime>)) -> Self {
        let (mut warnings, mut textures) = (Vec::new(), FxHashMap::default());
        let all = materials_of(&source.0, &mut warnings);
        let materials = all.base_colours().map(|(name, [red, green, blue], image)| {
            let texture = textures.entry(image).or_insert_with(|| {
                let warn = |cause| warnings.push(format!("{}: the picture of `{name}` {cause}", source.0.display()));
                Some(Arc::new(Texture::new(&Image::decode(all.picture(image?)?).map_err(warn).ok()?)))
            });
            (name.to_owned(), Material { colour: Rgba::from_rgb(red, green, blue).into(), texture: texture.clone() })
        });
        let materials = materials.collect();
        Self { source, materials, warnings }
    }
}

/// Each material of a mesh, with the first face that it holds for.
pub(super) fn materials(polygons: &Polygons, warnings: &mut Vec<String>) -> Vec<(usize, Option<Material>)> {
    let (mut palettes, mut all) = (FxHashMap::default(), Vec::new());
    for (face, statement) in &polygons.statements {
        let Statement::Material(name) = statement else { continue };
        let material = polygons
            .material_files_at(*face)
            .filter_map(|file| palettes.entry(file).or_insert_with(|| Palette::of(file)).materials.get(name).cloned());
        all.push((*face, material.last()));
    }
    warnings.extend(palettes.values().flat_map(|palette| palette.warnings.clone()));
    all
}
