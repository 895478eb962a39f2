import datetime as dt
import enum
import os
from decimal import Decimal

import sqlalchemy as sa
from scenarios import COMPARE, report
from sqlalchemy import orm
from sqlalchemy.dialects import postgresql

engine = sa.create_engine("postgresql://{PGUSER}@{PGHOST}:{PGPORT}/{PGDATABASE}".format(**os.environ), future=True)
Base = orm.declarative_base()


class Genre(enum.Enum):
    novel = 1
    essay = 2


class Author(Base):
    __tablename__ = "authors"
    id = sa.Column(sa.Integer, primary_key=True)
    name = sa.Column(sa.String(50), nullable=False, unique=True, comment="As printed")
    active = sa.Column(sa.Boolean, server_default=sa.true())
    created = sa.Column(sa.DateTime(timezone=True), server_default=sa.func.now())
    books = orm.relationship("Book", cascade="all, delete-orphan", order_by="Book.id")


class Book(Base):
    __tablename__ = "books"
    id = sa.Column(sa.BigInteger, sa.Identity(), primary_key=True)
    author_id = sa.Column(sa.ForeignKey("authors.id", ondelete="CASCADE"), index=True)
    price = sa.Column(sa.Numeric(6, 2))
    genre = sa.Column(sa.Enum(Genre, native_enum=False))
    published = sa.Column(sa.Date)
    facts = sa.Column(postgresql.JSONB)
    tags = sa.Column(postgresql.ARRAY(sa.Text))
    cover = sa.Column(sa.LargeBinary)


def scenario(work):
    def connected():
        with orm.Session(engine, future=True) as session, session.begin():
            return work(session)

    report(work.__name__, connected)


@scenario
def catalog(session):
    inspector = sa.inspect(session.connection())
    columns = [inspector.get_columns(name) for name in ("customers", "orders", "city_gaps")]
    return inspector.get_schema_names(), sorted(inspector.get_table_names()), inspector.get_view_names(), columns


@scenario
def constraints(session):
    inspector = sa.inspect(session.connection())
    kinds = ["pk_constraint", "foreign_keys", "indexes", "unique_constraints", "check_constraints", "table_comment"]
    return [getattr(inspector, f"get_{kind}")(name) for name in ("customers", "orders") for kind in kinds]


@scenario
def compare(session):
    return session.execute(sa.text(COMPARE.replace("?", ":region")), {"region": "Asia"}).all()


@scenario
def view(session):
    gaps = sa.Table("city_gaps", sa.MetaData(), autoload_with=session.connection())
    return session.execute(sa.select(gaps).where(gaps.c.a == "Bari").order_by(gaps.c.b).limit(3).offset(1)).all()


@scenario
def create_models(session):
    Base.metadata.create_all(session.connection())
    return sa.inspect(session.connection()).has_table("books")


@scenario
def insert_objects(session):
    book = dict(price=Decimal("9.50"), genre=Genre.novel, published=dt.date(2020, 1, 2), tags=["a", "b c"], cover=b"\0\xff")
    authors = [Author(name=f"author {n}", books=[Book(facts={"pages": n}, **book) for _ in range(n)]) for n in range(4)]
    session.add_all(authors)
    session.flush()
    return [(author.id, author.active, [book.id for book in author.books]) for author in authors]


@scenario
def query_objects(session):
    long = Author.books.any(Book.facts["pages"].as_integer() > 1)
    query = sa.select(Author).options(orm.joinedload(Author.books)).where(long, Author.name.ilike("AUTHOR%"))
    authors = session.execute(query.order_by(Author.id).limit(2)).unique().scalars()
    return [(a.name, [(b.price, b.genre, b.published, b.facts, b.tags, b.cover) for b in a.books]) for a in authors]


@scenario
def change_objects(session):
    first = session.get(Author, 2, with_for_update=True)
    first.name = "renamed"
    first.books[0].tags = ["new"]
    session.delete(session.get(Author, 3))
    session.flush()
    upsert = postgresql.insert(Author).values(name="renamed")
    session.execute(upsert.on_conflict_do_update(index_elements=["name"], set_={"active": False}))
    totals = sa.select(Author.name, Author.active, sa.func.sum(Book.price)).outerjoin(Book).group_by(Author.id)
    return session.execute(totals.order_by(Author.id)).all()


@scenario
def load_a_frame(session):
    kinds = {"index": sa.BigInteger, "Unit Price": sa.Float(53), "label": sa.Text, "at": sa.DateTime}
    columns = [sa.Column(name, kind, index=name == "index") for name, kind in kinds.items()]
    frame = sa.Table("My Frame", sa.MetaData(), *columns)
    frame.create(session.connection(), checkfirst=True)
    rows = [(n, n / 4, None if n % 3 else f"{n}%", dt.datetime(2024, 1, 1 + n % 28)) for n in range(2500)]
    session.execute(frame.insert(), [dict(zip(kinds, row)) for row in rows])
    streamed = session.execute(sa.select(frame).order_by("index").execution_options(stream_results=True))
    seen = [part[-1] for part in streamed.partitions(1000)]
    frame.drop(session.connection())
    return seen


@scenario
def drop_models(session):
    Base.metadata.drop_all(session.connection())
    return sa.inspect(session.connection()).has_table("books")
