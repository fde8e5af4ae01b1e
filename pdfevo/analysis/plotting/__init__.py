"""The figures. In this package a panel is one set of axes, and not an interval of ln(1/x).

The module `panels` holds the layout that `comparison` and `curves` both draw with.
"""
