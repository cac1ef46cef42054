//! The folder that an analysis is written to.

use std::fs;
use std::path::{Path, PathBuf};

use bench_host_results::{self as results, REPORT, RunFolder, TOOL, write_atomically};

use super::{Analysis, page};
use crate::{Error, is_new_or_empty};

const RECORD: &str = "analysis.json";

/// An output folder that is new, is empty or holds an earlier analysis.
pub struct AnalysisFolder(PathBuf);

impl AnalysisFolder {
    /// Checks that writing to `path` would not overwrite unrelated files. It creates nothing.
    pub fn claim(path: &Path) -> Result<Self, Error> {
        let record = fs::read(path.join(RECORD)).unwrap_or_default();
        let is_analysis = serde_json::from_slice::<serde_json::Value>(&record)
            .is_ok_and(|record| record["tool"] == TOOL);
        if is_analysis || is_new_or_empty(path) {
            Ok(Self(path.to_owned()))
        } else {
            Err(Error::NotAnAnalysis(path.to_owned()))
        }
    }

    /// Writes the results, the matrices, the figures and the page, and returns the page's path. If
    /// the folder holds an earlier analysis, its results are copied to `earlier/`.
    pub fn write(&self, analysis: &Analysis) -> Result<PathBuf, Error> {
        let (folder, record) = (&self.0, self.0.join(RECORD));
        fs::create_dir_all(folder).map_err(results::Error::writing(folder))?;
        if record.exists() {
            let earlier = RunFolder::create_in(&folder.join("earlier"), "analysis")?;
            fs::copy(&record, earlier.path().join(RECORD))
                .map_err(results::Error::writing(earlier.path()))?;
        }
        write_atomically(&record, analysis.record().as_bytes())?;
        for (index, study) in analysis.studies.iter().enumerate() {
            let file = folder.join(format!("{}.mtx", page::stem(index, study)));
            write_atomically(&file, study.last.h.to_matrix_market().as_bytes())?;
        }
        let path = folder.join(REPORT);
        write_atomically(&path, page::draw(analysis, folder)?.as_bytes())?;
        Ok(path)
    }
}
