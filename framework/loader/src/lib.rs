//! Finds plugin files, opens them, and looks plugins up by name.
//!
//! A plugin in Rust, C or Python becomes the same [`Algorithm`] or [`Problem`], so other crates do
//! not depend on its language. Opening a file runs the plugin's code, so the engine opens files in
//! a worker process.

mod adapted_rows;
mod allocation;
mod c;
mod cache_folder;
mod catalog;
mod data;
mod description_cache;
mod flat;
mod globals;
mod info;
mod library;
mod linked;
mod native;
mod open;
mod param;
mod plugin;
mod python;
mod rows;
mod search;
mod stamp;
mod stock;

pub use cache_folder::cache_folder;
pub use catalog::Catalog;
pub use data::offered_data;
pub use info::{LibraryInfo, PluginInfo};
pub use library::{Algorithm, Library, Problem, SideEffects};
pub use open::{is_script, open};
pub use param::ParamInfo;
pub use plugin::{LibraryFile, Plugin};
pub use python::{INTERPRETER_VARIABLE, PYTHON_ENDED, find_interpreter};
pub use rows::RowSource;
pub use stamp::Stamp;
pub use stock::StockLibrary;
