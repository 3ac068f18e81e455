"""A made-up scene to try matchtool on."""
