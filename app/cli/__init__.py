"""The command line."""

import gc

# Python looks for garbage after every 700 new objects. Starting up and loading a large round make
# millions that are not garbage, and each full search stalls every request.
gc.set_threshold(50_000)
