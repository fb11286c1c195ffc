"""Where a home's files are. Only this package and the lake know whether that is a folder or a bucket.

All other code asks a Home or a Lake for a file, and gets a path that is ready to be read.
"""
