//! Boolean expressions over any kind of atom.

/// Chains of one operator are flat, so the depth of a tree is the nesting of its source.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr<A> {
    Const(bool),
    Atom(A),
    Not(Box<Expr<A>>),
    /// Contacts in series. True when empty.
    And(Vec<Expr<A>>),
    /// Branches in parallel. False when empty.
    Or(Vec<Expr<A>>),
    /// True when an odd number of its operands are.
    Xor(Vec<Expr<A>>),
}

impl<A> Expr<A> {
    /// The conjunction of `operands`, without a wrapper round a single one.
    pub fn all(operands: impl IntoIterator<Item = Self>) -> Self {
        Self::chain(operands, true, Expr::And)
    }

    /// The disjunction of `operands`, without a wrapper round a single one.
    pub fn any(operands: impl IntoIterator<Item = Self>) -> Self {
        Self::chain(operands, false, Expr::Or)
    }

    fn chain(operands: impl IntoIterator<Item = Self>, empty: bool, join: fn(Vec<Self>) -> Self) -> Self {
        let mut operands: Vec<Self> = operands.into_iter().collect();
        match operands.len() {
            0 => Expr::Const(empty),
            1 => operands.remove(0),
            _ => join(operands),
        }
    }

    pub fn operands(&self) -> &[Self] {
        match self {
            Expr::Const(_) | Expr::Atom(_) => &[],
            Expr::Not(operand) => std::slice::from_ref(operand),
            Expr::And(operands) | Expr::Or(operands) | Expr::Xor(operands) => operands,
        }
    }

    pub fn eval(&self, atom: &impl Fn(&A) -> bool) -> bool {
        match self {
            Expr::Const(value) => *value,
            Expr::Atom(a) => atom(a),
            Expr::Not(operand) => !operand.eval(atom),
            Expr::And(operands) => operands.iter().all(|operand| operand.eval(atom)),
            Expr::Or(operands) => operands.iter().any(|operand| operand.eval(atom)),
            Expr::Xor(operands) => operands.iter().fold(false, |odd, operand| odd ^ operand.eval(atom)),
        }
    }

    /// Calls `visit` on each atom, from left to right.
    pub fn each_atom<'a>(&'a self, visit: &mut impl FnMut(&'a A)) {
        match self {
            Expr::Atom(atom) => visit(atom),
            _ => self.operands().iter().for_each(|operand| operand.each_atom(visit)),
        }
    }

    /// Replaces each atom by an expression.
    pub fn try_map<B, E>(&self, replace: &mut impl FnMut(&A) -> Result<Expr<B>, E>) -> Result<Expr<B>, E> {
        let mut each = |operands: &[Self]| -> Result<Vec<Expr<B>>, E> {
            operands.iter().map(|operand| operand.try_map(replace)).collect()
        };
        Ok(match self {
            Expr::Const(value) => Expr::Const(*value),
            Expr::Atom(atom) => replace(atom)?,
            Expr::Not(operand) => !operand.try_map(replace)?,
            Expr::And(operands) => Expr::And(each(operands)?),
            Expr::Or(operands) => Expr::Or(each(operands)?),
            Expr::Xor(operands) => Expr::Xor(each(operands)?),
        })
    }

    pub fn map<B>(&self, replace: &mut impl FnMut(&A) -> Expr<B>) -> Expr<B> {
        let Ok(mapped) = self.try_map(&mut |atom| Ok::<_, std::convert::Infallible>(replace(atom)));
        mapped
    }

    /// The expression in the syntax of `.lad`, with no more brackets than it needs.
    pub fn text(&self, atom: &impl Fn(&A) -> String) -> String {
        let operand = |operand: &Self| {
            let text = operand.text(atom);
            if operand.binding() < self.binding() { format!("({text})") } else { text }
        };
        let join = |operator: &str| self.operands().iter().map(operand).collect::<Vec<_>>().join(operator);
        match self {
            Expr::Const(value) => value.to_string(),
            Expr::Atom(a) => atom(a),
            Expr::Not(inner) => format!("!{}", operand(inner)),
            _ if self.operands().is_empty() => matches!(self, Expr::And(_)).to_string(),
            Expr::And(_) => join(" & "),
            Expr::Xor(_) => join(" ^ "),
            Expr::Or(_) => join(" | "),
        }
    }

    fn binding(&self) -> u8 {
        match self {
            Expr::Or(_) => 0,
            Expr::Xor(_) => 1,
            Expr::And(_) => 2,
            Expr::Const(_) | Expr::Atom(_) | Expr::Not(_) => 3,
        }
    }
}

impl<A> std::ops::Not for Expr<A> {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Expr::Const(value) => Expr::Const(!value),
            Expr::Not(operand) => *operand,
            other => Expr::Not(Box::new(other)),
        }
    }
}
