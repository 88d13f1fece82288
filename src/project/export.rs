//! A project in the forms that outside checkers read.

use super::verify::step;
use super::{Options, Project};
use crate::model::{Model, Start, aiger};
use crate::principle::ConditionId;
use crate::prove::Window;
use crate::source::Result;

impl Project {
    /// One bad state for each selected condition, in the order that `verify` lists them.
    pub fn aiger(&self, options: &Options, binary: bool) -> Result<Vec<u8>> {
        let Project { ladder, specification, .. } = self;
        let model = Model::new(ladder, specification, Start::PowerUp);
        let bad: Vec<_> = options
            .select(specification)?
            .1
            .into_iter()
            .map(|id| (model.target(id), specification.label(id)))
            .collect();
        Ok(aiger::write(&model.system, &bad, |lit| model.name(ladder, specification, lit), binary))
    }

    /// Hands over the base case and the step of each selected condition, as a file name and DIMACS text.
    pub fn dimacs(&self, options: &Options, mut file: impl FnMut(&str, &[u8]) -> Result<()>) -> Result<()> {
        let Project { ladder, specification, .. } = self;
        let [model, anywhere] = [Start::PowerUp, Start::Anywhere].map(|start| Model::new(ladder, specification, start));
        for (position, id) in options.select(specification)?.1.into_iter().enumerate() {
            let step = step(specification, &anywhere, id, &[]);
            for (case, formula) in [
                ("base", Window::base_formula(&model.system, model.target(id), &step)),
                ("step", Window::step_formula(&anywhere.system, &step)),
            ] {
                let mut text = format!("c the {case} of {}\n", specification.label(id).replace(char::is_control, " "))
                    .into_bytes();
                varisat::dimacs::write_dimacs(&mut text, &formula).expect("writing to memory cannot fail");
                file(&format!("{:05}-{}.{case}.cnf", position + 1, self.file_stem(id)), &text)?;
            }
        }
        Ok(())
    }

    /// A name for a condition's files that is safe on any system. It need not be unique.
    fn file_stem(&self, id: ConditionId) -> String {
        let label = self.specification.label(id);
        let words = label.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| !word.is_empty());
        words.collect::<Vec<_>>().join("-").chars().take(100).collect()
    }
}
