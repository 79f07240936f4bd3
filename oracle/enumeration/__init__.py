"""Exhaustive enumeration: over a table of all profits, or streamed without one."""
