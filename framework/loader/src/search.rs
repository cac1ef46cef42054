//! Where plugin files are looked for.

use std::path::{Path, PathBuf};

use bench_host_text::{Result, bail};

const FOLDERS_VARIABLE: &str = "BENCH_HOST_PLUGINS";
const DEFAULT_FOLDER: &str = "bench-plugins";
const EXTENSIONS: [&str; 4] = ["so", "dylib", "dll", "py"];

/// A file that looks like a plugin.
pub(crate) struct Candidate {
    /// The searched folder that led to it.
    pub folder: PathBuf,
    /// The project or folder that it belongs to.
    pub home: PathBuf,
    pub path: PathBuf,
}

/// The files in the given folders, in those of the environment, and in `./bench-plugins`.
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
    folders.extend(Some(PathBuf::from(DEFAULT_FOLDER)).filter(|folder| folder.is_dir()));

    let mut found: Vec<Candidate> = Vec::new();
    for folder in folders.iter().filter_map(|folder| std::path::absolute(folder).ok()) {
        if let Some(error) = folder.read_dir().err().filter(|_| folder.is_dir()) {
            warn(&format!("cannot search {}: {error}", folder.display()));
        }
        for home in std::iter::once(folder.clone()).chain(entries(&folder)) {
            if let Some(warning) = pending_build(&home) {
                warn(&warning);
            }
        }
        for (home, path) in files_under(&folder) {
            if found.iter().all(|other| other.path != path) {
                found.push(Candidate { folder: folder.clone(), home, path });
            }
        }
    }
    Ok(found)
}

/// A file stands for itself. A folder gives its own libraries, and those of the projects in it.
fn files_under(folder: &Path) -> Vec<(PathBuf, PathBuf)> {
    if !folder.is_dir() {
        return vec![(folder.parent().unwrap_or(folder).to_owned(), folder.to_owned())];
    }
    let is_project = |path: &PathBuf| {
        let script = path.join(path.file_name().unwrap_or_default()).with_extension("py");
        script.exists() || ["Cargo.toml", "Makefile"].iter().any(|file| path.join(file).exists())
    };
    let homes = std::iter::once(folder.to_owned()).chain(entries(folder).filter(is_project));
    homes.flat_map(|home| project_files(&home).map(move |path| (home.clone(), path))).collect()
}

/// A warning, if this is a project of `bench-host new` with no library as new as its source.
fn pending_build(home: &Path) -> Option<String> {
    let has = |name| home.join(name).exists();
    let (sources, command) = match (has("bench-host/sdk"), has("bench_host.h") && has("Makefile")) {
        (true, _) => (home.join("src"), "cargo build --release"),
        (_, true) => (home.to_owned(), "make"),
        _ => return None,
    };
    let changed = |path: PathBuf| path.metadata().and_then(|file| file.modified()).ok();
    let is_source = |path: &PathBuf| path.extension().is_some_and(|e| e == "rs" || e == "c");
    let edited = entries(&sources).filter(is_source).filter_map(changed).max()?;
    let state = match project_files(home).filter_map(changed).max() {
        None => "is not built",
        Some(built) if built < edited => "has changed since it was built",
        Some(_) => return None,
    };
    Some(format!("{} {state}; run `{command}` there", home.display()))
}

fn project_files(home: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let built = ["target/release", "target/debug"].map(|output| libraries_in(&home.join(output)));
    let built = built.into_iter().find(|files| !files.is_empty()).unwrap_or_default();
    libraries_in(home).into_iter().chain(built)
}

fn libraries_in(folder: &Path) -> Vec<PathBuf> {
    let is_library = |path: &PathBuf| {
        !path.is_dir() && EXTENSIONS.iter().any(|e| path.extension() == Some(e.as_ref()))
    };
    entries(folder).filter(is_library).collect()
}

/// The entries in order of name, but for those that begin with `.` or `_`.
fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let visible = entries.filter(|entry| {
        !entry.file_name().as_encoded_bytes().first().is_some_and(|first| b"._".contains(first))
    });
    let mut paths: Vec<_> = visible.map(|entry| entry.path()).collect();
    paths.sort();
    paths.into_iter()
}
