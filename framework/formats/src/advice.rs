//! Corrects advice that names an option which does not reach the file.
//!
//! The readers advise on the options of `data`. A file of targets and a plain matrix have fewer.

use crate::contents::Contents;
use crate::fault::Read;
use crate::options::Role;

/// Adds a sentence to the fault, or to each warning, if its advice cannot be followed.
pub(crate) fn correct<T>(mut result: Read<(T, Contents)>, role: Role) -> Read<(T, Contents)> {
    match &mut result {
        Ok((_, contents)) => {
            for warning in contents.remarks.warnings_mut() {
                if let Some(correction) = correction(warning, role) {
                    *warning += &format!(" {correction}.");
                }
            }
        }
        Err(fault) => {
            if let Some(correction) = correction(&fault.message, role) {
                fault.message += &format!(". {correction}");
            }
        }
    }
    result
}

fn correction(advice: &str, role: Role) -> Option<String> {
    let (file, absent): (&str, &[&str]) = match role {
        Role::Samples | Role::Features => return None,
        Role::Targets(_) => {
            ("a file of targets", &["header", "skip", "sheet", "format", "drop", "features"])
        }
        Role::Matrix => {
            ("a matrix", &["header", "decimal", "percent", "missing", "text", "drop", "features"])
        }
    };
    let is_named = |option: &&&str| {
        advice.contains(&format!("`{option}=")) || advice.contains(&format!("`{option}`"))
    };
    let option = absent.iter().find(is_named)?;
    Some(format!("However, `{option}` does not apply to {file}, so make the change in the file"))
}
