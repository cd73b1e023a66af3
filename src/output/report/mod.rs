//! `report.html`: one page with its styles, scripts and drawings inside it.
//!
//! Each command has a module that fills a [`html::Page`] with tables, [`plot`]s and [`view`]s.

mod charts;
mod chlorides;
mod course;
pub mod drawing;
mod html;
pub mod inspection;
pub mod optimum;
mod plot;
pub mod reliability;
mod run;
mod study;
pub mod surface;
pub mod traffic;
mod view;

pub use run::page as run;
pub use study::page as study;
