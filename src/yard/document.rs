//! The XML elements of a station's railML files, in one table that outlives the parser.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Name;
use crate::source::{Place, Result, Source, xml};

/// Elements that are objects even with no id and no position.
const ALWAYS_OBJECTS: [&str; 19] = [
    "track",
    "trackBegin",
    "trackEnd",
    "openEnd",
    "bufferStop",
    "macroscopicNode",
    "switch",
    "crossing",
    "signal",
    "trainDetector",
    "trackCircuitBorder",
    "derailer",
    "route",
    "netElement",
    "netRelation",
    "signalIS",
    "switchIS",
    "trainDetectionElement",
    "tvdSection",
];

/// An element's number, in the order of the files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectId(u32);

struct Element {
    tag: Name,
    attributes: Box<[(Name, Box<str>)]>,
    text: Option<Box<str>>,
    parent: Option<ObjectId>,
    /// One past the last descendant.
    end: u32,
    place: Place,
    key: Option<Name>,
}

/// Every element of the railML files. Tags and attributes go by their local names, whatever their namespace.
#[derive(Default)]
pub struct Document {
    elements: Vec<Element>,
    by_key: FxHashMap<Name, ObjectId>,
    words: FxHashSet<Name>,
    /// How many keys were made from each stem.
    made: FxHashMap<String, usize>,
}

impl Document {
    /// Adds a file, and returns its root with the root's namespace.
    pub(super) fn add(&mut self, source: &Arc<Source>) -> Result<(ObjectId, Option<String>)> {
        let xml = xml::parse(source)?;
        let text = xml.input_text();
        let shift = source.offset_of(text);
        let root = ObjectId(self.elements.len() as u32);
        let mut open: Vec<(roxmltree::NodeId, ObjectId)> = Vec::new();
        for node in xml.root_element().descendants().filter(roxmltree::Node::is_element) {
            let id = ObjectId(self.elements.len() as u32);
            while let Some((_, closed)) = open.pop_if(|(top, _)| Some(*top) != node.parent().map(|up| up.id())) {
                self.elements[closed.0 as usize].end = id.0;
            }
            let start = node.range().start;
            let length = text[start..].find(['>', '\n']).unwrap_or(0);
            let place = source.place(shift + start..shift + start + length);
            let element = Element {
                tag: self.word(node.tag_name().name()),
                attributes: node.attributes().map(|a| (self.word(a.name()), a.value().trim().into())).collect(),
                text: node.text().map(str::trim).filter(|text| !text.is_empty()).map(Box::from),
                parent: open.last().map(|&(_, parent)| parent),
                end: 0,
                place,
                key: None,
            };
            self.elements.push(element);
            open.push((node.id(), id));
        }
        for (_, closed) in open {
            self.elements[closed.0 as usize].end = self.elements.len() as u32;
        }
        Ok((root, xml.root_element().tag_name().namespace().map(str::to_owned)))
    }

    /// Gives each object a key of its own: its id, or failing that its name, or `stem#2`, `stem#3` and so on.
    pub(super) fn name_objects(&mut self) {
        let mut unnamed = Vec::new();
        for id in (0..self.elements.len() as u32).map(ObjectId) {
            let object = self.get(id);
            match object.attribute("id") {
                Some(given) if !self.by_key.contains_key(given) => self.set_key(id, given.into()),
                Some(given) => unnamed.push((id, given.to_owned())),
                None if object.attribute("pos").is_some() && object.tag() != "spotLocation"
                    || ALWAYS_OBJECTS.contains(&object.tag()) && object.attribute("ref").is_none() =>
                {
                    unnamed.push((id, object.attribute("name").unwrap_or(object.tag()).to_owned()));
                }
                None => {}
            }
        }
        for (id, stem) in unnamed {
            let mut key = stem.clone();
            let count = self.made.entry(stem.clone()).or_insert(usize::from(self.by_key.contains_key(&*stem)));
            while self.by_key.contains_key(&*key) || key == *self.elements[id.0 as usize].tag {
                *count += 1;
                key = format!("{stem}#{count}");
            }
            self.set_key(id, key.into());
        }
    }

    fn set_key(&mut self, id: ObjectId, key: Name) {
        self.by_key.insert(key.clone(), id);
        self.elements[id.0 as usize].key = Some(key);
    }

    fn word(&mut self, word: &str) -> Name {
        self.words.get(word).cloned().unwrap_or_else(|| {
            let word = Name::from(word);
            self.words.insert(word.clone());
            word
        })
    }

    pub fn get(&self, id: ObjectId) -> Object<'_> {
        Object { document: self, id }
    }

    /// The object with this key. Of several with one id, it is the first.
    pub fn find(&self, key: &str) -> Option<Object<'_>> {
        self.by_key.get(key).map(|&id| self.get(id))
    }

    pub fn elements(&self) -> impl Iterator<Item = Object<'_>> {
        (0..self.elements.len() as u32).map(|id| self.get(ObjectId(id)))
    }
}

/// One element of a [`Document`].
#[derive(Clone, Copy)]
pub struct Object<'a> {
    document: &'a Document,
    pub id: ObjectId,
}

impl<'a> Object<'a> {
    fn element(self) -> &'a Element {
        &self.document.elements[self.id.0 as usize]
    }

    pub fn tag(self) -> &'a str {
        &self.element().tag
    }

    pub fn text(self) -> Option<&'a str> {
        self.element().text.as_deref()
    }

    pub fn place(self) -> &'a Place {
        &self.element().place
    }

    /// Whether the element has an id or a position, and so stands for something on the railway.
    pub fn is_object(self) -> bool {
        self.element().key.is_some()
    }

    /// The name in facts: unique among objects. An element that is no object goes by the object that holds it.
    pub fn key(self) -> &'a Name {
        self.ancestry().find_map(|object| object.element().key.as_ref()).unwrap_or(&self.element().tag)
    }

    /// The name that people use: an attribute in railML 2, a child in railML 3.
    pub fn name(self) -> Option<&'a str> {
        let child = || ["name", "assetName", "objectName"].iter().find_map(|tag| self.child(tag)?.attribute("name"));
        self.attribute("name").or_else(child)
    }

    /// An empty attribute counts as none.
    pub fn attribute(self, name: &str) -> Option<&'a str> {
        self.attributes().find(|&(key, value)| **key == *name && !value.is_empty()).map(|(_, value)| value)
    }

    pub fn attributes(self) -> impl Iterator<Item = (&'a Name, &'a str)> {
        self.element().attributes.iter().map(|(name, value)| (name, &**value))
    }

    /// An `xs:boolean` attribute.
    pub fn flag(self, name: &str) -> Option<bool> {
        self.attribute(name).map(|value| value == "1" || value.eq_ignore_ascii_case("true"))
    }

    /// The object whose id is the value of an attribute.
    pub fn follow(self, attribute: &str) -> Option<Object<'a>> {
        self.document.find(self.attribute(attribute)?)
    }

    /// The object that a child such as `<refersTo ref="…"/>` names.
    pub fn follow_child(self, tag: &str) -> Option<Object<'a>> {
        self.child(tag)?.follow("ref")
    }

    pub fn parent(self) -> Option<Object<'a>> {
        self.element().parent.map(|id| self.document.get(id))
    }

    /// This element, its parent, and so on to the root.
    pub fn ancestry(self) -> impl Iterator<Item = Object<'a>> {
        std::iter::successors(Some(self), |object| object.parent())
    }

    pub fn children(self) -> impl Iterator<Item = Object<'a>> {
        let within = move |id: u32| (id < self.element().end).then(|| self.document.get(ObjectId(id)));
        std::iter::successors(within(self.id.0 + 1), move |child| within(child.element().end))
    }

    pub fn children_named(self, tag: &str) -> impl Iterator<Item = Object<'a>> {
        self.children().filter(move |child| child.tag() == tag)
    }

    pub fn child(self, tag: &str) -> Option<Object<'a>> {
        self.children_named(tag).next()
    }

    pub fn descendants(self) -> impl Iterator<Item = Object<'a>> {
        (self.id.0 + 1..self.element().end).map(move |id| self.document.get(ObjectId(id)))
    }

    pub fn descendants_named(self, tag: &str) -> impl Iterator<Item = Object<'a>> {
        self.descendants().filter(move |object| object.tag() == tag)
    }
}
