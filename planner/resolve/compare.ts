/** From the clause as typed to the logical COMPARE node, with every error that the text alone can show. */
import type { Node } from '@pgsql/types';
import { locationOf } from '../../sql/ast.ts';
import { isAggregate } from '../../sql/binder/aggregates.ts';
import type { Bindings } from '../../sql/binder/bindings.ts';
import type { CompareScope } from '../../sql/binder/queries/compare.ts';
import { storageOf } from '../../sql/binder/storage.ts';
import { functionName } from '../../sql/build.ts';
import type { RangeCompare } from '../../sql/compare/ast.ts';
import { fail } from '../../sql/errors.ts';
import { print } from '../../sql/print.ts';
import { arrayOid, type Column, OID } from '../../sql/types.ts';
import { formulaOf } from '../formula.ts';
import {
  type Compare,
  type Expression,
  hasErrorBars,
  type Item,
  type Measure,
  type ScorerCall,
  type Side,
  type View,
} from '../logical.ts';
import type { ScorerSignature } from '../scorer.ts';
import { itemAdvice, refuseSwapped, repeatedItemHint } from './advice.ts';
import { requireMargins } from './error-bars.ts';
import { expressionOf, requireNumeric, resolveMeasure } from './expressions.ts';
import {
  type NamedClause,
  type NamedItem,
  type NamedTerm,
  type NamedView,
  resolveNames,
  restrictionOf,
  type ShapeCall,
} from './names.ts';
import { optionParameters, resolveOptions } from './options.ts';
import { resolveScorer, scorerParameters } from './scorer.ts';
import { refuseLaggedTypical, requireTypicalFits, resolvePattern, resolveTypical } from './shapes.ts';
import { expandStars, isStar, type StarContext } from './star.ts';

export const MAX_VIEWS = 256;

export function plainColumn(name: string, oid: number): Column {
  const type = { oid, typmod: -1 };
  return { name, type, storage: storageOf(type) };
}

/** What the general scorer's expression reads. */
export const POINT_COLUMNS = [plainColumn('lhs', OID.float8), plainColumn('rhs', OID.float8)];

const floatArray = (name: string): Column => plainColumn(name, arrayOid(OID.float8) ?? 0);

const DETAILS = [
  plainColumn('grouping_name', OID.text),
  plainColumn('measure_name', OID.text),
  plainColumn('overlap', OID.int4),
  plainColumn('keys', arrayOid(OID.text) ?? 0),
  ...POINT_COLUMNS.map(({ name }) => floatArray(name)),
];
const MARGIN_DETAILS = ['lhs_margin', 'rhs_margin'].map(floatArray);
const LAG = plainColumn('lag', OID.int4);

type Role = 'grouping' | 'measure';

interface Flag {
  readonly name: string;
  readonly role: Role;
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

function resolveViews(named: NamedClause, context: StarContext, details: boolean): { views: View[]; flags: Flag[] } {
  const { typed } = context;
  const keyOf = (term: NamedTerm): string => typed.get(term)?.key ?? '';
  const identity = ({ grouping, measure }: NamedView): string => JSON.stringify([keyOf(grouping), keyOf(measure)]);
  const flags = flagsOf([...named.views, ...(named.rightViews ?? [])], keyOf);
  const lefts = expandStars(named.views, context);
  const shared = new Map(
    (named.rightViews ? expandStars(named.rightViews, context) : lefts).map((view) => [identity(view), view]),
  );
  const views: View[] = [];
  const patterns = new Set<string>();
  for (const view of lefts) {
    const isCandidate = view.isCandidate ?? shared.get(identity(view))?.isCandidate;
    if (!shared.delete(identity(view))) continue;
    const values = flags.map(({ role, key }) => keyOf(view[role]) === key);
    if (!details && patterns.has(values.join())) {
      const hint = 'Give their groupings or measures an alias with AS, or add WITH (details).';
      fail('duplicate_column', 'two views cannot be told apart in the output', view.grouping.location, hint);
    }
    patterns.add(values.join());
    const nameOf = (role: Role): string => {
      const term = view[role];
      return term.name === term.text
        ? (flags.find((flag) => flag.role === role && flag.key === keyOf(term))?.name ?? term.name)
        : term.name;
    };
    views.push({
      grouping: typed.get(view.grouping) as Expression,
      measure: typed.get(view.measure) as Measure,
      groupingName: view.isCandidate ? view.grouping.name : nameOf('grouping'),
      measureName: nameOf('measure'),
      flags: values,
      isCandidate,
    });
  }
  // `*` may stand for no column at all.
  const listed = new Set((named.rightViews ?? named.views).map(identity));
  if (views.length > 0 || named.views.some((view) => listed.has(identity(view)))) return { views, flags };
  fail('syntax_error', 'the two sides list no view in common', named.rightViews?.[0].grouping.location);
}

function requireDistinct(
  outputs: readonly { name: string; location: number }[],
  fixed: readonly Column[],
  named: NamedClause,
): void {
  const seen = new Set(fixed.map(({ name }) => name));
  for (const { name, location } of outputs) {
    if (seen.has(name)) {
      const hint = repeatedItemHint(name, named) ?? 'Give one of them an alias with AS.';
      fail('duplicate_column', `COMPARE would output two columns named "${name}"`, location, hint);
    }
    seen.add(name);
  }
}

function bindGeneralScorer(call: Node, scope: CompareScope, bindings: Bindings): ScorerCall {
  const location = locationOf(call) ?? -1;
  scope.bindOver(call, POINT_COLUMNS);
  if (!isAggregate(functionName(call) ?? '')) {
    fail('grouping_error', `${functionName(call)} is not an aggregate function`, location);
  }
  requireNumeric(bindings.value(call).type, 'the score', location);
  return { kind: 'general', call, formula: formulaOf(call, bindings) };
}

export function resolveCompare(
  clause: RangeCompare,
  scope: CompareScope,
  bindings: Bindings,
  scorers: readonly ScorerSignature[],
): Compare {
  if (Math.max(clause.views.length, clause.rightViews?.length ?? 0) > MAX_VIEWS) {
    fail('program_limit_exceeded', `a COMPARE can have at most ${MAX_VIEWS} views`, clause.location);
  }
  const named = resolveNames(clause, scope.hasColumn);
  const namedItems = [...new Set([...named.left, ...named.right])];
  const namedViews = [...named.views, ...(named.rightViews ?? [])];
  namedViews.forEach(refuseSwapped);
  const groupings = namedViews.map(({ grouping }) => grouping);
  const keys = [...namedItems, ...groupings.filter((grouping) => !isStar(grouping))];
  const fixings = namedItems.map(({ fix, expr }) => fix?.(expr));
  const sql = scope.groupBy([...keys.map(({ expr }) => expr), ...fixings.filter((node) => node !== undefined)]);
  const typed = new Map<NamedTerm, Expression>([
    ...keys.map((term) => [term, expressionOf(term.expr, term.text, bindings)] as const),
    ...namedViews.map(({ measure }) => [measure, resolveMeasure(measure, scope, bindings)] as const),
  ]);
  const written = resolveScorer(clause.scorer, scorers);
  const scorer = written.kind === 'general' ? bindGeneralScorer(written.call, scope, bindings) : written;
  const typical = named.rightShape?.name === 'typical' ? named.rightShape : undefined;
  if (typical) refuseLaggedTypical(typical, clause.options);
  const options = resolveOptions(clause.options, scorer, groupings.some(isStar), (value) =>
    resolveMeasure(
      { expr: named.expand(value), text: print(value), location: locationOf(value) ?? -1 },
      scope,
      bindings,
    ),
  );
  for (const parameter of [...scorerParameters(clause.scorer), ...optionParameters(clause.options)])
    scope.bind(parameter);

  const readers = [...namedItems.map(({ expr }) => expr), options.margin?.node];
  const { views, flags } = resolveViews(named, { scope, bindings, readers, typed }, options.details);
  const { scoreName, scoreLocation } = clause;
  const afterScore = [
    ...(options.maxLag === undefined ? [] : [LAG]),
    ...(options.details ? DETAILS : []),
    ...(options.details && hasErrorBars(scorer) ? MARGIN_DETAILS : []),
  ];
  requireDistinct([...namedItems, ...flags, { name: scoreName, location: scoreLocation }], afterScore, named);
  const items = namedItems.map((item): Item => ({ name: item.name, expression: typed.get(item) as Expression }));
  const restrictions = namedItems.map((item, index) => {
    const restriction = restrictionOf(item, typed.get(item)?.type.oid === OID.bool);
    if (restriction && fixings[index]) bindings.addCopy(restriction, fixings[index]);
    return restriction;
  });
  const sideOf = (members: readonly NamedItem[], shape: ShapeCall | undefined): Side => ({
    items: members.map((item) => items[namedItems.indexOf(item)]),
    restrictions: members.flatMap((item) => restrictions[namedItems.indexOf(item)] ?? []),
    filters: [],
    ...(shape?.name === 'pattern' && { pattern: resolvePattern(shape, scope, bindings) }),
  });
  const input = { from: clause.from, where: clause.where };
  const compare: Compare = {
    input,
    written: { ...input, sql },
    items,
    left: sideOf(named.left, named.leftShape),
    right: sideOf(named.right, named.rightShape),
    others: named.others,
    typical: typical && resolveTypical(typical, scope),
    views,
    flagNames: flags.map(({ name }) => name),
    scorer,
    scoreName,
    options,
    columns: [
      ...items.map(({ name, expression: { type, storage } }) => ({ name, type, storage })),
      ...flags.map(({ name }) => plainColumn(name, OID.bool)),
      plainColumn(scoreName, OID.float8),
      ...afterScore,
    ],
    advice: itemAdvice(named, bindings),
    pairFilters: [],
    range: { min: Number.NEGATIVE_INFINITY, max: Number.POSITIVE_INFINITY },
  };
  if (typical) requireTypicalFits(compare, groupings.some(isStar), typical.location);
  requireMargins(compare);
  return compare;
}
