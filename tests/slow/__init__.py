"""Slow, obvious references. They work on plain instance dicts and import nothing of fastfds."""
