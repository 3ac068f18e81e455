"""Time trial adjustments, following an edit, recording, and proposing measures to ignore.

Usage: adjustment.py FOLDER CASE [SHARE], or adjustment.py CUBES.lis NETWORK.net

CASE is frames, scanners, record-frames, record-scanners, propose-frames or propose-scanners. SHARE scales the
numbers of images and points. A run is of one case, so that the peak of memory is that case's own.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import surveys

import matchtool
from matchtool.adjustment.bundle import SIGMA_PIXELS
from matchtool.adjustment.solving import Ending
from matchtool.tasks.adjusting.jigsaw import USEFUL_DEFAULTS
from matchtool.tasks.adjusting.recording import record
from matchtool.tasks.adjusting.suspects import propose
from matchtool.tasks.adjusting.trial import adjust
from matchtool.tasks.project.catalog import image_names, match_images, open_listed

TWELVE_UNKNOWNS = {
    "CAMSOLVE": "ACCELERATIONS",
    "CAMERA_ANGULAR_VELOCITY_SIGMA": 0.5,
    "CAMERA_ANGULAR_ACCELERATION_SIGMA": 0.1,
    "SPSOLVE": "POSITIONS",
    "SPACECRAFT_POSITION_SIGMA": 100.0,
}
SURVEYS = {"frames": (surveys.FRAMES, {}), "scanners": (surveys.SCANNERS, TWELVE_UNKNOWNS)}
EDITS = 200


def timed(title, work):
    """`work` is given a progress callable. Cancel acts through that, so the longest gap is the longest wait."""
    calls, used = [(time.perf_counter(), 0.0)], time.process_time()
    result = work(lambda fraction: calls.append((time.perf_counter(), fraction)))
    times, fractions = np.array([*calls, (time.perf_counter(), 1.0)]).T
    gaps, peak = np.diff(times), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(
        f"{title}: {gaps.sum():.2f} s, {time.process_time() - used:.2f} s of processor, peak so far {peak:.2f} GB, "
        f"longest gap {gaps.max():.2f} s (at {fractions[gaps.argmax()]:.0%})",
        flush=True,
    )
    assert np.diff(fractions).min() > -1e-9, "progress went backwards"
    return result


def opened(listing, path):
    """No camera has been read yet."""
    network = matchtool.read_network(path)
    return network, match_images(network.serials, open_listed(image_names([str(listing)])))


def adjusted(network, catalog, values):
    trial = timed("Adjust", partial(adjust, network, catalog, values))
    print(f"Sigma0 is {trial.sigma0:.4f} after {len(trial.history)} steps, {trial.ending}")
    assert trial.ending is Ending.CONVERGED
    return trial


def check_noise(sigma0):
    ratio = sigma0 * SIGMA_PIXELS / surveys.NOISE_PIXELS
    print(f"That is {ratio:.3f} times the noise")
    assert abs(ratio - 1) < 0.03


def follow_edits(trial):
    """Each edit moves one measure of another point."""
    network, times = trial.network, []
    slots = network.slots[~network.point_ignored(network.live_records)]
    for slot in np.random.default_rng(0).choice(slots, EDITS).tolist():
        point = network.point(slot)
        *others, last = point.measures
        moved = point.replace(measures=[*others, last.replace(sample=last.sample + 0.5)])
        network = network.applied(network.swap_encoded({slot: moved.encode()}))
        began = time.thread_time()
        trial = trial.following(network)
        times.append(1000 * (time.thread_time() - began))
    print(f"Follow one edit: median {np.median(times):.1f} ms of processor, slowest {max(times):.1f} ms")


def own_network(listing, path):
    for _ in range(3):  # The first also imports SciPy's solvers.
        trial = adjusted(*opened(listing, path), dict(USEFUL_DEFAULTS))
    follow_edits(trial)


def main(folder, case, share="1"):
    if Path(folder).is_file():
        return own_network(Path(folder), Path(case))
    action, _, name = case.rpartition("-")
    if name not in SURVEYS or action not in ("", "record", "propose"):
        sys.exit(__doc__)
    survey, values = SURVEYS[name][0].scaled(float(share)), {**USEFUL_DEFAULTS, **SURVEYS[name][1]}
    with ProcessPoolExecutor(1) as maker:  # Its memory is not to count.
        maker.submit(surveys.make, Path(folder), survey).result()
    listing, clean, spoiled = surveys.paths(Path(folder), survey)
    network, catalog = opened(listing, spoiled if action == "propose" else clean)
    print(f"{survey.images:,} images, {len(network):,} points, {network.measure_count:,} measures")
    if action == "propose":
        proposals = timed("Propose", partial(propose, network, catalog, values))
        planted = round(surveys.BLUNDER_SHARE * network.measure_count)
        print(f"{len(proposals.proposed):,} proposals for {planted:,} blunders; sigma0 {proposals.sigma0_after:.4f}")
        return check_noise(proposals.sigma0_after)
    trial = adjusted(network, catalog, values)
    check_noise(trial.sigma0)
    return timed("Record", partial(record, trial)) if action else follow_edits(trial)


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) in (3, 4) else sys.exit(__doc__)
