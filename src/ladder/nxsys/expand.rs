//! Follows includes, macros and labels, and gives each relay its contacts.

use std::path::{Component, Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::forms::{self, Form, Value};
use crate::ladder::Expr;
use crate::source::{Diagnostic, Inputs, Place, Result, Source, did_you_mean, limits};

/// How many forms includes, macros and labels may add to those of the files themselves.
const MOST_FORMS: usize = 5_000_000;

/// Where the files that a `.trk` file includes may be read from.
pub struct Includes<'a> {
    inputs: &'a Inputs,
    /// The file that is being read.
    top: &'a Path,
    /// No include may leave this folder.
    folder: &'a Path,
}

impl<'a> Includes<'a> {
    /// Includes stay within the project's folder if `top` lies there, and otherwise within the folder of `top`.
    pub fn within(inputs: &'a Inputs, top: &'a Path, project: Option<&'a Path>) -> Self {
        let folder = project.filter(|project| lies_within(top, project));
        Includes { inputs, top, folder: folder.or(top.parent()).unwrap_or(top) }
    }
}

fn resolved(path: &Path) -> Option<PathBuf> {
    Path::new(".").join(path).canonicalize().ok()
}

/// The nearest part of the path that exists decides, so that no message tells which files lie outside.
fn lies_within(path: &Path, folder: &Path) -> bool {
    path.ancestors().find_map(resolved).zip(resolved(folder)).is_some_and(|(real, folder)| real.starts_with(folder))
}

/// A relay's name, and where it stands.
#[derive(Clone)]
pub struct Contact {
    pub name: Rc<str>,
    pub place: Place,
}

pub struct Definition {
    pub relay: Contact,
    pub contacts: Expr<Contact>,
    /// Zero for a `RELAY`.
    pub delay: Duration,
}

#[derive(Default)]
pub struct Program {
    pub relays: Vec<Definition>,
    pub layouts: Vec<Form>,
    pub warnings: Vec<Diagnostic>,
}

struct Macro {
    arguments: usize,
    template: Form,
}

struct Expander<'a> {
    includes: Option<&'a Includes<'a>>,
    /// The files being read, outermost first, as they were named and as they really are.
    open: Vec<(PathBuf, PathBuf)>,
    parsed: FxHashMap<PathBuf, Rc<[Form]>>,
    macros: FxHashMap<String, Macro>,
    /// Each with its size and its depth.
    labels: FxHashMap<String, (Expr<Contact>, usize, usize)>,
    program: Program,
    allowance: usize,
}

pub fn load(source: &Arc<Source>, includes: Option<&Includes<'_>>) -> Result<Program> {
    let top = includes.map(|includes| (includes.top.to_owned(), includes.top.canonicalize().unwrap_or_default()));
    let mut expander = Expander {
        includes,
        open: top.into_iter().collect(),
        parsed: FxHashMap::default(),
        macros: FxHashMap::default(),
        labels: FxHashMap::default(),
        program: Program::default(),
        allowance: MOST_FORMS + source.text().len(),
    };
    forms::parse(source)?.iter().try_for_each(|form| expander.top_level(form, 0))?;
    Ok(expander.program)
}

fn size_and_depth(contacts: &Expr<Contact>) -> (usize, usize) {
    let below = contacts.operands().iter().map(size_and_depth);
    below.fold((1, 1), |(size, depth), (more, deeper)| (size + more, depth.max(deeper + 1)))
}

impl Expander<'_> {
    fn spend(&mut self, forms: usize, depth: usize, place: &Place) -> Result<()> {
        let fault = match self.allowance.checked_sub(forms) {
            None => format!("macros, labels and includes add more than {MOST_FORMS} forms"),
            _ if depth > limits::NESTING => {
                format!("macros, labels and includes nest more than {} deep", limits::NESTING)
            }
            Some(left) => {
                self.allowance = left;
                return Ok(());
            }
        };
        Err(place.error(fault).hint("look for a macro that calls itself, or labels that double each other"))
    }

    fn top_level(&mut self, form: &Form, depth: usize) -> Result<()> {
        self.spend(1, depth, &form.place)?;
        if let Some(expansion) = self.expand(form, depth)? {
            return self.top_level(&expansion, depth + 1);
        }
        match form.call() {
            Some(("RELAY", [name, terms @ ..])) => self.define(form, name, Duration::ZERO, terms, depth),
            Some(("TIMER", [name, seconds, terms @ ..])) => {
                let delay = seconds.integer().and_then(|seconds| seconds.try_into().ok()).map(Duration::from_secs);
                let delay = delay.ok_or_else(|| seconds.refused("a timer's delay is a whole number of seconds"))?;
                self.define(form, name, delay, terms, depth)
            }
            Some(("FORMS", forms)) => forms.iter().try_for_each(|form| self.top_level(form, depth + 1)),
            Some(("INCLUDE", [Form { value: Value::Text(path), .. }])) => self.include(path, &form.place, depth),
            Some(("DEFRMACRO", [name, count, template])) => self.define_macro(form, name, count, template),
            Some(("LAYOUT", _)) => {
                self.program.layouts.push(form.clone());
                Ok(())
            }
            Some(("ROUTE" | "COMMENT", _)) => Ok(()),
            _ => {
                Err(self
                    .unknown(form, "a file holds RELAY, TIMER, DEFRMACRO, INCLUDE, FORMS, LAYOUT, ROUTE and COMMENT"))
            }
        }
    }

    fn unknown(&self, form: &Form, hint: &str) -> Diagnostic {
        let near = form.call().and_then(|(name, _)| did_you_mean(name, self.macros.keys().map(String::as_str)));
        form.refused(near.as_deref().unwrap_or(hint))
    }

    fn define(&mut self, form: &Form, name: &Form, delay: Duration, terms: &[Form], depth: usize) -> Result<()> {
        let Value::Relay(number, letters) = &name.value else {
            return Err(name.refused("a relay's name is a number and then letters, as in `4HY`"));
        };
        let relay = Contact { name: format!("{number}{letters}").into(), place: form.place.clone() };
        let contacts = Expr::all(self.terms(terms, depth)?);
        self.program.relays.push(Definition { relay, contacts, delay });
        Ok(())
    }

    fn terms(&mut self, terms: &[Form], depth: usize) -> Result<Vec<Expr<Contact>>> {
        terms.iter().map(|term| self.term(term, depth + 1)).collect()
    }

    fn term(&mut self, form: &Form, depth: usize) -> Result<Expr<Contact>> {
        self.spend(1, depth, &form.place)?;
        Ok(match (&form.value, form.call()) {
            (Value::Relay(number, letters), _) => {
                Expr::Atom(Contact { name: format!("{number}{letters}").into(), place: form.place.clone() })
            }
            (Value::Integer(value @ (0 | 1)), _) => Expr::Const(*value == 1),
            (Value::Symbol(name), _) if matches!(&**name, "T" | "NIL") => Expr::Const(&**name == "T"),
            (Value::Symbol(name), _) => {
                let Some(&(_, size, height)) = self.labels.get(&**name) else {
                    let near = did_you_mean(name, self.labels.keys().map(String::as_str));
                    let hint = near.unwrap_or_else(|| "a `LABEL` must come before its first use".into());
                    return Err(form.place.error(format!("there is no label `{name}`")).hint(hint));
                };
                self.spend(size, depth + height, &form.place)?;
                self.labels[&**name].0.clone()
            }
            (_, Some(("AND", terms))) => Expr::all(self.terms(terms, depth)?),
            (_, Some(("OR", terms))) => Expr::any(self.terms(terms, depth)?),
            (_, Some(("NOT", [term]))) => !self.term(term, depth + 1)?,
            (_, Some(("LABEL", [name, terms @ ..]))) if !terms.is_empty() => {
                let name = name.symbol().ok_or_else(|| name.refused("a label's name starts with a letter"))?;
                let contacts = Expr::all(self.terms(terms, depth)?);
                let (size, height) = size_and_depth(&contacts);
                self.spend(size, depth, &form.place)?;
                if self.labels.insert(name.to_owned(), (contacts.clone(), size, height)).is_some() {
                    return Err(form
                        .place
                        .error(format!("the label `{name}` is defined twice"))
                        .hint("rename one of them"));
                }
                contacts
            }
            _ => match self.expand(form, depth)? {
                Some(expansion) => self.term(&expansion, depth + 1)?,
                None => {
                    return Err(self.unknown(form, "a term is a relay, a label, a macro call, AND, OR, NOT or LABEL"));
                }
            },
        })
    }

    fn define_macro(&mut self, form: &Form, name: &Form, count: &Form, template: &Form) -> Result<()> {
        let name = name.symbol().ok_or_else(|| name.refused("a macro's name starts with a letter"))?;
        let arguments = count.integer().and_then(|count| count.try_into().ok());
        let arguments = arguments.ok_or_else(|| count.refused("give the number of the macro's arguments"))?;
        match self.macros.get(name) {
            Some(first) if first.template.place.quote() == template.place.quote() => {}
            Some(first) => {
                let message =
                    format!("the macro `{name}` is defined again; as in NXSYS, {} counts", first.template.place);
                self.program.warnings.push(form.place.error(message).hint("rename or delete one of them").warning());
            }
            None => drop(self.macros.insert(name.to_owned(), Macro { arguments, template: template.clone() })),
        }
        Ok(())
    }

    /// The form that a macro call stands for, placed at the call. `None` if it is no macro call.
    fn expand(&mut self, call: &Form, depth: usize) -> Result<Option<Form>> {
        let Some((name, arguments)) = call.call() else { return Ok(None) };
        let Some(Macro { arguments: wanted, template }) = self.macros.get(name) else { return Ok(None) };
        if arguments.len() != *wanted {
            let message = format!("the macro `{name}` takes {wanted} arguments, not {}", arguments.len());
            let fault = call.place.error(message).hint(format!("it is defined at {}", template.place));
            if arguments.len() < *wanted {
                return Err(fault);
            }
            // NXSYS passes over the extra ones, and published interlockings have them.
            self.program.warnings.push(fault.warning());
        }
        self.substitute(&template.clone(), Some(arguments), &call.place, depth).map(Some)
    }

    /// Copies a template with its arguments put in. An argument itself is copied as it is.
    fn substitute(&mut self, form: &Form, arguments: Option<&[Form]>, call: &Place, depth: usize) -> Result<Form> {
        self.spend(1, depth, call)?;
        let argument = |number: Option<u64>| {
            let found = number.and_then(|number| arguments?.get(usize::try_from(number).ok()?.checked_sub(1)?));
            let hint = "in a macro, the number of a relay or of `(ARG n)` counts the macro's arguments";
            found.ok_or_else(|| form.place.error(format!("the call at {call} has no such argument")).hint(hint))
        };
        let value = match (&form.value, form.call()) {
            (_, Some(("ARG", [number]))) if arguments.is_some() => {
                let given = argument(number.integer().and_then(|number| number.try_into().ok()))?;
                return self.substitute(given, None, call, depth);
            }
            (Value::List(items), _) => Value::List(
                items.iter().map(|item| self.substitute(item, arguments, call, depth + 1)).collect::<Result<_>>()?,
            ),
            (Value::Relay(index @ 1.., letters), _) if arguments.is_some() => match argument(Some(*index))? {
                Form { value: Value::Relay(number, _), .. } => Value::Relay(*number, Rc::clone(letters)),
                Form { value: Value::Integer(number @ 0..), .. } => Value::Relay(*number as u64, Rc::clone(letters)),
                other => {
                    return Err(other.refused(&format!("`{index}{letters}` in the macro needs a number or a relay")));
                }
            },
            (other, _) => other.clone(),
        };
        Ok(Form { value, place: call.clone() })
    }

    fn include(&mut self, name: &str, place: &Place, depth: usize) -> Result<()> {
        let refused = |cause: &str, hint: &str| place.error(format!("the include `{name}` {cause}")).hint(hint);
        let (Some(includes), Some((including, _))) = (self.includes, self.open.last()) else {
            return Err(refused("cannot be followed from text that is in no file", "save the text first"));
        };
        let relative = PathBuf::from(name.replace('\\', "/"));
        let path = including.with_file_name("").join(&relative);
        let is_absolute = relative.components().any(|part| matches!(part, Component::RootDir | Component::Prefix(_)));
        if is_absolute || !lies_within(&path, includes.folder) {
            let hint = "copy the file into the folder, and name it by a relative path";
            return Err(refused("leaves the project's folder", hint));
        }
        let real = resolved(&path).filter(|real| real.is_file());
        let real = real
            .ok_or_else(|| refused("is not a file", "paths start from the including file, and letter case counts"))?;
        if self.open.iter().any(|(_, open)| *open == real) {
            return Err(refused("includes itself", "take out the include that closes the circle"));
        }
        if !self.parsed.contains_key(&real) {
            let source = includes.inputs.text(&path)?;
            self.allowance += source.text().len();
            self.parsed.insert(real.clone(), forms::parse(&source)?.into());
        }
        let forms = Rc::clone(&self.parsed[&real]);
        // Finding a file costs far more than copying a form.
        self.spend(100, depth, place)?;
        self.open.push((path, real));
        forms.iter().try_for_each(|form| self.top_level(form, depth + 1))?;
        self.open.pop();
        Ok(())
    }
}
