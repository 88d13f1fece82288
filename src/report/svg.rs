//! The diagram as SVG. An element with `data-when` lists indicators, and the page marks it while any of them is true.

use std::fmt::Write;

use super::scene::Scenery;
use super::schematic::{Label, Role, Schematic, Shape, Spot, Symbol, TEXT_HEIGHT};
use super::text::xml;

struct Canvas<'a> {
    text: String,
    scenery: &'a Scenery,
}

pub fn render(schematic: &Schematic, scenery: &Scenery) -> String {
    let (width, height) = (schematic.width, schematic.height);
    let size = format!("viewBox=\"0 0 {width} {height}\" width=\"{width}\" height=\"{height}\"");
    let text =
        format!("<svg id=\"diagram\" {size} role=\"group\" aria-label=\"Track diagram\">\n<g id=\"rings\"></g>\n");
    let mut canvas = Canvas { text, scenery };
    for piece in &schematic.pieces {
        let ways = piece.ways.iter().flat_map(|way| [("set", way), ("locked", way)]);
        canvas
            .when(ways)
            .into_iter()
            .for_each(|when| canvas.line(&format!("class=\"lock\"{when}"), &piece.points, None));
    }
    for piece in &schematic.pieces {
        let object = attribute("data-object", piece.section.as_ref());
        canvas.line(&format!("class=\"track\"{object}"), &piece.points, piece.section.as_ref());
        if let Some(when) = canvas.when(piece.section.iter().map(|section| ("occupied", section))) {
            canvas.line(&format!("class=\"occupied\"{object}{when}"), &piece.points, piece.section.as_ref());
        }
    }
    schematic.symbols.iter().for_each(|symbol| canvas.symbol(symbol));
    for label in &schematic.labels {
        if let Role::Pin(_, spot) = label.role {
            canvas.line("class=\"leader\"", &[spot, [label.at[0] + label.width / 2, label.at[1]]], None);
        }
    }
    schematic.labels.iter().for_each(|label| canvas.label(label));
    canvas.text + "</svg>"
}

fn attribute(name: &str, value: Option<&String>) -> String {
    value.map(|value| format!(" {name}=\"{}\"", xml(value))).unwrap_or_default()
}

impl Canvas<'_> {
    /// `None` if the naming list has none of these.
    fn when<'b>(&self, indicators: impl IntoIterator<Item = (&'static str, &'b String)>) -> Option<String> {
        let known = indicators.into_iter().filter_map(|(predicate, object)| self.scenery.index(predicate, object));
        let numbers: Vec<String> = known.map(|index| index.to_string()).collect();
        (!numbers.is_empty()).then(|| format!(" data-when=\"{}\"", numbers.join(" ")))
    }

    fn line(&mut self, attributes: &str, points: &[Spot], title: Option<&String>) {
        let points: Vec<String> = points.iter().map(|[x, y]| format!("{x},{y}")).collect();
        let title = title.map(|title| format!("<title>{}</title>", xml(title))).unwrap_or_default();
        let _ = writeln!(self.text, "<polyline {attributes} points=\"{}\">{title}</polyline>", points.join(" "));
    }

    fn symbol(&mut self, Symbol { at, object, name, shape }: &Symbol) {
        let [x, y] = *at;
        let (class, when) = match shape {
            Shape::Signal { .. } => ("signal", self.when(object.iter().map(|signal| ("proceed", signal)))),
            Shape::Points(_) => ("points", None),
            _ => ("mark", None),
        };
        let _ = write!(
            self.text,
            "<g class=\"{class}\"{}{}>",
            attribute("data-object", object.as_ref()),
            when.unwrap_or_default()
        );
        let title = [object, name].into_iter().flatten().map(|text| xml(text)).collect::<Vec<_>>().join(": ");
        if !title.is_empty() {
            let _ = write!(self.text, "<title>{title}</title>");
        }
        match shape {
            Shape::Signal { rightward } => {
                let post @ [_, _, [x, y]] = Symbol::signal(*at, *rightward);
                self.line("class=\"post\"", &post, None);
                let _ = write!(self.text, "<circle cx=\"{x}\" cy=\"{y}\" r=\"6\"/>");
                self.line("class=\"stop\"", &[[x - 4, y], [x + 4, y]], None);
                self.line("class=\"proceed\"", &[[x, y - 4], [x, y + 4]], None);
            }
            Shape::Points(legs) => {
                for (gap, is_normal) in legs {
                    let lie = if *is_normal { "normal" } else { "reverse" };
                    let when = self.when(object.iter().map(|points| (lie, points)));
                    when.into_iter().for_each(|when| self.line(&format!("class=\"leg {lie}\"{when}"), gap, None));
                }
                let _ = write!(self.text, "<circle cx=\"{x}\" cy=\"{y}\" r=\"3\"/>");
            }
            Shape::Joint => self.line("class=\"post\"", &[[x, y - 5], [x, y + 5]], None),
            Shape::BufferStop => self.line("class=\"buffer\"", &[[x, y - 7], [x, y + 7]], None),
            Shape::Derailer => _ = write!(self.text, "<path d=\"M{x} {}l4 10h-8z\"/>", y - 6),
            Shape::Other => _ = write!(self.text, "<path d=\"M{} {}h6v6h-6z\"/>", x - 3, y - 3),
        }
        self.text.push_str("</g>\n");
    }

    fn label(&mut self, Label { at: [left, y], width, text, object, role }: &Label) {
        let letter =
            |(lie, letter)| Some(format!("<tspan class=\"{lie}\"{}>{letter}</tspan>", self.when([(lie, object)])?));
        let (class, lies) = match role {
            Role::Points => ("name", [("normal", " N"), ("reverse", " R")].into_iter().filter_map(letter).collect()),
            Role::Section => ("section", String::new()),
            _ => ("name", String::new()),
        };
        let (x, object) = (left + width / 2, attribute("data-object", Some(object)));
        let text = format!("<text class=\"{class}\"{object} x=\"{x}\" y=\"{}\">{}{lies}</text>", y + 3, xml(text));
        let _ = match role {
            Role::Pin(numbers, _) => writeln!(
                self.text,
                "<a class=\"pin\" href=\"#finding-{0}\" aria-label=\"Findings {1}\" data-findings=\"{1}\">\
                 <rect x=\"{left}\" y=\"{2}\" width=\"{width}\" height=\"{TEXT_HEIGHT}\" rx=\"5\"/>{text}</a>",
                numbers[0],
                numbers.iter().map(usize::to_string).collect::<Vec<_>>().join(" "),
                y - TEXT_HEIGHT / 2,
            ),
            _ => writeln!(self.text, "{text}"),
        };
    }
}
