//! Finds the plugins, opening each file in a worker so that a broken one costs only a warning.

use std::path::PathBuf;

use bench_host_loader::{Catalog, StockLibrary};
use bench_host_text::Result;

use crate::event::{Event, Observer};
use crate::worker::Worker;

/// The stock plugins, and those in the given folders, in `BENCH_HOST_PLUGINS` and in `./bench-plugins`.
pub fn find_plugins(
    stock: &[StockLibrary],
    folders: &[PathBuf],
    observer: &Observer,
) -> Result<Catalog> {
    let (mut worker, warn) = (Worker::default(), |text: &str| observer(Event::Warning(text)));
    Catalog::search(stock, folders, &mut |path| worker.describe(path), &warn)
}

/// The stock plugins alone.
pub fn stock_plugins(stock: &[StockLibrary], observer: &Observer) -> Result<Catalog> {
    let (mut worker, warn) = (Worker::default(), |text: &str| observer(Event::Warning(text)));
    Catalog::of_stock(stock, &mut |path| worker.describe(path), &warn)
}
