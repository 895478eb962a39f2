// Plans a statement that reads remote tables: the queries for its sources, and the rest, which DuckDB runs on their rows.
// A SELECT over one source is split (split.ts); in any other, each remote FROM item is narrowed (narrow.ts). Both lower
// the bound syntax (lower/) to expressions with PostgreSQL's meaning, which render.ts prints in a source's dialect.
import type { Node, SelectStmt, WithClause } from '@pgsql/types';
import { as, make, names, type RawRelation, rewrite } from '../../sql/ast.ts';
import type { Bindings } from '../../sql/binder/bindings.ts';
import * as build from '../../sql/build.ts';
import { fail } from '../../sql/errors.ts';
import type { Dialect } from './dialect.ts';
import type { ValueType } from './expression.ts';
import { attempt, type Lowering } from './lower/lowering.ts';
import { type ItemDemands, mapItems, narrowItem } from './narrow.ts';
import { renderQuery } from './render.ts';
import { type RemotePart, splitSelect } from './split.ts';
import { RemoteTables } from './tables.ts';

export interface RemoteFacts {
  /** The binder's record of the statement, in which no node may stand twice. */
  readonly bindings: Bindings;
  /** Of each source that it reads. The binder's relations of that schema are `SourceTable`s. */
  readonly dialects: ReadonlyMap<string, Dialect>;
  /** The session's. */
  readonly timeZone: string;
  /** The values of the `uncomputed` of earlier plans. */
  readonly constants: ReadonlyMap<string, string | null>;
}

export interface RemoteQuery {
  readonly source: string;
  readonly sql: string;
  readonly timeZone: string;
  readonly types: readonly ValueType[];
  /** True if its rows are raw material for local work, whose number is subject to the fetch limit. */
  readonly limited: boolean;
  /** What stands for its rows in the plan's statement. It has no SQL yet. */
  readonly placeholder: RawRelation;
}

export interface RemotePlan {
  readonly statement: Node;
  readonly queries: readonly RemoteQuery[];
  /** Constant expressions in DuckDB's SQL. If there are any, the plan is void: compute them, and plan again. */
  readonly uncomputed: readonly string[];
}

/** The clauses of SELECT, UPDATE, DELETE and MERGE that read tables. */
interface ReadingClauses {
  fromClause?: Node[];
  usingClause?: Node[];
  sourceRelation?: Node;
  whereClause?: Node;
}

export function planRemote(statement: Node, { bindings, dialects, timeZone, constants }: RemoteFacts): RemotePlan {
  const tables = new RemoteTables(statement, bindings);
  const queries: RemoteQuery[] = [];
  const uncomputed = new Set<string>();
  const top = as('SelectStmt', as('InsertStmt', statement)?.selectStmt ?? statement);
  const columns = [...bindings.relations.keys()].flatMap((table) => tables.remote(table)?.columns ?? []);
  const columnNames = new Set(columns.map(({ name }) => name));
  let lastName = 0;

  /** In ClickHouse an alias hides a column of the same name, even inside the aliased expression. */
  function fresh(): string {
    return columnNames.has(`_${++lastName}`) ? fresh() : `_${lastName}`;
  }

  function evaluate(sql: string): string | null {
    if (!constants.has(sql)) uncomputed.add(sql);
    return constants.get(sql) ?? null;
  }

  function loweringFor(tree: unknown): Lowering | undefined {
    const source = tables.sourceOf(tree) ?? '';
    const dialect = dialects.get(source);
    return dialect && { dialect, source, bindings, timeZone, tables, columns: new Map(), fresh, evaluate };
  }

  /** `isResult` says that the rows of the SELECT are the statement's own. */
  function send(part: RemotePart, lowering: Lowering, isResult = false): Node {
    const { outputs, alias, yields } = part;
    const placeholder = { sql: '', columns: outputs.map(({ column }) => column), alias: { aliasname: alias } };
    const limited = yields === 'input' || (yields === 'rows' && !isResult);
    const types = outputs.map(({ value }) => value.type);
    const sql = renderQuery(part, lowering, 'result');
    queries.push({ source: lowering.source, sql, timeZone, types, limited, placeholder });
    return make('RawRelation', placeholder);
  }

  function narrowed(item: Node, demands: ItemDemands): Node {
    const table = as('RangeVar', item);
    const remote = tables.remote(table);
    const written = (table ?? as('RangeSubselect', item))?.alias?.aliasname;
    const alias = written ?? (remote ? tables.aliasOf(remote.schema, remote.name) : table?.relname);
    const lowering = loweringFor(item);
    const part = lowering && alias && attempt(() => narrowItem(item, alias, demands, lowering));
    return part ? send(part, lowering) : item;
  }

  function narrow<T extends ReadingClauses>(clauses: T): T {
    const { fromClause, usingClause, sourceRelation, whereClause } = clauses;
    const each = (item: Node): Node => mapItems(item, { conditions: build.conjuncts(whereClause) }, bindings, narrowed);
    return visit({
      ...clauses,
      ...(fromClause && { fromClause: fromClause.map(each) }),
      ...(usingClause && { usingClause: usingClause.map(each) }),
      ...(sourceRelation && { sourceRelation: each(sourceRelation) }),
    });
  }

  function visitSelect(select: SelectStmt): SelectStmt {
    const { larg, rarg, ...rest } = select;
    if (larg && rarg) return { ...visit(rest), larg: visitSelect(larg), rarg: visitSelect(rarg) };
    const lowering = loweringFor(select.fromClause);
    const split = lowering && attempt(() => splitSelect(select, lowering));
    return split ? visit({ ...split.local, fromClause: [send(split.part, lowering, select === top)] }) : narrow(select);
  }

  function visit<T>(tree: T): T {
    return rewrite(tree, (node) => {
      if ('RawRelation' in node) return node;
      if ('SelectStmt' in node) return make('SelectStmt', visitSelect(node.SelectStmt));
      if ('UpdateStmt' in node) return make('UpdateStmt', narrow(node.UpdateStmt));
      if ('DeleteStmt' in node) return make('DeleteStmt', narrow(node.DeleteStmt));
      if ('MergeStmt' in node) return make('MergeStmt', narrow(node.MergeStmt));
      if ('ColumnRef' in node) {
        const { fields = [] } = node.ColumnRef;
        const [, name, source] = names(fields).reverse();
        if (!dialects.has(source)) return node;
        return make('ColumnRef', {
          ...node.ColumnRef,
          fields: [...build.nameList([tables.aliasOf(source, name)]), ...fields.slice(-1)],
        });
      }
      const kept = (node as WithClause).ctes?.filter((cte) => !tables.inlined.has(as('CommonTableExpr', cte)));
      if (kept) return { ...node, ctes: kept.length > 0 ? visit(kept) : undefined };
      const table = as('RangeVar', node);
      if (tables.remote(table)) {
        fail('feature_not_supported', 'a table of a source cannot be read in this way', table?.location);
      }
      const cte = tables.inlinedCte(table);
      if (!cte) return undefined;
      const colnames = build.nameList(bindings.items.get(node)?.map(({ name }) => name) ?? []);
      const alias = { aliasname: table?.alias?.aliasname ?? table?.relname, colnames };
      return make('RangeSubselect', { subquery: visit(cte.ctequery), alias });
    });
  }

  return { statement: visit(statement), queries, uncomputed: [...uncomputed] };
}

/** What EXPLAIN says of a plan. */
export function remoteLines({ queries }: RemotePlan): string[] {
  return queries.map(({ source, sql }) => `Remote SQL on ${source}: ${sql}`);
}
