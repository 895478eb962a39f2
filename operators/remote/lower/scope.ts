// The names that a FROM clause over one source gives to its SELECT.
import type { ColumnRef, Node } from '@pgsql/types';
import { as, names, rewrite, treeKey } from '../../../sql/ast.ts';
import * as build from '../../../sql/build.ts';
import type { Expression } from '../expression.ts';

export interface ScopeColumn {
  readonly name: string;
  /** Lowered on demand, so that a column of a subquery that cannot be matters only to those who read it. */
  value(): Promise<Expression>;
}

export interface Item {
  readonly name: string;
  readonly columns: readonly ScopeColumn[];
}

export interface Scope {
  readonly items: readonly Item[];
  /** Those that need no qualifier, in the order of `*`. */
  readonly columns: readonly ScopeColumn[];
  /** The scope around a correlated subquery. */
  readonly parent?: Scope;
}

/** The columns that `*` or `t.*` stands for, among which a name is looked up. */
export function candidates(ref: ColumnRef, scope: Scope): readonly ScopeColumn[] | undefined {
  const qualifier = names(ref.fields).at(-2);
  return qualifier === undefined ? scope.columns : scope.items.find((item) => item.name === qualifier)?.columns;
}

export function isStar(ref: ColumnRef): boolean {
  return as('A_Star', ref.fields?.at(-1)) !== undefined;
}

/** True for a name that belongs to an outer query. */
export function isOuter(ref: ColumnRef, scope: Scope): boolean {
  const parts = names(ref.fields);
  // A third part names a schema, and the names of sources were removed before.
  if (parts.length > 1) return parts.length > 2 || !candidates(ref, scope);
  return ![...scope.columns, ...scope.items].some(({ name }) => name === parts[0]) && !isStar(ref);
}

/** Undefined for a whole row, and for a name that is ambiguous or unknown. */
export function resolve(ref: ColumnRef, scope: Scope): ScopeColumn | undefined {
  if (isOuter(ref, scope)) return scope.parent && resolve(ref, scope.parent);
  const name = names(ref.fields).at(-1);
  const found = candidates(ref, scope)?.filter((column) => column.name === name) ?? [];
  return found.length === 1 && !isStar(ref) ? found[0] : undefined;
}

/** A reference that means this column, if there is one. */
export function referenceTo(column: ScopeColumn, scope: Scope): Node | undefined {
  const owner = scope.items.find((item) => item.columns.includes(column));
  const node = owner ? build.column(owner.name, column.name) : build.column(column.name);
  return resolve(as('ColumnRef', node) as ColumnRef, scope) === column ? node : undefined;
}

/** The same for expressions that differ only in qualifiers. */
export function fingerprint(node: Node, scope: Scope): string {
  const qualified = rewrite(node, (each) => {
    const column = 'ColumnRef' in each ? resolve(each.ColumnRef, scope) : undefined;
    return 'SubLink' in each ? each : column && referenceTo(column, scope);
  });
  return treeKey(qualified);
}
