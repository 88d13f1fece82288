//! Parses XML, within the limit on nesting and with errors at their place.

use std::sync::Arc;

use roxmltree::{Document, Error};

use super::{Result, Source, limits};

/// The document's own offsets start at its `input_text`, which leaves out any white space before the
/// declaration: XML forbids that, and real files have it.
pub fn parse(source: &Arc<Source>) -> Result<Document<'_>> {
    let text = source.text().trim_start();
    let place = |at: usize| source.place_of(&text[at..at]);
    let document = Document::parse(text).map_err(|error| {
        let position = error.pos();
        let at = match error {
            Error::DtdDetected => {
                return place(text.find("<!DOCTYPE").unwrap_or(0))
                    .error(
                        "the file has a document type declaration, which could expand entities or fetch external ones",
                    )
                    .hint("remove the <!DOCTYPE ...>, and write out any entities that it defines");
            }
            Error::UnclosedRootNode | Error::UnexpectedEndOfStream => text.trim_end().len(),
            _ => {
                let line: usize = text.split_inclusive('\n').take(position.row as usize - 1).map(str::len).sum();
                line + text[line..].chars().take(position.col as usize - 1).map(char::len_utf8).sum::<usize>()
            }
        };
        let cause = error.to_string().replace(&format!(" at {position}"), "");
        place(at)
            .error(format!("the XML is broken: {cause}"))
            .hint("export the file again, or mend it in an XML editor")
    })?;
    if let Some(deep) = document.descendants().find(|node| node.ancestors().nth(limits::NESTING + 1).is_some()) {
        let message = format!("elements are nested more than {} deep", limits::NESTING);
        return Err(place(deep.range().start).error(message).hint("check that this is the right file"));
    }
    Ok(document)
}
