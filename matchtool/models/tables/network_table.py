"""The tables of all points and all measures, which stay filtered while the network is edited."""

import numpy as np

from matchtool.base.arrays import Array, set_intersection, set_union
from matchtool.models.analysis import Analysis
from matchtool.models.document.document import Document
from matchtool.models.jobs import JobKey, Jobs
from matchtool.models.selection import Selection
from matchtool.models.tables.table import TableModel
from matchtool.network.network import Network, Swap
from matchtool.network.numbers import Slots
from matchtool.network.tables.arranging import arrange
from matchtool.network.tables.column import Table
from matchtool.network.tables.context import TableContext
from matchtool.network.tables.derived import Need


class NetworkTableModel(TableModel):
    def __init__(self, table: Table, document: Document, jobs: Jobs, analysis: Analysis, selection: Selection) -> None:
        super().__init__(table, document, analysis)
        self._jobs = jobs
        self._selection = selection
        self._arranging = JobKey()
        self._catalog = analysis.catalog
        self._sorting = False
        self._held: int | None = None
        """A point whose rows stay, although an edit may have taken it out of the filter, while it is current."""
        selection.changed.connect(self._release)
        analysis.changed.connect(self._follow_images)
        analysis.supplied.connect(self._follow_derived)

    def refresh(self) -> None:
        context = self._analysis.context
        table = self.table
        test = self.test
        order = self.order

        def finish(keys: Array) -> None:
            if not context.network.shares_rows_with(self._analysis.context.network):
                self.refresh()
                return
            self._held = None
            self.show(self._caught_up(keys, context.network))

        self._sorting = True
        title = "Filtering" if test else "Sorting"
        self._jobs.run(
            self._arranging,
            lambda progress: arrange(table, context, table.keys(context), test, order, progress),
            finish,
            title=title,
        )

    def follow_edit(self, swap: Swap) -> None:
        self.show(self._updated(self.keys, swap, self._analysis.context))

    def retest(self) -> None:
        """Bring the filter up to date in the background, leaving the rows that still pass in their order."""
        context = self._analysis.context
        table = self.table
        test = self.test
        before = self.keys
        current = self._selection.slot
        if self._jobs.is_running(self._arranging) and self._sorting:
            self.refresh()
            return

        def work(_: object) -> Array:
            passing = arrange(table, context, table.keys(context), test, None)
            kept = before[np.isin(before, passing) | (table.slots(before) == current)]
            return np.concatenate([kept, passing[~np.isin(passing, kept)]])

        def finish(keys: Array) -> None:
            if not context.network.shares_rows_with(self._analysis.context.network):
                self.retest()
            elif test is self.test:
                self._held = current
                self.show(self._caught_up(keys, context.network))

        self._sorting = False
        self._jobs.run(self._arranging, work, finish)

    def _follow_derived(self, need: Need, is_first: bool) -> None:
        if is_first and self.order and self.order[0].needs is need:
            self.refresh()
        elif self.filter and need in self.filter.needs:
            if is_first:
                self.refresh()
            else:
                self.retest()

    def _follow_images(self) -> None:
        catalog = self._catalog
        self._catalog = self._analysis.catalog
        if self.test and catalog is not self._catalog:
            self.retest()

    def _caught_up(self, keys: Array, network: Network) -> Array:
        """Rows that were found for an earlier state, with the edits made since."""
        context = self._analysis.context
        return (
            keys
            if network.records is context.network.records
            else self._updated(keys, context.network.since(network), context)
        )

    def _updated(self, keys: Array, swap: Swap, context: TableContext) -> Array:
        if not (self.test or self.table.is_reshaped(context, swap)):
            return keys
        return self._merged(keys, swap.slots, context)

    def _merged(self, keys: Array, slots: Slots, context: TableContext) -> Array:
        """`keys` with the rows of some points brought up to date."""
        table, current = self.table, self._selection.slot
        existing = table.keys(context, slots)
        owners = table.slots(keys)
        listed = np.flatnonzero(owners == slots[0] if len(slots) == 1 else np.isin(owners, slots, kind="table"))
        wanted = arrange(table, context, existing, self.test, None)
        if self.test and current is not None and current in slots:
            self._held = current
            wanted = set_union(wanted, set_intersection(keys[listed[owners[listed] == current]], existing))
        gone, new = listed[~np.isin(keys[listed], wanted)], wanted[~np.isin(wanted, keys[listed])]
        keys = np.delete(keys, gone) if len(gone) else keys
        if not len(new):
            return keys
        if self.order:
            return np.concatenate([keys, new])
        # Unsorted rows are in the file's order, so a point with a new row has all its rows put in afresh.
        renewed = existing[np.isin(existing, wanted) & np.isin(table.slots(existing), table.slots(new))]
        renewed = renewed[np.argsort(table.slots(renewed), kind="stable")]
        keys = keys[~np.isin(table.slots(keys), table.slots(new), kind="table")]
        return np.insert(keys, np.searchsorted(table.slots(keys), table.slots(renewed)), renewed)

    def _release(self) -> None:
        held = self._held
        if held is None or held == self._selection.slot:
            return
        self._held = None
        if self.context.network.records is self._analysis.context.network.records:
            self.show(self._merged(self.keys, np.array([held]), self._analysis.context))
