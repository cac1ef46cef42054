//! Plugins: finding their files, opening them, and looking them up by name.

mod c;
mod catalog;
mod flat;
mod globals;
mod info;
mod library;
mod native;
mod param;
mod python;
mod search;
mod stock;

pub use catalog::{Catalog, Plugin};
pub use info::{Kind, PluginInfo};
pub(crate) use info::{LibraryInfo, calls, describe, query_shape};
pub(crate) use library::{Algorithm, Library};
pub use param::ParamInfo;
pub(crate) use python::is_script;
pub use stock::StockLibrary;
