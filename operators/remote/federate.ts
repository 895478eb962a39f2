// Finds the parts of a statement that run on its sources, runs them, and puts their results in their place.
import type { Node, SelectStmt } from '@pgsql/types';
import { as, findAll, make } from '../../sql/ast.ts';
import * as build from '../../sql/build.ts';
import { SqlError } from '../../sql/errors.ts';
import { bind } from '../bind.ts';
import type { QueryContext } from '../context.ts';
import type { Constant } from './expression.ts';
import { Fetcher } from './fetch.ts';
import { attempt, inTurn, type Lowering } from './lower/lowering.ts';
import { rewriteInTurn } from './lower/syntax.ts';
import { mapItems, narrowItem } from './narrow.ts';
import { qualify, remoteTablesIn } from './qualify.ts';
import type { Source } from './source.ts';
import { splitSelect } from './split.ts';

interface Federated {
  /** The statement with `RawRelation`s in place of its remote parts. They hold all their rows. */
  readonly ast: Node;
  readonly remoteSql: { source: string; sql: string }[];
  release(): Promise<void>;
}

/** The clauses of SELECT, UPDATE, DELETE and MERGE that read tables. */
interface Reader {
  fromClause?: Node[];
  usingClause?: Node[];
  sourceRelation?: Node;
  whereClause?: Node;
}

class Federation {
  private readonly context: QueryContext;
  private readonly fetcher: Fetcher;
  /** The SELECT whose rows are the statement's own. */
  private readonly top: SelectStmt | undefined;
  private readonly constants = new Map<string, Constant>();
  private readonly columnNames: Set<string>;
  private lastName = 0;

  constructor(ast: Node, context: QueryContext, fetcher: Fetcher) {
    this.context = context;
    this.fetcher = fetcher;
    this.top = as('SelectStmt', as('InsertStmt', ast)?.selectStmt ?? ast);
    const columns = remoteTablesIn(ast, context).flatMap(
      ({ schemaname = '', relname = '' }) => context.runtime.sources.relation(relname, schemaname)?.columns ?? [],
    );
    this.columnNames = new Set(columns.map(({ name }) => name));
  }

  visit<T>(tree: T): Promise<T> {
    return rewriteInTurn(tree, async (node) => {
      if ('SelectStmt' in node) return make('SelectStmt', await this.visitSelect(node.SelectStmt));
      if ('UpdateStmt' in node) return make('UpdateStmt', await this.visit(await this.narrow(node.UpdateStmt)));
      if ('DeleteStmt' in node) return make('DeleteStmt', await this.visit(await this.narrow(node.DeleteStmt)));
      if ('MergeStmt' in node) return make('MergeStmt', await this.visit(await this.narrow(node.MergeStmt)));
      const table = as('RangeVar', node);
      if (!this.context.runtime.sources.get(table?.schemaname)) return undefined;
      throw new SqlError('0A000', 'a table of a source cannot be read in this way', { location: table?.location });
    });
  }

  private async visitSelect(select: SelectStmt): Promise<SelectStmt> {
    if (remoteTablesIn(select, this.context).length === 0) return select;
    const { larg, rarg, ...rest } = select;
    if (larg && rarg) {
      return { ...(await this.visit(rest)), larg: await this.visitSelect(larg), rarg: await this.visitSelect(rarg) };
    }
    return this.visit((await this.split(select)) ?? (await this.narrow(select)));
  }

  /** The local half of a SELECT over one source, reading the remote half's rows. */
  private async split(select: SelectStmt): Promise<SelectStmt | undefined> {
    const lowering = await this.loweringFor(select.fromClause);
    const split = lowering && (await attempt(() => splitSelect(select, lowering)));
    if (!split) return undefined;
    const limited = split.yields === 'input' || (split.yields === 'rows' && select !== this.top);
    return { ...split.local, fromClause: [await this.fetcher.fetch(split, lowering, limited)] };
  }

  private async narrow<T extends Reader>(statement: T): Promise<T> {
    const replace = async (item: Node, conditions: readonly Node[]): Promise<Node> => {
      const lowering = await this.loweringFor(item);
      const narrowed = lowering && (await attempt(() => narrowItem(item, conditions, statement, lowering)));
      const select = narrowed && (await this.split(narrowed.select));
      if (!select) return item;
      return make('RangeSubselect', { subquery: make('SelectStmt', select), alias: { aliasname: narrowed.name } });
    };
    const each = (item: Node): Promise<Node> => mapItems(item, build.conjuncts(statement.whereClause), replace);
    const { fromClause, usingClause, sourceRelation } = statement;
    return {
      ...statement,
      ...(fromClause && { fromClause: await inTurn(fromClause, each) }),
      ...(usingClause && { usingClause: await inTurn(usingClause, each) }),
      ...(sourceRelation && { sourceRelation: await each(sourceRelation) }),
    };
  }

  /** For the source of the first remote table in a tree. */
  private async loweringFor(tree: unknown): Promise<Lowering | undefined> {
    const { context, constants } = this;
    const [first] = remoteTablesIn(tree, context);
    if (!first) return undefined;
    const source = context.runtime.sources.get(first.schemaname) as Source;
    const { dialect } = await source.engine();
    const timeZone = context.session.setting('TimeZone') ?? 'UTC';
    return { context, constants, source, dialect, timeZone, fresh: () => this.fresh() };
  }

  /** In ClickHouse an alias hides a column of the same name, even inside the aliased expression. */
  private fresh(): string {
    const name = `_${++this.lastName}`;
    return this.columnNames.has(name) ? this.fresh() : name;
  }
}

function mayReadSource(ast: Node, { runtime, schema }: QueryContext): boolean {
  if (runtime.sources.names.length === 0) return false;
  return findAll('RangeVar', ast).some(
    ({ relname = '', schemaname }) => schema.relation(relname, schemaname)?.kind === 'remote',
  );
}

/** The statement holds no COMPARE, SQL view or parameter. Without `run`, nothing is fetched and the results are empty. */
export async function federate(written: Node, context: QueryContext, { run }: { run: boolean }): Promise<Federated> {
  const fetcher = new Fetcher(context, run);
  const result = { remoteSql: fetcher.remoteSql, release: async () => fetcher.release() };
  if (!mayReadSource(written, context)) return { ...result, ast: written };
  // A mistake is reported in the user's own terms, and before any source works for it.
  await bind(written, context);
  try {
    const ast = await qualify(written, context);
    return { ...result, ast: await new Federation(ast, context, fetcher).visit(ast) };
  } catch (error) {
    fetcher.release();
    throw error;
  }
}
