"""A workspace whose home is in a bucket."""

from uuid import uuid4

from faultcast.storage.opening import opened
from faultcast.storage.s3 import Bucket
from tests.workspace import Workspace


class InBucket(Workspace):
    """`rows` and `tables` read the plain copy of the warehouse, as another program would."""

    def __init__(self, folder):
        super().__init__(folder)
        self.location = f"s3://faultcast/{uuid4().hex}/home"
        self.bucket = Bucket(self.location)
        self.home.root.mkdir()

    def do(self, work, *arguments, **options):
        with opened(self.location) as home:
            return work(home, *arguments, **options)

    def rows(self, query):
        assert self.bucket.download("warehouse.duckdb", self.home.warehouse)
        return super().rows(query)

    def tables(self):
        assert self.bucket.download("warehouse.duckdb", self.home.warehouse)
        return super().tables()

    def put(self, key, text):
        self.bucket.upload(self.write("upload", text), key)
