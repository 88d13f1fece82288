//! Tests of the PLCopen reader, among them each slip by which other checkers have passed unsafe programs.

use std::time::Duration;

use super::*;
use crate::ladder::{Role, State, Stimulus, lad, lad_text};

const VARIABLES: &str = r#"
    <variable name="a" address="%IX0.0"><type><BOOL/></type></variable>
    <variable name="b" address="%IX0.1"><type><BOOL/></type></variable>
    <variable name="q" address="%QX0.0"><type><BOOL/></type></variable>
    <variable name="r"><type><BOOL/></type></variable>
    <variable name="on"><type><BOOL/></type><initialValue><simpleValue value="TRUE"/></initialValue></variable>
    <variable name="delay"><type><TIME/></type><initialValue><simpleValue value="T#0.2s"/></initialValue></variable>
    <variable name="level" address="%IW1"><type><INT/></type></variable>"#;

/// `from` lists the feeding elements, each as `id` or `id.PIN`. The left rail is 0.
fn wires(from: &str) -> String {
    let wire = |end: &str| match end.split_once('.') {
        Some((id, pin)) => format!(r#"<connection refLocalId="{id}" formalParameter="{pin}"/>"#),
        None => format!(r#"<connection refLocalId="{end}"/>"#),
    };
    format!("<connectionPointIn>{}</connectionPointIn>", from.split_whitespace().map(wire).collect::<String>())
}

fn contact(id: usize, from: &str, name: &str, attributes: &str) -> String {
    format!("<contact localId='{id}' {attributes}>{}<variable>{name}</variable></contact>\n", wires(from))
}

fn coil(id: usize, from: &str, name: &str, attributes: &str) -> String {
    contact(id, from, name, attributes).replace("contact", "coil")
}

fn value(id: usize, text: &str) -> String {
    format!("<inVariable localId='{id}'><expression>{text}</expression></inVariable>\n")
}

fn block(id: usize, kind: &str, inputs: &[(&str, &str)], output: &str) -> String {
    let pin = |(name, from): &(&str, &str)| format!("<variable formalParameter='{name}'>{}</variable>", wires(from));
    let inputs: String = inputs.iter().map(pin).collect();
    format!(
        "<block localId='{id}' typeName='{kind}' instanceName='B{id}'><inputVariables>{inputs}</inputVariables>\
         <outputVariables><variable formalParameter='{output}'/></outputVariables></block>\n"
    )
}

fn body(elements: &[String]) -> String {
    format!("<body><LD><leftPowerRail localId='0'/>\n{}</LD></body>", elements.concat())
}

fn project(parts: &str) -> String {
    format!(
        "<project><types><pous><pou name='main' pouType='program'><interface><localVars>{VARIABLES}</localVars>\
         </interface>{parts}</pou></pous></types></project>"
    )
}

fn load(text: &str) -> Result<Ladder> {
    read(&Source::new("test.xml", text), &[])
}

fn program(elements: &[String]) -> Ladder {
    load(&project(&body(elements))).unwrap()
}

/// `coil` scan by scan, every 100 ms, for the inputs `a` and `b`. An export must do the same.
fn run(ladder: &Ladder, coil: &str, a: &str, b: &str) -> String {
    let exported = lad::read(&Source::new("test.lad", lad_text(ladder).unwrap())).unwrap();
    let [direct, again] = [ladder.clone(), exported].map(|mut ladder| {
        ladder.scan_time = Some(Duration::from_millis(100));
        let mut state = State::at_power_up(&ladder, &[]);
        let scan = |at: usize| {
            let on = [("a", a), ("b", b)].into_iter().filter(|(_, bits)| bits.get(at..=at) == Some("1"));
            let inputs = on.map(|(name, _)| ladder.find(name).unwrap()).collect();
            state = state.scan(&ladder, &Stimulus { inputs, elapsed: Vec::new() });
            if state.is_on(ladder.find(coil).unwrap()) { '1' } else { '0' }
        };
        (0..a.len()).map(scan).collect::<String>()
    });
    assert_eq!(direct, again);
    direct
}

#[track_caller]
fn assert_refused(text: &str, cause: &str) {
    let error = load(text).unwrap_err();
    assert!(error.message.contains(cause) && error.place.is_some() && error.hint.is_some(), "{error}");
}

#[test]
fn several_connections_into_one_pin_are_an_or() {
    let contacts = [contact(1, "0", "a", ""), contact(2, "0", "B", "")].concat();
    assert_eq!(run(&program(&[contacts.clone(), coil(3, "1 2", "q", "")]), "q", "0101", "0011"), "0111");
    let gate = program(&[contacts, block(3, "NOT", &[("IN", "1 2")], "OUT"), coil(4, "3", "q", "")]);
    assert_eq!(run(&gate, "q", "0101", "0011"), "1000");
}

#[test]
fn negation_edges_and_storage_count_on_contacts_and_coils() {
    for (on_contact, on_coil, expected) in [
        ("negated='true'", "", "0010011"),
        ("edge='rising'", "", "1001000"),
        ("edge='falling'", "", "0010010"),
        ("", "negated='1'", "0010011"),
        ("", "edge='rising'", "1001000"),
        ("", "edge='falling'", "0010010"),
        ("negated='true'", "storage='set'", "0011111"),
    ] {
        let ladder = program(&[contact(1, "0", "a", on_contact), coil(2, "1", "q", on_coil)]);
        assert_eq!(run(&ladder, "q", "1101100", ""), expected, "{on_contact} {on_coil}");
    }
    let reset = program(&[contact(1, "0", "a", ""), coil(2, "1", "on", "storage='reset'")]);
    assert_eq!(run(&reset, "on", "0010", ""), "1100");
    let gated = program(&[contact(1, "0", "b", ""), contact(2, "1", "a", "edge='rising'"), coil(3, "2", "q", "")]);
    assert_eq!(run(&gated, "q", "1101", "0111"), "0001");
}

#[test]
fn timers_keep_their_presets() {
    for (kind, preset, expected) in [
        ("TON", "T#200ms", "00001100000000"),
        ("TON", "delay", "00001100000000"),
        ("TOF", "TIME#0.2s", "00111111011111"),
        ("TP", "t#200MS", "00110000011011"),
        ("TP", "T#100ms", "00100000010010"),
    ] {
        let timer = block(3, kind, &[("IN", "1"), ("PT", "2")], "Q");
        let ladder = program(&[contact(1, "0", "a", ""), value(2, preset), timer, coil(4, "3.Q", "q", "")]);
        assert_eq!(run(&ladder, "q", "00111100010011", ""), expected, "{kind} {preset}");
    }
    let pulse = block(3, "TP", &[("IN", "1"), ("PT", "2")], "Q");
    let ladder = program(&[
        contact(1, "0", "a", ""),
        value(2, "T#100ms"),
        pulse,
        contact(4, "0", "B3.q", ""),
        coil(5, "4", "q", ""),
    ]);
    assert_eq!(run(&ladder, "q", "101010", ""), "101010");
}

#[test]
fn a_timer_whose_preset_can_change_may_run_out_at_once() {
    let timer = block(3, "TON", &[("IN", "1"), ("PT", "2")], "Q");
    let written = format!("<outVariable localId='5'>{}<expression>delay</expression></outVariable>", wires("6"));
    let ladder = program(&[
        contact(1, "0", "a", ""),
        value(2, "delay"),
        timer,
        coil(4, "3", "q", ""),
        value(6, "T#0s"),
        written,
    ]);
    assert!(ladder.rungs.iter().all(|rung| rung.timer.is_none()));
    assert!(ladder.notes.iter().any(|note| note.contains("at any time") && note.contains("B3.Q")));
}

#[test]
fn latches_triggers_and_gates() {
    for (kind, pins, output, expected) in [
        ("SR", ["S1", "R"], "Q1", "0110110"),
        ("RS", ["SET", "RESET1"], "Q1", "0110000"),
        ("AND", ["IN1", "IN2"], "OUT", "0000100"),
        ("OR", ["In1", "In2"], "Out1", "0101101"),
        ("XOR", ["IN1", "IN2"], "OUT", "0101001"),
        ("R_TRIG", ["CLK", "EN"], "Q", "0000110"),
    ] {
        let inputs = [contact(1, "0", "a", ""), contact(2, "0", "b", "")].concat();
        let ladder =
            program(&[inputs, block(3, kind, &[(pins[0], "1"), (pins[1], "2")], output), coil(4, "3", "q", "")]);
        assert_eq!(run(&ladder, "q", "0100100", "0001101"), expected, "{kind}");
    }
    let trigger = program(&[
        value(1, "a AND NOT (b XOR TRUE) OR FALSE"),
        block(2, "F_TRIG", &[("CLK", "1")], "Q"),
        coil(3, "2", "q", ""),
    ]);
    assert_eq!(run(&trigger, "q", "11101", "11011"), "00100");
}

#[test]
fn initial_values_stand_and_inputs_are_free() {
    let ladder = program(&[
        contact(1, "0", "on", ""),
        contact(2, "1", "r", ""),
        contact(3, "2", "%IX3.1", ""),
        coil(4, "3", "q", ""),
    ]);
    let role = |name| ladder.relay(ladder.find(name).unwrap()).role;
    assert_eq!(role("on"), Role::Coil { start: Some(true) });
    assert_eq!(["a", "r", "%IX3.1"].map(role), [Role::Input; 3]);
    let overwritten = program(&[contact(1, "0", "a", ""), coil(2, "1", "q", ""), coil(3, "0", "a", "storage='reset'")]);
    assert!(overwritten.is_input(overwritten.find("a#input").unwrap()));
}

#[test]
fn a_contact_that_feeds_several_coils_is_read_once() {
    let ladder = program(&[contact(1, "0", "r", "negated='true'"), coil(2, "1", "r", ""), coil(3, "1", "q", "")]);
    assert_eq!(run(&ladder, "q", "0000", ""), "1010");
}

#[test]
fn coils_run_in_their_execution_order_or_as_drawn() {
    let latch = |set: &str, reset: &str, heights: [u8; 2]| {
        let at = |coil: String, y| coil.replace("<variable>", &format!("<position x='0' y='{y}'/><variable>"));
        let set = at(coil(1, "0", "q", &format!("storage='set' {set}")), heights[0]);
        run(&program(&[set, at(coil(2, "0", "q", &format!("storage='reset' {reset}")), heights[1])]), "q", "0", "")
    };
    assert_eq!(latch("", "", [0, 0]), "0");
    assert_eq!(latch("", "", [50, 10]), "1");
    assert_eq!(latch("executionOrderId='2'", "executionOrderId='1'", [10, 50]), "1");
}

#[test]
fn rungs_inside_an_action_run() {
    let action = format!(
        "<actions><action name='Act'>{}</action></actions>",
        body(&[contact(1, "0", "a", ""), coil(2, "1", "q", "")])
    );
    let called =
        load(&project(&(action.clone() + &body(&[contact(1, "0", "b", ""), block(2, "Act", &[("EN", "1")], "ENO")]))));
    assert_eq!(run(&called.unwrap(), "q", "11000", "01010"), "01100");
    let from_text = load(&project(&(action.clone() + "<body><ST><p>act();</p></ST></body>")));
    assert_eq!(run(&from_text.unwrap(), "q", "10", ""), "10");
    let uncalled = load(&project(&(action + &body(&[])))).unwrap();
    assert!(lad_text(&uncalled).unwrap().contains(r#"q := "Act#runs" & a | !"Act#runs" & q;"#));
}

#[test]
fn what_is_not_modelled_is_refused_by_name() {
    for language in ["ST", "IL", "FBD", "SFC"] {
        assert_refused(
            &project(&format!("<body><{language}><p>q := a;</p></{language}></body>")),
            &format!("is in {language}"),
        );
    }
    for (element, cause) in [
        (block(1, "CTU", &[("CU", "0")], "Q"), "the block `CTU`"),
        (block(1, "TON", &[("RESET", "0")], "Q"), "the pin `RESET`"),
        (format!("<jump localId='1' label='end'>{}</jump>", wires("0")), "`jump`"),
        ("<vendorElement localId='1'><ElementType>assign</ElementType></vendorElement>".into(), "`assign`"),
        (contact(1, "0", "level", ""), "of type INT"),
        (contact(1, "0", "level > 3", ""), "`level > 3`"),
        (contact(1, "0", "c", ""), "`c` is not a declared"),
        (contact(1, "0", "a", "edge='both'"), "edge=\"both\""),
        (contact(1, "0", "a", "edge='rising' negated='true'"), "more than one"),
        (contact(1, "", "a", ""), "nothing is connected"),
        (contact(1, "7", "a", ""), "comes from no element"),
        (contact(1, "0 9", "a", ""), "a loop"),
        (contact(9, "0", "a", ""), "of another element"),
    ] {
        assert_refused(
            &project(&body(&[element, coil(9, "0", "r", "").replace("refLocalId=\"0\"", "refLocalId=\"1\"")])),
            cause,
        );
    }
    let tasks = "<task><pouInstance name='x' typeName='main'/></task>".repeat(2) + "</project>";
    assert_refused(&project(&body(&[coil(1, "0", "q", "")])).replace("</project>", &tasks), "second task");
    assert_refused(&project(&body(&[coil(1, "0", "q", "")])).replace("'program'", "'function'"), "the function");
    assert_refused(&("<a>".repeat(100_000) + &"</a>".repeat(100_000)), "nested");
}

#[test]
fn a_block_that_is_left_free_is_listed() {
    let text = project(&body(&[
        value(1, "level"),
        value(2, "T1.ET"),
        block(3, "GT", &[("IN1", "1"), ("IN2", "2")], "OUT"),
        coil(4, "3", "q", ""),
    ]));
    let ladder = read(&Source::new("test.xml", text), &["gt".into()]).unwrap();
    assert!(ladder.notes[0].contains("GT"));
    assert!(matches!(ladder.rungs[0].contacts, Expr::Atom(free) if ladder.is_input(free)));
}

#[test]
fn a_cut_at_any_point_is_an_error() {
    let text = include_str!("../../../tests/fixtures/import/motor.xml").trim_end();
    load(text).unwrap();
    (0..text.len()).for_each(|end| drop(load(&text[..end]).unwrap_err()));
}

#[test]
fn wide_and_long_networks_stay_small() {
    let stage = |at: usize| {
        let from = if at == 0 { "0".into() } else { format!("{} {}", 2 * at - 1, 2 * at) };
        contact(2 * at + 1, &from, "a", "") + &contact(2 * at + 2, &from, "b", "")
    };
    let wide = program(&[(0..200).map(stage).collect(), coil(999, "399 400", "q", "")]);
    assert_eq!(run(&wide, "q", "0101", "0011"), "0111");
    let series = (1..=20_000).map(|id| contact(id, &(id - 1).to_string(), "a", "")).collect();
    assert_eq!(run(&program(&[series, coil(20_001, "20000", "q", "")]), "q", "01", ""), "01");
}

#[test]
fn random_networks_agree_with_a_direct_evaluation() {
    const NAMES: [&str; 5] = ["a", "b", "q", "r", "on"];
    /// Whether it is a coil, its variable, its modifier, and its feeders.
    type Part = (bool, usize, usize, Vec<usize>);
    fn power(parts: &[Part], id: usize, known: &mut [Option<bool>], values: &mut [bool; 5]) -> bool {
        if known[id].is_none() {
            let (is_coil, name, modifier, feeders) = &parts[id - 1];
            let fed = feeders.iter().fold(false, |fed, &feeder| fed | power(parts, feeder, known, values));
            known[id] = Some(fed && (*is_coil || values[*name] == (*modifier == 0)));
            if *is_coil {
                values[*name] = [fed, !fed, fed || values[*name], !fed && values[*name]][*modifier];
            }
        }
        known[id] == Some(true)
    }
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..200 {
        let mut part = |id: usize| -> Part {
            let feeders = (0..random.usize(1..3)).map(|_| random.usize(..id)).collect();
            match id > 9 || random.usize(..4) == 0 {
                true => (true, if id > 9 { id - 8 } else { random.usize(2..5) }, random.usize(..4), feeders),
                false => (false, random.usize(..5), random.usize(..2), feeders),
            }
        };
        let parts: Vec<Part> = (1..=12).map(&mut part).collect();
        let element = |(id, (is_coil, name, modifier, feeders)): (usize, &Part)| {
            let from: Vec<String> = feeders.iter().map(usize::to_string).collect();
            let modifier = ["", "negated='true'", "storage='set'", "storage='reset'"][*modifier];
            if *is_coil {
                coil(id, &from.join(" "), NAMES[*name], modifier)
            } else {
                contact(id, &from.join(" "), NAMES[*name], modifier)
            }
        };
        let elements: Vec<String> = (1..).zip(&parts).map(element).collect();
        let [a, b] = [(); 2].map(|()| (0..12).map(|_| random.char('0'..='1')).collect::<String>());
        let (mut values, mut expected) = ([false, false, false, false, true], String::new());
        for (a, b) in a.chars().zip(b.chars()) {
            (values[0], values[1]) = (a == '1', b == '1');
            let mut known = [None; 13];
            known[0] = Some(true);
            for id in (1..=12).filter(|id| parts[id - 1].0) {
                power(&parts, id, &mut known, &mut values);
            }
            expected.push(if values[2] { '1' } else { '0' });
        }
        assert_eq!(run(&program(&elements), "q", &a, &b), expected, "{}", elements.concat());
    }
}

#[test]
fn connectors_variables_and_pins_carry_their_modifiers() {
    let wire =
        format!("<connector localId='2' name='W'>{}</connector><continuation localId='3' name='w'/>", wires("1"));
    let through =
        format!("<inOutVariable localId='4' negatedIn='true'>{}<expression>r</expression></inOutVariable>", wires("3"));
    let ladder = program(&[contact(1, "0", "a", ""), wire, through, coil(5, "4", "q", "negated='true'")]);
    assert_eq!([run(&ladder, "r", "01", ""), run(&ladder, "q", "01", "")], ["10", "01"]);

    let select =
        block(4, "SEL", &[("G", "1"), ("IN0", "2"), ("IN1", "3")], "OUT").replace("'IN1'", "'IN1' negated='true'");
    let named = select
        .replace("'OUT'/>", "'OUT'><connectionPointOut><expression>q</expression></connectionPointOut></variable>");
    let ladder = program(&[value(1, "a"), value(2, "b"), value(3, "b"), named]);
    assert_eq!(run(&ladder, "q", "0011", "0101"), "0110");
}

#[test]
fn the_programs_of_a_task_run_in_order_and_share_globals() {
    let variable = |name| format!("<variable name='{name}'><type><BOOL/></type></variable>");
    let unit = |name, lists: String, from, to| {
        let rung = body(&[contact(1, "0", from, ""), coil(2, "1", "own", ""), coil(3, "2", to, "")]);
        format!("<pou name='{name}' pouType='program'><interface>{lists}</interface>{rung}</pou>")
    };
    let first = unit("first", format!("<localVars retain='true'>{}</localVars>", variable("own")), "a", "GVL.r");
    let second = unit("second", format!("<tempVars>{}</tempVars>", variable("own")), "r", "q");
    let in_order = |one, other| {
        let task =
            format!("<task><pouInstance name='{one}' typeName=''/><pouInstance name='{other}' typeName=''/></task>");
        load(&format!("<project>{first}{second}<globalVars name='GVL'>{VARIABLES}</globalVars>{task}</project>"))
            .unwrap()
    };
    let ladder = in_order("first", "second");
    assert_eq!(run(&ladder, "q", "0110", ""), "0110");
    assert_eq!(run(&in_order("second", "first"), "q", "0110", ""), "0011");
    assert_eq!(ladder.relay(ladder.find("first.own").unwrap()).role, Role::Coil { start: None });
    assert!(lad_text(&ladder).unwrap().contains("second.own := false;"));
    // A global that nothing writes may be set from outside, whatever its initial value.
    assert!(ladder.is_input(ladder.find("on").unwrap()));
}

#[test]
fn what_the_schema_allows_beside_the_rungs_is_not_lost() {
    let rung = [contact(1, "0", "a", ""), coil(2, "1", "r", "")];
    let text = project(&body(&rung));
    let with_access =
        |direction| text.replace("</project>", &format!("<accessVariable direction='{direction}'/></project>"));
    assert_refused(&with_access("readWrite"), "accessVariable");
    assert!(load(&with_access("readOnly")).is_ok());
    let writes = "<connectionPointOut><expression>q</expression></connectionPointOut></contact>";
    assert_refused(&text.replace("</contact>", writes), "a variable at the output of a `contact`");
    let ordered = [coil(1, "0", "q", "executionOrderId='0'"), coil(2, "0", "q", "executionOrderId='1'")];
    assert_refused(&project(&body(&ordered)), "the execution order 0");
    let external = text.replace("localVars", "externalVars");
    for text in [text.replace("<localVars>", "<localVars persistent=' true '>"), external] {
        let ladder = load(&text).unwrap();
        assert_eq!(ladder.relay(ladder.find("r").unwrap()).role, Role::Coil { start: None });
    }
}
