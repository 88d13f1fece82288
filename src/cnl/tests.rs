//! Tests of parsing and printing, on written sentences and on random trees.

use fastrand::Rng;

use super::document::Document;
use super::language::Language;
use super::print::signatures;
use super::tree::{Head, Tree};
use super::vocabulary::Sort;
use super::{Coverage, Regulation, compile};
use crate::datalog::Program;
use crate::source::{Diagnostic, Source};

fn read(text: &str) -> Document {
    Document::read(&Source::new("rules.cnl", text), &|_| Err(Diagnostic::new("no such file")))
}

fn tree(text: &str) -> Tree {
    read(text).checked().unwrap_or_else(|error| panic!("{text}: {error}")).sentences.pop().unwrap().tree
}

fn error(text: &str) -> String {
    let document = read(text).checked();
    document.and_then(|it| compile(&it).map_err(|mut errors| errors.remove(0))).err().expect(text).to_string()
}

/// A tree of a category of the abstract syntax.
fn random_tree(category: &str, depth: usize, document: &Document, rng: &mut Rng) -> Tree {
    let leaf = |head| Tree { head, children: [].into(), span: Default::default() };
    match category {
        "Number" => return leaf(Head::Number(["0.5", "1", "21.0", "200"][rng.usize(..4)].into())),
        "Count" => return leaf(Head::Number(rng.u8(2..9).to_string().into())),
        "Text" => return leaf(Head::Text(["A 1", "spår. (2)", "it's"][rng.usize(..3)].into())),
        _ => {}
    }
    if let Some(sort) = Sort::named(&category.replace("Symbol", "value").to_lowercase()).filter(|_| category != "Value")
    {
        let entries: Vec<_> = document.vocabulary().entries().filter(|entry| entry.sort == sort).collect();
        return leaf(rng.choice(entries).unwrap().head());
    }
    let functions: Vec<_> = signatures().filter(|(_, of, _)| *of == category).collect();
    let nests =
        |arguments: &[&str]| arguments.iter().any(|it| *it == category || (category == "Kind" && *it != "Class"));
    let plain: Vec<_> = functions.iter().filter(|(_, _, arguments)| !nests(arguments)).cloned().collect();
    let (function, _, arguments) = {
        let choices = if rng.usize(..4) < depth { plain } else { functions };
        rng.choice(choices).unwrap()
    };
    let children = arguments.iter().map(|argument| random_tree(argument, depth + 1, document, rng)).collect();
    Tree { head: Head::Function(function.into()), children, span: Default::default() }
}

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("RAILPROOF_SEEDS").map_or(usual, |seeds| seeds.parse().unwrap())
}

#[test]
fn random_trees_printed_in_each_language_parse_back_to_themselves() {
    let document = read("");
    let (mut functions, mut bracketed) = (std::collections::BTreeSet::new(), 0);
    for seed in seeds(200) {
        let random = random_tree("Statement", 0, &document, &mut Rng::with_seed(seed));
        functions.extend(random.nodes().iter().map(|node| node.parts().0.to_owned()));
        for language in Language::all() {
            let sentence = document.print(&random, language);
            assert!(tree(&sentence) == random, "seed {seed}: {sentence}\n{random}");
            bracketed += usize::from(sentence.contains(" ("));
        }
    }
    let missed: Vec<_> = signatures().filter(|(function, ..)| !functions.contains(*function)).collect();
    assert!(missed.is_empty() && bracketed > 0, "{missed:?}");
}

#[test]
fn a_random_sentence_is_refused_at_a_phrase_or_becomes_sound_datalog() {
    let document = read("");
    let (concepts, given) = (include_str!("../../principles/concepts.dl"), crate::layout::given_predicates());
    let mut compiled = 0;
    for seed in seeds(200) {
        let sentence =
            document.print(&random_tree("Statement", 0, &document, &mut Rng::with_seed(seed)), &Language::all()[0]);
        let Ok(datalog) = compile(&read(&sentence)).map(|compiled| compiled.datalog) else { continue };
        compiled += 1;
        if let Err(error) = Program::new(&[Source::new("concepts", concepts), datalog], &given) {
            let is_circular = error.message.contains("cycle") || error.message.contains("recursion");
            assert!(is_circular && tree(&sentence).parts().0 == "Constraint", "{sentence}: {error}");
        }
    }
    assert!(compiled > 20, "only {compiled}");
}

#[test]
fn every_built_in_word_has_a_sound_meaning_and_each_wording_one_reading() {
    let document = read("");
    let mut text = String::new();
    for entry in document.vocabulary().entries() {
        for (language, forms) in
            Language::all().iter().flat_map(|it| entry.words_in(it.code).into_iter().map(move |forms| (it, forms)))
        {
            let words = forms.split(',').next().unwrap();
            let sentence = match (language.code, entry.sort) {
                ("en", Sort::Class) => format!("A signal must be a {words}."),
                ("en", Sort::Adjective) => format!("A route must pass a {words} switch."),
                ("en", Sort::Phrase) => format!("A route must pass a switch {words}."),
                ("en", Sort::Property) => format!("A signal must have a {words}."),
                ("en", Sort::Value) => format!("A signal must have type {words}."),
                ("en", Sort::Relation) => format!("A route must {words} a signal."),
                ("en", Sort::State) => format!("A route must {words}."),
                (_, Sort::Class) => format!("Et signal må være {words}."),
                (_, Sort::Property) => format!("Et signal må ha {words}."),
                (_, Sort::Relation) => format!("En togvei må {words} et signal."),
                _ => continue,
            };
            text += &format!("{sentence}\n");
        }
    }
    let datalog = compile(&read(&text).checked().unwrap()).unwrap_or_else(|errors| panic!("{errors:?}")).datalog;
    let concepts = Source::new("concepts", include_str!("../../principles/concepts.dl"));
    Program::new(&[concepts, datalog], &crate::layout::given_predicates()).unwrap();
}

#[test]
fn either_language_is_printed_from_the_other() {
    let pairs = [
        (
            "The distance from an axle counter to another must be larger than 21.0m.",
            "Avstanden fra en akselteller til en annen må være større enn 21.0m.",
        ),
        (
            "A home signal should be placed at least 200m in front of the first controlled facing switch.",
            "Et innkjørsignal bør være plassert minst 200m foran første sentralstilte motrettede sporveksel.",
        ),
        (
            "All paths from a station boundary to the first facing switch must pass a main signal in the same direction.",
            "Alle veier fra en stasjonsgrense til første motrettede sporveksel må passere et hovedsignal i samme retning.",
        ),
        (
            "A train route must prove clear every detection section which it passes.",
            "En togvei må kreve fritt hvert sporavsnitt som den passerer.",
        ),
        ("No dead zone must be longer than 3m.", "Ingen dødsone må være lengre enn 3m."),
    ];
    for (english, norwegian) in pairs {
        assert_eq!(read(english).translated(&Language::all()[1]), norwegian);
        assert_eq!(read(norwegian).translated(&Language::all()[0]), english);
    }
    assert!(tree("Distant signals must have two or more balises.") == tree("Et forsignal skal ha minst 2 baliser."));
    assert!(
        tree("The distance between two balises may not be less than 3m.")
            == tree("Avstanden fra en balise til en annen må ikke være mindre enn 3 m")
    );
    assert!(tree("ET SIGNAL SKAL ha høyde 4,5 meter") == tree("a signal\n  must have # why\n a height of 4.5 m."));
}

#[test]
fn a_sentence_with_two_readings_is_refused_with_both() {
    let error = error("A signal must have height 4m or have a name and have a code.");
    assert!(error.contains("must (have height 4m or (have a name and have a code))."), "{error}");
    assert!(error.contains("must ((have height 4m or have a name) and have a code)."), "{error}");
}

#[test]
fn each_fault_is_named_at_its_place() {
    let cases = [
        ("A signal must have hieght 4m.", ":1:20: the sentence cannot go on with `hieght` (did you mean `height`?"),
        ("Et signal må være på en tunell.", ":1:25: the sentence cannot go on with `tunell`"),
        ("A signal must be larger", ":1:18: the sentence ends too soon (what can come next: `than`)"),
        ("A signal must have height 1,000 m.", "cannot go on with `1,000`"),
        ("A signal must have height 4 km/h.", ":1:27: this is measured in m"),
        ("A facing switch must have a name.", ":1:3: `facing` needs a direction of travel"),
        (
            "The distance from a route to a switch must be at least 5m.",
            ":1:21: a distance or a path runs between points",
        ),
        ("A signal is placed in a tunnel.", "is a definition, and cannot conclude this"),
        ("class mast\nA mast must have a name.", ":2:3: nothing says what the class `mast` means"),
        ("class signal = balise(X)", "already declared"),
        ("a: A signal must have a name.\na: A switch must have a name.", ":2:4: two rules are named `a`"),
        ("[1 a A signal must have a name.", "not closed"),
        ("use \"gone.cnl\"", ":1:5: no such file"),
    ];
    for (text, expected) in cases {
        assert!(error(text).contains(expected), "{text}: {}", error(text));
    }
}

#[test]
fn exactly_the_offered_words_can_come_next() {
    let all_words = |document: &Document| {
        let rules = Language::all().iter().flat_map(|language| &document.grammar(language).rules);
        let words = rules.flat_map(|rule| &rule.right).filter_map(|(symbol, _)| match symbol {
            super::grammar::Symbol::Terminal(super::grammar::Terminal::Word(word)) => Some(word.to_string()),
            _ => None,
        });
        words.filter(|word| word != "1").collect::<std::collections::BTreeSet<_>>()
    };
    let document = read("");
    for beginning in ["", "Avstanden fra et ", "A signal which is not "] {
        let offered = read(beginning).expected_at(beginning.len()).1.words;
        assert!(!offered.is_empty());
        for word in all_words(&document) {
            let tokens = super::token::tokens(&format!("{beginning}{word}"));
            let goes_on =
                |language| super::chart::Chart::new(document.grammar(language), &tokens).reached() == tokens.len();
            assert_eq!(Language::all().iter().any(goes_on), offered.contains(&word), "{beginning}{word}");
        }
    }
    // No word leads into a phrase that cannot be finished.
    for grammar in Language::all().iter().map(|language| document.grammar(language)) {
        let empty = grammar.categories.iter().zip(&grammar.rules_of).filter(|(_, rules)| rules.is_empty());
        assert_eq!(empty.map(|(name, _)| name).collect::<Vec<_>>(), Vec::<&String>::new());
    }
}

#[test]
fn any_beginning_of_a_file_can_be_read_and_completed() {
    let text = "class mast = class(X, mast) # é\n  no: en mast\n[§1 å] nå: Et høyt signal bør ha navn «Å».\n\
        Et signal som har høyde 4,5 m er et høyt signal.\n[2] ikke relevant: drift\nuse \"x\"";
    for (end, _) in text.char_indices() {
        let document = read(&text[..end]);
        assert!(document.expected_at(end).0 <= end);
        assert!(document.diagnostics.iter().all(|error| !error.render(false).is_empty()));
        drop(compile(&document));
    }
}

#[test]
fn a_regulation_is_marked_by_its_sentences() {
    let text = "# Masts\n\nMasts are grey.\n\na) A mast shall be named.\nb) It shall be tall,\nand straight.\n\
        c) It shall be washed.\n\n## 4.7 Lamps\n\n[L1] Lamps should be lit.\n\nLamps shall be round.";
    let regulation = Regulation::read(&Source::new("masts.md", text));
    let documents = [read(
        "[1 a)] A signal must have a name.\n[1 b] A signal must have height 4m.\n[1 b] not covered: straight\n\
        [1 c] Not applicable: upkeep\n[L1; L9] A signal should have a colour.",
    )];
    let coverage = Coverage::new(&regulation, &documents);
    let marked: Vec<String> =
        coverage.passages.iter().map(|it| format!("{} {}", it.passage.ids[0], it.status.words())).collect();
    let expected = "1 not normative, 1 p1 not normative, 1 a covered, 1 b partly covered, 1 c not applicable, \
        4.7 not normative, L1 covered, 4.7 p1 not covered";
    assert_eq!(marked.join(", "), expected);
    assert_eq!(coverage.share(), Some(0.5));
    assert!(coverage.warnings.len() == 1 && coverage.warnings[0].message.contains("no passage `L9`"));
}

#[test]
fn the_manuals_sentences_compile() {
    let manual = include_str!("../../docs/railcnl.md");
    let table = manual.lines().skip_while(|line| *line != "## Sentences").filter(|line| line.ends_with(". |"));
    let sentences: Vec<&str> = table.filter_map(|row| row.split('|').nth(2)).collect();
    assert!(sentences.len() > 10);
    compile(&read(&sentences.join("\n")).checked().unwrap()).unwrap_or_else(|errors| panic!("{errors:?}"));
}
