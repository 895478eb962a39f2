/** Types the clause's expressions against its input, and checks the measures. */
import type { Node } from '@pgsql/types';
import { as, locationOf } from '../../sql/ast.ts';
import { functionName, ownNodes, select } from '../../sql/build.ts';
import { isAggregate } from '../../sql/dialect/aggregates.ts';
import { spellType } from '../../sql/dialect/type-name.ts';
import { SqlError } from '../../sql/errors.ts';
import { OID, type PgType } from '../../sql/types.ts';
import type { Facts } from '../facts.ts';
import type { Expression, Input, Measure } from '../logical.ts';
import type { NamedTerm } from './names.ts';

const NUMERIC: readonly number[] = [OID.int2, OID.int4, OID.int8, OID.float4, OID.float8, OID.numeric];

export function isNumeric({ oid }: PgType): boolean {
  return NUMERIC.includes(oid);
}

export function requireNumeric(type: PgType, what: string, location: number): void {
  if (isNumeric(type)) return;
  throw new SqlError('42804', `${what} must be numeric, not type ${spellType(type.oid)}`, { location });
}

function aggregateCalls(measure: NamedTerm): Node[] {
  const nodes = ownNodes(measure.expr);
  const window = nodes.find((node) => as('FuncCall', node)?.over);
  if (window) throw new SqlError('42P20', 'a measure cannot hold a window function', { location: locationOf(window) });
  const calls = nodes.filter((node) => as('FuncCall', node) && isAggregate(functionName(node) ?? ''));
  if (calls.length > 0) return calls;
  throw new SqlError('42803', `measure "${measure.text}" aggregates nothing`, {
    location: measure.location,
    hint: `Use an aggregate, such as AVG(${measure.text}).`,
  });
}

/** PostgreSQL finds no `avg(text)`. For a measure, the cause is that it is not numeric. */
function asNotNumeric(error: unknown, calls: readonly Node[]): unknown {
  if (!(error instanceof SqlError) || error.code !== '42883') return error;
  const { location, message } = error;
  const isCall = calls.some((node) => locationOf(node) === location && message.includes(`${functionName(node)}(`));
  return isCall ? new SqlError('42804', `a measure must be numeric: ${message}`, { location }) : error;
}

export interface TypedTerms {
  readonly keys: ReadonlyMap<NamedTerm, Expression>;
  readonly measures: ReadonlyMap<NamedTerm, Measure>;
}

/** `keys` are the items and groupings; `checks` are further conditions on them that must be valid. */
export async function typeTerms(
  input: Input,
  terms: { keys: readonly NamedTerm[]; checks: readonly Node[]; measures: readonly NamedTerm[] },
  facts: Facts,
): Promise<TypedTerms> {
  const { keys, checks, measures } = terms;
  const grouped = [...keys.map(({ expr }) => expr), ...checks];
  const unknownColumns = (): Promise<unknown> =>
    facts.describe(select([...grouped, ...measures.map(({ expr }) => expr)], input));
  let calls: Node[][];
  try {
    calls = measures.map(aggregateCalls);
  } catch (error) {
    // A mistyped name is the better explanation of a measure without aggregates.
    await unknownColumns().catch((cause: unknown) => {
      if (cause instanceof SqlError && ['42703', '42883'].includes(cause.code)) throw cause;
    });
    throw error;
  }
  const targets = [...grouped, ...measures.map(({ expr }) => expr), ...calls.flat()];
  const query = select(targets, { ...input, groupBy: grouped.length });
  const columns = await facts.describe(query).catch((error: unknown) => {
    throw asNotNumeric(error, calls.flat());
  });
  const canonical = await facts.keys(query);
  const typed = (node: Node, text: string): Expression => {
    const index = targets.indexOf(node);
    return { node, text, key: canonical[index], type: columns[index].type, storage: columns[index].storage };
  };
  const typedMeasure = (term: NamedTerm, index: number): Measure => {
    const measure = typed(term.expr, term.text);
    requireNumeric(measure.type, `measure "${term.text}"`, term.location);
    return { ...measure, aggregates: calls[index].map((node) => typed(node, term.text)) };
  };
  return {
    keys: new Map(keys.map((term) => [term, typed(term.expr, term.text)])),
    measures: new Map(measures.map((term, index) => [term, typedMeasure(term, index)])),
  };
}
