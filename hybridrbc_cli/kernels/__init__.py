"""The compiled core and its NumPy twins: numbers in, numbers out, no economics."""
