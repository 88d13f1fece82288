//! Properties over numbered states, as Swansea's tools write them.
//!
//! State i holds the coils after scan i and the inputs of scan i + 1.

use std::sync::Arc;

use super::{Atom, Formula, Kind, Specification};
use crate::ladder::tptp::{self, Stated, Statement};
use crate::ladder::{Expr, Ladder, RelayId};
use crate::source::{Diagnostic, Place, Result, Source};

/// Adds a principle of one condition, in which each relay comes with the scan, from 1, whose end
/// gives its value. It is required for those scans and all later ones.
pub fn add_property(
    specification: &mut Specification,
    name: &str,
    title: &str,
    place: Place,
    formula: &Expr<(RelayId, u32)>,
) {
    let mut last = 1;
    formula.each_atom(&mut |&(_, scan)| last = last.max(scan));
    let formula = Formula::from_expr(formula, &mut |&(relay, scan)| {
        (scan..last).fold(Formula::Atom(Atom::Relay(relay)), |formula, _| formula.prev())
    });
    let principle = specification.add_principle(name, title, Kind::Principle, place);
    let condition = specification.add_condition(principle, Vec::new(), formula);
    (condition.history, condition.first_scan) = (last - 1, last);
}

/// Adds the property of a TPTP file. A name that the ladder lacks becomes a free input of it.
pub fn add_tptp(
    specification: &mut Specification,
    name: &str,
    source: &Arc<Source>,
    ladder: &mut Ladder,
) -> Result<()> {
    const FORM: &str =
        "a property is one conjecture over states 1 and 2, with at most one axiom that says the same a state earlier";
    let statements = tptp::statements(source)?;
    let error = |statement: &Statement, cause: &str| source.place_of(statement.text).error(cause).hint(FORM);
    let (conjectures, others): (Vec<_>, Vec<_>) =
        statements.iter().partition(|statement| statement.role == "conjecture");
    let conjecture = match conjectures[..] {
        [conjecture] => conjecture,
        [_, second, ..] => return Err(error(second, "this is a second conjecture")),
        [] => return Err(Diagnostic::new("this property has no conjecture").at(source.place(0..0)).hint(FORM)),
    };
    // Anything else would be an assumption that no report lists.
    let later = |axiom: &Statement<'_>| normal_form(&axiom.formula, 1);
    if let Some(other) =
        others.iter().find(|other| other.role != "axiom" || later(other) != normal_form(&conjecture.formula, 0))
    {
        return Err(error(other, "this is not the conjecture one state earlier"));
    }
    let formula = conjecture.formula.try_map(&mut |&Stated { name, state }| {
        let place = source.place_of(name);
        if state == 0 {
            return Err(place.error("a conjecture may not speak of state 0").hint(FORM));
        }
        if ladder.find(name).is_none() {
            let warning = place.error(format!("`{name}` is not in the ladder, so it is a free input"));
            specification.warnings.push(warning.hint("check its spelling").warning());
        }
        let relay = ladder.declare(name, || place);
        Ok(Expr::Atom((relay, state as u32 + u32::from(ladder.is_input(relay)))))
    })?;
    add_property(specification, name, "", source.place_of(conjecture.text), &formula);
    Ok(())
}

/// The formula `shift` states later, as text in which grouping, order and `& $true` do not show.
fn normal_form(formula: &Expr<Stated>, shift: usize) -> String {
    fn gather(formula: &Expr<Stated>, chain: &Expr<Stated>, shift: usize, parts: &mut Vec<String>) {
        match (formula, chain) {
            (Expr::Const(true), Expr::And(_)) | (Expr::Const(false), Expr::Or(_)) => {}
            _ if std::mem::discriminant(formula) == std::mem::discriminant(chain) => {
                formula.operands().iter().for_each(|operand| gather(operand, chain, shift, parts));
            }
            _ => parts.push(normal_form(formula, shift)),
        }
    }
    let sign = match formula {
        Expr::Const(value) => return value.to_string(),
        Expr::Atom(Stated { name, state }) => return format!("{name}_{}", state + shift),
        Expr::Not(operand) => return format!("~{}", normal_form(operand, shift)),
        Expr::And(_) => "&",
        Expr::Or(_) => "|",
        Expr::Xor(_) => "^",
    };
    let mut parts = Vec::new();
    gather(formula, formula, shift, &mut parts);
    parts.sort();
    if parts.len() == 1 { parts.concat() } else { format!("{sign}({})", parts.join(",")) }
}
