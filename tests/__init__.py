"""A package, so that another project's stray `tests`, such as epydemix installs, cannot hide it."""
