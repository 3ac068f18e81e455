"""The built-in matching algorithms. Each uses the interface that plug-ins use."""
