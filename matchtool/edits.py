"""The window's editing rules, for scripts. No function changes the network that it is given.

A locked point, and all that it holds, can only be unlocked. So can a locked measure, except that, as in ISIS, its
residuals, its rejected flag and its log stay free, since they record what an adjustment found. An edit of named points
that a rule forbids raises `matchtool.Refused`; an edit by filter skips them, and lists them in its
`BulkEdit`.
"""

from matchtool.api.editing import (
    BulkEdit,
    add_points,
    choose_references,
    delete_measure,
    delete_measures,
    delete_points,
    keep_images,
    merge_points,
    new_point,
    place_measure,
    remove_images,
    rename_point,
    repair,
    set_apriori,
    set_ground,
    set_header,
    set_measure,
    set_measures,
    set_point,
    set_points,
    set_reference,
    set_sigmas,
)

__all__ = [
    "BulkEdit",
    "add_points",
    "choose_references",
    "delete_measure",
    "delete_measures",
    "delete_points",
    "keep_images",
    "merge_points",
    "new_point",
    "place_measure",
    "remove_images",
    "rename_point",
    "repair",
    "set_apriori",
    "set_ground",
    "set_header",
    "set_measure",
    "set_measures",
    "set_point",
    "set_points",
    "set_reference",
    "set_sigmas",
]
