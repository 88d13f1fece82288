% A terminus with two platforms. The layout and its four routes are those of Figure 1 and Table 1 in
% Kanso, Moller and Setzer, "Automated Verification of Signalling Principles in Railway Interlockings".
%
%          s1>                                   <s2        s3>
%   in  ---- ts1a ------- ts2a --- ts3a ---- ts4a -- ts5a -- ts6a --|  platform 1
%                        /  p2     p3  \
%   out <- ts0b - ts1b - ts2b ------- ts3b -- ts4b -- ts5b -- ts6b --|  platform 2
%              <s4                               <s5        s6>

section(ts1a). section(ts2a). section(ts3a). section(ts4a). section(ts5a). section(ts6a).
section(ts0b). section(ts1b). section(ts2b). section(ts3b). section(ts4b). section(ts5b). section(ts6b).

connected(ts1a, ts2a). connected(ts2a, ts3a). connected(ts3a, ts4a). connected(ts4a, ts5a). connected(ts5a, ts6a).
connected(ts0b, ts1b). connected(ts1b, ts2b). connected(ts2b, ts3b). connected(ts3b, ts4b). connected(ts4b, ts5b).
connected(ts5b, ts6b). connected(ts2b, ts2a). connected(ts3a, ts3b).

% Each crossover is one set of points with two ends.
point(p2). lies_in(p2, ts2a). lies_in(p2, ts2b).
point(p3). lies_in(p3, ts3a). lies_in(p3, ts3b).

% s3, s4 and s6 only end routes: this interlocking does not work them.
signal(s1). signal(s2). signal(s5).

% Trains wait for s2 and s5 in the platforms, where routes a and b end at the buffers.
approach(s2, ts5a). approach(s2, ts6a). approach(s5, ts5b). approach(s5, ts6b).
dead_end(a). dead_end(b).

% The control table: route, entry, exit, sections, points normal, points reverse.
control(a, s1, s3, [ts1a, ts2a, ts3a, ts4a, ts5a, ts6a],       [p2, p3], []).
control(b, s1, s6, [ts1a, ts2a, ts3a, ts3b, ts4b, ts5b, ts6b], [p2],     [p3]).
control(c, s2, s4, [ts4a, ts3a, ts2a, ts2b, ts1b, ts0b],       [p3],     [p2]).
control(d, s5, s4, [ts4b, ts3b, ts2b, ts1b, ts0b],             [p2, p3], []).

route(R)            :- control(R, _, _, _, _, _).
entry(R, S)         :- control(R, S, _, _, _, _).
exit(R, S)          :- control(R, _, S, _, _, _).
runs_over(R, T)     :- control(R, _, _, Ts, _, _), member(T, Ts).
needs_normal(R, P)  :- control(R, _, _, _, Ps, _), member(P, Ps).
needs_reverse(R, P) :- control(R, _, _, _, _, Ps), member(P, Ps).
needs(R, P)         :- needs_normal(R, P) ; needs_reverse(R, P).
conflicts(A, B)     :- runs_over(A, T), runs_over(B, T), A @< B.

% A subroute is one way through one section: in, out, or over a crossover.
path(a, [ts1a_in, ts2a_in, ts3a_in, ts4a_in, ts5a_in, ts6a_in]).
path(b, [ts1a_in, ts2a_in, ts3a_over, ts3b_over, ts4b_in, ts5b_in, ts6b_in]).
path(c, [ts4a_out, ts3a_out, ts2a_over, ts2b_over, ts1b_out, ts0b_out]).
path(d, [ts4b_out, ts3b_out, ts2b_out, ts1b_out, ts0b_out]).

ways(ts1a, [ts1a_in]).
ways(ts2a, [ts2a_in, ts2a_over]).
ways(ts3a, [ts3a_in, ts3a_over, ts3a_out]).
ways(ts4a, [ts4a_in, ts4a_out]).
ways(ts5a, [ts5a_in]).
ways(ts6a, [ts6a_in]).
ways(ts0b, [ts0b_out]).
ways(ts1b, [ts1b_out]).
ways(ts2b, [ts2b_over, ts2b_out]).
ways(ts3b, [ts3b_over, ts3b_out]).
ways(ts4b, [ts4b_in, ts4b_out]).
ways(ts5b, [ts5b_in]).
ways(ts6b, [ts6b_in]).

over_normal(ts2a_in, p2).    over_normal(ts2b_out, p2).
over_normal(ts3a_in, p3).    over_normal(ts3a_out, p3).    over_normal(ts3b_out, p3).
over_reverse(ts2a_over, p2). over_reverse(ts2b_over, p2).
over_reverse(ts3a_over, p3). over_reverse(ts3b_over, p3).

subroute(U)      :- in_section(U, _).
in_section(U, T) :- ways(T, Us), member(U, Us).
uses(R, U)       :- path(R, Us), member(U, Us).
leads_to(U, V)   :- path(_, Us), append(_, [U, V | _], Us).
crosses(U, P)    :- over_normal(U, P) ; over_reverse(U, P).
rivals(U, V)     :- in_section(U, T), in_section(V, T), U @< V.
