from matchtool.tasks.programs.finds import Finds
from tests.samples import measure, network, point


def at(name, sample, serials="ab", **values):
    return point(name, [measure(serial, sample) for serial in serials], **values)


def test_finds_at_one_place_make_one_point():
    finds = Finds([at("found", sample) for sample in (10, 10, 10.6, 11.2, 30)])
    assert [each.measures[0].sample for each in finds.built_for(network()).points] == [10, 11.2, 30]


def test_a_find_is_not_put_into_a_point_that_is_out_of_use():
    there = network(at("used", 10, "ac"), at("ignored", 30, "ac", ignored=True))
    lacking = Finds([at("found", 10), at("found", 30)]).lacking_in(there)
    assert (lacking.summary, lacking.repeats) == ("1 measure", 1)
