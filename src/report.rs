//! One file for each output format, each written from the same result.

mod circuit;
pub mod comparison;
mod csv;
mod document;
mod dxf;
mod exhibit;
mod folder;
mod html;
pub mod json;
mod junit;
mod latex;
mod sarif;
mod scene;
mod schematic;
mod scope;
mod story;
mod svg;
mod template;
pub mod terminal;
mod text;
mod tikz;
mod vcd;

pub use folder::write;
pub use template::Templates;

use crate::layout;
use crate::project::{Outcome, Waivers};
use crate::source::Inputs;
use crate::yard::Yard;

/// What one command found: verdicts, layout findings, or both.
pub struct Results<'a> {
    pub command: &'a str,
    pub name: &'a str,
    pub inputs: &'a Inputs,
    pub yard: &'a Yard,
    pub waivers: &'a Waivers,
    pub proof: Option<&'a Outcome>,
    pub layout: Option<&'a layout::Outcome>,
}

impl<'a> Results<'a> {
    pub fn of(command: &'a str, outcome: &'a Outcome) -> Results<'a> {
        let project = &outcome.project;
        Results {
            command,
            name: &project.name,
            inputs: &project.inputs,
            yard: &project.yard,
            waivers: &project.waivers,
            proof: Some(outcome),
            layout: outcome.layout.as_ref(),
        }
    }
}
