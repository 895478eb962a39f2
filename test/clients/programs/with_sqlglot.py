"""Does to a query what Superset and ibis do: parses it, wraps it, and sends what sqlglot writes."""
import psycopg2
import sqlglot
from scenarios import COMPARE, report

db = psycopg2.connect("")
db.autocommit = True
PAIRS = COMPARE.replace("?", "'Asia'")
# PostgreSQL has no query(), and gets the subquery.
ITEM = f"query($${PAIRS}$$)" if "COMPARE" in PAIRS else f"({PAIRS})"
TYPED = sqlglot.parse_one(f"SELECT * FROM {ITEM} AS pairs", read="postgres")


def rows(tree, **options):
    cursor = db.cursor()
    cursor.execute(tree.sql(dialect="postgres", **options))
    return cursor.fetchall()


report("compare", lambda: rows(TYPED.order_by("a", "b")))
report("limited", lambda: rows(TYPED.where("a < b").order_by("score DESC", "a", "b").limit(1), pretty=True))
report("wrapped", lambda: rows(sqlglot.select("count(*)").from_(TYPED.subquery("virtual_table"))))
