"""Points, measures, editing rules, columns, filters and health."""
