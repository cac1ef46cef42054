//! Tests that go through the real binary and the real plugin libraries.

// Clippy allows `unwrap` in tests, but not in the functions that they share.
#![allow(clippy::unwrap_used)]

mod analyze;
mod budgets;
mod cache;
mod certificates;
mod check;
mod claims;
mod commands;
mod compatibility;
mod compatibility_2;
mod conditioning;
mod cutest;
mod design;
mod diff;
mod domains;
mod downloads;
mod exports;
mod faults;
mod files;
mod independence;
mod installation;
mod interruption;
mod kernels;
mod loading;
mod methods;
mod mistakes;
mod notebook;
mod old_paths;
mod output;
mod outside_solvers;
mod paper;
mod paper_tables;
mod parameters;
mod plot;
mod plugin_mistakes;
mod problems;
mod python;
mod python_environment;
mod python_parallel;
mod real_data;
mod reference;
mod report;
mod runs;
mod sandbox;
mod scaffold;
mod services;
mod slurm;
mod standings;
mod step_search;
mod stochastic;
mod terms;
mod tuning;
mod witnesses;
mod worst_cases;
