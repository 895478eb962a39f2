/** Which of a COMPARE's output columns can make a difference to the last of some readers. */
import type { Node } from '@pgsql/types';
import { as, names, walk } from '../sql/ast.ts';
import type { Bindings, BoundColumn } from '../sql/binder/bindings.ts';
import type { Reader } from './readers.ts';

/** By result column: its expression, or the column that `*` stands for. */
function resultsOf({ query }: Reader, bindings: Bindings): (Node | BoundColumn | undefined)[] {
  return (query.targetList ?? []).flatMap((target): readonly (Node | BoundColumn | undefined)[] => {
    const value = as('ResTarget', target)?.val;
    const reference = value && 'ColumnRef' in value ? bindings.references.get(value.ColumnRef) : undefined;
    return reference?.kind === 'star' ? reference.columns : [value];
  });
}

/** Positions in the reader's FROM item. `results` are those of its own result columns that count; all by default. */
function readBy(
  reader: Reader,
  results: ReadonlySet<number> | undefined,
  ignored: ReadonlySet<object>,
  bindings: Bindings,
): Set<number> | undefined {
  const { query, item, joins } = reader;
  const found = new Set<number>();
  const note = (column: BoundColumn): unknown => column.item === item && found.add(column.index ?? -1);
  const parts: unknown[] = results ? [query.fromClause, query.whereClause] : [{ ...query, withClause: undefined }];
  for (const [position, result] of resultsOf(reader, bindings).entries()) {
    if (!result || !results?.has(position)) continue;
    if ('value' in result) note(result);
    else parts.push(result);
  }
  let isVolatile = false;
  walk(parts, (node) => {
    if (node === item || ignored.has(node)) return false;
    isVolatile ||= bindings.values.get(node)?.volatility === 'volatile';
    if ('ColumnRef' in node) bindings.references.get(node.ColumnRef)?.columns.forEach(note);
    return true;
  });
  const joinedOn = joins.flatMap(({ usingClause }) => names(usingClause));
  for (const [index, { name }] of (bindings.items.get(item) ?? []).entries()) {
    if (joinedOn.includes(name)) found.add(index);
  }
  return isVolatile || joins.some(({ isNatural }) => isNatural) ? undefined : found;
}

/**
 * Their positions, leaving out what only the `ignored` expressions read. All readers but the last are row-wise.
 * Undefined if two rows that agree in these columns could still be told apart, as by `random()`.
 */
export function columnsRead(
  readers: readonly Reader[],
  ignored: ReadonlySet<object>,
  bindings: Bindings,
): Set<number> | undefined {
  let read: Set<number> | undefined;
  for (const reader of readers.toReversed()) {
    read = readBy(reader, read, ignored, bindings);
    if (!read) break;
  }
  return read;
}
