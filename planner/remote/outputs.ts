// The values that a source sends for one SELECT, and the local expressions that read them.
import type { Node, SelectStmt } from '@pgsql/types';
import { as, make, rewrite } from '../../sql/ast.ts';
import { known } from '../../sql/binder/casts/cast.ts';
import type { Typed } from '../../sql/binder/overload.ts';
import * as build from '../../sql/build.ts';
import type { Column } from '../../sql/types.ts';
import type { RemoteExpression, RemoteOutput, SourceQuery } from './expression.ts';
import type { QueryBlock } from './lower/block.ts';
import type { LoweredFrom } from './lower/from.ts';
import { type Lowering, refuse } from './lower/lowering.ts';

/** A SELECT whose FROM clause runs on one source. */
export interface RemoteSelect extends Lowering {
  readonly block: QueryBlock;
  readonly input: LoweredFrom;
  /** The conditions of WHERE that the source cannot compute. */
  readonly residual: readonly Node[];
}

export interface SplitSelect {
  /** Its FROM clause is still the original one. */
  readonly local: SelectStmt;
  readonly remote: Pick<SourceQuery, 'keys' | 'having'>;
  readonly fetched: RemoteOutputs;
  /** True if each fetched row becomes one row of the result. */
  readonly complete: boolean;
}

/** An output, with the name, type and storage that it has locally. */
export interface FetchedOutput extends RemoteOutput {
  readonly column: Column;
}

/** `typed` is the binder's value for the same expression. */
export function fetchedOutput(name: string, value: RemoteExpression, typed: Typed): FetchedOutput {
  // Not every engine has a type for the intervals that it computes.
  if (value.type.kind === 'interval' && !(value.kind === 'reference' && value.column)) refuse();
  const { type, storage } = known(typed);
  return { name, value, column: { name, type, storage } };
}

export class RemoteOutputs {
  readonly alias: string;
  readonly outputs = new Map<string, FetchedOutput>();
  private readonly fresh: () => string;

  constructor({ fresh }: Lowering) {
    this.alias = fresh();
    this.fresh = fresh;
  }

  /** A local reference to the value. */
  column(value: RemoteExpression, typed: Typed): Node {
    // Expressions with one remote value may differ in type, as text and varchar do.
    const id = `${value.id} ${typed.type.oid} ${typed.type.typmod} ${typed.storage}`;
    const output = this.outputs.get(id) ?? fetchedOutput(this.fresh(), value, typed);
    this.outputs.set(id, output);
    return build.column(this.alias, output.name);
  }
}

/** True for a reference to a query around the SELECT. */
export function isOuter(node: Node, { bindings, columns }: Lowering): boolean {
  const [first] = ('ColumnRef' in node && bindings.references.get(node.ColumnRef)?.columns) || [];
  return first !== undefined && !columns.has(first.value);
}

/** Rewrites expressions for the local SELECT. `replace` must deal with every column of the FROM clause. */
export function localize<T>(tree: T, lowering: Lowering, replace: (node: Node) => Node | undefined): T {
  return rewrite(tree, (each) => {
    const node = each as Node;
    if ('ColumnRef' in node) return isOuter(node, lowering) ? node : (replace(node) ?? refuse());
    const replaced = replace(node);
    if (replaced || !('SubLink' in node)) return replaced;
    const { subselect, testexpr } = node.SubLink;
    if (lowering.bindings.queries.get(as('SelectStmt', subselect) ?? {})?.outerReferences.length !== 0) refuse();
    return make('SubLink', { ...node.SubLink, testexpr: localize(testexpr, lowering, replace) });
  });
}
