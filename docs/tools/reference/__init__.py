"""The pages that are made from the source: commands, keys, functions and the folders' indexes."""
