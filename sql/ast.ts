import type { A_Const, Alias, Node } from '@pgsql/types';
import type { RangeCompare } from './compare/ast.ts';
import type { Column } from './types.ts';

/** A FROM item whose rows a DuckDB query yields: `columns`, by position. */
export interface RawRelation {
  readonly sql: string;
  readonly columns: readonly Column[];
  /** Without one, the columns are visible unqualified only. */
  readonly alias?: Alias;
}

/** Longer than any name that a query can have. */
const HIDDEN = 'hidden'.padEnd(64);

/** The name of a column that the planner adds to a FROM item, and that neither `*` nor a whole row has. */
export function hiddenName(name: string): string {
  return HIDDEN + name;
}

export function isHidden({ name }: Pick<Column, 'name'>): boolean {
  return name.startsWith(HIDDEN);
}

/** Stands for all the rows of a long INSERT … VALUES: see packed-rows.ts. */
export interface PackedRows {
  /** One cell of each shape, so that a search for a call, a cast or a parameter finds it. */
  readonly samples: readonly Node[];
  read(): Iterable<Node[]>;
}

/** PostgreSQL's parse nodes, and those that we add. */
export type AnyNode = Node | { RangeCompare: RangeCompare } | { RawRelation: RawRelation } | { PackedRows: PackedRows };
export type NodeKind = AnyNode extends infer N ? (N extends unknown ? keyof N : never) : never;
export type NodeOf<K extends NodeKind> = Extract<AnyNode, Record<K, unknown>>[K];

export function kindOf(node: AnyNode): NodeKind {
  for (const key in node) return key as NodeKind;
  return 'List';
}

/** The body of `node` if it is of that kind. */
export function as<K extends NodeKind>(kind: K, node: AnyNode | undefined): NodeOf<K> | undefined {
  return (node as Record<K, NodeOf<K>> | undefined)?.[kind];
}

export function make<K extends NodeKind>(kind: K, body: NodeOf<K>): Node {
  return { [kind]: body } as unknown as Node;
}

/** The strings of a name list such as `funcname`; `*` stands for an A_Star. */
export function names(list: readonly Node[] | undefined): string[] {
  return (list ?? []).map((part) => as('String', part)?.sval ?? '*');
}

/** An integer that was typed with underscores, which the parser drops from a small one. */
export interface GroupedInteger extends A_Const {
  digitGroups?: string;
}

/** `1_000` as it was typed, without its sign; undefined for any other constant. */
export function digitGroupsOf({ digitGroups, fval }: GroupedInteger): string | undefined {
  return digitGroups ?? /^-?(\d+(?:_\d+)+)$/.exec(fval?.fval ?? '')?.[1];
}

export function locationOf(node: AnyNode | undefined): number | undefined {
  return node && (Object.values(node)[0] as { location?: number } | undefined)?.location;
}

/**
 * Calls `enter` on every object of a tree, parents first; `false` skips its children. PostgreSQL leaves some
 * bodies unwrapped (a set operation's `larg`, a DML statement's `relation`), so `as` does not match those.
 */
export function walk(tree: unknown, enter: (node: AnyNode) => unknown): void {
  if (typeof tree !== 'object' || tree === null) return;
  if (Array.isArray(tree)) for (const child of tree) walk(child, enter);
  else if (enter(tree as AnyNode) !== false) {
    for (const key in tree) {
      const child = (tree as Record<string, unknown>)[key];
      if (typeof child === 'object') walk(child, enter);
    }
  }
}

/** Every object of a tree that passes a test, parents first. */
export function findWhere<T = Node>(tree: unknown, test: (node: AnyNode) => unknown): T[] {
  const found: T[] = [];
  walk(tree, (node) => {
    if (test(node)) found.push(node as T);
  });
  return found;
}

/** The body of every node of that kind. */
export function findAll<K extends NodeKind>(kind: K, tree: unknown): NodeOf<K>[] {
  return findWhere(tree, (node) => as(kind, node)).map((node) => as(kind, node) as NodeOf<K>);
}

/** Changes each location in a tree, once also where a node stands twice. */
export function moveLocations(tree: unknown, move: (offset: number) => number): void {
  const located = findWhere<{ location: number }>(tree, (node) => 'location' in node && Number(node.location) >= 0);
  for (const node of new Set(located)) node.location = move(node.location);
}

export type OnCopy = (copy: AnyNode, original: AnyNode) => void;

/** A copy of a tree in which `replace` has had its say on each object, parents first. Replacements are not entered. */
export function rewrite<T>(tree: T, replace: (node: AnyNode) => AnyNode | undefined, onCopy?: OnCopy): T {
  if (typeof tree !== 'object' || tree === null) return tree;
  if (Array.isArray(tree)) return tree.map((child) => rewrite(child, replace, onCopy)) as T;
  const replaced = replace(tree as unknown as AnyNode);
  if (replaced) return replaced as T;
  const copy: Record<string, unknown> = {};
  for (const key in tree) copy[key] = rewrite(tree[key], replace, onCopy);
  onCopy?.(copy as AnyNode, tree as unknown as AnyNode);
  return copy as T;
}

/** A text that is the same for two trees that differ only in where and how they were typed. */
export function treeKey(tree: unknown): string {
  const asTyped = /[lL]ocation$|list_(start|end)$|^digitGroups$/;
  return JSON.stringify(tree, (key, value) => (asTyped.test(key) ? undefined : value));
}

export function sameTree(first: unknown, second: unknown): boolean {
  return treeKey(first) === treeKey(second);
}
