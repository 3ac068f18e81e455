"""The columns of the point, measure and image tables, and the filter language over them."""
