//! Finds the plugins. Each file is opened in a worker, so a broken file causes only a warning.

use std::path::{Path, PathBuf};

use bench_host_loader::{Catalog, StockLibrary};
use bench_host_text::Result;

use crate::cache::protect_from_clearing;
use crate::event::{Event, Observer};
use crate::worker::Worker;

/// Finds the stock plugins, and the plugins in the given folders, in `BENCH_HOST_PLUGINS` and in
/// `./bench-plugins`.
pub fn find_plugins(
    stock: &[StockLibrary],
    folders: &[PathBuf],
    observer: &Observer,
) -> Result<Catalog> {
    protect_from_clearing();
    let mut worker = Worker::default();
    let warn = |text: &str| observer(Event::Warning(text));
    let describe_later = |path: &Path| Worker::default().describe(path);
    Catalog::search_lazily(stock, folders, &mut |path| worker.describe(path), describe_later, &warn)
}

/// Finds only the stock plugins.
pub fn stock_plugins(stock: &[StockLibrary], observer: &Observer) -> Result<Catalog> {
    protect_from_clearing();
    let mut worker = Worker::default();
    let warn = |text: &str| observer(Event::Warning(text));
    Catalog::of_stock(stock, &mut |path| worker.describe(path), &warn)
}
