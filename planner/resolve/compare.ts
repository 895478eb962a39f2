/** From the clause as typed to the logical COMPARE node, with every error that the text alone can show. */
import type { Node } from '@pgsql/types';
import { locationOf, make } from '../../sql/ast.ts';
import { cast, functionName, STAR, select } from '../../sql/build.ts';
import type { RangeCompare } from '../../sql/compare/ast.ts';
import { isAggregate } from '../../sql/dialect/aggregates.ts';
import { storageOf } from '../../sql/dialect/storage.ts';
import { SqlError } from '../../sql/errors.ts';
import { arrayOid, type Column, OID } from '../../sql/types.ts';
import type { Facts } from '../facts.ts';
import type { Compare, Expression, Item, Measure, Side, View } from '../logical.ts';
import { requireNumeric, type TypedTerms, typeTerms } from './expressions.ts';
import {
  type NamedClause,
  type NamedItem,
  type NamedTerm,
  type NamedView,
  resolveNames,
  restrictionOf,
} from './names.ts';
import { resolveOptions, resolveScorer, settingNodes } from './options.ts';

export const MAX_VIEWS = 256;

export function plainColumn(name: string, oid: number): Column {
  const type = { oid, typmod: -1 };
  return { name, type, storage: storageOf(type) };
}

/** What the general scorer's expression reads. */
export const POINT_COLUMNS = [plainColumn('lhs', OID.float8), plainColumn('rhs', OID.float8)];

const DETAILS = [
  plainColumn('grouping_name', OID.text),
  plainColumn('measure_name', OID.text),
  plainColumn('overlap', OID.int4),
  plainColumn('keys', arrayOid(OID.text) ?? 0),
  ...POINT_COLUMNS.map(({ name }) => plainColumn(name, arrayOid(OID.float8) ?? 0)),
];

/** A relation without rows that has these columns. `label` tells it from others of the same shape. */
export function shapeOf(columns: readonly Column[], label: string): Node {
  const sql = `SELECT /* ${label} */ ${columns.map(({ storage }) => `CAST(NULL AS ${storage})`).join(', ')} LIMIT 0`;
  return make('RawRelation', { sql, columns });
}

interface Flag {
  readonly name: string;
  readonly role: keyof NamedView;
  readonly key: string;
  readonly location: number;
}

function flagsOf(views: readonly NamedView[], keyOf: (term: NamedTerm) => string): Flag[] {
  const flags = new Map<string, Flag>();
  for (const view of views) {
    for (const role of ['grouping', 'measure'] as const) {
      const { alias: name, location } = view[role];
      const key = keyOf(view[role]);
      const identity = JSON.stringify([name, role, key]);
      if (name !== undefined && !flags.has(identity)) flags.set(identity, { name, role, key, location });
    }
  }
  return [...flags.values()];
}

function resolveViews(named: NamedClause, typed: TypedTerms, details: boolean): { views: View[]; flags: Flag[] } {
  const keyOf = (term: NamedTerm): string => (typed.keys.get(term) ?? typed.measures.get(term))?.key ?? '';
  const identity = ({ grouping, measure }: NamedView): string => JSON.stringify([keyOf(grouping), keyOf(measure)]);
  const flags = flagsOf([...named.views, ...(named.rightViews ?? [])], keyOf);
  const shared = new Set((named.rightViews ?? named.views).map(identity));
  const views: View[] = [];
  const patterns = new Set<string>();
  for (const view of named.views) {
    if (!shared.delete(identity(view))) continue;
    const values = flags.map(({ role, key }) => keyOf(view[role]) === key);
    if (!details && patterns.has(values.join())) {
      throw new SqlError('42701', 'two views cannot be told apart in the output', {
        location: view.grouping.location,
        hint: 'Give their groupings or measures an alias with AS, or add WITH (details).',
      });
    }
    patterns.add(values.join());
    const nameOf = (role: keyof NamedView): string => {
      const term = view[role];
      return term.name === term.text
        ? (flags.find((flag) => flag.role === role && flag.key === keyOf(term))?.name ?? term.name)
        : term.name;
    };
    views.push({
      grouping: typed.keys.get(view.grouping) as Expression,
      measure: typed.measures.get(view.measure) as Measure,
      groupingName: nameOf('grouping'),
      measureName: nameOf('measure'),
      flags: values,
    });
  }
  if (views.length > 0) return { views, flags };
  throw new SqlError('42601', 'the two sides list no view in common', {
    location: named.rightViews?.[0].grouping.location,
  });
}

function requireDistinct(outputs: readonly { name: string; location: number }[], details: boolean): void {
  const seen = new Set(details ? DETAILS.map(({ name }) => name) : []);
  for (const { name, location } of outputs) {
    if (seen.has(name)) {
      const hint = 'Give one of them an alias with AS.';
      throw new SqlError('42701', `COMPARE would output two columns named "${name}"`, { location, hint });
    }
    seen.add(name);
  }
}

async function checkGeneralScorer(call: Node, facts: Facts): Promise<void> {
  const location = locationOf(call) ?? -1;
  const [score] = await facts.describe(select([call], { from: [shapeOf(POINT_COLUMNS, 'points')] }));
  if (!isAggregate(functionName(call) ?? '')) {
    throw new SqlError('42803', `${functionName(call)} is not an aggregate function`, { location });
  }
  requireNumeric(score.type, 'the score', location);
}

/** Few clauses have a name whose meaning depends on the input's columns, so those are listed only then. */
async function nameClause(clause: RangeCompare, facts: Facts): Promise<NamedClause> {
  let depends = false;
  const named = resolveNames(clause, () => {
    depends = true;
    return true;
  });
  if (!depends) return named;
  const columns = await facts.describe(select([STAR], { from: clause.from }));
  return resolveNames(clause, (name) => columns.some((column) => column.name === name));
}

export async function resolveCompare(clause: RangeCompare, facts: Facts): Promise<Compare> {
  if (Math.max(clause.views.length, clause.rightViews?.length ?? 0) > MAX_VIEWS) {
    throw new SqlError('54000', `a COMPARE can have at most ${MAX_VIEWS} views`, { location: clause.location });
  }
  const input = { from: clause.from, where: clause.where };
  const named = await nameClause(clause, facts);
  const namedItems = [...new Set([...named.left, ...named.right])];
  const namedViews = [...named.views, ...(named.rightViews ?? [])];
  const terms = {
    keys: [...namedItems, ...namedViews.map(({ grouping }) => grouping)],
    checks: namedItems.flatMap(({ fix, expr }) => fix?.(expr) ?? []),
    measures: namedViews.map(({ measure }) => measure),
  };
  const typed = await typeTerms(input, terms, facts);
  const scorer = resolveScorer(clause.scorer, facts.scorers);
  if (scorer.kind === 'general') await checkGeneralScorer(scorer.call, facts);
  const options = resolveOptions(clause.options);
  const settings = Object.entries(settingNodes(clause.scorer, clause.options));
  const parameters = settings.flatMap(([type, nodes]) => nodes.map((node) => cast(node, type)));
  if (parameters.length > 0) await facts.describe(select(parameters, { from: [] }));

  const { views, flags } = resolveViews(named, typed, options.details);
  const { scoreName, scoreLocation } = clause;
  requireDistinct([...namedItems, ...flags, { name: scoreName, location: scoreLocation }], options.details);
  const items = namedItems.map((item): Item => ({ name: item.name, expression: typed.keys.get(item) as Expression }));
  const sideOf = (members: readonly NamedItem[]): Side => ({
    items: members.map((item) => items[namedItems.indexOf(item)]),
    restrictions: members.flatMap((item) => restrictionOf(item, typed.keys.get(item)?.type.oid === OID.bool) ?? []),
    filters: [],
  });
  return {
    input,
    items,
    left: sideOf(named.left),
    right: sideOf(named.right),
    others: named.others,
    views,
    flagNames: flags.map(({ name }) => name),
    scorer,
    scoreName,
    options,
    columns: [
      ...items.map(({ name, expression: { type, storage } }) => ({ name, type, storage })),
      ...flags.map(({ name }) => plainColumn(name, OID.bool)),
      plainColumn(scoreName, OID.float8),
      ...(options.details ? DETAILS : []),
    ],
    pairFilters: [],
    range: { min: Number.NEGATIVE_INFINITY, max: Number.POSITIVE_INFINITY },
  };
}
