"""A shop's rules, compiled once into a few primitives. Models, searches and bounds read only these.

The checker, beside this folder, reads the rules themselves and has timing code of its own.
"""
