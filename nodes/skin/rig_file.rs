use super::character::CharacterOutputs;
use super::kernel::rig::Rig;
use crate::io::character::Model;
use crate::io::{is_character, is_usd};
use crate::node::{Context, FilePath, Node, Result, node};

node! {
    /// Reads the skin weights and clips of a mesh file, if it has any.
    #[kind = "skin.rig_file"]
    #[reads_paths]
    pub(super) struct RigFile {
        /// The file.
        path: FilePath,
    }
    pub(super) struct Read {
        /// Its rig, for `skin.bodies` and `skin.play`.
        rig: Rig,
    }
}

impl Node for RigFile {
    fn run(self, context: &Context) -> Result<Read> {
        let rig_of = |character: Option<CharacterOutputs>| Rig(character.map(|own| (own.weights, own.clips)));
        if is_usd(self.path.path()) {
            return Ok(Read { rig: rig_of(CharacterOutputs::of_usd(&self.path, Default::default(), context)?) });
        }
        let model = is_character(self.path.path()).then(|| Model::read(self.path.path())).transpose()?;
        let rigged = model.filter(|model| model.has_skin || model.rig.is_animated());
        let character = rigged.map(|model| CharacterOutputs::new(&self.path, None, model, &[])).transpose()?;
        Ok(Read { rig: rig_of(character) })
    }
}
