//! MEDIT's text format.

use super::{TetFile, Words};
use crate::io::FileError;
use crate::io::text::quoted;

/// Gives the tetrahedra, and the number by which the file knows each.
pub(super) fn read(words: &mut Words) -> Result<(TetFile, Vec<u64>), FileError> {
    let mut file = TetFile::default();
    words.written_count()?;
    let mut keyword = words.next();
    while let Some(section) = keyword.filter(|&section| section != "End") {
        match section {
            "Dimension" => words.expect("3")?,
            "Vertices" => {
                for _ in 0..words.written_count()? {
                    file.points.push(words.point()?);
                    words.skip(0)?;
                }
            }
            "Tetrahedra" => {
                for _ in 0..words.written_count()? {
                    let mut corner = || match words.written_count()? {
                        number if (1..=file.points.len() as u64).contains(&number) => Ok(number as u32 - 1),
                        number => {
                            Err(words.fault(format!("there is no vertex {number}: the file has {}", file.points.len())))
                        }
                    };
                    file.tets.push([corner()?, corner()?, corner()?, corner()?]);
                    words.skip(0)?;
                }
            }
            "Hexahedra" | "Prisms" | "Pyramids" | "TetrahedraP2" => {
                if words.written_count()? > 0 {
                    return Err(words.fault(format!("it has {section}, but only tetrahedra of four corners are read")));
                }
            }
            _ if section.starts_with(|first: char| first.is_ascii_alphabetic()) => {
                keyword = std::iter::from_fn(|| words.next()).find(|word| word.parse::<f64>().is_err());
                continue;
            }
            _ => return Err(words.fault(format!("expected a keyword, found {}; is a count too low?", quoted(section)))),
        }
        keyword = words.next();
    }
    let labels = (1..=file.tets.len() as u64).collect();
    Ok((file, labels))
}
