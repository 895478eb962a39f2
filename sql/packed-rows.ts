// The rows of a long INSERT … VALUES stay outside its tree. As nodes they would take hundreds of megabytes, and each
// pass over the statement would hold up the other sessions.
import type { Node, SelectStmt } from '@pgsql/types';
import { as, findAll, make, type PackedRows } from './ast.ts';

const ROWS_A_PIECE = 256;

/** `PackedRows` as data, which can go from one thread to another. */
export interface RowPieces {
  readonly samples: readonly Node[];
  /** The JSON of some rows each. */
  readonly pieces: readonly string[];
}

/** Whether an INSERT's query is just VALUES, whose cells are assigned to the columns one by one. */
export function isPlainValues({ valuesLists, sortClause, limitCount, limitOffset, withClause }: SelectStmt): boolean {
  return valuesLists !== undefined && !(sortClause ?? limitCount ?? limitOffset ?? withClause);
}

/** The query of an INSERT. */
export function valuesOf(ast: Node): SelectStmt | undefined {
  return as('SelectStmt', as('InsertStmt', ast)?.selectStmt);
}

/** The INSERT with other items in its VALUES. */
export function withValues(ast: Node, valuesLists: Node[]): Node {
  return { InsertStmt: { ...as('InsertStmt', ast), selectStmt: { SelectStmt: { ...valuesOf(ast), valuesLists } } } };
}

/** The rows of VALUES, whether packed or not. */
export function* listedRows({ valuesLists = [] }: SelectStmt): Generator<Node[]> {
  for (const item of valuesLists) yield* as('PackedRows', item)?.read() ?? [as('List', item)?.items ?? []];
}

/** The statement with all its rows in the tree, for a pass that changes cells. */
export function unpacked(ast: Node): Node {
  const values = valuesOf(ast);
  if (!values || !as('PackedRows', values.valuesLists?.[0])) return ast;
  return withValues(
    ast,
    Array.from(listedRows(values), (items) => make('List', { items })),
  );
}

function shapeOf(cell: Node): string {
  if ('A_Const' in cell) return '';
  return JSON.stringify(cell, (key, value) =>
    /^(A_Const|number|location|\w*list_(start|end))$/.test(key) ? 0 : value,
  );
}

/** Undefined for any other statement than a long INSERT … VALUES, and for one with a query, which the planner may need. */
export function cutRows(ast: Node): RowPieces | undefined {
  const values = valuesOf(ast);
  if (!values || !isPlainValues(values) || as('InsertStmt', ast)?.withClause) return undefined;
  const rows = [...listedRows(values)];
  if (rows.length <= ROWS_A_PIECE || findAll('SubLink', ast).length > 0) return undefined;
  const samples = new Map<string, Node>();
  for (const cell of rows.flat()) {
    const shape = shapeOf(cell);
    if (!samples.has(shape)) samples.set(shape, cell);
  }
  const pieces: string[] = [];
  for (let at = 0; at < rows.length; at += ROWS_A_PIECE) pieces.push(JSON.stringify(rows.slice(at, at + ROWS_A_PIECE)));
  return { samples: [...samples.values()], pieces };
}

export function packedRows({ samples, pieces }: RowPieces): PackedRows {
  return {
    samples,
    *read() {
      for (const piece of pieces) yield* JSON.parse(piece) as Node[][];
    },
  };
}
