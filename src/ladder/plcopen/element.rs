//! The XML of a PLCopen file: places in it, and the attributes that change a signal.

use std::sync::Arc;

use roxmltree::{Document, Node};

use crate::source::{Diagnostic, Place, Result, Source, xml};

#[derive(Clone, Copy)]
pub struct Xml<'a> {
    source: &'a Arc<Source>,
    /// The white space before the declaration, which the parser does not see.
    skipped: usize,
}

/// What a contact, a coil or a pin does to its signal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Modifier {
    Plain,
    Negated,
    Rising,
    Falling,
    Set,
    Reset,
}

pub fn children<'a>(node: Node<'a, 'a>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.children().filter(move |child| child.tag_name().name() == tag)
}

pub fn child<'a>(node: Node<'a, 'a>, tag: &'static str) -> Option<Node<'a, 'a>> {
    children(node, tag).next()
}

pub fn named<'a>(node: Node<'a, 'a>) -> &'a str {
    node.attribute("name").unwrap_or_default().trim()
}

pub fn text(node: Node<'_, '_>) -> String {
    let text: String = node.descendants().filter(Node::is_text).filter_map(|part| part.text()).collect();
    text.trim().to_owned()
}

impl<'a> Xml<'a> {
    pub fn parse(source: &'a Arc<Source>) -> Result<(Self, Document<'a>)> {
        let document = xml::parse(source)?;
        Ok((Xml { source, skipped: source.offset_of(document.input_text()) }, document))
    }

    pub fn place(&self, node: Node<'_, '_>) -> Place {
        self.source.place(self.skipped + node.range().start..self.skipped + node.range().end)
    }

    pub fn not_modelled(&self, node: Node<'_, '_>, what: &str) -> Diagnostic {
        let hint = "nothing in a body is passed over; the manual's page on PLCopen lists what is read";
        self.place(node).error(format!("{what} is not modelled")).hint(hint)
    }

    /// Reads `negated`, `edge` and `storage`, each followed by `suffix`.
    pub fn modifier(&self, node: Node<'_, '_>, suffix: &str) -> Result<Modifier> {
        let mut found = Modifier::Plain;
        for attribute in node.attributes() {
            let Some(key @ ("negated" | "edge" | "storage")) = attribute.name().strip_suffix(suffix) else { continue };
            let modifier = match (key, attribute.value().trim().to_lowercase().as_str()) {
                ("negated", "false" | "0") | ("edge" | "storage", "none") => continue,
                ("negated", "true" | "1") => Modifier::Negated,
                ("edge", "rising") => Modifier::Rising,
                ("edge", "falling") => Modifier::Falling,
                ("storage", "set") => Modifier::Set,
                ("storage", "reset") => Modifier::Reset,
                (_, value) => return Err(self.not_modelled(node, &format!("`{key}=\"{value}\"`"))),
            };
            if std::mem::replace(&mut found, modifier) != Modifier::Plain {
                return Err(self.not_modelled(node, "an element with more than one of `negated`, `edge` and `storage`"));
            }
        }
        Ok(found)
    }
}
