"""Speed and memory, each beside a peer or a baseline. Run with ``./run benchmark [NAME ...]``."""
