% What Scryer runs beside a yard: the asking of questions, and guarded forms of the built-ins.
%
% The inference limit bounds memory only if no single inference can build much. So whatever copies
% or builds a term first walks it with weigh/1, at an inference a cell, and numbers are kept small.

:- use_module(library(iso_ext), [call_with_inference_limit/3, bb_put/2, bb_get/2]).

% ask(+Relation, +Row, +Choices, +Limit, -Reply): each reply is a row, `done`, or failed(Why, Clause).
% Choices is a list of Variable-Objects. The limit starts afresh for each object of the first.
ask(Relation, Row, Choices, Limit, Reply) :-
    bb_put(clause, none),
    catch(rows(Relation, Row, Choices, Limit, Reply), Ball, failure(Ball, Reply)).
ask(_, _, _, _, done).

rows(Relation, Row, Choices, Limit, Reply) :-
    (   Choices = [First-Objects|Rest] -> item(Objects, First) ; Rest = [] ),
    call_with_inference_limit(findall(Row, row(Relation, Row, Rest), Rows), Limit, Result),
    (   Result == inference_limit_exceeded -> throw(stop(limit)) ; item(Rows, Reply) ).

row(Relation, Row, Choices) :-
    choose(Choices),
    (   ground(Row) -> ( holds(Relation, Row) -> true )
    ;   holds(Relation, Row), weigh(Row), ( ground(Row) -> true ; throw(stop(unbound(Row))) )
    ).

choose([]).
choose([Variable-Objects|Choices]) :- item(Objects, Variable), choose(Choices).

item([Item|_], Item).
item([_|Items], Item) :- item(Items, Item).

failure(Ball, failed(Why, Clause)) :-
    bb_get(clause, Clause),
    (   Ball = stop(Why0) -> true
    ;   Ball = error(Error, _) -> Why0 = error(Error)
    ;   Why0 = thrown(Ball)
    ),
    abridged(Why0, 5, Why).

abridged(Term, Depth, Short) :-
    (   var(Term) -> Short = '_'
    ;   atomic(Term) -> Short = Term
    ;   ( Depth =:= 0 ; Term = [_|_] ) -> Short = '...'
    ;   Term =.. [Name|Arguments], Below is Depth - 1,
        findall(Part, (item(Arguments, Argument), abridged(Argument, Below, Part)), Parts),
        Short =.. [Name|Parts]
    ).

at(Clause) :- bb_put(clause, Clause).

weigh(Term) :-
    (   compound(Term) -> ( Term = [Head|Tail] -> weigh(Head), weigh(Tail) ; Term =.. [_|Parts], weigh(Parts) )
    ;   true
    ).

weigh_atom(Atom) :- ( atom(Atom) -> atom_length(Atom, Length), spend(Length) ; true ).

spend(Count) :- ( Count > 0 -> Left is Count - 1, spend(Left) ; true ).

% A goal that is built at run time passes through allowed/2, which is made from the list of built-ins.
run(Goal) :- ( var(Goal) -> throw(error(instantiation_error, call/1)) ; checked(Goal, Safe), call(Safe) ).

checked(Goal, Safe) :-
    (   var(Goal) -> Safe = run(Goal)
    ;   allowed(Goal, Found) -> Safe = Found
    ;   functor(Goal, Name, Arity), throw(stop(refused(Name, Arity)))
    ).

run_call(Goal, A) :- run_with(Goal, [A]).
run_call(Goal, A, B) :- run_with(Goal, [A, B]).
run_call(Goal, A, B, C) :- run_with(Goal, [A, B, C]).
run_call(Goal, A, B, C, D) :- run_with(Goal, [A, B, C, D]).
run_call(Goal, A, B, C, D, E) :- run_with(Goal, [A, B, C, D, E]).

run_with(Closure, Extra) :-
    (   nonvar(Closure), Closure = _:_ -> throw(stop(refused(:, 2))) ; true ),
    Closure =.. Front, joined(Front, Extra, Parts), Goal =.. Parts, run(Goal).

joined([], Back, Back).
joined([Item|Front], Back, [Item|Both]) :- joined(Front, Back, Both).

run_ignore(Goal) :- ( call(Goal) -> true ; true ).
run_forall(Condition, Goal) :- \+ ( call(Condition), \+ call(Goal) ).

% A yard's own balls are wrapped, so that it can neither catch nor forge a refusal.
run_throw(Ball) :- weigh(Ball), throw(stop(thrown(Ball))).
run_catch(Goal, Catcher, Recovery) :- catch(Goal, Ball, recover(Ball, Catcher, Recovery)).

recover(Ball, Catcher, Recovery) :-
    (   ( Ball = stop(Why) -> Why = thrown(Catcher) ; weigh(Ball), Ball = Catcher ) -> call(Recovery)
    ;   throw(Ball)
    ).

weighed(Goal, Template) :- call(Goal), weigh(Template).

run_findall(Template, Goal, List) :- findall(Template, weighed(Goal, Template), List).
run_setof(Template, Goal, Set) :- run_bagof(Template, Goal, Bag), sort(Bag, Set).

run_bagof(Template, Quantified, Bag) :-
    weigh(Quantified),
    unquantified(Quantified, Hidden, Goal),
    term_variables(Template-Goal, Variables),
    bagof(Template, Hidden^weighed(Goal, Variables), Bag),
    weigh(Bag).

unquantified(Quantified, Hidden, Goal) :-
    (   Quantified = run_exists(Variable, Inner) -> Hidden = [Variable|Others], unquantified(Inner, Others, Goal)
    ;   Quantified = run(Built), nonvar(Built) -> checked(Built, Inner), unquantified(Inner, Hidden, Goal)
    ;   Hidden = [], Goal = Quantified
    ).

run_exists(_, Goal) :- call(Goal).

run_aggregate_all(Kind, Goal, Result) :-
    (   var(Kind) -> throw(error(instantiation_error, aggregate_all/3))
    ;   Kind = count -> run_findall(1, Goal, Ones), folded(Ones, +, 0, Result)
    ;   Kind = sum(Each) -> run_findall(Each, Goal, All), folded(All, +, 0, Result)
    ;   Kind = max(Each) -> run_findall(Each, Goal, [First|All]), folded(All, max, First, Result)
    ;   Kind = min(Each) -> run_findall(Each, Goal, [First|All]), folded(All, min, First, Result)
    ;   Kind = bag(Each) -> run_findall(Each, Goal, Result)
    ;   Kind = set(Each) -> run_findall(Each, Goal, All), sort(All, Result)
    ;   throw(error(domain_error(aggregate, Kind), aggregate_all/3))
    ).

folded([], _, Last, Result) :- run_is(Result, Last).
folded([Item|Items], Name, Sofar, Result) :-
    Step =.. [Name, Sofar, Item], value(Step, Next), folded(Items, Name, Next, Result).

run_copy_term(Term, Copy) :- weigh(Term), copy_term(Term, Copy).
run_sort(List, Sorted) :- weigh(List), sort(List, Sorted).
run_keysort(List, Sorted) :- weigh(List), keysort(List, Sorted).
run_atom_chars(Atom, Chars) :- weigh(Chars), atom_chars(Atom, Chars), weigh_atom(Atom).
run_atom_codes(Atom, Codes) :- weigh(Codes), atom_codes(Atom, Codes), weigh_atom(Atom).
run_number_chars(Number, Chars) :- weigh(Chars), number_chars(Number, Chars), small(Number).
run_number_codes(Number, Codes) :- weigh(Codes), number_codes(Number, Codes), small(Number).
run_atom_concat(Front, Back, Whole) :- atom_concat(Front, Back, Whole), weigh_atom(Whole).
run_sub_atom(Atom, Before, Length, After, Part) :- sub_atom(Atom, Before, Length, After, Part), weigh_atom(Atom).

run_between(Low, High, Number) :-
    (   ( var(Low) ; var(High) ) -> throw(error(instantiation_error, between/3))
    ;   \+ ( integer(Low), integer(High) ) -> throw(error(type_error(integer, Low-High), between/3))
    ;   var(Number) -> counted(Low, High, Number)
    ;   integer(Number) -> Low =< Number, Number =< High
    ;   throw(error(type_error(integer, Number), between/3))
    ).

counted(Low, High, Number) :- Low =< High, ( Number = Low ; Next is Low + 1, counted(Next, High, Number) ).

run_is(Result, Expression) :- value(Expression, Value), Result = Value.
run_equal(A, B) :- value(A, X), value(B, Y), X =:= Y.
run_unequal(A, B) :- value(A, X), value(B, Y), X =\= Y.
run_less(A, B) :- value(A, X), value(B, Y), X < Y.
run_greater(A, B) :- value(A, X), value(B, Y), X > Y.
run_at_most(A, B) :- value(A, X), value(B, Y), X =< Y.
run_at_least(A, B) :- value(A, X), value(B, Y), X >= Y.

% Evaluates one operation at a time, so that no number grows without bound.
value(Expression, Value) :-
    (   number(Expression) -> Value = Expression
    ;   Expression =.. [Name|Operands],
        values(Operands, Numbers),
        (   Numbers = [_, Count], growing(Name), abs(Count) > 1024 -> throw(stop(overflow)) ; true ),
        Step =.. [Name|Numbers], Value is Step, small(Value)
    ).

values([], []).
values([Operand|Operands], [Number|Numbers]) :- value(Operand, Number), values(Operands, Numbers).

growing(**).
growing(^).
growing(<<).
growing(>>).

small(Number) :-
    (   ( float(Number) ; integer(Number), abs(Number) < 340282366920938463463374607431768211456 ) -> true
    ;   throw(stop(overflow))
    ).
