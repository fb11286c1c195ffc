from faultcast.jobs.shared_reads import name_tables, shared
from faultcast.warehouse.database import working_database


def test_only_tables_of_the_same_version_share_what_was_read():
    @shared
    def read(connection, column):
        return connection.execute(f"SELECT {column} FROM numbers").fetchall()[0][0]

    def read_from(value, version=None, column="n"):
        with working_database() as connection:
            connection.execute("CREATE TABLE numbers AS SELECT ? AS n, -n AS negated", [value])
            if version:
                name_tables(connection, version)
            return read(connection, column)

    assert [read_from(1, "a"), read_from(2, "a"), read_from(2, "a", "negated")] == [1, 1, -2]
    assert [read_from(3), read_from(4), read_from(5, "b"), read_from(6, "a")] == [3, 4, 5, 6]
