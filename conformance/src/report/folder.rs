//! The files of a report.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use rssp_transport::text::escape;

use super::RunReport;

type Writer = fn(&RunReport<'_>, &mut BufWriter<File>) -> io::Result<()>;

/// The smallest first, in case the disk fills up.
const FILES: &[(&str, Writer)] = &[
    ("report.json", |report, out| {
        serde_json::to_writer_pretty(&mut *out, report)?;
        writeln!(out)
    }),
    ("junit.xml", |report, out| report.write_junit(out)),
    ("report.html", |report, out| out.write_all(report.to_html().as_bytes())),
    ("run.pcapng", |report, out| report.write_pcapng(out)),
];

/// A file or folder of a report cannot be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write the report to {}", escape(&.path.to_string_lossy()))]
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
    /// Writes `report.json`, `junit.xml`, `report.html` and `run.pcapng` into `folder`, and gives
    /// their paths. Each replaces its predecessor only once it is whole.
    pub fn write_to(&self, folder: &Path) -> Result<Vec<PathBuf>, WriteError> {
        prepare(folder)?;
        let write = |(name, writer): &(&str, Writer)| {
            let (path, part) = (folder.join(name), unfinished(folder, name));
            let written = File::create(&part).map(BufWriter::new).and_then(|mut out| {
                writer(self, &mut out)?;
                out.flush()?;
                drop(out);
                fs::rename(&part, &path)
            });
            match written {
                Ok(()) => Ok(path),
                Err(source) => {
                    let _ = fs::remove_file(&part);
                    Err(WriteError { path, source })
                }
            }
        };
        // One file's failure does not keep the others from being written.
        FILES.iter().map(write).collect::<Vec<_>>().into_iter().collect()
    }
}
