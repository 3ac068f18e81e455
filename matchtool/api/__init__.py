"""What scripts call. `matchtool` exports it, and what is exported keeps working in later releases."""
