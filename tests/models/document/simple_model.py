"""What the document should do, said as simply as possible: a network is a dict, and the history is a list of them.

A point is known by a number that it keeps through every edit and file: the line of its measures.
"""

from dataclasses import dataclass, field, replace

from matchtool.network.point import Log, Measure, Point

SERIALS = ("a.cub", "b.cub", "c.cub")
USER, NOW = "tester", "2020-01-01T00:00:00"
BATCH_STEP, BATCH_FIT = 0.25, 0.5
LINES_A_NUMBER = 0.125


@dataclass(frozen=True)
class PlainMeasure:
    serial: str
    sample: float = 20.0
    ignored: bool = False
    is_registered: bool = False
    apriori: float | None = None
    is_stale: bool = field(default=False, compare=False)


@dataclass(frozen=True)
class PlainPoint:
    id: str
    measures: tuple = tuple(map(PlainMeasure, SERIALS))
    locked: bool = False
    ignored: bool = False

    def with_measure(self, serial, change):
        """`change` gives the new measure, or None to delete it."""
        changed = (change(each) if each.serial == serial else each for each in self.measures)
        return replace(self, measures=tuple(filter(None, changed)))


def real_point(number, plain):
    line = 10 + LINES_A_NUMBER * number
    stamps = {"chooser": USER, "date": NOW}
    measures = [
        Measure(
            serial=each.serial,
            type="RegisteredSubPixel" if each.is_registered else "Manual",
            sample=each.sample,
            line=line,
            ignored=each.ignored,
            apriori_sample=each.apriori,
            apriori_line=None if each.apriori is None else line,
            sample_residual=1.0,
            line_residual=1.0,
            **stamps,
        ).with_log({Log.GoodnessOfFit: BATCH_FIT if each.is_registered else None})
        for each in plain.measures
    ]
    flags = {"locked": plain.locked, "ignored": plain.ignored}
    return Point(id=plain.id, type="Free", measures=measures, explicit_reference=0, **flags, **stamps)


def number_of(point):
    return round((point.measures[0].line - 10) / LINES_A_NUMBER)


def plain_points(network):
    points = {}
    stale = iter(network.store.is_stale(network.measure_rows).tolist())
    for point in network:
        measures = tuple(
            PlainMeasure(
                each.serial, each.sample, each.ignored, each.type != "Manual", each.apriori_sample, next(stale)
            )
            for each in point.measures
        )
        assert number_of(point) not in points
        points[number_of(point)] = PlainPoint(point.id, measures, point.locked, point.ignored)
    return points


def stale_in(points):
    return {(number, each.serial) for number, point in points.items() for each in point.measures if each.is_stale}


def free_id(taken):
    return next(f"n{number}" for number in range(len(taken) + 1) if f"n{number}" not in taken)


def nudged(measure):
    return replace(measure, sample=measure.sample + 0.5, is_registered=False, is_stale=True)


def registered(point):
    if point.locked or point.ignored:
        return point
    reference, *others = point.measures
    moved = [
        each if each.ignored else PlainMeasure(each.serial, each.sample + BATCH_STEP, False, True, each.sample, True)
        for each in others
    ]
    return replace(point, measures=(reference, *moved))


class Session:
    """One opened network. A step of its history holds the other version of the points that it changed."""

    def __init__(self, path, points):
        self.path = path
        self.points = points
        self.saved = points
        self.done = []
        self.undone = []
        self.given_up = 0
        """How many steps were undone before the last batch began."""

    def edit(self, numbers, change):
        """`change` gives the new point, or None to delete it."""
        changed = {}
        for number in numbers & self.points.keys():
            old = self.points[number]
            new = change(old)
            if new != old and (not old.locked or new == replace(old, locked=False)):
                changed[number] = new
        self.apply(changed)

    def apply(self, changed, keeps_redo=False):
        if changed:
            touched, kept = set(changed), []
            for step in reversed(self.undone[self.given_up :] if keeps_redo else []):
                if step.keys() & touched:
                    touched |= step.keys()
                else:
                    kept.insert(0, step)
            self.undone, self.given_up = kept, 0
            self.done.append(self._exchange(changed))

    def toggle(self, numbers, flag):
        value = not all(getattr(self.points[number], flag) for number in numbers & self.points.keys())
        self.edit(numbers, lambda point: replace(point, **{flag: value}))

    def add(self, number):
        self.apply({number: PlainPoint(free_id(self.ids))})

    def rename(self, number, name):
        if name not in self.ids:
            self.edit({number}, lambda point: replace(point, id=name))

    def land_batch(self, numbers, before):
        unchanged = {number for number in numbers & before.keys() if self.points.get(number) == before[number]}
        results = {number: registered(self.points[number]) for number in unchanged}
        self.apply({number: new for number, new in results.items() if new != before[number]}, keeps_redo=True)

    def undo(self):
        if self.done:
            self.undone.append(self._exchange(self.done.pop()))

    def redo(self):
        if self.undone:
            self.done.append(self._exchange(self.undone.pop()))
            self.given_up = min(self.given_up, len(self.undone))

    @property
    def ids(self):
        return {point.id for point in self.points.values()}

    def _exchange(self, changed):
        other = {number: self.points.get(number) for number in changed}
        self.points = {number: point for number, point in (self.points | changed).items() if point}
        return other


def recovered(base, unsaved, in_file):
    """What restoring gives: each unsaved change, unless the file's point has changed too."""
    points = dict(in_file)
    for number in base.keys() | unsaved.keys():
        if unsaved.get(number) != base.get(number) == in_file.get(number):
            points[number] = unsaved.get(number)
    return {number: point for number, point in points.items() if point}
