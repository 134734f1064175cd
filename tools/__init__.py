"""What the Makefile runs to test the notebooks and to build the book. None of it is installed."""
