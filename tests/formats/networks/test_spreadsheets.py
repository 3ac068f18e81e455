"""A CSV of measures after a spreadsheet has been at it."""

import csv
import random
import re

import pytest

from matchtool import MatchtoolError, read_network
from matchtool.base.progress import silent
from matchtool.formats import text
from matchtool.formats.contours import read_contours
from matchtool.formats.networks.csv_columns import NEEDED, UNSHIELDED_HEADINGS
from matchtool.formats.networks.measures_csv import read_network_csv, write_network_csv
from matchtool.tasks.project.opening import Inputs
from matchtool.tasks.project.reading import read_inputs
from tests.samples import measure, network, point

NAMES = ["007", "2E3", "SEP2", "3-4", " edge ", "TRUE", "[007]", "[a]", "=A1", "-5", "12", "1.50", "1" * 17, "a,\nb"]


def read(path, content=None):
    if content:
        path.write_text(content)
    said = []
    return read_network_csv(path, warn=said.append), "\n".join(said)


def save(path, headings, rows):
    with open(path, "w", newline="") as file:
        writer = csv.DictWriter(file, headings, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)


def as_a_spreadsheet_saves(cell):
    if re.fullmatch(r"SEP\d|\d-\d", cell):
        return "02-Sep"
    try:
        return f"{float(cell):.15g}"
    except ValueError:
        return cell.upper() if cell == "true" else cell


def random_point(chance, name):
    measures = [
        measure(serial, chance.randrange(9999) / 8, ignored=chance.random() < 0.3)
        for serial in chance.sample(NAMES, chance.randint(1, 4))
    ]
    explicit = chance.choice([None, chance.randrange(len(measures))])
    return point(name, measures, chance.choice(["Free", "Fixed"]), explicit_reference=explicit)


@pytest.mark.parametrize("seed", range(40))
def test_whatever_is_done_the_rest_survives_or_is_named(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(text, "STRETCH", 500)
    chance, path = random.Random(seed), tmp_path / "m.csv"
    before = network(*(random_point(chance, name) for name in chance.sample(NAMES, 6)))
    write_network_csv(before, path)
    with open(path, newline="") as file:
        rows = [{name: as_a_spreadsheet_saves(cell) for name, cell in row.items()} for row in csv.DictReader(file)]
    keys = [(each.id, one.serial) for each in before for one in each.measures]
    kept = dict(chance.sample(list(zip(keys, rows, strict=True)), len(rows) - chance.choice([0, 3])))
    deleted = chance.sample(["reference", "row_order", "ignored", "point_type", "diameter"], chance.randint(0, 2))
    added = chance.sample(["notes", "id", "sample (old)", "radius"], chance.randint(0, 2))
    headings = [name for name in rows[0] if name not in deleted] + added
    chance.shuffle(headings)
    save(path, headings, [row | dict.fromkeys(added, "mine") for row in kept.values()])

    after, said = read(path)
    assert after.header == before.header
    assert {(each.id, one.serial) for each in after for one in each.measures} == set(kept)
    assert all(name in said for name in {*added, *deleted} - {"row_order"})
    for now in after:
        then = before[now.id]
        assert now.type == then.type or "point_type" in deleted
        for one in now.measures:
            original = then.measure_on(one.serial)
            assert one == (original.replace(ignored=False) if "ignored" in deleted else original)
        reference = then.measures[then.reference].serial
        if (now.id, reference) in kept and "reference" not in deleted:
            assert now.measures[now.reference].serial == reference
        else:
            assert "reference" in said
    if len(kept) == len(rows) and not deleted:
        assert list(after) == list(before)
        assert bool(said) == bool(added)


def test_an_earlier_export_keeps_its_brackets_and_row_order(tmp_path):
    rows = [dict(zip(NEEDED, ("[01]", serial, 1, 2), strict=True)) for serial in "ba"]
    save(tmp_path / "m.csv", UNSHIELDED_HEADINGS, [rows[0] | {"network_target": "Io"}, rows[1]])
    after, said = read(tmp_path / "m.csv")
    assert ([one.serial for one in after["[01]"].measures], after.header.target, said) == (["b", "a"], "Io", "")
    save(tmp_path / "m.csv", UNSHIELDED_HEADINGS, [rows[1], rows[0] | {"network_target": "Io"}])
    assert "reference" in read(tmp_path / "m.csv")[1]


def test_plio_names_and_ground_positions(tmp_path):
    after, _ = read(
        tmp_path / "m.csv",
        "id,serialnumber,sample,line,pointType,measureType,pointIgnore,referenceIndex,aprioriCovar,lat,lon,radius\n"
        "p,a,1,2,4,1,True,1,[],0,90,1000\np,b,1,2,4,3,True,1,[],0,90,1000\n",
    )
    (found,) = after
    assert (found.type, found.ignored, found.reference, found.measures[0].type) == ("Fixed", True, 1, "Manual")
    assert (found.apriori_x, found.apriori_y) == pytest.approx((0, 1000), abs=1e-9)


@pytest.mark.parametrize(
    ("content", "remark"),
    [
        ("lockd\np,a,1,2,yes", "'lockd'. Did you mean locked?"),
        ("\np,a,1,2,x", "column 5"),
        ("latitude,longitude,radius (km)\np,a,1,2,3,4,5", "radius in metres"),
        ("reference\np,a,1,2,true\np,b,1,2,true", "several rows"),
        ("type\np,a,NA,2,\np,b,1,,", "1 point (p): a measure has only one"),
        ("type\n1.00E+05,a,1,2,", "turned ids into numbers"),
    ],
)
def test_scripts_and_the_window_are_told(tmp_path, content, remark):
    path = tmp_path / "m.csv"
    path.write_text(f"point,serial,sample,line,{content}")
    assert remark in read_inputs(Inputs(path), silent).remarks[0]
    with pytest.warns(UserWarning, match=re.escape(remark)):
        read_network(path)


def test_rows_that_disagree_on_a_flag_are_refused(tmp_path):
    with pytest.raises(MatchtoolError, match="line 4: ignored is True here"):
        read(tmp_path / "m.csv", "point,serial,sample,line,point_ignored\np,a,1,2,no\nq,a,1,2,\np,b,1,2,yes")


def test_the_limits_are_named(tmp_path, monkeypatch):
    monkeypatch.setattr("matchtool.formats.networks.csv_reader.MOST_ROWS", 1)
    with pytest.raises(MatchtoolError, match=r"line 3: too many rows.*limit is 1"):
        read(tmp_path / "m.csv", "point,serial,sample,line\np,a,1,2\np,b,1,2")
    with open(tmp_path / "m.csv", "wb") as file:
        file.truncate(4097 << 20)
    with pytest.raises(MatchtoolError, match="4,096 MB"):
        read(tmp_path / "m.csv")


@pytest.mark.parametrize("total", ["Total,9,9,", ",9,9,Grand total", ",9,12,"])
def test_positions_fold_names_and_refuse_totals(tmp_path, total):
    path, rows = tmp_path / "p.csv", "contour,sample,line,note\nRim,1,2,\nrim,3,4,\nRIM,5,6,\n"
    path.write_text(rows)
    assert [len(contour) for contour in read_contours(path)] == [3]
    path.write_text(rows + total)
    with pytest.raises(MatchtoolError, match=r"line 5.*totals"):
        read_contours(path)


def test_headings_that_were_sorted_in_among_the_rows_are_refused(tmp_path):
    with pytest.raises(MatchtoolError, match="line 1: this row is above the headings"):
        read(tmp_path / "a.csv", "a,A,1,2\npoint,serial,sample,line\nz,A,5,6\n")


@pytest.mark.parametrize(
    ("heading", "rows", "remark"),
    [
        ("diameter (km)", "p,A,1,2,3", "not read: 'diameter (km)'"),
        ("Point #", "p,A,1,2,3", "not read: 'Point #'"),
        ('"my\nnote"', "p,A,1,2,3", "1 column not read"),
        ("reference", "p,A,1,2,true\nq,A,1,2,", "(q): no row is marked"),
        ("ignored", "p,A,1,2,\nq,A,1,2,\np,B,1,2,", "no row is marked"),
        ("ignored", "[01],A,1,2,", "brackets"),
        ("pointChoosername", "p,A,1,2,me", "plio counts pixels from 0.5"),
    ],
)
def test_nothing_is_assumed_without_a_word(tmp_path, heading, rows, remark):
    assert remark in read(tmp_path / "a.csv", f"point,serial,sample,line,{heading}\n{rows}\n")[1]


def test_typed_ground_is_the_users_own(tmp_path):
    content = "point,serial,sample,line,latitude,longitude,radius\np,A,1,2,10,20,1e6\n"
    assert read(tmp_path / "a.csv", content)[0]["p"].position_source == "User"
