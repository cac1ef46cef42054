//! The catalog of all available plugins, and lookup by name.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use bench_host_suite::{Kind, PluginFiles, PluginLookup};
use bench_host_text::{Result, bail, excerpt, nearest, suggestion};

use crate::cache_folder::cache_folder;
use crate::info::{LibraryInfo, PluginInfo};
use crate::search::{self, Candidate};
use crate::stamp::Stamp;
use crate::stock::StockLibrary;

/// Opens a library in some other process, and returns its description.
type Describe<'a> = &'a mut dyn FnMut(&Path) -> Result<LibraryInfo, String>;

/// A plugin library that was loaded successfully.
#[derive(Debug)]
pub struct LibraryFile {
    /// The path of the library file.
    pub path: PathBuf,
    /// The hash of its contents.
    pub sha256: String,
    /// The search folder in which it was found. A stock library has none.
    pub folder: Option<PathBuf>,
    /// Whether it was built without optimisation, which makes its timings unreliable.
    pub debug_build: bool,
    /// The tags that can follow `name@` to select this library, with the most readable first.
    tags: Vec<String>,
    /// What its results depend on besides the file itself.
    pub environment: String,
    /// Detects changes to the file. A stock library has no stamp, because its path contains its
    /// hash.
    pub stamp: Option<Stamp>,
}

/// An algorithm or a problem.
#[derive(Debug)]
pub struct Plugin {
    /// The plugin's description of itself.
    pub info: PluginInfo,
    /// The library that contains the plugin.
    pub library: Arc<LibraryFile>,
    /// The name that selects only this plugin. It is `name@tag` if another plugin has the same
    /// name.
    pub address: String,
}

impl Plugin {
    /// Returns whether the plugin is included with bench-host.
    pub fn is_stock(&self) -> bool {
        self.library.folder.is_none()
    }
}

/// The plugins of the stock libraries and of the user's folders.
#[derive(Debug)]
pub struct Catalog {
    plugins: Vec<Plugin>,
}

impl Catalog {
    /// Finds the stock plugins, and the plugins in the given folders and the default folders. A
    /// library that fails to load is left out with a warning.
    pub fn search(
        stock: &[StockLibrary],
        folders: &[PathBuf],
        describe: Describe<'_>,
        warn: &dyn Fn(&str),
    ) -> Result<Self> {
        Self::of(stock, &search::candidates(folders, warn)?, describe, warn)
    }

    /// Finds only the stock plugins.
    pub fn of_stock(
        stock: &[StockLibrary],
        describe: Describe<'_>,
        warn: &dyn Fn(&str),
    ) -> Result<Self> {
        Self::of(stock, &[], describe, warn)
    }

    fn of(
        stock: &[StockLibrary],
        candidates: &[Candidate],
        describe: Describe<'_>,
        warn: &dyn Fn(&str),
    ) -> Result<Self> {
        let cache = cache_folder()?;
        let mut catalog = Self { plugins: Vec::new() };
        let ignore = |path: &Path, cause: String| {
            let cause = cause.lines().next().unwrap_or_default();
            warn(&format!("ignoring {}: {cause}", path.display()));
        };

        for library in stock {
            let path = library.unpack(&cache)?;
            match describe(&path) {
                Ok(info) => catalog.add(info, path, library.sha256.to_owned(), None),
                Err(cause) => ignore(
                    &path,
                    format!("{cause}; set BENCH_HOST_CACHE to store this file in another folder"),
                ),
            }
        }
        for candidate in candidates {
            if let Err(cause) = catalog.add_candidate(candidate, describe) {
                ignore(&candidate.path, cause);
            }
        }

        catalog.plugins.sort_by_key(|plugin| (plugin.info.kind, plugin.info.name.clone()));
        catalog.disambiguate_names(warn);
        Ok(catalog)
    }

    /// Returns the plugins, with algorithms before problems and each kind sorted by name.
    pub fn plugins(&self) -> &[Plugin] {
        &self.plugins
    }

    /// Returns the one plugin that `name` or `name@tag` refers to.
    pub fn find(&self, kind: Kind, address: &str) -> Result<&Plugin> {
        let matches: Vec<_> = self.matching(address).filter(|p| p.info.kind == kind).collect();
        let shown = excerpt(address);
        match matches[..] {
            [plugin] => Ok(plugin),
            [_, _, ..] => bail!("`{shown}` is ambiguous; {}", choices(&matches)),
            [] => match self.matching(address).next().map(|other| other.info.kind) {
                Some(Kind::Algorithm) => bail!("`{shown}` is an algorithm; give it with `-a`"),
                Some(Kind::Problem) => bail!("`{shown}` is a problem; give it with `-p`"),
                None => bail!("there is no {kind} `{shown}`; {}", self.advice(address, Some(kind))),
            },
        }
    }

    /// Returns every algorithm or problem that matches the address. It is an error if none matches.
    pub fn find_all(&self, address: &str) -> Result<Vec<&Plugin>> {
        let matches: Vec<_> = self.matching(address).collect();
        if matches.is_empty() {
            bail!("there is no plugin `{}`; {}", excerpt(address), self.advice(address, None));
        }
        Ok(matches)
    }

    fn matching(&self, address: &str) -> impl Iterator<Item = &Plugin> {
        let (name, tag) = address.split_once('@').map_or((address, None), |(n, t)| (n, Some(t)));
        let is_exact = tag.is_some() && self.plugins.iter().any(|plugin| plugin.address == address);
        self.plugins.iter().filter(move |plugin| match tag {
            Some(_) if is_exact => plugin.address == address,
            _ => {
                plugin.info.name == name
                    && tag.is_none_or(|tag| plugin.library.tags.iter().any(|own| own == tag))
            }
        })
    }

    /// Returns advice for an address that matches no plugin.
    fn advice(&self, address: &str, kind: Option<Kind>) -> String {
        let of_kind = self.plugins.iter().filter(|p| kind.is_none_or(|kind| p.info.kind == kind));
        let known: Vec<_> = of_kind.map(|plugin| plugin.address.as_str()).collect();
        match nearest(address, &known) {
            Some(_) => suggestion(address, &known),
            None => {
                format!("{}, or name its folder with `--plugin-dir`", suggestion(address, &known))
            }
        }
    }

    fn add_candidate(
        &mut self,
        candidate: &Candidate,
        describe: Describe<'_>,
    ) -> Result<(), String> {
        let path = &candidate.path;
        if !path.is_file() {
            return Err("it is not a regular file, or it is a broken link".to_owned());
        }
        let (sha256, stamp) =
            Stamp::hash(path).map_err(|error| format!("cannot read it: {error}"))?;

        // Two paths to the same file count as one library. A copy of the file counts as another
        // library, whose plugins have the same names.
        let real = path.canonicalize().ok();
        let is_known = |plugin: &Plugin| {
            plugin.library.sha256 == sha256 && plugin.library.path.canonicalize().ok() == real
        };
        if !self.plugins.iter().any(is_known) {
            self.add(describe(path)?, path.clone(), sha256, Some((candidate, stamp)));
        }
        Ok(())
    }

    fn add(
        &mut self,
        info: LibraryInfo,
        path: PathBuf,
        sha256: String,
        from: Option<(&Candidate, Stamp)>,
    ) {
        let (from, stamp) = from.unzip();
        let tags = from.map_or_else(|| vec!["stock".to_owned()], |from| tags(from, &sha256));
        let folder = from.map(|candidate| candidate.folder.clone());
        let (debug_build, environment) = (info.debug_build, info.environment);
        let library =
            Arc::new(LibraryFile { path, sha256, folder, debug_build, tags, environment, stamp });
        self.plugins.extend(info.plugins.into_iter().map(|info| Plugin {
            address: info.name.clone(),
            info,
            library: Arc::clone(&library),
        }));
    }

    /// Gives the address `name@tag` to each plugin that shares its name with another, and warns
    /// about them.
    fn disambiguate_names(&mut self, warn: &dyn Fn(&str)) {
        let same_name =
            |a: &Plugin, b: &Plugin| a.info.kind == b.info.kind && a.address == b.address;
        for group in self.plugins.chunk_by_mut(same_name).filter(|group| group.len() > 1) {
            let all: Vec<_> = group.iter().map(|plugin| Arc::clone(&plugin.library)).collect();
            let is_unique =
                |tag: &&String| all.iter().filter(|l| l.tags.contains(tag)).count() == 1;
            // A project folder has the same name as its library, and therefore as any copy of that
            // library. So the folder's name only has to be unique among the folder names.
            let is_one_folder =
                |tag: &&String| all.iter().filter(|l| l.tags.get(1) == Some(tag)).count() == 1;
            for plugin in group.iter_mut() {
                let tags = &plugin.library.tags;
                let by_name = tags.first().filter(is_unique).or(tags.get(1).filter(is_one_folder));
                let tag = by_name.or_else(|| tags.iter().find(is_unique)).unwrap_or(&tags[0]);
                plugin.address = format!("{}@{tag}", plugin.info.name);
            }

            let PluginInfo { name, kind, .. } = &group[0].info;
            let choices = choices(&group.iter().collect::<Vec<_>>());
            let count = group.len();
            warn(&format!("{count} {kind}s are named `{name}`; {choices}"));
        }
    }
}

impl PluginLookup for Catalog {
    fn files_of(&self, kind: Kind, name: &str) -> Result<PluginFiles<'_>> {
        let Plugin { info, library, .. } = self.find(kind, name)?;
        let file_params = info.params.iter().filter(|param| param.is_file());
        Ok(PluginFiles {
            folder: library.folder.as_deref(),
            file_params: file_params.map(|param| param.name.as_str()).collect(),
        })
    }
}

/// Returns the tags of a library: the file's stem, its folder's name, the start of its hash, and
/// its full path, which is always unique.
fn tags(candidate: &Candidate, sha256: &str) -> Vec<String> {
    let plain = |name: &std::ffi::OsStr| {
        name.to_string_lossy().replace(|c: char| !c.is_alphanumeric() && !"-_.".contains(c), "_")
    };
    let stem = candidate.path.file_stem().map(plain).unwrap_or_default();
    let stem = stem.strip_prefix("lib").unwrap_or(&stem).to_owned();
    let project =
        candidate.project.canonicalize().ok().and_then(|project| project.file_name().map(plain));
    let tags =
        [stem, project.unwrap_or_default(), sha256[..8].into(), plain(candidate.path.as_ref())];
    tags.into_iter().filter(|tag| !tag.is_empty() && tag != "stock").collect()
}

/// Returns advice that lists the address of each of several plugins with the same name.
fn choices(plugins: &[&Plugin]) -> String {
    let choice = |plugin: &&Plugin| match plugin.library.folder {
        Some(_) => format!("`{}` for {}", plugin.address, plugin.library.path.display()),
        None => format!("`{}` for the stock one", plugin.address),
    };
    format!("write {}", plugins.iter().map(choice).collect::<Vec<_>>().join(", or "))
}
