import asyncio
import io

import asyncpg
from scenarios import COLUMNS, COMPARE, ROWS, TABLES, TYPED_TABLE, VIEW, report


def scenario(work):
    async def connected():
        connection = await asyncpg.connect()
        try:
            return await work(connection)
        finally:
            await connection.close()

    report(work.__name__, lambda: asyncio.run(connected()))


@scenario
async def catalog(db):
    return await db.fetch(TABLES), await db.fetch(COLUMNS)


@scenario
async def compare(db):
    statement = await db.prepare(COMPARE.replace("?", "$1"))
    return statement.get_parameters(), statement.get_attributes(), await statement.fetch("Asia")


@scenario
async def view(db):
    return await db.fetch(VIEW)


@scenario
async def round_trip(db):
    await db.execute(TYPED_TABLE)
    marks = ", ".join(f"${number + 1}" for number in range(len(ROWS[0])))
    await db.executemany(f"INSERT INTO typed VALUES ({marks})", ROWS)
    return await db.fetch("SELECT * FROM typed ORDER BY n")


@scenario
async def copy_records(db):
    await db.execute(TYPED_TABLE)
    tag = await db.copy_records_to_table("typed", records=ROWS)
    output = io.BytesIO()
    await db.copy_from_query("SELECT * FROM typed WHERE n < $1 ORDER BY n", 5, output=output, format="csv", header=True)
    return tag, output.getvalue()


@scenario
async def inferred_parameters(db):
    query = "SELECT count(*) FROM sales WHERE sold_on > $1 AND profit < $2 AND week = ANY($3) AND city LIKE $4 LIMIT $5"
    return [kind.name for kind in (await db.prepare(query)).get_parameters()]


@scenario
async def records_and_matrices(db):
    return await db.fetchrow("SELECT ROW(1, 'a'::text) AS record, $1::int[] AS matrix", [[1, 2], [3, 4]])


@scenario
async def cursor(db):
    async with db.transaction(isolation="repeatable_read", readonly=True):
        return sum([row[0] async for row in db.cursor("SELECT generate_series(1, $1::int)", 5000, prefetch=700)])


@scenario
async def failed_batch(db):
    await db.execute("CREATE TEMP TABLE t (x int PRIMARY KEY)")
    try:
        await db.executemany("INSERT INTO t VALUES ($1)", [(1,), (2,), (1,)])
    except asyncpg.UniqueViolationError as error:
        return error.detail, await db.fetchval("SELECT count(*) FROM t")


@scenario
async def changed_table(db):
    await db.execute("CREATE TEMP TABLE t AS SELECT 1 AS x")
    before = await db.fetch("SELECT * FROM t")
    await db.execute("ALTER TABLE t ADD COLUMN y text")
    return before, await db.fetch("SELECT * FROM t")


@scenario
async def timeout(db):
    try:
        await db.execute("SELECT pg_sleep(60)", timeout=0.1)
    except asyncio.TimeoutError:
        return await db.fetchval("SELECT 1")


@scenario
async def pool(_):
    async with asyncpg.create_pool(min_size=2, max_size=3) as connections:
        query = "SELECT count(*) FROM sales WHERE month = $1"
        return await asyncio.gather(*(connections.fetchval(query, month) for month in range(8)))
