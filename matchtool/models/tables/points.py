"""The Points table. What it lists bounds the selection, and gives the order in which points are stepped through."""

from dataclasses import replace

from matchtool.base.arrays import sorted_set
from matchtool.models.analysis import Analysis
from matchtool.models.document.document import Document
from matchtool.models.jobs import Jobs
from matchtool.models.selection import Selection
from matchtool.models.tables.network_table import NetworkTableModel
from matchtool.network.measure_ids import ids_of_rows
from matchtool.network.network import Network
from matchtool.network.numbers import Row, Rows
from matchtool.network.tables.derived import Need
from matchtool.network.tables.point_columns import POINTS


class PointsModel(NetworkTableModel):
    def __init__(self, document: Document, jobs: Jobs, analysis: Analysis, selection: Selection) -> None:
        super().__init__(POINTS, document, jobs, analysis, selection)
        self.arranged.connect(lambda: selection.follow_listing(self.keys))

    def list_measures(self, network: Network, rows: Rows) -> None:
        """List only the points of these rows of some state of the network, and go to the first."""
        if len(rows):
            picked = sorted_set(ids_of_rows(network, rows))
            self._analysis.set_marks(Need.PICKED, replace(self._analysis.context.marks, picked=picked))
            self.set_filter("picked")
            self._selection.go_to_measure(network, Row(int(rows[0])))
