// The two halves of a SELECT: the values that its source sends, and the local expressions that read them.
import type { Node, SelectStmt } from '@pgsql/types';
import { make, treeKey } from '../../sql/ast.ts';
import * as build from '../../sql/build.ts';
import { SqlError } from '../../sql/errors.ts';
import { bind } from '../bind.ts';
import type { QueryContext } from '../context.ts';
import type { Expression, Output, Query } from './expression.ts';
import type { Block } from './lower/block.ts';
import type { Place } from './lower/expressions.ts';
import type { Input } from './lower/from.ts';
import { type Lowering, refuse } from './lower/lowering.ts';
import { isOuter } from './lower/scope.ts';
import { rewriteInTurn } from './lower/syntax.ts';

/** A SELECT whose FROM clause runs on one source. */
export interface Candidate extends Place {
  readonly block: Block;
  readonly scope: Input;
  /** The conditions of WHERE that the source computes, and those that it cannot. */
  readonly pushed: readonly Expression[];
  readonly residual: readonly Node[];
}

export interface Halves {
  /** Its FROM clause is still the original one. */
  readonly local: SelectStmt;
  readonly fetched: Fetched;
  readonly remote: Pick<Query, 'keys' | 'having'>;
  /** True if each fetched row becomes one row of the result. */
  readonly complete: boolean;
}

/** The columns of a remote result. */
export class Fetched {
  readonly alias: string;
  /** `node` is the expression in the statement, which gives the column its type. */
  readonly outputs: (Output & { readonly id: string; readonly node: Node })[] = [];
  private readonly lowering: Lowering;

  constructor(lowering: Lowering) {
    this.alias = lowering.fresh();
    this.lowering = lowering;
  }

  /** A local reference to the value. */
  column(value: Expression, node: Node): Node {
    // Not every engine has a type for the intervals that it computes.
    if (value.type.kind === 'interval' && !(value.kind === 'reference' && value.column)) refuse();
    // Expressions with one remote value may differ in type, as text and varchar do.
    const id = `${value.id} ${'TypeCast' in node ? treeKey(node.TypeCast.typeName) : ''}`;
    let output = this.outputs.find((each) => each.id === id);
    if (!output) {
      output = { id, name: this.lowering.fresh(), value, node };
      this.outputs.push(output);
    }
    return build.column(this.alias, output.name);
  }
}

/** Whether a query reads no column of a query around it. */
export async function standsAlone(query: Node, context: QueryContext): Promise<boolean> {
  try {
    await bind(query, context);
    return true;
  } catch (error) {
    if (error instanceof SqlError && error.code.startsWith('42')) return false;
    throw error;
  }
}

/** Rewrites expressions for the local half. `replace` must deal with every column of the FROM clause. */
export function localize<T>(tree: T, place: Place, replace: (node: Node) => Promise<Node | undefined>): Promise<T> {
  return rewriteInTurn(tree, async (node) => {
    if ('ColumnRef' in node) return isOuter(node.ColumnRef, place.scope) ? node : ((await replace(node)) ?? refuse());
    const replaced = await replace(node);
    if (replaced || !('SubLink' in node)) return replaced;
    const { subselect, testexpr } = node.SubLink;
    if (!(await standsAlone(subselect as Node, place.lowering.context))) refuse();
    return make('SubLink', { ...node.SubLink, testexpr: await localize(testexpr, place, replace) });
  });
}
