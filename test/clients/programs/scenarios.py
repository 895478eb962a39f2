"""What the Python programs share: values of every common type, and the way a scenario is reported."""
import datetime as dt
import os
import uuid
from decimal import Decimal

COMPARE = os.environ["COMPARE"]
TABLES = "SELECT table_name, table_type FROM information_schema.tables WHERE table_schema = 'public' ORDER BY 1"
COLUMNS = """SELECT column_name, data_type, is_nullable FROM information_schema.columns
             WHERE table_name IN ('customers', 'city_gaps') ORDER BY table_name, ordinal_position"""
VIEW = "SELECT * FROM city_gaps ORDER BY score DESC, a, b LIMIT 3"

VALUES = {
    "bool": [True, False],
    "int2": [-32768, 7],
    "int4": [2**31 - 1, 0],
    "int8": [-(2**63), 2**53 + 1],
    "float4": [1.5, float("-inf")],
    "float8": [0.1, float("nan")],
    "numeric(20,4)": [Decimal("-1234567890123456.7891"), Decimal("0.0001")],
    "numeric": [Decimal("12.5"), Decimal("1000000")],
    "text": ["it's \\ \"żółć\" 😀\n\t", ""],
    "varchar(5)": ["abc", "é" * 5],
    "char(4)": ["ab", "abcd"],
    "bytea": [bytes(range(256)), b""],
    "date": [dt.date(1, 1, 1), dt.date(2024, 2, 29)],
    "time": [dt.time(23, 59, 59, 999999), dt.time()],
    "timetz": [dt.time(1, 2, 3, tzinfo=dt.timezone(dt.timedelta(hours=-3))), None],
    "timestamp": [dt.datetime(1969, 12, 31, 23, 59, 59, 1), dt.datetime(2500, 1, 1)],
    "timestamptz": [dt.datetime(2024, 7, 1, 12, tzinfo=dt.timezone(dt.timedelta(hours=5, minutes=30))), None],
    "interval": [dt.timedelta(days=-3, seconds=5, microseconds=7), dt.timedelta()],
    "uuid": [uuid.UUID("a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"), uuid.UUID(int=0)],
    "json": ['{"b":  1, "a": [null]}', "3"],
    "jsonb": ['{"a": [1, 2.5], "b": "é"}', "null"],
    "int4[]": [[1, None, 3], []],
    "text[]": [["a,b", None, "", "NULL", '"\\'], ["x"]],
    "float8[]": [[1.5, -2.0], None],
    "date[]": [[dt.date(2024, 1, 2)], None],
}
ROWS = [(n, *(values[n] if n < 2 else None for values in VALUES.values())) for n in range(3)]
TYPED_TABLE = "CREATE TEMP TABLE typed (n int, %s)" % ", ".join(f"c{i} {kind}" for i, kind in enumerate(VALUES))


def report(name, work):
    try:
        print(name, "=", repr(work()))
    except Exception as error:
        print(name, "!", repr(error))


def raised(work):
    """The exception that `work` must raise."""
    try:
        work()
    except Exception as error:
        return error
    raise AssertionError("no error")
