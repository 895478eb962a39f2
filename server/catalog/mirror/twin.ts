import { spellType } from '../../../sql/binder/type-name.ts';
import { cast, NULL } from '../../../sql/build.ts';
import { quoteName, quoteText } from '../../../sql/quote.ts';
import type { PgType } from '../../../sql/types.ts';
import { type IndexEntry, nounOf, qualifiedName, type RelationEntry, type TableEntry } from '../entries.ts';
import { printExpression } from '../expression.ts';
import { SYSTEM_COLUMNS } from '../names.ts';
import { standIn } from './stand-in.ts';
import type { Alternatives } from './worker.ts';

/** One thing in the mirror. */
export interface Twin {
  readonly key: string;
  readonly name: string;
  /** Twins are made in rising order of this. */
  readonly phase: number;
  /** The twins without which it cannot stay, by key or by `named`. */
  readonly needs: readonly string[];
  readonly create: readonly Alternatives[];
  readonly drop: string;
}

/** Stand-ins that `sync` fills in, so that a script's text depends on the object alone. */
export const NEW_FILE = '\0file';
export const OWNER = '\0owner';

export const PHASE = { schema: 0, sequence: 1, table: 2, link: 3, view: 4 };
export const list = (names: readonly string[]): string => names.map(quoteName).join(', ');

/** Stands for every twin of this name, in whatever schema. */
export const named = (name: string): string => `named ${name}`;

export function typeText(type: PgType): string {
  if (type.typmod < 0) return spellType(type.oid).replace(/^character(?=\[|$)/, 'bpchar');
  return printExpression(cast(NULL, type)).replace(/^CAST\(NULL AS (.*)\)$|^NULL::(.*)$/s, '$1$2');
}

export function nextRelation(oid: number, columns?: number): string {
  const calls = [`heap_pg_class_oid(${oid})`, `heap_relfilenode(${NEW_FILE})`];
  if (columns !== undefined) {
    calls.push(`pg_type_oid(${oid + 1})`, `array_pg_type_oid(${oid + 2})`);
    calls.push(`attribute_versions(array_fill('0/1'::pg_lsn, ARRAY[${columns}]))`);
  }
  return `SELECT ${calls.map((call) => `binary_upgrade_set_next_${call}`).join(', ')};`;
}

export function nextIndex(oid: number): string {
  return `SELECT binary_upgrade_set_next_index_pg_class_oid(${oid}), binary_upgrade_set_next_index_relfilenode(${NEW_FILE});`;
}

export function commentOn(target: string, { comment }: { comment?: string }): Alternatives[] {
  return comment ? [[`COMMENT ON ${target} IS ${quoteText(comment)}`]] : [];
}

/** A column of a file may have a system column's name. PostgreSQL makes it under this one, and `finish` renames it. */
export function firstName(name: string): string {
  return SYSTEM_COLUMNS.includes(name) ? `${name} for now` : name;
}

function renameColumns(relation: number, columns: readonly { name: string }[]): Alternatives[] {
  const where = (name: string): string => `WHERE attrelid = ${relation} AND attname = ${quoteText(name)}`;
  return columns
    .filter(({ name }) => firstName(name) !== name)
    .map(({ name }) => [
      `DELETE FROM pg_attribute ${where(name)}; UPDATE pg_attribute SET attname = '${name}' ${where(firstName(name))}`,
    ]);
}

export function finish(entry: RelationEntry): Alternatives[] {
  const target = `${nounOf(entry)} ${qualifiedName(entry)}`;
  const columns = entry.kind === 'sequence' ? [] : entry.columns;
  return [
    ...renameColumns(entry.oid, columns),
    [`ALTER ${target} OWNER TO ${OWNER}`],
    // pg_upgrade's mode leaves an option on each column, which a dump would carry to servers that do not know it.
    [`UPDATE pg_attribute SET attoptions = NULL WHERE attrelid = ${entry.oid} AND attoptions IS NOT NULL`],
    ...commentOn(target, entry),
    ...columns.flatMap((column) => commentOn(`COLUMN ${qualifiedName(entry)}.${quoteName(column.name)}`, column)),
  ];
}

export function relationTwin(
  entry: RelationEntry,
  phase: number,
  create: Alternatives[],
  needs: readonly (number | string)[],
): Twin {
  const drop = `DROP ${nounOf(entry)} IF EXISTS ${qualifiedName(entry)} CASCADE`;
  return {
    key: `${entry.oid}`,
    name: entry.name,
    phase,
    needs: [`schema ${entry.schema}`, ...needs.map(String)],
    create,
    drop,
  };
}

export function indexSteps(table: TableEntry, index: IndexEntry): Alternatives[] {
  const { oid, name, unique, method, elements, include, where, columns } = index;
  const start = `${nextIndex(oid)} CREATE ${unique ? 'UNIQUE ' : ''}INDEX ${quoteName(name)} ON ${qualifiedName(table)}`;
  const keys = elements.map(({ expression, order }) => `(${expression})${order}`).join(', ');
  const standIns = elements.map(({ expression, order }) => standIn(`(${expression})${order}`, 'text', columns));
  const rest = (condition: string | undefined): string =>
    `${include.length > 0 ? ` INCLUDE (${list(include)})` : ''}${condition ? ` WHERE ${condition}` : ''}`;
  return [
    [
      `${start} USING ${method} (${keys})${rest(where)}`,
      `${start} (${keys})${rest(where)}`,
      `${start} (${standIns.join(', ')})${rest(where && standIn(`(${where})`, 'boolean', columns))}`,
    ],
    ...commentOn(`INDEX ${qualifiedName({ schema: table.schema, name })}`, index),
  ];
}
