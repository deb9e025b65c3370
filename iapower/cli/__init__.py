"""The command line: hand out the notebooks, build the book, print a key."""
