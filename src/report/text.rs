//! Keeps users' text as text in each format.

use std::fmt::Write;

/// At most `most` characters, with an ellipsis in place of the rest.
pub fn shortened(text: &str, most: usize) -> String {
    match text.chars().nth(most) {
        Some(_) => text.chars().take(most - 1).chain(['…']).collect(),
        None => text.to_owned(),
    }
}

/// The first `most` entries with commas between them, and how many more there are.
pub fn listed(entries: &[String], most: usize) -> String {
    match entries.len().checked_sub(most) {
        Some(more @ 2..) => format!("{} and {more} more", entries[..most].join(", ")),
        _ => entries.join(", "),
    }
}

/// For XML and HTML, in content or in a quoted attribute.
pub fn xml(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&#39;"),
            '\n' => escaped.push_str("&#10;"),
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => escaped.push(' '),
            other => escaped.push(other),
        }
    }
    escaped
}

/// For pdflatex with the T1 encoding. A character that its fonts lack is shown by its code.
pub fn latex(text: &str) -> String {
    /// A word may be broken after this many characters, so that it stays on the page.
    const LONGEST_WORD: usize = 24;
    let (mut escaped, mut word, mut before) = (String::with_capacity(text.len()), 0, ' ');
    for character in text.chars() {
        word = if matches!(character, ' ' | '_') { 0 } else { word + 1 };
        if word > LONGEST_WORD / 2 && before == '/' {
            escaped.push_str("\\allowbreak{}");
            word = LONGEST_WORD / 2;
        } else if word > LONGEST_WORD && word % 4 == 1 {
            escaped.push_str("\\nolinebreak[3]{}");
        }
        // TeX would join these pairs into dashes and quotation marks.
        if character == before && matches!(character, '-' | ',') {
            escaped.push_str("{}");
        }
        before = character;
        match (character, latex_command(character)) {
            (_, Some(command)) => _ = write!(escaped, "\\{command}{{}}"),
            ('_' | '%' | '#' | '$' | '&' | '{' | '}', _) => escaped.extend(['\\', character]),
            // After `\\` or `\item` these would begin an argument.
            ('[' | ']' | '*', _) => escaped.extend(['{', character, '}']),
            _ if character.is_control() || character.is_whitespace() => escaped.push(' '),
            ('Ħ' | 'ħ' | 'ĸ' | 'Ŀ' | 'ŀ' | 'ŉ' | 'Ŧ' | 'ŧ', _) => escaped.push_str(&code(character)),
            (' '..='ž' | '–' | '—' | '‘' | '’' | '“' | '”' | '€' | '→', _) => escaped.push(character),
            _ => escaped.push_str(&code(character)),
        }
    }
    escaped
}

fn latex_command(character: char) -> Option<&'static str> {
    Some(match character {
        '\\' => "textbackslash",
        '~' => "textasciitilde",
        '^' => "textasciicircum",
        '<' => "textless",
        '>' => "textgreater",
        '`' => "textasciigrave",
        '\'' => "textquotesingle",
        '"' => "textquotedbl",
        '…' => "textellipsis",
        '∧' => "ensuremath\\wedge",
        '∨' => "ensuremath\\vee",
        '↔' => "ensuremath\\leftrightarrow",
        '≤' => "ensuremath\\leq",
        '≥' => "ensuremath\\geq",
        _ => return None,
    })
}

fn code(character: char) -> String {
    format!("{{[}}U+{:04X}{{]}}\\allowbreak{{}}", u32::from(character))
}

/// For a spreadsheet, which would run a cell that begins like a formula.
pub fn cell(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    if is_formula { format!("'{text}") } else { text.to_owned() }
}
