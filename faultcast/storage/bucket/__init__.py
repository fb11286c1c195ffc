"""A home in object storage. A step checks a project out to a temporary folder, works there, and checks it in.

projects/NAME.toml          settings, as plain objects that can be put there from git
data/NAME/ID.faultcast      immutable files, visible only while a catalogue lists them
catalogues/NAME.json.gz     a project's small files, and the names of its large ones; its conditional put is the commit
catalogues/_home.json.gz    the same for the warehouse and what else belongs to no project
warehouse.duckdb, reports/  plain copies of the newest, for other programs

Any other object is somebody else's, and is never replaced or deleted.
"""
