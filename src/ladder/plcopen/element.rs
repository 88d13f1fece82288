//! The XML of a PLCopen file: places in it, and the attributes that change a signal.

use std::sync::Arc;

use roxmltree::{Document, Node};

use crate::source::{Diagnostic, Place, Result, Source, limits};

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
        let text = source.text().trim_start();
        if let Some(tag) = too_deep(text) {
            let message = format!("the XML is nested more than {} deep", limits::NESTING);
            return Err(source.place_of(tag).error(message).hint("check that this is the right file"));
        }
        let document = Document::parse(text).map_err(|error| {
            let cut_off = matches!(error, roxmltree::Error::UnexpectedEndOfStream | roxmltree::Error::UnclosedRootNode);
            let mut lines = text.lines();
            let line = if cut_off { lines.next_back() } else { lines.nth(error.pos().row as usize - 1) };
            let place = source.place_of(line.unwrap_or(&text[text.len()..]));
            place.error(format!("the XML is not well formed: {error}")).hint("it may be cut off: export it again")
        })?;
        Ok((Xml { source, skipped: source.offset_of(text) }, document))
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

/// The first tag that lies deeper than the limit. The XML parser recurses, so this comes before it.
fn too_deep(mut text: &str) -> Option<&str> {
    let mut depth = 0usize;
    loop {
        text = &text[text.find('<')?..];
        let passed_over = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
        if let Some((open, close)) = passed_over.into_iter().find(|(open, _)| text.starts_with(open)) {
            text = text[open.len()..].split_once(close)?.1;
            continue;
        }
        let mut quote = None;
        let end = text.bytes().position(|byte| {
            if matches!(byte, b'"' | b'\'') && quote.is_none_or(|open| open == byte) {
                quote = quote.xor(Some(byte));
            }
            byte == b'>' && quote.is_none()
        })?;
        let (tag, rest) = text.split_at(end + 1);
        depth = if tag.starts_with("</") { depth.saturating_sub(1) } else { depth + usize::from(!tag.ends_with("/>")) };
        if depth > limits::NESTING {
            return Some(tag);
        }
        text = rest;
    }
}
