"""Share work among threads, processes or machines."""
