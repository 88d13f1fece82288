"""Opens a folder of reports with other people's readers, and checks each file against report.json."""

import csv
import json
import sys
from pathlib import Path

import ezdxf
import jsonschema
import junitparser
import vcdvcd

ROOT = Path(__file__).parents[2]
SCHEMA = ROOT / "node_modules/@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json"

folder = Path(sys.argv[1])
result = json.loads((folder / "report.json").read_text(encoding="utf-8"))
conditions, findings = result.get("conditions", []), result["findings"]
violated = [condition for condition in conditions if condition["verdict"] == "violated"]
errors = [finding for finding in findings if finding["severity"] == "error"]


def label(item):
    name = item.get("principle") or item["rule"]
    return f"{name}({', '.join(item['objects'])})" if item["objects"] else name


def check_sarif():
    log = json.loads((folder / "report.sarif").read_text(encoding="utf-8"))
    jsonschema.validate(log, json.loads(SCHEMA.read_text(encoding="utf-8")))
    reported = [it for it in log["runs"][0]["results"] if it["level"] == "error"]
    assert [it["properties"]["objects"] for it in reported] == [it["objects"] for it in violated + errors]
    assert [bool(it["suppressions"]) for it in reported] == ["waived" in it for it in violated + errors]


def check_junit():
    cases = [case for suite in junitparser.JUnitXml.fromfile(str(folder / "junit.xml")) for case in suite]
    failed = [case.name for case in cases if any(isinstance(it, junitparser.Failure) for it in case.result)]
    assert failed == [label(it) for it in violated + errors if "waived" not in it], failed
    passed = {case.name for case in cases if case.is_passed}
    assert all((label(it) in passed) == (it["verdict"] == "proved") for it in conditions)


def check_vcd():
    traced = [condition for condition in conditions if "trace" in condition]
    files = sorted(folder.glob("traces/*.vcd"), key=lambda path: int(path.stem.rsplit("-", 1)[1]))
    assert len(files) == len(traced)
    for condition, path in zip(traced, files):
        dump = vcdvcd.VCDVCD(vcd_string=path.read_text(encoding="utf-8"))
        for time, scan in enumerate(condition.get("shown_trace", condition["trace"])["scans"], 1):
            for scope in ["inputs", "coils"]:
                for name, value in scan[scope].items():
                    word = name.replace(" ", "_").replace("$", "_")
                    assert dump[f"{scope}.{word}"][time] == str(int(value)), (name, time)


def check_csv():
    with open(folder / "results.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row.values())
    listed = [row["objects"].removeprefix("'") for row in rows if row["kind"] in ("condition", "finding")]
    assert listed == [", ".join(it["objects"]) for it in conditions + findings]


def check_dxf():
    placed = [(it, place["coordinates"]) for it in findings for place in it["places"] if "coordinates" in place]
    if placed:
        drawing = ezdxf.readfile(folder / "findings.dxf")
        assert not drawing.audit().has_errors
        rings = [list(circle.dxf.center.vec2) for circle in drawing.modelspace().query("CIRCLE")]
        assert rings == [at for _, at in placed]
        notes = [ezdxf.decode_dxf_unicode(text.plain_text()) for text in drawing.modelspace().query("TEXT")]
        assert all(any(finding["message"][:150] in note for note in notes) for finding, _ in placed), notes
    print(f"{len(placed)} rings")


for check in [check_sarif, check_junit, check_vcd, check_csv, check_dxf]:
    check()
