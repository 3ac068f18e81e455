"""One whole registration beside OpenCV's bare float32 correlation, on clean chips and on chips with special pixels."""

import time
from functools import partial

import cv2
import numpy as np

import matchtool
from matchtool.engine.registry import algorithms
from matchtool.formats.templates.template_editing import new_template, with_values
from matchtool.tasks.demo.terrain import cratered_heights, shaded

CASES = (
    ("MaximumCorrelation", 15, 30),
    ("MaximumCorrelation", 31, 101),
    ("MaximumCorrelation", 101, 201),
    ("MinimumDifference", 31, 101),
    ("AdaptiveGruen", 31, 51),
)
PATTERN_AT, SEARCH_AT = (150.0, 150.0), (150.3, 149.6)


def bare(first, second, pattern, search):
    chips = (
        cv2.getRectSubPix(second, (search, search), SEARCH_AT),
        cv2.getRectSubPix(first, (pattern, pattern), PATTERN_AT),
    )
    cv2.minMaxLoc(cv2.matchTemplate(*chips, cv2.TM_CCOEFF_NORMED))


def seconds(call):
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def main():
    cv2.setNumThreads(1)
    random = np.random.default_rng(0)
    ground = shaded(cratered_heights(300, random), 280, 30)
    clean = [(ground + random.normal(0, 0.001, ground.shape)).astype(np.float32) for _ in range(2)]
    holed = [np.where(random.random(ground.shape) < 0.02, np.nan, image) for image in clean]
    print(
        "| Algorithm | Chips | Time (ms) | Multiple of OpenCV | With 2% special pixels, multiple of clean "
        "|\n|---|---|---|---|---|"
    )
    for name, pattern, search in CASES:
        text = new_template(algorithms()[name], pattern, search)
        template = matchtool.parse_template(with_values(text, {"Algorithm.Tolerance": 0.3}))
        calls = [
            partial(matchtool.register, template, first, PATTERN_AT, second, SEARCH_AT)
            for first, second in (clean, holed)
        ]
        assert all(call().status == "SuccessSubPixel" for call in calls)
        calls.append(partial(bare, *clean, pattern, search))
        ours, special, theirs = np.median([[seconds(call) for call in calls] for _ in range(200)], axis=0)
        print(f"| {name} | {pattern}/{search} | {ours * 1e3:.2f} | {ours / theirs:.1f} | {special / ours:.1f} |")
    robust = partial(matchtool.register, matchtool.read_template("robust"), clean[0], PATTERN_AT, clean[1], SEARCH_AT)
    assert robust().succeeded
    print(f"| robust | 91/131 | {np.median([seconds(robust) for _ in range(200)]) * 1e3:.2f} | | |")


if __name__ == "__main__":
    main()
