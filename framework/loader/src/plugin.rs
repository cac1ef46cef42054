//! A plugin in the catalog, its library, and the address that selects it.

use std::path::PathBuf;
use std::sync::Arc;

use crate::info::PluginInfo;
use crate::open::is_script;
use crate::search::Candidate;
use crate::stamp::Stamp;

/// A plugin library that was loaded successfully.
#[derive(Clone, Debug)]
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
    pub(crate) tags: Vec<String>,
    /// What its results depend on besides the file itself.
    pub environment: String,
    /// Detects changes to the file. A stock library has no stamp, because its path contains its
    /// hash.
    pub stamp: Option<Stamp>,
    /// Whether it is a stock library whose plugins leave their names to a user's plugins.
    pub yields_names: bool,
}

impl LibraryFile {
    /// Returns a stock library, without the parts that come from its description.
    pub(crate) fn of_stock(path: PathBuf, sha256: &str) -> Self {
        Self {
            path,
            sha256: sha256.to_owned(),
            folder: None,
            debug_build: false,
            tags: vec!["stock".to_owned()],
            environment: String::new(),
            stamp: None,
            yields_names: false,
        }
    }

    /// Returns a user's library, without the parts that come from its description.
    pub(crate) fn of_user(candidate: &Candidate, sha256: &str, stamp: Stamp) -> Self {
        Self {
            folder: Some(candidate.folder.clone()),
            tags: tags(candidate, sha256),
            stamp: Some(stamp),
            ..Self::of_stock(candidate.path.clone(), sha256)
        }
    }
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

    /// Returns whether all the code that the plugin runs is included with bench-host. A stock
    /// plugin in Python also runs the packages that it imports.
    pub fn is_self_contained(&self) -> bool {
        self.is_stock() && !is_script(&self.library.path)
    }

    /// Returns whether the plugin has left its name to a user's plugin.
    pub(crate) fn is_shadowed(&self) -> bool {
        self.library.yields_names && self.address != self.info.name
    }
}

/// Gives the address `name@stock` to each stock plugin that must leave its name to a user's plugin,
/// and warns about it.
pub(crate) fn yield_names(plugins: &mut [Plugin], warn: &dyn Fn(&str)) {
    let name = |plugin: &Plugin| (plugin.info.kind, plugin.info.name.clone());
    let taken: Vec<_> = plugins.iter().filter(|plugin| !plugin.is_stock()).map(name).collect();
    for plugin in plugins.iter_mut().filter(|p| p.library.yields_names && taken.contains(&name(p)))
    {
        let PluginInfo { name, kind, .. } = &plugin.info;
        plugin.address = format!("{name}@stock");
        warn(&format!("`{name}` means your own {kind}; write `{name}@stock` for the stock one"));
    }
}

/// Gives the address `name@tag` to each plugin that shares its name with another, and warns
/// about them. The plugins must be sorted by kind and name.
pub(crate) fn disambiguate_names(plugins: &mut [Plugin], warn: &dyn Fn(&str)) {
    let same_name = |a: &Plugin, b: &Plugin| a.info.kind == b.info.kind && a.address == b.address;
    for group in plugins.chunk_by_mut(same_name).filter(|group| group.len() > 1) {
        let all: Vec<_> = group.iter().map(|plugin| Arc::clone(&plugin.library)).collect();
        let is_unique = |tag: &&String| all.iter().filter(|l| l.tags.contains(tag)).count() == 1;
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
pub(crate) fn choices(plugins: &[&Plugin]) -> String {
    let choice = |plugin: &&Plugin| match plugin.library.folder {
        Some(_) => format!("`{}` for {}", plugin.address, plugin.library.path.display()),
        None => format!("`{}` for the stock one", plugin.address),
    };
    format!("write {}", plugins.iter().map(choice).collect::<Vec<_>>().join(", or "))
}
