//! The catalog of all available plugins, and lookup by name.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use bench_host_suite::{Kind, PluginFiles, PluginLookup};
use bench_host_text::{Result, bail, excerpt, nearest, suggestion};

use crate::cache_folder::cache_folder;
use crate::description_cache::DescriptionFile;
use crate::info::{LibraryInfo, PluginInfo};
use crate::open::{is_script, open};
use crate::plugin::{LibraryFile, Plugin, choices, disambiguate_names, yield_names};
use crate::python;
use crate::search::{self, Candidate};
use crate::stamp::Stamp;
use crate::stock::{StockLibrary, store_description};

/// Opens a library in some other process, and returns its description.
type Describe<'a> = &'a mut dyn FnMut(&Path) -> Result<LibraryInfo, String>;
/// Does the same as [`Describe`], at any later time.
type DescribeLater = fn(&Path) -> Result<LibraryInfo, String>;

/// The plugins of the stock libraries and of the user's folders.
#[derive(Debug, Default)]
pub struct Catalog {
    plugins: Vec<Plugin>,
    /// The Python files whose plugins are known only from a stored description.
    unopened: HashMap<PathBuf, Unopened>,
    /// The stock libraries that are known from a stored description. Each is unpacked when one of its
    /// plugins is first needed.
    packed: HashMap<PathBuf, (StockLibrary, OnceLock<Result<(), String>>)>,
    /// The files that Python plugins import or read. They need not be plugins themselves.
    helpers: HashSet<PathBuf>,
}

#[derive(Debug)]
struct Unopened {
    /// Where the description is cached. That of a stock plugin is in the binary instead.
    stored: Option<DescriptionFile>,
    describe: DescribeLater,
    /// The file's plugins as it describes them now. They are set when one is first needed.
    current: OnceLock<Result<Vec<Plugin>, String>>,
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
        Self::of(stock, &search::candidates(folders, warn)?, describe, None, warn)
    }

    /// Does the same as [`Catalog::search`], but does not open a Python file whose description is
    /// stored. [`Catalog::find`] opens it with `describe_later` when one of its plugins is needed.
    pub fn search_lazily(
        stock: &[StockLibrary],
        folders: &[PathBuf],
        describe: Describe<'_>,
        describe_later: DescribeLater,
        warn: &dyn Fn(&str),
    ) -> Result<Self> {
        Self::of(stock, &search::candidates(folders, warn)?, describe, Some(describe_later), warn)
    }

    /// Finds only the stock plugins.
    pub fn of_stock(
        stock: &[StockLibrary],
        describe: Describe<'_>,
        warn: &dyn Fn(&str),
    ) -> Result<Self> {
        Self::of(stock, &[], describe, None, warn)
    }

    fn of(
        stock: &[StockLibrary],
        candidates: &[Candidate],
        describe: Describe<'_>,
        describe_later: Option<DescribeLater>,
        warn: &dyn Fn(&str),
    ) -> Result<Self> {
        let cache = cache_folder()?;
        let mut catalog = Self::default();
        let ignore = |path: &Path, cause: String| {
            warn(&format!("ignoring {}: {}", path.display(), first_line(&cause)));
        };

        // A Python plugin needs the other files of its folder.
        for library in stock.iter().filter(|library| !library.has_plugins()) {
            library.unpack(&cache)?;
        }
        for library in stock.iter().filter(|library| library.has_plugins()) {
            let (path, described) = if let Some((path, info)) = library.stored_description(&cache) {
                catalog.packed.insert(path.clone(), (*library, OnceLock::new()));
                (path, Ok(info))
            } else {
                let path = library.unpack(&cache)?;
                let described = if is_script(&path) {
                    catalog.describe_stock_script(&path, describe_later)
                } else {
                    describe(&path).inspect(|info| store_description(&path, info))
                };
                (path, described)
            };
            match described {
                Ok(info) => {
                    let file = LibraryFile::of_stock(path, library.sha256);
                    catalog.add(info, LibraryFile { yields_names: library.yields_names, ..file });
                }
                Err(cause) => ignore(
                    &path,
                    format!("{cause}; set BENCH_HOST_CACHE to store this file in another folder"),
                ),
            }
        }
        let mut refused = Vec::new();
        for candidate in candidates {
            if let Err(cause) = catalog.add_candidate(candidate, &cache, describe, describe_later) {
                refused.push((&candidate.path, cause));
            }
        }
        for (path, cause) in refused {
            if !catalog.helpers.contains(path) {
                ignore(path, cause);
            }
        }

        yield_names(&mut catalog.plugins, warn);
        catalog.plugins.sort_by_key(|plugin| (plugin.info.kind, plugin.info.name.clone()));
        disambiguate_names(&mut catalog.plugins, warn);
        Ok(catalog)
    }

    /// Returns the plugins, with algorithms before problems and each kind sorted by name. Their
    /// descriptions may be stored ones, so use [`Catalog::find`] for a plugin that is to run.
    pub fn plugins(&self) -> &[Plugin] {
        &self.plugins
    }

    /// Returns the one plugin that `name` or `name@tag` refers to, as it describes itself now.
    pub fn find(&self, kind: Kind, address: &str) -> Result<&Plugin> {
        let matches: Vec<_> = self.matching(address).filter(|p| p.info.kind == kind).collect();
        let shown = excerpt(address);
        match matches[..] {
            [plugin] => self.current(plugin),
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

    /// Returns the plugin with its current description, and opens its file if that is necessary.
    fn current<'a>(&'a self, known: &'a Plugin) -> Result<&'a Plugin> {
        if let Some((library, unpacked)) = self.packed.get(&known.library.path) {
            let unpack = || library.unpack(&cache_folder()?).map(drop);
            if let Err(cause) = unpacked.get_or_init(|| unpack().map_err(|error| error.to_string()))
            {
                bail!("{cause}");
            }
        }
        let Some(unopened) = self.unopened.get(&known.library.path) else { return Ok(known) };
        let open = || {
            let info = match &unopened.stored {
                Some(stored) => {
                    describe_and_store(&known.library, stored, &mut { unopened.describe })?
                }
                None => (unopened.describe)(&known.library.path)?,
            };
            let library = LibraryFile { environment: info.environment, ..(*known.library).clone() };
            let library = Arc::new(library);
            let plugin = |info: PluginInfo| {
                let is_same = |old: &&Plugin| {
                    old.library.path == library.path
                        && (old.info.kind, &old.info.name) == (info.kind, &info.name)
                };
                let address = self.plugins.iter().find(is_same)?.address.clone();
                Some(Plugin { info, library: Arc::clone(&library), address })
            };
            Ok(info.plugins.into_iter().filter_map(plugin).collect())
        };

        let (address, path) = (&known.address, known.library.path.display());
        let plugins = match unopened.current.get_or_init(open) {
            Ok(plugins) => plugins,
            Err(cause) => bail!("`{address}` cannot be loaded from {path}: {}", first_line(cause)),
        };
        match plugins.iter().find(|p| p.info.kind == known.info.kind && p.address == *address) {
            Some(plugin) => Ok(plugin),
            None => bail!("`{address}` is no longer in {path}; `bench-host list` shows what is"),
        }
    }

    fn matching(&self, address: &str) -> impl Iterator<Item = &Plugin> {
        let (name, tag) = address.split_once('@').map_or((address, None), |(n, t)| (n, Some(t)));
        let is_exact = tag.is_some() && self.plugins.iter().any(|plugin| plugin.address == address);
        self.plugins.iter().filter(move |plugin| match tag {
            Some(_) if is_exact => plugin.address == address,
            Some(tag) => {
                plugin.info.name == name && plugin.library.tags.iter().any(|own| own == tag)
            }
            None => plugin.info.name == name && !plugin.is_shadowed(),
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
        cache: &Path,
        describe: Describe<'_>,
        describe_later: Option<DescribeLater>,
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
        if self.plugins.iter().any(is_known) {
            return Ok(());
        }

        let library = LibraryFile::of_user(candidate, &sha256, stamp);
        let info = match describe_later.filter(|_| is_script(path)) {
            Some(later) => self.describe_script(&library, cache, describe, later)?,
            None => describe(path)?,
        };
        if info.plugins.is_empty() {
            return Err("it exports no algorithm and no problem".to_owned());
        }
        self.add(info, library);
        Ok(())
    }

    /// Returns the stored description of a Python file, or opens the file if there is none.
    fn describe_script(
        &mut self,
        library: &LibraryFile,
        cache: &Path,
        describe: Describe<'_>,
        later: DescribeLater,
    ) -> Result<LibraryInfo, String> {
        let stored = DescriptionFile::new(cache, &library.path, &library.sha256);
        let Some(info) = stored.read() else {
            return describe_and_store(library, &stored, describe);
        };
        let unopened = Unopened { stored: Some(stored), describe: later, current: OnceLock::new() };
        self.unopened.insert(library.path.clone(), unopened);
        Ok(info)
    }

    /// Returns the description that comes with a stock Python file, without starting Python.
    fn describe_stock_script(
        &mut self,
        path: &Path,
        later: Option<DescribeLater>,
    ) -> Result<LibraryInfo, String> {
        // Python always runs in a process of its own, so opening the file needs no worker.
        let describe = later.unwrap_or(|path| open(path)?.describe());
        let unopened = Unopened { stored: None, describe, current: OnceLock::new() };
        self.unopened.insert(path.to_owned(), unopened);
        python::read_description(&path.with_extension("json"))
    }

    fn add(&mut self, info: LibraryInfo, library: LibraryFile) {
        self.helpers.extend(info.inputs.paths.into_iter().map(PathBuf::from));
        let (debug_build, environment) = (info.debug_build, info.environment);
        let library = Arc::new(LibraryFile { debug_build, environment, ..library });
        self.plugins.extend(info.plugins.into_iter().map(|info| Plugin {
            address: info.name.clone(),
            info,
            library: Arc::clone(&library),
        }));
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

/// Opens a Python file, and stores its description. A failure is never stored, because its cause may
/// be gone by the next command.
fn describe_and_store(
    library: &LibraryFile,
    stored: &DescriptionFile,
    describe: Describe<'_>,
) -> Result<LibraryInfo, String> {
    let began = SystemTime::now();
    let described = describe(&library.path);
    match &described {
        Ok(info) if library.stamp.as_ref().is_some_and(Stamp::is_current) => {
            stored.write(info, began);
        }
        _ => stored.remove(),
    }
    described
}

fn first_line(text: &str) -> &str {
    text.lines().next().unwrap_or_default()
}
