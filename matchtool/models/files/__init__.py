"""Opening, saving, recovery and notes. They use most other models, and so stand apart from the document."""
