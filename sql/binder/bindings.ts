// What the binder found out about each node of a statement, so that later stages read it and do not resolve again.
// Nodes are known by identity: a copy of a node has no record, short of `addCopy`.
import type { A_Expr, ColumnRef, FuncCall, JoinExpr, Node, RangeVar, SelectStmt } from '@pgsql/types';
import { type AnyNode, findAll, type OnCopy, walk } from '../ast.ts';
import { column } from '../build.ts';
import type { Relation } from '../schema.ts';
import type { Field } from './casts/record.ts';
import type { Volatility } from './facts.ts';
import type { Typed } from './overload.ts';
import type { Resolved, Signature } from './overloads/resolve.ts';

/** A column of a FROM item, by its position there. */
export interface ItemColumn {
  /** A join only for a column that USING makes of two, by COALESCE or a cast. Any other is that of its input. */
  readonly item: AnyNode;
  readonly index: number;
}

/** A column that a reference reads. The table that a statement writes to is no FROM item, so its columns have none. */
export type BoundColumn = Field & Partial<ItemColumn>;

export interface BoundReference {
  readonly kind: 'column' | 'row' | 'star';
  readonly columns: readonly BoundColumn[];
}

export interface BoundQuery {
  readonly columns: readonly Field[];
  /** The references to the row of a query around it: at any depth in it, or in the WITH queries that it reads. */
  readonly outerReferences: readonly ColumnRef[];
}

type BoundPart = Pick<Typed, 'sql' | 'volatility'>;

export class Bindings {
  /** Each expression, before its context converts it: a literal's type may be unknown. */
  readonly values = new Map<AnyNode, Typed>();
  /** The signature chosen for a call or an operator, with its arguments converted. Comparisons have none. */
  readonly overloads = new Map<FuncCall | A_Expr, Resolved<Signature>>();
  readonly references = new Map<ColumnRef, BoundReference>();
  /** The result column that a key of GROUP BY, ORDER BY or DISTINCT ON means by its position or name. */
  readonly resultKeys = new Map<Node, number>();
  /** The columns of each FROM item, in the order of `*`. */
  readonly items = new Map<AnyNode, readonly Field[]>();
  /** Each FROM item, and the query of each WITH entry with the name that the SQL gives it. */
  readonly sources = new Map<AnyNode, BoundPart>();
  readonly queries = new Map<SelectStmt, BoundQuery>();
  /** What each name in FROM means, unless it is a WITH query. */
  readonly relations = new Map<RangeVar, Relation>();
  /** For each column that USING or NATURAL joins on: that of each side, and the one that the join shows. */
  readonly usingColumns = new Map<JoinExpr, readonly { sides: readonly Typed[]; merged: Typed }[]>();
  /** The columns of FROM items that a reference reads. */
  readonly read = new Set<Typed>();
  private readonly owners = new Map<Typed, ItemColumn>();
  private readonly originals = new Map<AnyNode, AnyNode>();

  addItem(item: AnyNode, columns: readonly Field[]): void {
    this.items.set(item, columns);
    for (const [index, { value }] of columns.entries()) {
      if (!this.owners.has(value)) this.owners.set(value, { item, index });
    }
  }

  addReference(reference: ColumnRef, kind: BoundReference['kind'], fields: readonly Field[]): void {
    const columns = fields.map(({ name, value }) => ({ name, value, ...this.owners.get(value) }));
    this.references.set(reference, { kind, columns });
    for (const { value } of fields) this.read.add(value);
  }

  /** A new reference to a column, such as one that `*` stands for. Only its record says which: its name may not. */
  referenceTo(field: Field): Node {
    const node = column(field.name) as { ColumnRef: ColumnRef };
    this.addReference(node.ColumnRef, 'column', [field]);
    this.values.set(node, { ...field.value, mayRaise: false, readsColumn: true });
    return node;
  }

  /** From here on, `copy` has the type of `original`, and its facts besides those of its own parts. */
  readonly addCopy: OnCopy = (copy, original) => void this.originals.set(copy, original);

  /** Throws for a node that was not bound, which is the caller's mistake. */
  value(node: AnyNode): Typed {
    const original = this.originals.get(node);
    const value = this.values.get(node) ?? (original && this.value(original));
    if (!value) throw new Error(`the binder has not seen ${JSON.stringify(node)}`);
    return value;
  }

  /** The column that a node names; undefined for anything else, a whole row or `*` too. */
  column(node: Node | undefined): BoundColumn | undefined {
    const reference = node && 'ColumnRef' in node ? this.references.get(node.ColumnRef) : undefined;
    return reference?.kind === 'column' ? reference.columns[0] : undefined;
  }

  /** Whether an expression anywhere in a tree, or in a list of trees, may fail for some row. */
  mayRaise(tree: unknown): boolean {
    return this.outermost(tree, (node) => this.values.get(node)).some((value) => value.mayRaise !== false);
  }

  /** That of the least steady expression or FROM item in a tree. */
  volatility(tree: unknown): Volatility {
    const found = this.parts(tree).map(({ volatility }) => volatility);
    return (['volatile', 'stable'] as const).find((volatility) => found.includes(volatility)) ?? 'immutable';
  }

  /** The SQL of the outermost expressions, FROM items and WITH queries in a tree. */
  sqlOf(tree: unknown): string[] {
    return this.parts(tree).map(({ sql }) => sql);
  }

  /** The relations that a tree names. */
  relationsIn(tree: unknown): Relation[] {
    return findAll('RangeVar', tree).flatMap((range) => this.relations.get(range) ?? []);
  }

  private parts(tree: unknown): BoundPart[] {
    return this.outermost<BoundPart>(tree, (node) => this.values.get(node) ?? this.sources.get(node));
  }

  private outermost<T>(tree: unknown, recordOf: (node: AnyNode) => T | undefined, found: T[] = []): T[] {
    walk(tree, (node) => {
      const record = recordOf(node);
      if (record) found.push(record);
      else this.outermost(this.originals.get(node), recordOf, found);
      return !record;
    });
    return found;
  }
}
