"""The open network, its queue of operations and its history."""
