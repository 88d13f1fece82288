//! Control tables in the forms that spreadsheets and people give them.

use rust_xlsxwriter::{Format, Workbook};

use super::{Table, to_csv};
use crate::source::{Result, Source};
use crate::yard::route::Route;
use crate::yard::{Position, Setting, TableRow};

fn read(text: &str) -> Result<Table> {
    let mut table = Table::default();
    assert!(table.add_text(&Source::new("table.csv", text))?, "no header in {text}");
    table.check_names().map(|()| table)
}

fn lines(table: &Table) -> Vec<String> {
    let line = |row: &TableRow| {
        let mut points: Vec<_> =
            row.points.iter().flatten().map(|it| format!("{}={}", it.object, it.position.unwrap())).collect();
        points.sort();
        let sections = row.sections.clone().unwrap_or_default().join("+");
        format!("{} {}>{} {sections} {}", row.name, row.entry, row.exit.as_deref().unwrap_or("?"), points.join("+"))
    };
    table.rows.iter().map(line).collect()
}

const EXPECTED: [&str; 2] = ["R1 S1>S3 T1+T2 P1=normal+P2=normal", "R2 S1>S5 T1+T3 P1=normal+P2=reverse"];

#[test]
fn every_way_of_saving_gives_the_same_routes() {
    let forms = [
        "Route,Start,Exit,Sections,Points\nR1,S1,S3,\"T1, T2\",\"P1 normal, P2 normal\"\nR2,S1,S5,\"T1, T3\",\"P1 N, P2 R\"",
        "route, start, exit, sections, points\nR1, S1, S3, \"T1, T2\", \"P1:N, P2:N\"\nR2, S1, S5, \"T1,T3\", P1=n P2 (Reverse)\n",
        "sep=;\nControl table, issue 2;;;\n;;;\nROUTE NAME;FROM;TO;TRACKS;NORMAL;REVERSE\n\nR1;S1;S3;T1,T2;P1,P2;-\n;;;\nR2;S1;S5;T1,T3;P1;P2\n",
        "Exit|Entry signal|Route|Track circuits|Points\nS3|S1|R1|T1 T2|P1 N P2 N\nS5|S1|R2|T1 T3|P1 N P2 R\n",
        "G = Green and R = Red\t\t\nRoute Name\tStart\tExit\tSignal Aspect\tCondition\tTrack Segments\tPoints Normal\tPoints Reverse\t\n\
         R1\tS1\tS3\tG\tRoute Set\tT1, T2\tP1, P2\t\t\n\t\t\tR\tRoute Unset\nR2\tS1\tS5\tG\tRoute Set\tT1, T3\tP1\tP2\n\t\t\tR\tRoute Unset\n",
        "Route;Signals;;Sections;Points;\n;Start;Exit;;Normal;Reverse\nR1;S1;S3;T1;P1;\n;;;T2;P2;\n\
         Route;Signals;;Sections;Points;\n;Start;Exit;;Normal;Reverse\nR2;S1;S5;\"T1\nT3\";P1;P2\n",
    ];
    for form in forms {
        let table = read(form).unwrap();
        assert_eq!(lines(&table), EXPECTED, "{form}");
        assert!(table.warnings.is_empty(), "{:?}", table.warnings);
    }
}

#[test]
fn a_workbook_may_have_a_title_merged_cells_and_other_sheets() {
    let (mut workbook, plain) = (Workbook::new(), Format::new());
    workbook.add_worksheet().set_name("Cover").unwrap().write(0, 0, "Issue 2").unwrap();
    let sheet = workbook.add_worksheet().set_name("Routes").unwrap();
    sheet.merge_range(0, 1, 0, 6, "Routes from start to exit", &plain).unwrap();
    for (column, heading) in (1..).zip(["Route", "Start", "Exit", "Sections"]) {
        sheet.merge_range(2, column, 3, column, heading, &plain).unwrap();
    }
    sheet.merge_range(2, 5, 2, 6, "Points", &plain).unwrap().write_row(3, 5, ["Normal", "Reverse"]).unwrap();
    sheet.merge_range(4, 1, 5, 1, "R1", &plain).unwrap().merge_range(4, 2, 6, 2, "S1", &plain).unwrap();
    sheet.write_row(4, 3, ["S3", "T1", "P1"]).unwrap().write_row(5, 4, ["T2", "P2"]).unwrap();
    sheet.write(6, 1, "R2").unwrap().write_row(6, 3, ["S5", "T1, T3", "P1", "P2"]).unwrap();
    sheet.write(8, 1, 7).unwrap().write_row(8, 2, [10, 12, 3]).unwrap();
    let mut table = Table::default();
    table.add_workbook("book.xlsx", &workbook.save_to_buffer().unwrap()).unwrap();
    assert_eq!(lines(&table), [EXPECTED[0], EXPECTED[1], "7 10>12 3 "]);
    assert_eq!(table.rows[1].place.as_ref().unwrap().to_string(), "book.xlsx[Routes]:7");
    assert_eq!(table.warnings.len(), 1);
}

#[test]
fn what_cannot_be_read_is_refused_at_its_line() {
    let header = "Route,Start,Exit,Points\nR0,S0,S1,\n";
    for (rows, cause) in [
        ("R1,S1,S2,P1", "have no position"),
        ("R1,S1,S2,P1 L", "have no position"),
        ("R1,,S2,P1 N", "no start signal"),
        ("R0,S5,S6,P1 N", "already listed at table.csv:2"),
        ("R1,S1,S2,P1 N,P2 R", "under no heading"),
        ("R1,S1,S2,\"P1 N\nR2,S2,S3,P2 N\n", "never ends"),
    ] {
        let error = read(&format!("{header}{rows}")).err().unwrap().to_string();
        assert!(error.starts_with("table.csv:3:") && error.contains(cause), "{error}");
    }
}

#[test]
fn unknown_columns_and_notes_are_pointed_out_and_numbers_may_have_a_comma() {
    let table = read("Route;Start;Exit;Pionts;Length\nR1;S1;S2;P1 N;880,5\nChecked in May\n").unwrap();
    assert!(table.warnings[0].message.contains("`Pionts`") && table.warnings[1].message.contains("a note"));
    assert_eq!(table.rows[0].attributes[1], ("length".into(), "880.5".into()));
}

#[test]
fn a_written_table_is_read_back_and_holds_no_formula() {
    let flank = vec![Setting::new("Y".into(), Some(Position::Right)), Setting::new("D".into(), None)];
    let route = Route {
        name: "=1+1".into(),
        entry: "@S1".into(),
        exit: Some("S\"2".into()),
        sections: vec!["-T1".into(), "T 2".into()],
        points: vec![("P:1".into(), Position::Turning)],
        flank: flank.clone(),
        ..Route::default()
    };
    let text = String::from_utf8(to_csv(&[route])).unwrap();
    assert!(text.contains("\n'=1+1,'@S1,"));
    let table = read(&text).unwrap();
    assert_eq!(lines(&table), ["=1+1 @S1>S\"2 -T1+T 2 P:1=turning"]);
    assert_eq!(table.rows[0].flank, Some(flank));
}
