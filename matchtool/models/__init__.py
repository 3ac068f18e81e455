"""The Qt side of the state: document, selection, item models, undo and background jobs."""
