// What one level of a query can see, and what has been learnt about it so far.
import type { ColumnRef, Node, SelectStmt, WindowDef } from '@pgsql/types';
import { fail } from '../errors.ts';
import type { NamedSequence, Relation, Table } from '../schema.ts';
import type { PgType } from '../types.ts';
import type { Field } from './casts/record.ts';
import type { Exit, Mask } from './expressions/guard.ts';
import type { Typed } from './overload.ts';
import type { Expansion, Packing } from './queries/element-order.ts';
import type { TranslateContext } from './translation.ts';

const MAX_NESTING = 900;

/** What a whole statement reads, writes and asks for. */
export interface StatementScope {
  readonly context: TranslateContext;
  readonly relations: Set<Relation>;
  /** Undefined for a parameter whose type is not known yet. */
  readonly parameters: (PgType | undefined)[];
  readonly sequences: Map<string, NamedSequence>;
  /** Those of the guarded subqueries that are being bound. */
  readonly masks: Mask[];
  /** The subqueries that have turned out to need a mask, so that nested ones are not found out again at each level. */
  readonly masked: Set<SelectStmt>;
  writes: boolean;
  nesting: number;
}

/** An entry of FROM. */
export interface RangeItem {
  /** What may qualify its columns. A join or subquery need not have a name. */
  readonly name?: string;
  /** Set where it is known by its own name, which a schema may qualify. */
  readonly schema?: string;
  readonly columns: readonly Field[];
  /** True for the inputs of a join, whose columns are seen unqualified through the join. */
  readonly qualifiedOnly?: boolean;
  readonly table?: Table;
  /** What DuckDB calls that table in FROM. */
  readonly tableAlias?: string;
  /** True on the side of an outer join that may find no row. */
  readonly optional?: boolean;
  /** True for a function of one column, whose name stands for that value and not for a row. */
  readonly scalar?: boolean;
  /** Why it cannot be referred to here. */
  readonly refusal?: string;
}

interface ColumnUse extends Field {
  readonly location: number | undefined;
}

interface CommonTable {
  readonly sql: string;
  readonly outerReferences: ReadonlyMap<ColumnRef, Scope>;
  /** Its columns, under an alias. */
  columns(alias: string): Field[];
}

export interface Scope {
  readonly statement: StatementScope;
  readonly parent: Scope | undefined;
  readonly depth: number;
  items: RangeItem[];
  /** The names of all its FROM entries so far, visible or not. */
  readonly entryNames: Set<string>;
  readonly commonTables: Map<string, CommonTable>;
  windows: readonly WindowDef[];
  /** The clause being bound, as errors name it. */
  clause: string;
  /** The uses of this level's columns outside of aggregates and of grouped expressions. */
  readonly uses: ColumnUse[];
  /** The references to the levels around this one: here, in a subquery or in a WITH query that it reads. */
  readonly outerReferences: Map<ColumnRef, Scope>;
  /** A COMPARE runs once, so its SELECT can have none of those. */
  holdsCompare?: boolean;
  /** Each GROUP BY expression, by its SQL. */
  groupKeys: Map<string, Typed>;
  /** For the SQL of each that is jsonb, and so is grouped by its equality key: the SQL of a group's value. */
  jsonbKeys: ReadonlyMap<string, string>;
  /** The set-returning calls in GROUP BY, which DuckDB wants in FROM. */
  readonly groupedSets: string[];
  aggregates: number;
  within?: 'aggregate' | 'window';
  /** What keeps rows from the expression being bound: the earlier branches of a CASE, and the like. */
  exits: readonly (readonly Exit[])[];
  /** The calls that stand for a GROUP BY expression. */
  readonly groupedCalls: Set<Node>;
  /** The keys of its windows that DuckDB takes only as columns. */
  readonly windowKeys: string[];
  /** How many set-returning calls have been bound outside of FROM. */
  sets: number;
  readonly expansions: Expansion[];
  /** Set while what is bound must read this level's columns as one. */
  packing?: Packing;
  /** While FROM is bound: conditions that its rows will have to meet. */
  filters: readonly Node[];
  aliases: number;
}

export function newStatement(context: TranslateContext): StatementScope {
  return {
    context,
    relations: new Set(),
    sequences: new Map(),
    masks: [],
    masked: new Set(),
    parameters: [],
    writes: false,
    nesting: 0,
  };
}

export function newScope(outer: Scope | StatementScope): Scope {
  const parent = 'statement' in outer ? outer : undefined;
  return {
    statement: 'statement' in outer ? outer.statement : outer,
    parent,
    depth: parent ? parent.depth + 1 : 0,
    items: [],
    entryNames: new Set(),
    commonTables: new Map(),
    windows: [],
    clause: 'SELECT',
    uses: [],
    outerReferences: new Map(),
    groupKeys: new Map(),
    jsonbKeys: new Map(),
    groupedSets: [],
    aggregates: 0,
    exits: [],
    groupedCalls: new Set(),
    windowKeys: [],
    sets: 0,
    expansions: [],
    filters: [],
    aliases: 0,
  };
}

/** Named by its place, so that equal subqueries get equal SQL. */
export function newAlias(scope: Scope): string {
  return aliasAt(++scope.aliases, scope);
}

function aliasAt(place: number, { depth }: Scope): string {
  return `t${depth}_${place}`;
}

/** The aliases of its FROM entries. */
export function entryAliases(scope: Scope): string[] {
  const common = [...scope.commonTables.values()].map(({ sql }) => sql);
  return Array.from({ length: scope.aliases }, (_, i) => aliasAt(i + 1, scope)).filter((one) => !common.includes(one));
}

/** This level and those around it, innermost first. */
export function levels(scope: Scope): Scope[] {
  const all: Scope[] = [];
  for (let level: Scope | undefined = scope; level; level = level.parent) all.push(level);
  return all;
}

/** Notes that a reference in `scope` reads the row of `level`, which may be a level around it. */
export function readOuter(reference: ColumnRef, level: Scope, scope: Scope): void {
  for (let inner = scope; inner !== level; inner = inner.parent ?? level) {
    if (inner.holdsCompare) {
      const hint = 'Make the outer value an item that both sides share, and join on it.';
      fail(
        'feature_not_supported',
        "a SELECT with COMPARE cannot refer to an outer query's row",
        reference.location,
        hint,
      );
    }
    inner.outerReferences.set(reference, level);
  }
}

/** Runs `bind` with some of a scope's fields changed. */
export function temporarily<T>(
  scope: Scope,
  changes: Partial<Pick<Scope, 'items' | 'clause' | 'within' | 'exits' | 'packing' | 'filters' | 'jsonbKeys'>>,
  bind: () => T,
): T {
  const { items, clause, within, exits, packing, filters, jsonbKeys } = scope;
  Object.assign(scope, changes);
  const result = bind();
  Object.assign(scope, { items, clause, within, exits, packing, filters, jsonbKeys });
  return result;
}

export function tooDeep(): never {
  return fail('statement_too_complex', 'stack depth limit exceeded', undefined, 'The statement is nested too deeply.');
}

export function descend(statement: StatementScope): void {
  if (++statement.nesting > MAX_NESTING) tooDeep();
  statement.context.checkTimeout?.();
}
