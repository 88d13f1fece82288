% The library that every yard can call. It is checked and run as a yard's own clauses are.
% A yard that defines one of these predicates gets its own.

repeat.
repeat :- repeat.

succ(A, B) :- ( var(A) -> B > 0, A is B - 1 ; B is A + 1 ).

is_list(List) :- nonvar(List), ( List = [_|Tail] -> is_list(Tail) ; List == [] ).

length(List, Length) :- ( var(Length) -> length_from(List, 0, Length) ; Length >= 0, length_exactly(Length, List) ).
length_from([], Length, Length).
length_from([_|Tail], Sofar, Length) :- Next is Sofar + 1, length_from(Tail, Next, Length).
length_exactly(Length, List) :-
    ( Length =:= 0 -> List = [] ; List = [_|Tail], Left is Length - 1, length_exactly(Left, Tail) ).

member(Item, [Item|_]).
member(Item, [_|Tail]) :- member(Item, Tail).

memberchk(Item, List) :- member(Item, List), !.

append([], Back, Back).
append([Item|Front], Back, [Item|Both]) :- append(Front, Back, Both).

append([], []).
append([List|Lists], All) :- append(List, Rest, All), append(Lists, Rest).

select(Item, [Item|Rest], Rest).
select(Item, [Other|Tail], [Other|Rest]) :- select(Item, Tail, Rest).

permutation(List, Shuffled) :- same_length(List, Shuffled), shuffled(List, Shuffled).
shuffled([], []).
shuffled(List, [Item|Tail]) :- select(Item, List, Rest), shuffled(Rest, Tail).

same_length([], []).
same_length([_|As], [_|Bs]) :- same_length(As, Bs).

reverse(List, Reversed) :- reversed_onto(List, [], Reversed).
reversed_onto([], Reversed, Reversed).
reversed_onto([Item|Tail], Sofar, Reversed) :- reversed_onto(Tail, [Item|Sofar], Reversed).

last([Item], Item).
last([_|Tail], Item) :- last(Tail, Item).

nextto(A, B, [A, B|_]).
nextto(A, B, [_|Tail]) :- nextto(A, B, Tail).

nth0(Index, List, Item) :- numbered(List, 0, Index, Item).
nth1(Index, List, Item) :- numbered(List, 1, Index, Item).
numbered([Item|_], Index, Index, Item).
numbered([_|Tail], Here, Index, Item) :- Here \== Index, Next is Here + 1, numbered(Tail, Next, Index, Item).

numlist(Low, High, List) :- Low =< High, findall(Number, between(Low, High, Number), List).

sum_list(List, Sum) :- aggregate_all(sum(Item), member(Item, List), Sum).
sumlist(List, Sum) :- sum_list(List, Sum).
max_list(List, Most) :- aggregate_all(max(Item), member(Item, List), Most).
min_list(List, Least) :- aggregate_all(min(Item), member(Item, List), Least).

msort(List, Sorted) :- pairs_keys(Pairs, List), !, keysort(Pairs, Ordered), pairs_keys(Ordered, Sorted).

list_to_set([], []).
list_to_set([Item|Tail], [Item|Set]) :- without(Tail, Item, Rest), list_to_set(Rest, Set).
without([], _, []).
without([Item|Tail], Gone, Rest) :- ( Item == Gone -> Rest = More ; Rest = [Item|More] ), without(Tail, Gone, More).

delete(List, Gone, Rest) :- subtract(List, [Gone], Rest).

subtract([], _, []).
subtract([Item|Tail], Gone, Rest) :-
    ( \+ member(Item, Gone) -> Rest = [Item|More] ; Rest = More ), subtract(Tail, Gone, More).

intersection(As, Bs, Both) :- subtract(As, Bs, Only), subtract(As, Only, Both).
union(As, Bs, Either) :- subtract(As, Bs, Only), append(Only, Bs, Either).

subset([], _).
subset([Item|Tail], List) :- memberchk(Item, List), subset(Tail, List).

flatten(Nested, Flat) :- flattened(Nested, [], Found), Flat = Found.
flattened(Term, Rest, Flat) :-
    (   Term == [] -> Flat = Rest
    ;   nonvar(Term), Term = [Head|Tail] -> flattened(Head, After, Flat), flattened(Tail, Rest, After)
    ;   Flat = [Term|Rest]
    ).

pairs_keys_values([], [], []).
pairs_keys_values([Key-Value|Pairs], [Key|Keys], [Value|Values]) :- pairs_keys_values(Pairs, Keys, Values).
pairs_keys(Pairs, Keys) :- pairs_keys_values(Pairs, Keys, _).
pairs_values(Pairs, Values) :- pairs_keys_values(Pairs, _, Values).

maplist(_, []).
maplist(Goal, [A|As]) :- call(Goal, A), maplist(Goal, As).
maplist(_, [], []).
maplist(Goal, [A|As], [B|Bs]) :- call(Goal, A, B), maplist(Goal, As, Bs).
maplist(_, [], [], []).
maplist(Goal, [A|As], [B|Bs], [C|Cs]) :- call(Goal, A, B, C), maplist(Goal, As, Bs, Cs).

foldl(_, [], Result, Result).
foldl(Goal, [Item|Tail], Sofar, Result) :- call(Goal, Item, Sofar, Next), foldl(Goal, Tail, Next, Result).

partition(_, [], [], []).
partition(Goal, [Item|Tail], In, Out) :-
    ( call(Goal, Item) -> In = [Item|Ins], Out = Outs ; In = Ins, Out = [Item|Outs] ), partition(Goal, Tail, Ins, Outs).
include(Goal, List, In) :- partition(Goal, List, In, _).
exclude(Goal, List, Out) :- partition(Goal, List, _, Out).

atomic_list_concat(Parts, Whole) :- atomic_list_concat(Parts, '', Whole).
atomic_list_concat(Parts, Separator, Whole) :-
    ( ground(Parts) -> separated(Parts, Separator, Found), Whole = Found ; split(Whole, Separator, Parts) ).
separated([], _, '').
separated([Part|Parts], Separator, Whole) :-
    ( number(Part) -> number_chars(Part, Chars), atom_chars(Atom, Chars) ; Atom = Part ),
    (   Parts == [] -> Whole = Atom
    ;   separated(Parts, Separator, Rest), atom_concat(Atom, Separator, Front), atom_concat(Front, Rest, Whole)
    ).
split(Whole, Separator, [Part|Parts]) :-
    (   Separator == '' -> throw(error(instantiation_error, atomic_list_concat/3))
    ;   sub_atom(Whole, Before, _, After, Separator)
    ->  sub_atom(Whole, 0, Before, _, Part), sub_atom(Whole, _, After, 0, Rest), split(Rest, Separator, Parts)
    ;   Part = Whole, Parts = []
    ).

atom_number(Atom, Number) :-
    atom_chars(Atom, Chars), catch(number_chars(Found, Chars), error(syntax_error(_), _), fail), Number = Found.
