//! The files of a report.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use rssp_config::language::Medium;
use rssp_config::text::escape;

use super::{FileDigest, RunReport, messages};

type Writer = fn(&RunReport<'_>, &mut BufWriter<File>) -> io::Result<()>;

pub(super) const JSON: &str = "report.json";
pub(super) const PAGE: &str = "report.html";
/// Each later file lists the digests of the earlier ones.
const FILES: &[(&str, Medium, Writer)] = &[
    ("junit.xml", Medium::Data, |report, out| report.write_junit(out)),
    ("run.pcapng", Medium::Data, |report, out| report.write_pcapng(out)),
    (JSON, Medium::Data, |report, out| {
        serde_json::to_writer_pretty(&mut *out, report)?;
        writeln!(out)
    }),
    (PAGE, Medium::Page, |report, out| out.write_all(report.to_html().as_bytes())),
];

/// A file or folder of a report cannot be written.
#[derive(Debug, thiserror::Error)]
#[error("{}", messages::cannot_write(escape(&.path.to_string_lossy())))]
#[non_exhaustive]
pub struct WriteError {
    /// Which one.
    pub path: PathBuf,
    /// Why not.
    pub source: io::Error,
}

/// Creates `folder` and checks that it takes files, so that a long run does not find out at its end.
/// An earlier report in it is left as it is.
pub fn prepare(folder: &Path) -> Result<(), WriteError> {
    let probe = unfinished(folder, FILES[0].0);
    let check = || {
        fs::create_dir_all(folder)?;
        File::create(&probe)?;
        fs::remove_file(&probe)
    };
    check().map_err(|source| WriteError { path: folder.into(), source })
}

fn unfinished(folder: &Path, name: &str) -> PathBuf {
    folder.join(format!(".{name}.{}.part", std::process::id()))
}

impl RunReport<'_> {
    /// Writes `junit.xml`, `run.pcapng`, `report.json` and `report.html` into `folder`, and gives
    /// their paths. Each replaces its predecessor only once it is whole.
    pub fn write_to(&self, folder: &Path) -> Result<Vec<PathBuf>, WriteError> {
        self.clone().write_and_list(folder)
    }

    /// Like [`RunReport::write_to`], and adds what it writes to [`RunReport::files`].
    pub fn write_and_list(&mut self, folder: &Path) -> Result<Vec<PathBuf>, WriteError> {
        prepare(folder)?;
        let write = |&(name, medium, writer): &(&str, Medium, Writer)| {
            let path = folder.join(name);
            let part = unfinished(folder, name);
            let written = File::create(&part).map(BufWriter::new).and_then(|mut out| {
                medium.scope(|| writer(self, &mut out))?;
                out.flush()?;
                drop(out);
                fs::rename(&part, &path)?;
                FileDigest::of(&path)
            });
            match written {
                Ok(digest) => {
                    self.files.push(FileDigest { name: name.into(), ..digest });
                    Ok(path)
                }
                Err(source) => {
                    // This also frees the room for the next file, if the disk is full.
                    let _ = fs::remove_file(&part);
                    Err(WriteError { path, source })
                }
            }
        };
        // One file's failure does not keep the others from being written.
        FILES.iter().map(write).collect::<Vec<_>>().into_iter().collect()
    }
}
