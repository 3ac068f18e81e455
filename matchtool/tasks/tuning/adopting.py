"""Put tuning to use: record a trial's matches, or register the whole network with its template."""

import shlex
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from matchtool.base.progress import Progress, silent
from matchtool.network import locks
from matchtool.tasks.registering.applying import Batch, Care, concluded
from matchtool.tasks.tuning.evidence import FOR
from matchtool.tasks.tuning.trial import Trial


def trial_batch(trial: Trial, confirmed_only: bool, progress: Progress = silent, care: Care | None = None) -> Batch:
    """A trial's outcomes as a batch. It leaves out the trusted measures that were displaced, and locked points."""
    network = trial.trial_set.network
    rows = trial.trial_set.rows
    reasons = {"trusted": trial.is_probe, "locked": locks.are_protected(network, rows)}
    if confirmed_only:
        reasons["not confirmed"] = trial.accepted() & (trial.verdicts != FOR)
    kept = np.ones(len(rows), bool)
    skipped: Counter[str] = Counter()
    for reason, applies in reasons.items():
        if count := int((applies & kept).sum()):
            skipped[reason] = count
        kept &= ~applies
    outcomes = [outcome for outcome, is_kept in zip(trial.outcomes(), kept, strict=True) if is_kept]
    outcomes.sort(key=lambda outcome: outcome.row)
    done = concluded(network, trial.trial_set.catalog, outcomes, skipped, care or Care(), progress)
    slots = network.slots_of(rows)
    return done._replace(locked=slots[network.is_locked(slots)])


def pointreg_command(network: Path | None, sources: Sequence[str], template: Path | None, same_in_isis: bool) -> str:
    """The command that registers a whole network, to be run in its folder. Files that lack a name get a usual one."""
    network = network or Path("control.net")
    lists = [source for source in sources if source.endswith((".lis", ".txt"))]
    files = {
        "fromlist": Path(lists[0] if len(lists) == 1 else "cubes.lis"),
        "cnet": network,
        "deffile": template or Path("template.def"),
        "onet": network.with_stem(f"{network.stem}_registered"),
    }
    words = ["pointreg" if same_in_isis else "matchtool pointreg"]
    for parameter, file in files.items():
        name = file.name if file.parent == network.parent else str(file)
        words.append(f"{parameter}={shlex.quote(name)}")
    return " ".join(words)
