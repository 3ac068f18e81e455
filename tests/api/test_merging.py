"""Merging networks and taking images out, by script and by command."""

import pytest

import matchtool
from matchtool import edits
from matchtool.formats.networks.notes import Notes, notes_path, read_notes, write_notes_file
from matchtool.network.stale import stale_marks
from tests.samples import clementine, cube, measure, network, point, saved


def at(name, sample, serials="ab", **values):
    return point(name, [measure(serial, sample) for serial in serials], **values)


def layout(made):
    return {each.id: "".join(m.serial.upper() if m.ignored else m.serial for m in each.measures) for each in made}


OURS = at("p", 10), at("p_2", 20), at("same", 30)
THEIRS = at("p", 40, "cd"), at("same", 30), at("p_3", 50)


@pytest.mark.parametrize(
    ("clash", "expected"),
    [
        ("rename", {"p": "ab", "p_4": "cd"}),
        ("combine", {"p": "abcd"}),
        ("skip", {"p": "ab"}),
        ("replace", {"p": "cd"}),
    ],
)
def test_each_rule_settles_a_clash_and_keeps_a_shared_point_once(clash, expected):
    ours = network(*OURS)
    result = matchtool.merge_networks(ours, network(*THEIRS), clash=clash)
    assert layout(result.network) == {"p_2": "ab", "same": "ab", "p_3": "ab"} | expected
    assert result.renamed == ({"p": "p_4"} if clash == "rename" else {})
    assert "1 point was there already. 1 id clashed" in result.outcome
    assert list(ours) == list(OURS)


@pytest.mark.parametrize(
    ("other", "clash", "said"),
    [
        (network(*THEIRS), "error", "1 id is in both networks: p"),
        (network(*THEIRS), "other", "clash must be"),
        (edits.set_header(network(), target="Mars"), "rename", "Its target is Mars"),
        (network(at("x", 1), at("x", 2)), "rename", "The id x is repeated"),
        ("b.net", "rename", "other must be a Network"),
    ],
)
def test_what_cannot_be_merged_is_refused(other, clash, said):
    with pytest.raises(matchtool.MatchtoolError, match=said):
        matchtool.merge_networks(network(*OURS), other, clash=clash)


@pytest.mark.parametrize(("ours", "theirs", "target"), [("Null", "Mars", "Mars"), ("Moon", "MOON", "Moon")])
def test_only_a_missing_target_is_taken_from_the_other(ours, theirs, target):
    pair = (edits.set_header(network(), target=name) for name in (ours, theirs))
    assert matchtool.merge_networks(*pair).network.header.target == target


@pytest.mark.parametrize("clash", ["combine", "replace"])
def test_a_locked_point_stays(clash):
    result = matchtool.merge_networks(network(at("p", 10, locked=True)), network(at("p", 10, "cd")), clash=clash)
    assert (layout(result.network), result.refusals) == ({"p": "ab"}, ("Point p is locked. Unlock it first.",))
    assert result.outcome == "Added 0 points. Left out 1 point, as a lock holds the one with its id: p."


def test_a_clash_is_found_whichever_field_differs():
    unplaced = point("unplaced", [measure("a", None, None)])
    ours = network(at("moved", 1), unplaced, at("longer", 2), at("same", 3), at("locked", 4))
    other = network(at("locked", 4, locked=True), at("same", 3), at("longer", 2, "abc"), unplaced, at("moved", 1.5))
    assert list(matchtool.merge_networks(ours, other).renamed) == ["locked", "longer", "moved"]


def test_merging_a_network_again_adds_nothing():
    once = matchtool.merge_networks(network(*OURS), network(*THEIRS)).network
    again = matchtool.merge_networks(once, network(*THEIRS))
    assert (list(again.network), again.outcome) == (list(once), "Added 0 points. 3 points were there already.")


def test_combining_says_what_it_dropped():
    ground = at("p", 10, "bc", type="Fixed", apriori_x=1.0, apriori_y=2.0, apriori_z=3.0)
    outcome = matchtool.merge_networks(network(at("p", 10)), network(ground), clash="combine").outcome
    assert "p gained 1 measure, and dropped 1 that came" in outcome
    assert outcome.endswith("The incoming ground control of p was dropped.")


def test_combining_puts_nothing_ignored_to_use_and_names_points_that_disagree():
    other = network(at("p", 10, "bc", ignored=True), at("q", 90, "bc"))
    result = matchtool.merge_networks(network(at("p", 10), at("q", 20)), other, clash="combine")
    assert (layout(result.network), "Check q:" in result.outcome) == ({"p": "abC", "q": "abc"}, True)


def test_only_incoming_points_are_combined_with_those_that_they_lie_on():
    ours, other = network(at("p", 10), at("old", 50), at("twin", 50)), network(at("q", 10.4, "bc"), at("r", 70))
    assert matchtool.merge_networks(ours, other).coincident == 1
    result = matchtool.merge_networks(ours, other, combine_coincident=True)
    assert (layout(result.network), result.coincident) == ({"p": "abc", "old": "ab", "twin": "ab", "r": "ab"}, 0)
    assert "remain" not in result.outcome


@pytest.mark.parametrize(("clash", "name"), [("rename", "p_2"), ("combine", "p"), ("replace", "p")])
def test_a_stale_residual_stays_stale(clash, name):
    other = network(point("p", ["c", measure("d", sample_residual=1.0, line_residual=1.0)]))
    other = edits.place_measure(other, "p", "d", (5, 5))
    merged = matchtool.merge_networks(network(at("p", 10)), other, clash=clash).network
    [row] = merged.measure_rows[merged.is_stale(merged.measure_rows)]
    assert (merged.point_of(row).id, merged.serial_of(row), len(stale_marks(merged))) == (name, "d", 1)


def test_the_command_merges_several_and_keeps_the_text_form(run, tmp_path):
    saved(tmp_path / "a.net", *OURS, format="pvl")
    saved(tmp_path / "b.net", *THEIRS)
    saved(tmp_path / "c.net", at("near", 20.5, "be"))
    status, out, err = run("merge", "a.net", "b.net", "c.net", "-o", "out.net")
    assert (status, "p came in as p_4" in out, "1 merged point lies on another" in err) == (0, True, True)
    assert run("merge", "a.net", "b.net", "c.net", "--clash", "skip", "--combine-coincident", "-o", "out.net")[0] == 0
    merged = matchtool.read_network(tmp_path / "out.net")
    assert (layout(merged), merged.format) == ({"p": "ab", "p_2": "abe", "same": "ab", "p_3": "ab"}, "pvl")


def test_the_command_writes_nothing_when_it_refuses(run, tmp_path):
    saved(tmp_path / "a.net", *OURS)
    saved(tmp_path / "b.net", *THEIRS)
    assert "b.net: not merged. 1 id is in both" in run("merge", "a.net", "b.net", "--clash", "error", "-o", "o.net")[2]
    assert "would overwrite an input" in run("merge", "a.net", "b.net", "-o", "b.net")[2]
    assert not (tmp_path / "o.net").exists()


POINTS = (
    at("three", 10, "abc", explicit_reference=0),
    at("two", 20),
    at("ground", 30, type="Fixed"),
    at("locked", 40, locked=True),
    at("apart", 50, "c"),
)


def test_removing_an_image_takes_the_ties_that_it_leaves_single():
    result = edits.remove_images(network(*POINTS), "a")
    assert layout(result.network) == {"three": "bc", "ground": "b", "locked": "ab", "apart": "c"}
    assert (result.changed, len(result.refusals)) == (3, 1)
    assert result.outcome.startswith("Deleted 3 measures on 1 image, and 1 point that had too few left. 2 points have")
    assert layout(edits.remove_images(network(*POINTS), "a", keep_single=True).network)["two"] == "b"
    assert layout(edits.keep_images(network(*POINTS), ["b", "c"]).network) == layout(result.network)


def test_what_a_removal_costs_or_spares_is_named():
    outcome = edits.remove_images(network(*POINTS), ["a", "b"]).outcome
    assert "That includes 1 ground point: ground." in outcome
    assert outcome.endswith("Locks kept 1 point on the images that were to go: locked.")


@pytest.mark.parametrize("line", ["LRO 1/left,", "LRO 1/left # blurred", "LRO 1/left\t12", '"LRO 1/left",12'])
def test_a_serial_number_with_a_blank_may_be_followed_by_more(line, tmp_path):
    (tmp_path / "good.lis").write_text(f"{line}\nb\n")
    result = edits.keep_images(network(point("p", ["LRO 1/left", "LRO 2/left", "b"])), tmp_path / "good.lis")
    assert result.network.serials == ["LRO 1/left", "b"]


def test_ignoring_an_image_leaves_no_ignored_reference_in_use():
    after = edits.remove_images(network(*POINTS), "a", ignore=True).network
    assert (layout(after)["three"], after["three"].reference, after["two"].ignored) == ("Abc", 1, True)
    assert edits.remove_images(after, "a", ignore=True).changed == 0


@pytest.fixture
def serials(tmp_path):
    """Those of three cubes, which all.net measures. They have spaces in them."""
    files = [cube(tmp_path / f"{n}.cub", Instrument=clementine(f"1994-03-0{n}T00:00:00")) for n in (1, 2, 3)]
    names = [matchtool.open_image(file).serial_number for file in files]
    saved(tmp_path / "all.net", at("p", 10, names), at("q", 20, names[1:]))
    return names


def test_a_list_may_name_files_and_serial_numbers(serials, tmp_path):
    whole, listing = matchtool.read_network(tmp_path / "all.net"), tmp_path / "some.lis"
    listing.write_text(f"# chosen\n1.cub\n{serials[1]}\nlost.cub\n")
    result = edits.keep_images(whole, listing)
    assert (result.network.serials, result.outcome.endswith("network: lost.cub.")) == (serials[:2], True)
    listing.write_text("lost.cub\n")
    with pytest.raises(matchtool.Refused, match="names none of the network's images"):
        edits.keep_images(whole, listing)


def test_extract_writes_the_list_that_matches_and_keeps_an_older_one(run, serials, tmp_path):
    (tmp_path / "part.lis").write_text("mine\n")
    assert run("extract", "all.net", "--where", "measures = 2", "-o", "part.net")[0] == 0
    assert [each.id for each in matchtool.read_network(tmp_path / "part.net")] == ["q"]
    assert (tmp_path / "part.lis").read_text().split() == [str(tmp_path / name) for name in ("2.cub", "3.cub")]
    assert (tmp_path / "part.lis.bak").read_text() == "mine\n"
    assert "would overwrite an input" in run("extract", "all.net", "--keep-images", "part.lis", "-o", "part.net")[2]
    assert "would have no points" in run("extract", "all.net", "--where", "measures > 9", "-o", "none.net")[2]
    (tmp_path / "1.cub").unlink()
    status, _, err = run("extract", "all.net", "--remove-images", "3.cub", "-o", "less.net")
    assert (status, "The list is incomplete" in err) == (0, True)
    assert matchtool.read_network(tmp_path / "less.net").serials == serials[:2]


def test_extracting_again_does_not_lose_the_users_list(run, serials, tmp_path):
    (tmp_path / "part.lis").write_text("mine\n")
    run("extract", "all.net", "-o", "part.net")
    status, out, err = run("extract", "all.net", "--where", "id = q", "--remove-images", "1.cub", "-o", "part.net")
    assert (status, err) == (0, ""), "the filter has left nothing on that image, but it is one of the network's"
    assert ("part.lis.other-1.bak" in out, (tmp_path / "part.lis.bak").read_text()) == (True, "mine\n")


def test_links_made_by_hand_follow_the_points(run, tmp_path):
    links = {serial: str(cube(tmp_path / f"{number}.cub")) for number, serial in enumerate("abc")}
    for name, serials in (("one", "ab"), ("two", "bc")):
        path = saved(tmp_path / f"{name}.net", at(name, 10, serials))
        write_notes_file(notes_path(path), Notes({serial: links[serial] for serial in serials}), path)
    run("merge", "one.net", "two.net", "-o", "both.net")
    run("extract", "both.net", "--where", "id = two", "-o", "part.net")
    assert read_notes(tmp_path / "both.net").links == links
    assert read_notes(tmp_path / "part.net").links == {"b": links["b"], "c": links["c"]}
