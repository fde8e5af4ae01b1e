"""The figures. `panels` holds the layout that `comparison` and `curves` both draw with."""
