"""Planes, patches and iso-surfaces: their shapes, the values on them, and their files."""
