// The twin of a SQL view or a materialized view.
import type { SelectStmt } from '@pgsql/types';
import { as, findAll } from '../../../sql/ast.ts';
import { columnName } from '../../../sql/binder/column-name.ts';
import { quoteName, quoteText } from '../../../sql/quote.ts';
import { elementOid, OID, type PgType } from '../../../sql/types.ts';
import { sequenceNamed } from '../../ddl/columns.ts';
import {
  type Entry,
  nounOf,
  qualifiedName,
  type RelationEntry,
  sourceOf,
  type TableEntry,
  type ViewEntry,
} from '../entries.ts';
import { definitionOf, queryOf } from '../expression.ts';
import type { CatalogState } from '../state.ts';
import { isSequenceCall } from './routing.ts';
import { DEFINITIONS } from './template.ts';
import {
  finish,
  firstName,
  indexSteps,
  list,
  named,
  nextRelation,
  PHASE,
  relationTwin,
  type Twin,
  typeText,
} from './twin.ts';
import type { Alternatives } from './worker.ts';

/** How many views deep an entry is. */
function depthOf(entry: Entry | undefined, state: CatalogState, known: Map<number, number>): number {
  const source = entry && sourceOf(entry);
  if (!source) return 0;
  const depth =
    known.get(entry.oid) ?? 1 + Math.max(0, ...source.reads.map((oid) => depthOf(state.get(oid), state, known)));
  known.set(entry.oid, depth);
  return depth;
}

function outputNames({ larg, targetList = [] }: SelectStmt): (string | undefined)[] {
  if (larg) return outputNames(larg);
  return targetList
    .map((node) => as('ResTarget', node))
    .map((target) => target?.name ?? (target?.val && columnName(target.val)));
}

/** A definition must give the columns their names itself: pg_dump writes no list of them. */
function withColumnNames(text: string, query: SelectStmt, { name, columns }: ViewEntry | TableEntry): string {
  const [given, wanted] = [outputNames(query), columns.map((column) => column.name)];
  if (given.join('\0') === wanted.join('\0')) return text;
  return `SELECT ${list(wanted)} FROM (${text}) AS ${quoteName(name)} (${list(wanted)})`;
}

/** The tables of sources and the sequences are not among what a definition records as read. */
function namesIn(query: SelectStmt): string[] {
  const calls = findAll('FuncCall', query).filter((call) => isSequenceCall({ FuncCall: call }));
  const sequences = findAll('A_Const', calls).map(({ sval }) => sequenceNamed(sval?.sval ?? ''));
  return [...findAll('RangeVar', query), ...sequences].map(({ relname = '' }) => relname);
}

/** A GROUP BY may rest on a primary key, which pg_dump must then restore first. */
function dependOnKeys(view: number, inputs: readonly RelationEntry[]): string {
  return `INSERT INTO pg_depend SELECT rule.tableoid, rule.oid, 0, key.tableoid, key.oid, 0, 'n'
    FROM pg_rewrite AS rule, pg_constraint AS key
    WHERE ev_class = ${view} AND contype = 'p' AND conrelid = ANY ('{${inputs.map(({ oid }) => oid)}}')`;
}

/** A query that PostgreSQL cannot run becomes a row of typed NULLs over the same relations, with its text beside it. */
export function viewTwin(view: ViewEntry | TableEntry, state: CatalogState): Twin {
  const { oid, columns } = view;
  // Today's printer may give back a tree that an earlier one could not.
  const source = view.source?.tree ? definitionOf(view.source.tree, view.source.reads) : view.source;
  const query = source && queryOf(source);
  const isMaterialized = view.kind === 'table' && source !== undefined;
  const create = (select: string): string =>
    `${nextRelation(oid, columns.length)} DELETE FROM ${DEFINITIONS} WHERE oid = ${oid};
    CREATE ${nounOf(view)} ${qualifiedName(view)} (${list(columns.map(({ name }) => firstName(name)))})
    AS ${select}${isMaterialized ? ' WITH NO DATA' : ''}`;

  const isPseudo = ({ oid }: PgType): boolean => [OID.record, OID.void].includes(elementOid(oid) ?? oid);
  const nulls = `SELECT ${columns.map(({ type }) => `NULL::${isPseudo(type) ? 'text' : typeText(type)}`).join(', ')}`;
  const inputs = (source?.reads ?? []).flatMap((read) => (state.get(read) as RelationEntry | undefined) ?? []);
  const from = inputs.map((input, at) => `${qualifiedName(input)} AS t${at}`).join(', ');
  const text = source && query ? withColumnNames(source.text, query, view) : '/* defined in DuckDB */ SELECT';
  const keepText = `INSERT INTO ${DEFINITIONS} VALUES (${oid}, ${quoteText(` ${text};`)})`;
  const keys = /\bGROUP BY\b/.test(text) ? dependOnKeys(oid, inputs) : '';
  const selects = from ? [`${nulls} FROM ${from}`, nulls] : [nulls];
  const scripts = selects.map((select) => `${create(select)}; ${keepText}; ${keys}`);
  if (source && !source.tree && findAll('RangeCompare', query).length === 0) scripts.unshift(create(source.text));

  const steps: Alternatives[] = [scripts, ...finish(view)];
  if (view.kind === 'table') {
    if (!view.unfilled) steps.push([`UPDATE pg_class SET relispopulated = true WHERE oid = ${oid}`]);
    steps.push(...view.indexes.flatMap((index) => indexSteps(view, index)));
  }
  const needs = [...(source?.reads ?? []), ...(query ? namesIn(query) : []).map(named)];
  return relationTwin(view, PHASE.view + depthOf(view, state, new Map()), steps, needs);
}
