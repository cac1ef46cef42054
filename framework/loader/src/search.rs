//! Searches folders for plugin files.

use std::path::{Path, PathBuf};

use bench_host_text::{Result, bail};

const FOLDERS_VARIABLE: &str = "BENCH_HOST_PLUGINS";
const DEFAULT_FOLDER: &str = "bench-plugins";
const EXTENSIONS: [&str; 4] = ["so", "dylib", "dll", "py"];

/// A file that looks like a plugin.
pub(crate) struct Candidate {
    /// The search folder in which the file was found.
    pub folder: PathBuf,
    /// The project or folder that it belongs to.
    pub project: PathBuf,
    pub path: PathBuf,
}

/// Returns the plugin files in the given folders, in the folders of `BENCH_HOST_PLUGINS`, and in
/// `./bench-plugins`.
pub(crate) fn candidates(given: &[PathBuf], warn: &dyn Fn(&str)) -> Result<Vec<Candidate>> {
    if let Some(missing) = given.iter().find(|folder| !folder.exists()) {
        bail!("there is no plugin folder {}; check the path", missing.display());
    }

    let mut folders = given.to_vec();
    let listed = std::env::var_os(FOLDERS_VARIABLE).unwrap_or_default();
    for folder in std::env::split_paths(&listed).filter(|folder| folder != Path::new("")) {
        if folder.exists() {
            folders.push(folder);
        } else {
            let warning =
                format!("{FOLDERS_VARIABLE} names {}, which is missing", folder.display());
            warn(&warning);
        }
    }
    if Path::new(DEFAULT_FOLDER).is_dir() {
        folders.push(DEFAULT_FOLDER.into());
    }

    let mut found: Vec<Candidate> = Vec::new();
    for folder in folders.iter().filter_map(|folder| std::path::absolute(folder).ok()) {
        if let Err(error) = folder.read_dir()
            && folder.is_dir()
        {
            warn(&format!("cannot search {}: {error}", folder.display()));
        }
        for project in std::iter::once(folder.clone()).chain(entries(&folder)) {
            if let Some(warning) = pending_build(&project) {
                warn(&warning);
            }
        }
        for (project, path) in files_under(&folder) {
            if found.iter().all(|other| other.path != path) {
                found.push(Candidate { folder: folder.clone(), project, path });
            }
        }
    }
    Ok(found)
}

/// Returns pairs of a project folder and a plugin file. For a folder, these are its own libraries
/// and those of the projects in it. For a file, it is that file alone.
fn files_under(folder: &Path) -> Vec<(PathBuf, PathBuf)> {
    if !folder.is_dir() {
        return vec![(folder.parent().unwrap_or(folder).to_owned(), folder.to_owned())];
    }
    let is_project = |path: &PathBuf| {
        let python_file = path.join(path.file_name().unwrap_or_default()).with_extension("py");
        python_file.exists()
            || ["Cargo.toml", "Makefile"].iter().any(|file| path.join(file).exists())
    };
    let projects = std::iter::once(folder.to_owned()).chain(entries(folder).filter(is_project));
    projects
        .flat_map(|project| project_files(&project).map(move |path| (project.clone(), path)))
        .collect()
}

/// Returns a warning if this is a project from `bench-host new` whose library is missing or older
/// than its source.
fn pending_build(project: &Path) -> Option<String> {
    let has = |name| project.join(name).exists();
    let (sources, command) = if has("bench-host/sdk") {
        (project.join("src"), "cargo build --release")
    } else if has("bench_host.h") && has("Makefile") {
        (project.to_owned(), "make")
    } else {
        return None;
    };

    let changed = |path: PathBuf| path.metadata().and_then(|file| file.modified()).ok();
    let is_source = |path: &PathBuf| path.extension().is_some_and(|e| e == "rs" || e == "c");
    let edited = entries(&sources).filter(is_source).filter_map(changed).max()?;
    let state = match project_files(project).filter_map(changed).max() {
        None => "is not built",
        Some(built) if built < edited => "has changed since it was built",
        Some(_) => return None,
    };
    Some(format!("{} {state}; run `{command}` there", project.display()))
}

fn project_files(project: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let built =
        ["target/release", "target/debug"].map(|output| libraries_in(&project.join(output)));
    let built = built.into_iter().find(|files| !files.is_empty()).unwrap_or_default();
    libraries_in(project).into_iter().chain(built)
}

fn libraries_in(folder: &Path) -> Vec<PathBuf> {
    let is_library = |path: &PathBuf| {
        !path.is_dir() && EXTENSIONS.iter().any(|e| path.extension() == Some(e.as_ref()))
    };
    entries(folder).filter(is_library).collect()
}

/// Returns the folder's entries sorted by name, except those that begin with `.` or `_`.
fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let visible = entries.filter(|entry| {
        !entry.file_name().as_encoded_bytes().first().is_some_and(|first| b"._".contains(first))
    });
    let mut paths: Vec<_> = visible.map(|entry| entry.path()).collect();
    paths.sort();
    paths.into_iter()
}
