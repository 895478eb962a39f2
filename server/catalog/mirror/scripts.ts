import { quoteName, quoteText } from '../../../sql/quote.ts';
import { PUBLIC_OID } from '../adopt.ts';
import {
  type ColumnEntry,
  type ConstraintEntry,
  type Entry,
  type ForeignKey,
  foreignKeysOf,
  nounOf,
  qualifiedName,
  type SchemaEntry,
  type SequenceEntry,
  type TableEntry,
} from '../entries.ts';
import type { CatalogState } from '../state.ts';
import { standIn } from './stand-in.ts';
import {
  commentOn,
  finish,
  firstName,
  indexSteps,
  list,
  nextIndex,
  nextRelation,
  OWNER,
  PHASE,
  relationTwin,
  type Twin,
  typeText,
} from './twin.ts';
import { viewTwin } from './view-twin.ts';
import type { Alternatives } from './worker.ts';

function schemaTwin(schema: SchemaEntry): Twin {
  const name = quoteName(schema.name);
  const isPublic = schema.oid === PUBLIC_OID;
  const create: Alternatives[] = [
    [`CREATE SCHEMA ${name}; UPDATE pg_namespace SET oid = ${schema.oid} WHERE nspname = ${quoteText(schema.name)}`],
    [
      `ALTER SCHEMA ${name} OWNER TO ${isPublic ? `pg_database_owner; GRANT USAGE ON SCHEMA ${name} TO PUBLIC` : OWNER}`,
    ],
    ...commentOn(`SCHEMA ${name}`, { comment: schema.comment ?? (isPublic ? 'standard public schema' : undefined) }),
  ];
  return {
    key: `schema ${schema.name}`,
    name: schema.name,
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
  return [
    twin,
    {
      key: `owner ${oid}`,
      name: sequence.name,
      phase: PHASE.link,
      needs: [twin.key, `${table.oid}`],
      create: link,
      drop,
    },
  ];
}

function columnSteps(table: TableEntry, column: ColumnEntry, state: CatalogState): Alternatives[] {
  const alter = `ALTER TABLE ${qualifiedName(table)} ALTER ${quoteName(column.name)}`;
  const { expression, storedExpression, type } = column;
  if (column.generated) return [];
  if (!column.identity) {
    const set = (value: string): string => `${alter} SET DEFAULT ${value}`;
    if (expression) return [[set(expression), set(standIn(`(${expression})`, typeText(type), []))]];
    // Another program's default is in DuckDB's dialect, and is shown only if it is PostgreSQL's too.
    return storedExpression ? [[set(storedExpression), `${alter} DROP DEFAULT`]] : [];
  }
  const sequence = state.get(column.sequence as number) as SequenceEntry;
  const when = column.identity === 'always' ? 'ALWAYS' : 'BY DEFAULT';
  const options = `SEQUENCE NAME ${quoteName(sequence.name)} ${counting(sequence)}`;
  return [
    [`${nextRelation(sequence.oid)} ${alter} ADD GENERATED ${when} AS IDENTITY (${options})`],
    ...commentOn(`SEQUENCE ${qualifiedName(sequence)}`, sequence),
  ];
}

function constraintSteps(table: TableEntry, constraint: ConstraintEntry, ...bodies: string[]): Alternatives[] {
  const [name, on] = [quoteName(constraint.name), qualifiedName(table)];
  const start = constraint.kind === 'primary' || constraint.kind === 'unique' ? nextIndex(constraint.oid) : '';
  return [
    bodies.map((body) => `${start} ALTER TABLE ${on} ADD CONSTRAINT ${name} ${body}`),
    ...commentOn(`CONSTRAINT ${name} ON ${on}`, constraint),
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
    name: key.name,
    phase: PHASE.link,
    needs: [`${table.oid}`, `${key.parent}`],
    create: constraintSteps(table, key, body.join(' ')),
    drop: `ALTER TABLE IF EXISTS ${qualifiedName(table)} DROP CONSTRAINT IF EXISTS ${quoteName(key.name)}`,
  };
}

function tableTwins(table: TableEntry, state: CatalogState): Twin[] {
  const create = (withStandIns: boolean): string => {
    const columns = table.columns.map(({ name, type, notNull, generated, expression = '' }) => {
      const held = generated && withStandIns ? standIn(`(${expression})`, typeText(type), []) : expression;
      const value = generated ? ` GENERATED ALWAYS AS (${held}) STORED` : '';
      return `${quoteName(firstName(name))} ${typeText(type)}${value}${notNull ? ' NOT NULL' : ''}`;
    });
    const kind = table.unlogged ? 'UNLOGGED TABLE' : 'TABLE';
    return `${nextRelation(table.oid, columns.length)} CREATE ${kind} ${qualifiedName(table)} (${columns.join(', ')})`;
  };
  const steps: Alternatives[] = [
    [create(false), create(true)],
    ...finish(table),
    ...table.columns.flatMap((column) => columnSteps(table, column, state)),
    ...table.constraints.flatMap((constraint) => {
      if (constraint.kind === 'foreign') return [];
      if (constraint.kind === 'check') {
        const { expression, columns } = constraint;
        const held = standIn(`(${expression})`, 'boolean', columns);
        return constraintSteps(table, constraint, `CHECK (${expression})`, `CHECK (${held})`);
      }
      const kind = constraint.kind === 'primary' ? 'PRIMARY KEY' : 'UNIQUE';
      return constraintSteps(table, constraint, `${kind} (${list(constraint.columns)})`);
    }),
    ...table.indexes.flatMap((index) => indexSteps(table, index)),
  ];
  const sequences = table.columns.flatMap((column) => column.sequence ?? []);
  const links = foreignKeysOf(table).map((key) => foreignKeyTwin(table, key, state));
  return [relationTwin(table, PHASE.table, steps, sequences), ...links];
}

export function twinsOf(entry: Entry, state: CatalogState): Twin[] {
  if (entry.kind === 'schema') return [schemaTwin(entry)];
  if (entry.kind === 'sequence') return sequenceTwins(entry, state);
  return entry.kind === 'view' || nounOf(entry) !== 'table' ? [viewTwin(entry, state)] : tableTwins(entry, state);
}
