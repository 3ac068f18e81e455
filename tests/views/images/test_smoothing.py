from dataclasses import replace

import numpy as np

from matchtool.tasks.display.comparing import equally_sharp


def steps_along_a_row(chip):
    picture = chip.grab().toImage()
    return np.count_nonzero(np.diff([picture.pixel(x, 20) for x in range(10, 110)]))


def test_a_much_coarser_image_is_smoothed_and_compared_in_colour(app):
    settings, compare, preview = app.workspace.settings, app.window.pair.compare, app.workspace.preview
    blocks = steps_along_a_row(app.chips[0])
    assert (blocks < 35, compare.frame.caption) == (True, "Checkerboard")
    settings["smoothing"] = "Always"
    assert steps_along_a_row(app.chips[0]) > 2 * blocks
    settings["smoothing"] = "When one image is much coarser"
    assert steps_along_a_row(app.chips[0]) == blocks
    preview._show(replace(preview.shown, warp=np.eye(2) / 4))
    app.settle()
    assert ([chip.is_smooth for chip in app.chips], compare.frame.caption) == ([True, True], "Red/cyan, equally sharp")
    settings["smoothing"], settings["compare"] = "Never", "Checkerboard"
    app.settle()
    assert ([chip.is_smooth for chip in app.chips], compare.frame.caption) == ([False, False], "Checkerboard")


def test_only_the_finer_chip_is_blurred_and_its_special_pixels_do_not_spread():
    chip = np.random.default_rng(1).normal(size=(31, 31))
    chip[5, 5] = np.nan
    left, right = equally_sharp(chip, chip, np.eye(2) / 4, 1)
    assert (right is chip, np.isnan(left).sum(), np.nanstd(left) < 0.3) == (True, 1, True)
    assert equally_sharp(chip, chip, np.eye(2) * 4, 1)[0] is chip
