//! The syntax tree of a sentence, which is the same in every language.

use std::fmt;
use std::sync::Arc;

use super::vocabulary::Sort;
use crate::source::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Head {
    /// A function of principles/cnl/abstract.grammar.
    Function(Arc<str>),
    Word(Sort, Arc<str>),
    /// As it was written, but with a point for a decimal comma.
    Number(Arc<str>),
    Text(Arc<str>),
}

#[derive(Clone, Debug)]
pub struct Tree {
    pub head: Head,
    pub children: Arc<[Tree]>,
    /// Where the phrase is in its file. It takes no part in comparisons.
    pub span: Span,
}

impl Tree {
    /// The function's name and arguments, for matching. A leaf has no name.
    pub fn parts(&self) -> (&str, &[Tree]) {
        match &self.head {
            Head::Function(name) => (name, &self.children),
            _ => ("", &[]),
        }
    }

    /// This tree and all within it, parents first.
    pub fn nodes(&self) -> Vec<&Tree> {
        std::iter::once(self).chain(self.children.iter().flat_map(Tree::nodes)).collect()
    }
}

impl PartialEq for Tree {
    fn eq(&self, other: &Tree) -> bool {
        self.head == other.head && self.children == other.children
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.head {
            Head::Function(text) | Head::Word(_, text) | Head::Number(text) => f.write_str(text)?,
            Head::Text(text) => write!(f, "\"{text}\"")?,
        }
        self.children.iter().try_for_each(|child| match child.children.len() {
            0 => write!(f, " {child}"),
            _ => write!(f, " ({child})"),
        })
    }
}
