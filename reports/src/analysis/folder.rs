//! The folder that an analysis is written to.

use std::fs;
use std::path::{Path, PathBuf};

use bench_host_results::{self as results, REPORT, RunFolder, TOOL, write_atomically};
use bench_host_text::{counted, number};

use super::Analysis;
use super::page::{self, MATRIX, WITNESS};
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

    /// Writes the results, the matrices, the witnesses, the figures and the page, and returns the
    /// page's path. If the folder holds an earlier analysis, its results are copied to `earlier/`.
    pub fn write(&self, analysis: &Analysis) -> Result<PathBuf, Error> {
        let (folder, record) = (&self.0, self.0.join(RECORD));
        fs::create_dir_all(folder).map_err(results::Error::writing(folder))?;
        if record.exists() {
            let earlier = RunFolder::create_in(&folder.join("earlier"), "analysis")?;
            fs::copy(&record, earlier.path().join(RECORD))
                .map_err(results::Error::writing(earlier.path()))?;
        }
        write_atomically(&record, analysis.record(self).as_bytes())?;
        for (index, study) in analysis.studies.iter().enumerate() {
            write_atomically(
                &self.matrix(analysis, index),
                study.last.h.to_matrix_market().as_bytes(),
            )?;
            if let Some((path, witness)) = self.witness(analysis, index).zip(study.witness.as_ref())
            {
                write_atomically(&path, witness.points.to_json().as_bytes())?;
            }
        }
        let path = folder.join(REPORT);
        write_atomically(&path, page::draw(analysis, folder)?.as_bytes())?;
        Ok(path)
    }

    /// Returns the path of the matrix of the method with this index.
    pub fn matrix(&self, analysis: &Analysis, index: usize) -> PathBuf {
        self.0.join(page::stem(index, &analysis.studies[index]) + MATRIX)
    }

    /// Returns the path of the witness of the method with this index, if it has one.
    pub fn witness(&self, analysis: &Analysis, index: usize) -> Option<PathBuf> {
        let study = &analysis.studies[index];
        study.witness.is_some().then(|| self.0.join(page::stem(index, study) + WITNESS))
    }

    /// Returns a sentence for each witness, which says where it is and what the method attains on it.
    pub fn witness_sentences(&self, analysis: &Analysis) -> Vec<String> {
        let sentence = |index: usize| {
            let (study, path) = (&analysis.studies[index], self.witness(analysis, index)?);
            let witness = study.witness.as_ref()?;
            Some(format!(
                "Witness for `interpolant`, on which `{}` attains {} with {}: {}",
                study.algorithm,
                number(witness.attained, 5),
                counted(witness.dimension(), "variable"),
                path.display()
            ))
        };
        (0..analysis.studies.len()).filter_map(sentence).collect()
    }
}
