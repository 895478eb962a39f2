import os

import pyodbc
from scenarios import COMPARE, VALUES, VIEW, raised, report

ADDRESS = "Driver={{PostgreSQL Unicode}};Server={PGHOST};Port={PGPORT};Database={PGDATABASE};Uid={PGUSER};"
# Tableau reads through held cursors; other tools leave the driver's defaults.
MODES = {"": "", "_with_cursors": "UseDeclareFetch=1;Fetch=50;", "_unprepared": "UseServerSidePrepare=0;"}


def scenario(work):
    def connected(options):
        connection = pyodbc.connect(ADDRESS.format(**os.environ) + options)
        try:
            return work(connection.cursor())
        finally:
            connection.close()

    for suffix, options in MODES.items():
        report(work.__name__ + suffix, lambda: connected(options))


@scenario
def catalog(cursor):
    tables = [(row.table_name, row.table_type) for row in cursor.tables(schema="public")]
    return tables, [tuple(row)[2:13] for name in ("customers", "city_gaps") for row in cursor.columns(table=name)]


@scenario
def keys(cursor):
    primary = cursor.primaryKeys("customers").fetchall()
    foreign = cursor.foreignKeys(foreignTable="orders").fetchall()
    return primary, foreign, [tuple(row)[2:9] for row in cursor.statistics("orders")]


@scenario
def compare(cursor):
    return [cursor.execute(COMPARE, region).fetchall() for region in ("Asia", "Europe")]


@scenario
def view(cursor):
    return cursor.execute(VIEW).fetchall(), cursor.description


@scenario
def described_table(cursor):
    return [cursor.execute(f"SELECT * FROM {name} WHERE 1 = 0").description for name in ("sales", "customers")]


@scenario
def round_trip(cursor):
    kinds = [kind for kind in VALUES if not kind.endswith("]") and kind not in ("timetz", "timestamptz", "interval")]
    cursor.execute("CREATE TEMP TABLE typed (n int, %s)" % ", ".join(f"c{i} {kind}" for i, kind in enumerate(kinds)))
    rows = [(n, *(VALUES[kind][n] for kind in kinds)) for n in range(2)]
    cursor.executemany("INSERT INTO typed VALUES (?%s)" % (", ?" * len(kinds)), rows)
    return cursor.execute("SELECT * FROM typed ORDER BY n").fetchall()


@scenario
def parameter_arrays(cursor):
    cursor.execute("CREATE TEMP TABLE t (id int, name varchar(10))")
    cursor.fast_executemany = True
    cursor.executemany("INSERT INTO t VALUES (?, ?)", [(n, f"n{n}") for n in range(120)])
    cursor.commit()
    return cursor.execute("UPDATE t SET name = ? WHERE id < ?", "low", 10).rowcount, len(cursor.execute("TABLE t").fetchall())


@scenario
def escapes(cursor):
    query = """SELECT {fn UCASE(city)}, {fn YEAR(sold_on)}, {fn CONCAT(city, 'x')}, {fn IFNULL(product, '-')}
               FROM sales WHERE sold_at > {ts '2024-06-20 00:00:00'} AND sold_on < {d '2024-06-25'} ORDER BY sold_at, 1"""
    return cursor.execute(query).fetchall()


@scenario
def going_on_after_an_error(cursor):
    cursor.execute("SELECT count(*) FROM sales").fetchall()
    state = raised(lambda: cursor.execute("SELECT nope FROM sales")).args[0]
    return state, cursor.execute("SELECT count(*) FROM sales").fetchall()


@scenario
def keeping_a_write_before_an_error(cursor):
    cursor.execute("CREATE TEMP TABLE t (x int PRIMARY KEY)").commit()
    cursor.execute("INSERT INTO t VALUES (?)", 1)
    state = raised(lambda: cursor.execute("INSERT INTO t VALUES (?)", 1)).args[0]
    cursor.commit()
    return state, cursor.execute("SELECT * FROM t").fetchall()
