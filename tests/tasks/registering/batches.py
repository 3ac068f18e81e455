"""A small batch, which the tests of its safeguards vary."""

from matchtool.geometry.locator import Locator
from matchtool.tasks.project.catalog import match_images, open_listed
from matchtool.tasks.registering import batch
from matchtool.tasks.registering.checkpoint import resumable
from matchtool.tasks.registering.plan import choose_measures, make_plan
from tests.samples import cube, measure, network, point, shifted, template, texture


def spot(name="p", at=80.0, serials="abc", **values):
    return point(name, [measure(f"{serial}.cub", at, at) for serial in serials], **values)


class Job:
    """Points on three images of one scene. The measures are rows 0, 1, 2 and so on, in the order given."""

    def __init__(self, folder):
        self.folder = folder
        self.names = [
            str(cube(folder / f"{name}.cub", shifted(texture(), number, 0))) for number, name in enumerate("abc")
        ]
        self.template = template()
        self.use(spot("p", 50.0), spot("q", 80.0), spot("r", 110.0))

    def use(self, *points):
        self.network = network(*points)
        self.open_images()

    def open_images(self):
        self.catalog = match_images(self.network.serials, open_listed(self.names))

    def plan(self, rows=None, **options):
        if rows is None:
            rows = choose_measures(self.network, self.network.measure_rows)[0]
        return make_plan(Locator(self.network), self.catalog, rows, **options)

    def checkpoint_path(self, plan=None):
        with resumable(self.template, plan or self.plan(), self.catalog) as checkpoint:
            return checkpoint.path

    def run(self, **options):
        plan = self.plan()
        with resumable(self.template, plan, self.catalog) as self.checkpoint:
            return batch.run_plan(self.template, plan, self.checkpoint, **options)
