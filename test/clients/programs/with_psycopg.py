import json

import psycopg
from psycopg.types.json import Jsonb
from scenarios import COLUMNS, COMPARE, ROWS, TABLES, TYPED_TABLE, VALUES, VIEW, raised, report


def scenario(work):
    def connected():
        with psycopg.connect() as connection:
            return work(connection)

    report(work.__name__, connected)


@scenario
def single_byte_encodings(db):
    seen = []
    for name, word in (("WIN1252", "€é"), ("LATIN1", "ñ"), ("KOI8R", "мир")):
        db.execute(f"SET client_encoding = '{name}'")
        query = f'SELECT %t::text AS "{word}", length(%b::text), ascii(\'{word}\'), %b::text[], NULL, 200::int2'
        for binary in (False, True):
            cursor = db.execute(query, [word, word, [word, None]], binary=binary)
            seen.append((cursor.description[0].name, cursor.fetchall()))
        with db.cursor().copy(f"COPY (SELECT '{word}') TO STDOUT") as copy:
            seen.append(b"".join(copy))
    return seen, raised(lambda: db.execute("SELECT chr(8364)")).sqlstate


@scenario
def catalog(db):
    return db.execute(TABLES).fetchall(), db.execute(COLUMNS).fetchall()


@scenario
def compare(db):
    query = COMPARE.replace("?", "%s")
    return [db.execute(query, [region], prepare=True).fetchall() for region in ("Asia", "Europe")]


@scenario
def view(db):
    cursor = db.execute(VIEW, binary=True)
    return cursor.fetchall(), [(column.name, column.type_code) for column in cursor.description]


for placeholder in "tb":

    def round_trip(db):
        db.execute("SET TimeZone = 'America/New_York'")
        db.execute(TYPED_TABLE)
        marks = ", ".join(f"%{placeholder}::{kind}" for kind in VALUES)
        db.cursor().executemany(f"INSERT INTO typed VALUES (%s, {marks})", ROWS)
        return [db.execute("SELECT * FROM typed ORDER BY n", binary=binary).fetchall() for binary in (False, True)]

    round_trip.__name__ += "_" + placeholder
    scenario(round_trip)


@scenario
def echoed_parameters(db):
    return [db.execute("SELECT %s", [values[0]], binary=True).fetchone() for values in VALUES.values()]


for form in ("text", "binary"):

    def copy_rows(db):
        db.execute(TYPED_TABLE)
        kinds = ["int4"] + ["text" if kind in ("char(4)", "json") else kind.split("(")[0] for kind in VALUES]
        with db.cursor().copy(f"COPY typed FROM STDIN (FORMAT {form})") as copy:
            copy.set_types(kinds)
            for row in ROWS:
                copy.write_row([value and Jsonb(json.loads(value)) if kind == "jsonb" else value for kind, value in zip(kinds, row)])
        with db.cursor().copy(f"COPY typed TO STDOUT (FORMAT {form})") as copy:
            return [bytes(message) for message in copy]

    copy_rows.__name__ += "_" + form
    scenario(copy_rows)


@scenario
def abandoned_copy(db):
    db.autocommit = True
    db.execute("CREATE TEMP TABLE t (x int)")

    def abandon():
        with db.cursor().copy("COPY t FROM STDIN") as copy:
            copy.write("1\n" * 200000)
            raise KeyError("changed my mind")

    return type(raised(abandon)).__name__, db.execute("SELECT count(*) FROM t").fetchone()


@scenario
def server_cursor(db):
    with db.cursor("named", scrollable=True) as cursor:
        cursor.execute("SELECT i FROM generate_series(1, %s::int) i ORDER BY 1", [5000])
        first = cursor.fetchmany(2)
        between = db.execute("SELECT count(*) FROM sales").fetchone()
        cursor.scroll(-1)
        return first, between, cursor.fetchone(), sum(row[0] for row in cursor)


@scenario
def pipeline(db):
    db.execute("CREATE TEMP TABLE t (id serial PRIMARY KEY, name text)")
    with db.pipeline():
        cursors = [db.execute("INSERT INTO t (name) VALUES (%s) RETURNING id", [f"n{i}"]) for i in range(10)]
    return [cursor.fetchone() for cursor in cursors]


@scenario
def lists_and_nulls(db):
    query = "SELECT count(*) FROM sales WHERE city = ANY(%s) AND week <> ALL(%s) AND (%s::text IS NULL) LIMIT %s"
    return db.execute(query, [["Bari", "Lima"], [1, 2], None, 1]).fetchall()


@scenario
def nested_transaction(db):
    db.execute("CREATE TEMP TABLE t (x int)")
    db.commit()
    db.execute("INSERT INTO t VALUES (0)")
    with db.transaction():
        db.execute("INSERT INTO t VALUES (1)")
    with db.transaction():
        db.execute("INSERT INTO t VALUES (2)")
        raise psycopg.Rollback
    return db.execute("SELECT * FROM t").fetchall()


@scenario
def constraint_errors(db):
    db.autocommit = True
    db.execute("INSERT INTO customers (name) VALUES ('twin')")
    statements = [
        "INSERT INTO customers (name) VALUES (NULL)",
        "INSERT INTO customers (name) VALUES ('twin')",
        "INSERT INTO customers (name) VALUES (repeat('x', 41))",
        "INSERT INTO orders (customer) VALUES (-1)",
        "INSERT INTO orders (amount) VALUES (-1)",
    ]
    errors = [raised(lambda: db.execute(statement)) for statement in statements]
    return [(type(error).__name__, error.diag.message_primary, error.diag.constraint_name) for error in errors]


@scenario
def type_lookup(db):
    info = psycopg.types.TypeInfo.fetch(db, "numeric")
    return info.oid, info.array_oid
