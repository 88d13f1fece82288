//! The list of built-in predicates that a yard may call. Whatever is not here never reaches Scryer.

#[derive(Clone, Copy, Debug)]
pub struct Builtin {
    pub name: &'static str,
    /// A character for each argument: `:` is a goal; `+` is an input; `-` is ground on success, and
    /// the same whether or not it was bound, if the inputs are ground; `?` promises nothing.
    pub modes: &'static str,
    /// What Scryer runs: its own predicate, or a guarded one from runtime.pl.
    pub target: &'static str,
}

const fn plain(name: &'static str, modes: &'static str) -> Builtin {
    Builtin { name, modes, target: name }
}

const fn guarded(name: &'static str, modes: &'static str, target: &'static str) -> Builtin {
    Builtin { name, modes, target }
}

pub const BUILTINS: &[Builtin] = &[
    plain("true", ""),
    plain("fail", ""),
    plain("false", ""),
    plain("!", ""),
    plain(",", "::"),
    plain(";", "::"),
    plain("->", "::"),
    plain("\\+", ":"),
    plain("once", ":"),
    plain("call", ":"),
    guarded("not", ":", "\\+"),
    guarded("ignore", ":", "run_ignore"),
    guarded("forall", "::", "run_forall"),
    guarded("call", "??", "run_call"),
    guarded("call", "???", "run_call"),
    guarded("call", "????", "run_call"),
    guarded("call", "?????", "run_call"),
    guarded("call", "??????", "run_call"),
    guarded("catch", ":?:", "run_catch"),
    guarded("throw", "?", "run_throw"),
    guarded("findall", "?:?", "run_findall"),
    guarded("bagof", "?:?", "run_bagof"),
    guarded("setof", "?:?", "run_setof"),
    guarded("aggregate_all", "?:?", "run_aggregate_all"),
    guarded("^", "?:", "run_exists"),
    plain("=", "??"),
    plain("\\=", "++"),
    plain("==", "++"),
    plain("\\==", "++"),
    plain("@<", "++"),
    plain("@>", "++"),
    plain("@=<", "++"),
    plain("@>=", "++"),
    plain("compare", "-++"),
    plain("dif", "++"),
    plain("var", "+"),
    plain("nonvar", "+"),
    plain("atom", "+"),
    plain("number", "+"),
    plain("integer", "+"),
    plain("float", "+"),
    plain("atomic", "+"),
    plain("compound", "+"),
    plain("callable", "+"),
    plain("ground", "+"),
    plain("functor", "+--"),
    plain("arg", "++-"),
    plain("=..", "+-"),
    guarded("copy_term", "+-", "run_copy_term"),
    guarded("is", "-+", "run_is"),
    guarded("=:=", "++", "run_equal"),
    guarded("=\\=", "++", "run_unequal"),
    guarded("<", "++", "run_less"),
    guarded(">", "++", "run_greater"),
    guarded("=<", "++", "run_at_most"),
    guarded(">=", "++", "run_at_least"),
    guarded("between", "++-", "run_between"),
    guarded("sort", "+-", "run_sort"),
    guarded("keysort", "+-", "run_keysort"),
    plain("atom_length", "+-"),
    plain("char_code", "+-"),
    guarded("atom_chars", "+-", "run_atom_chars"),
    guarded("atom_codes", "+-", "run_atom_codes"),
    guarded("number_chars", "+?", "run_number_chars"),
    guarded("number_codes", "+?", "run_number_codes"),
    guarded("atom_concat", "++-", "run_atom_concat"),
    guarded("sub_atom", "+----", "run_sub_atom"),
];

pub fn builtin(name: &str, arity: usize) -> Option<&'static Builtin> {
    BUILTINS.iter().find(|builtin| builtin.modes.len() == arity && builtin.name == name)
}

/// Why a well-known predicate is left out. This only words the message: the list above decides.
pub fn why_refused(name: &str) -> Option<&'static str> {
    const REASONS: &[(&str, &str)] = &[
        ("halt abort", "a yard cannot stop the program"),
        ("assert asserta assertz retract retractall abolish", "a yard cannot change itself; derive it with a rule"),
        ("write writeln writeq print nl format put_char write_term", "a yard cannot print; take the call out"),
        (
            "open close see tell read read_term shell process_create socket_client_open socket_server_open http_open",
            "a yard has no files, shell or network",
        ),
        ("consult use_module ensure_loaded include", "list every file under `yard` in railproof.toml"),
        (":", "a yard has no modules; call the predicate by its bare name"),
    ];
    REASONS.iter().find(|(names, _)| names.split(' ').any(|known| known == name)).map(|(_, reason)| *reason)
}
