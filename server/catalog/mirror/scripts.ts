// The DDL that makes an empty twin of each of our objects in the mirror.
import { findAll } from '../../../sql/ast.ts';
import { spellType, typeNameNode } from '../../../sql/dialect/type-name.ts';
import { quoteName, quoteText } from '../../../sql/quote.ts';
import { OID, type PgType } from '../../../sql/types.ts';
import { PUBLIC_OID } from '../adopt.ts';
import {
  type ColumnEntry,
  type ConstraintEntry,
  type Entry,
  type ForeignKey,
  foreignKeysOf,
  type IndexEntry,
  nounOf,
  qualifiedName,
  type RelationEntry,
  type SchemaEntry,
  type SequenceEntry,
  sourceOf,
  type TableEntry,
  type ViewEntry,
} from '../entries.ts';
import { printExpression, queryOf } from '../expression.ts';
import type { CatalogState } from '../state.ts';
import { DEFINITIONS } from './template.ts';
import type { Step } from './worker.ts';

/** One thing in the mirror. */
export interface Twin {
  readonly key: string;
  /** Twins are made in rising order of this. */
  readonly phase: number;
  /** The keys of the twins without which it cannot stay. */
  readonly needs: readonly string[];
  readonly create: readonly Step[];
  readonly drop: string;
}

/** Stand-ins that `sync` fills in, so that a script's text depends on the object alone. */
export const NEW_FILE = '\0file';
export const OWNER = '\0owner';

const PHASE = { schema: 0, sequence: 1, table: 2, link: 3, view: 4 };
const list = (names: readonly string[]): string => names.map(quoteName).join(', ');

function typeText(type: PgType): string {
  if (type.typmod < 0) return spellType(type.oid).replace(/^character(?=\[|$)/, 'bpchar');
  const cast = { TypeCast: { arg: { A_Const: { isnull: true } }, typeName: typeNameNode(type) } };
  return printExpression(cast).replace(/^CAST\(NULL AS (.*)\)$|^NULL::(.*)$/s, '$1$2');
}

function nextRelation(oid: number, columns?: number): string {
  const calls = [`heap_pg_class_oid(${oid})`, `heap_relfilenode(${NEW_FILE})`];
  if (columns !== undefined) {
    calls.push(`pg_type_oid(${oid + 1})`, `array_pg_type_oid(${oid + 2})`);
    calls.push(`attribute_versions(array_fill('0/1'::pg_lsn, ARRAY[${columns}]))`);
  }
  return `SELECT ${calls.map((call) => `binary_upgrade_set_next_${call}`).join(', ')};`;
}

function nextIndex(oid: number): string {
  return `SELECT binary_upgrade_set_next_index_pg_class_oid(${oid}), binary_upgrade_set_next_index_relfilenode(${NEW_FILE});`;
}

function commentOn(target: string, { comment }: { comment?: string }): Step[] {
  return comment ? [[`COMMENT ON ${target} IS ${quoteText(comment)}`]] : [];
}

function finish(entry: RelationEntry): Step[] {
  const target = `${nounOf(entry)} ${qualifiedName(entry)}`;
  const columns = entry.kind === 'sequence' ? [] : entry.columns;
  return [
    [`ALTER ${target} OWNER TO ${OWNER}`],
    // pg_upgrade's mode leaves an option on each column, which a dump would carry to servers that do not know it.
    [`UPDATE pg_attribute SET attoptions = NULL WHERE attrelid = ${entry.oid} AND attoptions IS NOT NULL`],
    ...commentOn(target, entry),
    ...columns.flatMap((column) => commentOn(`COLUMN ${qualifiedName(entry)}.${quoteName(column.name)}`, column)),
  ];
}

function relationTwin(entry: RelationEntry, phase: number, create: Step[], needs: readonly number[]): Twin {
  const drop = `DROP ${nounOf(entry)} IF EXISTS ${qualifiedName(entry)} CASCADE`;
  return { key: `${entry.oid}`, phase, needs: [`schema ${entry.schema}`, ...needs.map(String)], create, drop };
}

function schemaTwin(schema: SchemaEntry): Twin {
  const name = quoteName(schema.name);
  const isPublic = schema.oid === PUBLIC_OID;
  const create: Step[] = [
    [`CREATE SCHEMA ${name}; UPDATE pg_namespace SET oid = ${schema.oid} WHERE nspname = ${quoteText(schema.name)}`],
    [
      `ALTER SCHEMA ${name} OWNER TO ${isPublic ? `pg_database_owner; GRANT USAGE ON SCHEMA ${name} TO PUBLIC` : OWNER}`,
    ],
    ...commentOn(`SCHEMA ${name}`, { comment: schema.comment ?? (isPublic ? 'standard public schema' : undefined) }),
  ];
  return {
    key: `schema ${schema.name}`,
    phase: PHASE.schema,
    needs: [],
    create,
    drop: `DROP SCHEMA IF EXISTS ${name} CASCADE`,
  };
}

function counting({ start, increment, min, max, cycle }: SequenceEntry): string {
  return `START ${start} INCREMENT ${increment} MINVALUE ${min} MAXVALUE ${max}${cycle ? ' CYCLE' : ''}`;
}

function sequenceTwins(sequence: SequenceEntry, state: CatalogState): Twin[] {
  const { oid, owner } = sequence;
  const name = qualifiedName(sequence);
  const table = owner && state.table(owner.table);
  if (table?.columns.some((column) => column.identity && column.sequence === oid)) return [];
  const create = [[`${nextRelation(oid)} CREATE SEQUENCE ${name} AS ${sequence.type} ${counting(sequence)}`]];
  const twin = relationTwin(sequence, PHASE.sequence, [...create, ...finish(sequence)], table ? [table.oid] : []);
  if (!table) return [twin];
  const link = [[`ALTER SEQUENCE ${name} OWNED BY ${qualifiedName(table)}.${quoteName(owner.column)}`]];
  const drop = `ALTER SEQUENCE IF EXISTS ${name} OWNED BY NONE`;
  return [twin, { key: `owner ${oid}`, phase: PHASE.link, needs: [twin.key, `${table.oid}`], create: link, drop }];
}

function columnSteps(table: TableEntry, column: ColumnEntry, state: CatalogState): Step[] {
  const alter = `ALTER TABLE ${qualifiedName(table)} ALTER ${quoteName(column.name)}`;
  const value = column.generated ? undefined : (column.expression ?? column.storedExpression);
  if (!column.identity) return value ? [[`${alter} SET DEFAULT ${value}`]] : [];
  const sequence = state.get(column.sequence as number) as SequenceEntry;
  const when = column.identity === 'always' ? 'ALWAYS' : 'BY DEFAULT';
  const options = `SEQUENCE NAME ${quoteName(sequence.name)} ${counting(sequence)}`;
  return [[`${nextRelation(sequence.oid)} ${alter} ADD GENERATED ${when} AS IDENTITY (${options})`]];
}

function constraintSteps(table: TableEntry, constraint: ConstraintEntry, body: string): Step[] {
  const [name, on] = [quoteName(constraint.name), qualifiedName(table)];
  const start = constraint.kind === 'primary' || constraint.kind === 'unique' ? nextIndex(constraint.oid) : '';
  return [
    [`${start} ALTER TABLE ${on} ADD CONSTRAINT ${name} ${body}`],
    ...commentOn(`CONSTRAINT ${name} ON ${on}`, constraint),
  ];
}

function indexSteps(table: TableEntry, index: IndexEntry): Step[] {
  const { oid, name, unique, method, elements, include, where } = index;
  const start = `${nextIndex(oid)} CREATE ${unique ? 'UNIQUE ' : ''}INDEX ${quoteName(name)} ON ${qualifiedName(table)}`;
  const keys = elements.map(({ expression, order }) => `(${expression})${order}`).join(', ');
  const rest = `${include.length > 0 ? ` INCLUDE (${list(include)})` : ''}${where ? ` WHERE ${where}` : ''}`;
  return [
    [`${start} USING ${method} (${keys})${rest}`, `${start} (${list(index.columns)})`],
    ...commentOn(`INDEX ${qualifiedName({ schema: table.schema, name })}`, index),
  ];
}

function foreignKeyTwin(table: TableEntry, key: ForeignKey, state: CatalogState): Twin {
  const body = [
    `FOREIGN KEY (${list(key.columns)}) REFERENCES ${qualifiedName(state.table(key.parent))} (${list(key.parentColumns)})`,
    key.matchFull ? 'MATCH FULL' : '',
    `ON DELETE ${key.onDelete} ON UPDATE ${key.onUpdate}`,
    key.deferred ? 'INITIALLY DEFERRED' : key.deferrable ? 'DEFERRABLE' : '',
  ];
  return {
    key: `${key.oid}`,
    phase: PHASE.link,
    needs: [`${table.oid}`, `${key.parent}`],
    create: constraintSteps(table, key, body.join(' ')),
    drop: `ALTER TABLE IF EXISTS ${qualifiedName(table)} DROP CONSTRAINT IF EXISTS ${quoteName(key.name)}`,
  };
}

function tableTwins(table: TableEntry, state: CatalogState): Twin[] {
  const create = (withGenerated: boolean): string => {
    const columns = table.columns.map(({ name, type, notNull, generated, expression }) => {
      const value = generated && withGenerated ? ` GENERATED ALWAYS AS (${expression}) STORED` : '';
      return `${quoteName(name)} ${typeText(type)}${value}${notNull ? ' NOT NULL' : ''}`;
    });
    const kind = table.unlogged ? 'UNLOGGED TABLE' : 'TABLE';
    return `${nextRelation(table.oid, columns.length)} CREATE ${kind} ${qualifiedName(table)} (${columns.join(', ')})`;
  };
  const steps: Step[] = [
    [create(true), create(false)],
    ...finish(table),
    ...table.columns.flatMap((column) => columnSteps(table, column, state)),
    ...table.constraints.flatMap((constraint) => {
      if (constraint.kind === 'foreign') return [];
      if (constraint.kind === 'check') return constraintSteps(table, constraint, `CHECK (${constraint.expression})`);
      const kind = constraint.kind === 'primary' ? 'PRIMARY KEY' : 'UNIQUE';
      return constraintSteps(table, constraint, `${kind} (${list(constraint.columns)})`);
    }),
    ...table.indexes.flatMap((index) => indexSteps(table, index)),
  ];
  const sequences = table.columns.flatMap((column) => column.sequence ?? []);
  const links = foreignKeysOf(table).map((key) => foreignKeyTwin(table, key, state));
  return [relationTwin(table, PHASE.table, steps, sequences), ...links];
}

/** How many views deep an entry is. */
function depthOf(entry: Entry | undefined, state: CatalogState, known: Map<number, number>): number {
  const source = entry && sourceOf(entry);
  if (!source) return 0;
  const depth =
    known.get(entry.oid) ?? 1 + Math.max(0, ...source.reads.map((oid) => depthOf(state.get(oid), state, known)));
  known.set(entry.oid, depth);
  return depth;
}

/** A query that PostgreSQL cannot run becomes a row of typed NULLs over the same relations, with its text beside it. */
function viewTwin(view: ViewEntry | TableEntry, state: CatalogState): Twin {
  const { oid, columns, source } = view;
  const start = `${nextRelation(oid, columns.length)} DELETE FROM ${DEFINITIONS} WHERE oid = ${oid};
    CREATE ${nounOf(view)} ${qualifiedName(view)} (${list(columns.map(({ name }) => name))}) AS`;
  const nulls = columns.map(({ type }) => `NULL::${type.oid === OID.record ? 'text' : typeText(type)}`).join(', ');
  const inputs = (source?.reads ?? []).flatMap((read) => (state.get(read) as RelationEntry | undefined) ?? []);
  const from =
    inputs.length > 0 ? ` FROM ${inputs.map((input, at) => `${qualifiedName(input)} AS t${at}`).join(', ')}` : '';
  const text = source ? ` ${source.text};` : ' /* defined in DuckDB */ SELECT;';
  const keepText = `INSERT INTO ${DEFINITIONS} VALUES (${oid}, ${quoteText(text)})`;
  const scripts = [`${start} SELECT ${nulls}${from}; ${keepText}`, `${start} SELECT ${nulls}; ${keepText}`];
  if (source && !source.tree && findAll('RangeCompare', queryOf(source)).length === 0) {
    // A materialized view would run its query here.
    scripts.unshift(`${start} ${source.text}${view.kind === 'table' ? ' WITH NO DATA' : ''};
      UPDATE pg_class SET relispopulated = true WHERE oid = ${oid}`);
  }
  const indexes = view.kind === 'table' ? view.indexes.flatMap((index) => indexSteps(view, index)) : [];
  const phase = PHASE.view + depthOf(view, state, new Map());
  return relationTwin(view, phase, [scripts, ...finish(view), ...indexes], source?.reads ?? []);
}

export function twinsOf(entry: Entry, state: CatalogState): Twin[] {
  if (entry.kind === 'schema') return [schemaTwin(entry)];
  if (entry.kind === 'sequence') return sequenceTwins(entry, state);
  return entry.kind === 'view' || nounOf(entry) !== 'table' ? [viewTwin(entry, state)] : tableTwins(entry, state);
}
