// The usual mistakes in and around the clause, each with its cure: a notice where the query still runs, and a hint
// where it fails.
import type { Node, SelectStmt } from '@pgsql/types';
import { as, findAll, locationOf } from '../../sql/ast.ts';
import { isAggregate } from '../../sql/binder/aggregates.ts';
import type { Bindings } from '../../sql/binder/bindings.ts';
import { asBinary, bareName, functionName, ownColumns, ownNodes } from '../../sql/build.ts';
import { SMALL_GROUPS_HINT } from '../../sql/compare/clause.ts';
import { fail, type Notice, SqlError } from '../../sql/errors.ts';
import { print } from '../../sql/print.ts';
import type { Compare } from '../logical.ts';
import type { NamedClause, NamedItem, NamedView } from './names.ts';

const WITH_DETAILS = 'Add WITH (details) after the scorer.';
const WITH_MARGINS = 'It comes with the scorers DIFF_AT_LEAST and DIFF_AT_MOST, and WITH (details).';
/** The output columns that must be asked for. */
const OPTIONAL_COLUMNS = new Map([
  ...['grouping_name', 'measure_name', 'overlap', 'keys', 'lhs', 'rhs'].map((name) => [name, WITH_DETAILS] as const),
  ['lhs_margin', WITH_MARGINS],
  ['rhs_margin', WITH_MARGINS],
  ['lag', 'Add WITH (max_lag = n) after the scorer.'],
]);
const PICKING_KINDS = /^AEXPR_(IN|OP_ANY|LIKE|ILIKE|SIMILAR|BETWEEN|NOT_DISTINCT)$/;

const hasAggregate = (node: Node): boolean => ownNodes(node).some((inner) => isAggregate(functionName(inner) ?? ''));

export function refuseSwapped({ grouping, measure }: NamedView): void {
  if (!hasAggregate(grouping.expr) || hasAggregate(measure.expr)) return;
  const hint = `The grouping comes first, and the measure second: [${measure.text}, ${grouping.text}].`;
  fail('grouping_error', `grouping "${grouping.text}" holds an aggregate`, grouping.location, hint);
}

/** For two output columns of one name that are the same item on both sides. */
export function repeatedItemHint(name: string, { left, right }: NamedClause): string | undefined {
  const [one, other] = [left, right].map((side) => side.find((item) => item.name === name));
  if (!one || !other || one === other || one.text !== other.text) return undefined;
  if (left.length === 1 && right.length === 1) return `Name each side: [${one.text} AS a <-> ${one.text} AS b].`;
  const alias = one.alias ?? 'same';
  return `To pair trends of the same ${one.text}, write ${one.text} AS ${alias} on the left, and only ${alias} on the right. Otherwise give the two different aliases.`;
}

/** Whether it tests a value against others that are the same for all rows, as one does to pick a trend. */
function picksValues(node: Node): boolean {
  const { kind = '', rexpr } = as('A_Expr', node) ?? {};
  const isTest = asBinary(node)?.operator === '=' || PICKING_KINDS.test(kind);
  return as('SubLink', node)?.subLinkType === 'ANY_SUBLINK' || (isTest && ownColumns(rexpr).length === 0);
}

function adviceOn(item: NamedItem, others: readonly NamedItem[], bindings: Bindings): Notice | undefined {
  const { text, expr, alias } = item;
  const { readsColumn, volatility } = bindings.value(expr);
  if (!readsColumn && volatility !== 'volatile') {
    const values = as('A_ArrayExpr', expr)?.elements?.map(print).join(', ') ?? '0, 1, 3';
    return {
      message: `the item ${text} is a constant, so its one trend is that of all the rows`,
      hint: `For a shape of your own, write PATTERN(${values}) as the side. For all the rows, write OVERALL.`,
    };
  }
  // On both sides, it sets true against false.
  if (item.fix || item.mayBeCondition || !picksValues(expr) || others.some((other) => other.text === text))
    return undefined;
  return {
    message: `the item ${text} makes two trends, of the rows where it is true and of those where it is false`,
    hint: `For only the first, put it in parentheses: (${text})${alias === undefined ? '' : ` AS ${alias}`}.`,
  };
}

export function itemAdvice({ left, right, others, rightShape }: NamedClause, bindings: Bindings): Notice | undefined {
  if (
    !others &&
    !rightShape &&
    left.length > 0 &&
    left.length === right.length &&
    right.every((item) => left.includes(item))
  ) {
    return {
      message: 'both sides have the same items, so each trend could meet only itself',
      hint: `Give the right side an item of its own, such as ${left.at(-1)?.text} AS other.`,
    };
  }
  const advice = [
    ...left.map((item) => adviceOn(item, right, bindings)),
    ...right.map((item) => adviceOn(item, left, bindings)),
  ];
  return advice.find(Boolean);
}

const hasCount = (condition: Node | undefined): boolean =>
  ownNodes(condition).some((node) => functionName(node) === 'count');

/** Whether HAVING counts the pairs where there is nothing to count: all of them, or each one alone. */
function countsForRows({ havingClause, groupClause = [] }: SelectStmt, { items }: Compare): boolean {
  if (!hasCount(havingClause)) return false;
  return groupClause.length === 0 || items.every(({ name }) => groupClause.some((key) => bareName(key) === name));
}

export function havingAdvice(select: SelectStmt, compare: Compare): Notice | undefined {
  if (!countsForRows(select, compare)) return undefined;
  return { message: 'HAVING after COMPARE counts pairs, not the rows of the input', hint: SMALL_GROUPS_HINT };
}

/** A COMPARE that was resolved before the statement failed, and the SELECT that holds it. */
export interface ResolvedClause {
  readonly compare: Compare;
  readonly select: SelectStmt;
  isInputColumn(name: string): boolean;
}

function hintFor(error: SqlError, root: Node, { compare, select, isInputColumn }: ResolvedClause): string | undefined {
  const { fromClause: _, withClause: __, ...after } = select;
  const isOwn = ownNodes(after).some((node) => locationOf(node) === error.location);
  if (error.is('grouping_error')) {
    const isMeant = isOwn && (countsForRows(select, compare) || hasCount(select.whereClause));
    return isMeant ? SMALL_GROUPS_HINT : undefined;
  }
  const reference = findAll('ColumnRef', root).find(({ location }) => location === error.location);
  const name = as('String', reference?.fields?.at(-1))?.sval;
  if (name === undefined || !error.is('undefined_column', 'undefined_table')) return undefined;
  if (!isOwn || !isInputColumn(name))
    return compare.columns.some((column) => column.name === name) ? undefined : OPTIONAL_COLUMNS.get(name);
  const aliases = compare.items.filter(({ expression }) => bareName(expression.node) === name).map((item) => item.name);
  const cure = aliases.length > 0 ? `Call it ${aliases.join(' or ')}, or filter` : 'Filter';
  const output = compare.columns.map((column) => column.name).join(', ');
  return `After COMPARE there are only its output columns: ${output}. ${cure} the rows in a WHERE before COMPARE.`;
}

/** The error with a better hint, where its place shows a usual mistake. */
export function withHint(error: unknown, root: Node, clauses: readonly ResolvedClause[]): unknown {
  if (!(error instanceof SqlError) || error.location === undefined) return error;
  const hint = clauses.map((clause) => hintFor(error, root, clause)).findLast(Boolean);
  return hint ? new SqlError(error.code, error.message, { ...error, hint }) : error;
}
