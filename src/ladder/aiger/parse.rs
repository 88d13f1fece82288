//! The two syntaxes of AIGER 1.9, text and binary.

use rustc_hash::FxHashMap;

use crate::source::{Diagnostic, Result, limits};

/// Literals are AIGER's: twice the variable, plus one for a negation.
#[derive(Default)]
pub(super) struct Circuit {
    pub variables: usize,
    pub inputs: Vec<usize>,
    pub latches: Vec<Latch>,
    pub outputs: Vec<usize>,
    pub bad: Vec<usize>,
    pub constraints: Vec<usize>,
    /// Each gate comes after the gates that it reads.
    pub gates: Vec<Gate>,
    pub symbols: FxHashMap<(char, usize), String>,
}

pub(super) struct Latch {
    pub literal: usize,
    pub next: usize,
    pub start: Option<bool>,
}

#[derive(Clone, Copy)]
pub(super) struct Gate {
    pub literal: usize,
    pub operands: [usize; 2],
}

struct Reader<'a> {
    name: &'a str,
    rest: &'a [u8],
    line: usize,
    binary: bool,
    /// Whether each variable has been defined.
    defined: Vec<bool>,
}

pub(super) fn circuit(name: &str, bytes: &[u8], binary: bool) -> Result<Circuit> {
    let mut reader = Reader { name, rest: &bytes[4..], line: 0, binary, defined: vec![true] };
    let mut header = reader.numbers(5..=9, "the header")?;
    header.resize(9, 0);
    let [variables, inputs, latches, outputs, gates, bad, constraints, justice, fairness] = header[..] else {
        unreachable!()
    };
    if justice > 0 || fairness > 0 {
        let error = reader.error("liveness (justice and fairness properties) is not supported");
        return Err(error.hint("railproof proves safety: keep only bad states and constraints"));
    }
    if header.iter().any(|&count| count > limits::CIRCUIT_VARIABLES) {
        return Err(
            reader.error(&format!("the circuit is larger than the limit of {} variables", limits::CIRCUIT_VARIABLES))
        );
    }
    if inputs + latches + gates > variables || (binary && inputs + latches + gates != variables) {
        return Err(reader.error("the header's counts do not add up"));
    }
    reader.defined.resize(variables + 1, false);
    let mut circuit = Circuit { variables, ..Circuit::default() };
    for index in 0..inputs {
        circuit.inputs.push(reader.definition(1 + index, 0..=0, "an input")?[0]);
    }
    for index in 0..latches {
        let fields = reader.definition(1 + inputs + index, 1..=2, "a latch")?;
        let start = match fields.get(2) {
            None | Some(0) => Some(false),
            Some(1) => Some(true),
            Some(&start) if start == fields[0] => None,
            Some(_) => return Err(reader.error("a latch starts at 0, at 1 or at its own literal")),
        };
        circuit.latches.push(Latch { literal: fields[0], next: fields[1], start });
    }
    for (count, list) in
        [(outputs, &mut circuit.outputs), (bad, &mut circuit.bad), (constraints, &mut circuit.constraints)]
    {
        for _ in 0..count {
            list.push(reader.numbers(1..=1, "a literal")?[0]);
        }
    }
    for index in 0..gates {
        circuit.gates.push(reader.gate(1 + inputs + latches + index)?);
    }
    circuit.symbols = reader.symbols()?;
    let roots = circuit.outputs.iter().chain(&circuit.bad).chain(&circuit.constraints);
    let read =
        circuit.gates.iter().flat_map(|gate| &gate.operands).chain(circuit.latches.iter().map(|latch| &latch.next));
    if let Some(literal) = roots.chain(read).find(|&literal| reader.defined.get(literal / 2) != Some(&true)) {
        return Err(reader.error(&format!("literal {literal} is used but not defined")));
    }
    circuit.gates = in_order(&circuit).ok_or_else(|| reader.error("the gates form a loop"))?;
    Ok(circuit)
}

impl Reader<'_> {
    fn error(&self, cause: &str) -> Diagnostic {
        Diagnostic::new(format!("{}:{}: {cause}", self.name, self.line))
            .hint("check that this is a whole AIGER 1.9 file")
    }

    fn next_line(&mut self) -> Option<String> {
        let end = self.rest.iter().position(|&byte| byte == b'\n');
        // Only the text form may lack its last line end: in the binary form that shows a cut.
        let end = end.or((!self.binary && !self.rest.is_empty()).then_some(self.rest.len()))?;
        let line = String::from_utf8_lossy(&self.rest[..end]).into_owned();
        self.rest = self.rest.get(end + 1..).unwrap_or_default();
        self.line += 1;
        Some(line)
    }

    fn numbers(&mut self, count: std::ops::RangeInclusive<usize>, what: &str) -> Result<Vec<usize>> {
        let line = self.next_line().ok_or_else(|| self.error(&format!("the file ends before {what}")))?;
        let numbers: Option<Vec<usize>> = line.split_whitespace().map(|field| field.parse().ok()).collect();
        numbers.filter(|numbers| count.contains(&numbers.len())).ok_or_else(|| self.error(&format!("expected {what}")))
    }

    /// A line that defines a literal. The binary form leaves the literal out: it is `variable`'s.
    fn definition(
        &mut self,
        variable: usize,
        fields: std::ops::RangeInclusive<usize>,
        what: &str,
    ) -> Result<Vec<usize>> {
        let numbers = match (self.binary, fields.end()) {
            (true, 0) => vec![2 * variable],
            (true, _) => [vec![2 * variable], self.numbers(fields, what)?].concat(),
            (false, _) => self.numbers(fields.start() + 1..=fields.end() + 1, what)?,
        };
        match self.defined.get_mut(numbers[0] / 2) {
            Some(defined @ false) if numbers[0] % 2 == 0 => *defined = true,
            _ => return Err(self.error(&format!("literal {} is odd, too large or defined twice", numbers[0]))),
        }
        Ok(numbers)
    }

    fn gate(&mut self, variable: usize) -> Result<Gate> {
        if !self.binary {
            let fields = self.definition(variable, 2..=2, "a gate")?;
            return Ok(Gate { literal: fields[0], operands: [fields[1], fields[2]] });
        }
        self.defined[variable] = true;
        let first = self.below(2 * variable)?;
        Ok(Gate { literal: 2 * variable, operands: [first, self.below(first)?] })
    }

    /// `literal` less the next number, which is stored seven bits to a byte.
    fn below(&mut self, literal: usize) -> Result<usize> {
        let last = self.rest.iter().take(5).position(|byte| byte & 0x80 == 0);
        let (bytes, rest) = self.rest.split_at(last.ok_or_else(|| self.error("the gates are cut off or damaged"))? + 1);
        self.rest = rest;
        let delta = bytes.iter().rev().fold(0, |delta, &byte| delta << 7 | usize::from(byte & 0x7f));
        literal.checked_sub(delta).ok_or_else(|| self.error("a gate reads a negative literal"))
    }

    fn symbols(&mut self) -> Result<FxHashMap<(char, usize), String>> {
        let mut symbols = FxHashMap::default();
        while let Some(line) = self.next_line() {
            let mut characters = line.chars();
            let (kind, entry) = (characters.next(), characters.as_str().split_once([' ', '\t']));
            match (kind, entry.map(|(index, name)| (index.parse::<usize>(), name.trim()))) {
                (Some(kind @ ('i' | 'l' | 'o' | 'b' | 'c')), Some((Ok(index), name))) if !name.is_empty() => {
                    symbols.insert((kind, index), name.replace('"', "'"));
                }
                (Some('c'), _) => break,
                _ if line.trim().is_empty() => {}
                _ => return Err(self.error("expected a symbol or a comment; the header may count too few gates")),
            }
        }
        Ok(symbols)
    }
}

/// The gates with each after those that it reads, unless they form a loop.
fn in_order(circuit: &Circuit) -> Option<Vec<Gate>> {
    let mut waiting: Vec<Option<Gate>> = vec![None; circuit.variables + 1];
    circuit.gates.iter().for_each(|gate| waiting[gate.literal / 2] = Some(*gate));
    let mut entered = vec![false; waiting.len()];
    let mut ordered = Vec::new();
    for gate in &circuit.gates {
        let mut path = vec![gate.literal / 2];
        while let Some(&variable) = path.last() {
            entered[variable] = true;
            let operands = waiting[variable].iter().flat_map(|gate| gate.operands);
            match operands.map(|literal| literal / 2).find(|&operand| waiting[operand].is_some()) {
                Some(operand) if entered[operand] => return None,
                Some(operand) => path.push(operand),
                None => {
                    ordered.extend(waiting[variable].take());
                    path.pop();
                }
            }
        }
    }
    Some(ordered)
}
