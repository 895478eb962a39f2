/**
 * Keeps rounding noise out of the points. A plain sum of a million floats is off in its 11th digit, and one that should
 * be 0 seldom is. So a measure's `sum(x)` of floats is scanned as `net(fsum(x), sum(abs(x)))`: see `sql/noise.ts`.
 */
import type { FuncCall, Node } from '@pgsql/types';
import { as, make, rewrite } from '../../sql/ast.ts';
import type { Bindings } from '../../sql/binder/bindings.ts';
import { asBinary, binary, call, cast, functionName, integer, nameList, ownNodes } from '../../sql/build.ts';
import { MEAN_FUNCTION, NET_FUNCTION } from '../../sql/noise.ts';
import { OID, pgType } from '../../sql/types.ts';
import type { Expression, Measure } from '../logical.ts';

export const FLOAT8 = { type: pgType('float8'), storage: 'DOUBLE' };
export const INT8 = { type: pgType('int8'), storage: 'BIGINT' };
const INFINITY = cast(make('A_Const', { sval: { sval: 'Infinity' } }), 'float8');

function storageOf(node: Node, bindings: Bindings): string {
  return bindings.values.get(node)?.storage ?? '';
}

function addsFloats(aggregate: Expression, summand: Node, bindings: Bindings): boolean {
  return aggregate.storage === 'DOUBLE' && ['DOUBLE', 'FLOAT'].includes(storageOf(summand, bindings));
}

function asFloat(node: Node, bindings: Bindings): Node {
  return bindings.values.get(node)?.type.oid === OID.float8 ? node : cast(node, 'float8');
}

/** What `a + b - c` adds up, if it does so in floats. */
function termsOf(node: Node, bindings: Bindings, maySplit: (node: Node) => boolean = () => true): Node[] {
  const { left, operator, right } = asBinary(node) ?? {};
  const adds = left && right && (operator === '+' || operator === '-') && storageOf(node, bindings) === 'DOUBLE';
  return adds && maySplit(node) ? [left, right].flatMap((term) => termsOf(term, bindings, maySplit)) : [node];
}

function sizeOf(terms: readonly Node[], bindings: Bindings): Node {
  return terms.map((term) => call('abs', asFloat(term, bindings))).reduce((total, term) => binary(total, '+', term));
}

/** What `withNetSums` makes of a sum or an average of one row. A sum starts from 0, so it is never -0. */
export function sumOfOne(aggregate: Expression, summand: Node, bindings: Bindings): Node {
  const sum = binary(asFloat(summand, bindings), '+', integer(0));
  const terms = addsFloats(aggregate, summand, bindings) ? termsOf(summand, bindings) : [];
  return terms.length > 1 ? call(NET_FUNCTION, sum, sizeOf(terms, bindings)) : sum;
}

/** The same measure, under the same key. Sums of integers and of exact numerics stay as they are. */
export function withNetSums(measure: Measure, bindings: Bindings): Measure {
  if (bindings.volatility(measure.node) === 'volatile') return measure;
  const aggregates = new Map<Node, Expression>();
  const typedAs = (written: Node, value: Node): Node =>
    bindings.value(written).type.oid === OID.numeric ? cast(value, 'numeric') : value;

  const restateAggregate = (aggregate: Expression): Node => {
    const { node } = aggregate;
    const written = as('FuncCall', node) as FuncCall;
    const [name, summand] = [functionName(node), written.args?.[0] as Node];
    if ((name !== 'sum' && name !== 'avg') || !addsFloats(aggregate, summand, bindings)) {
      aggregates.set(node, aggregate);
      return node;
    }
    const part = (partName: string, argument: Node, type = FLOAT8): Node => {
      const partial = make('FuncCall', { ...written, funcname: nameList([partName]), args: [argument] });
      aggregates.set(partial, { ...aggregate, ...type, node: partial, key: `${partName} for ${aggregate.key}` });
      return partial;
    };
    const size = part('sum', sizeOf(termsOf(summand, bindings), bindings));
    let sum = call(NET_FUNCTION, part('fsum', asFloat(summand, bindings)), size);
    // A compensated sum turns an infinity into NaN. Neither is a point, but an expression around it can tell them apart.
    if (node !== measure.node) {
      const finite = make('CaseWhen', { expr: binary(size, '<', INFINITY), result: sum });
      sum = make('CaseExpr', { args: [finite], defresult: part('sum', asFloat(summand, bindings)) });
    }
    const value = name === 'sum' ? sum : call(MEAN_FUNCTION, sum, part('count', summand, INT8));
    return node === measure.node ? value : typedAs(node, value);
  };

  const restated = new Map(measure.aggregates.map((aggregate) => [aggregate.node, restateAggregate(aggregate)]));
  const withAggregates = (tree: Node): Node => rewrite(tree, (node) => restated.get(node as Node));
  const node = rewrite(measure.node, function restate(part): Node | undefined {
    if (as('SubLink', part)) return part as Node;
    // A sum without aggregates may be a key of the GROUP BY, whose terms are not.
    const terms = termsOf(part as Node, bindings, (sum) => ownNodes(sum).some((each) => restated.has(each)));
    if (terms.length === 1) return restated.get(part as Node);
    const total = rewrite(part as Node, (term) =>
      terms.includes(term as Node) ? rewrite(term as Node, restate) : undefined,
    );
    const net = call(NET_FUNCTION, cast(total, 'float8'), sizeOf(terms.map(withAggregates), bindings));
    return part === measure.node ? net : typedAs(part as Node, net);
  });
  return { ...measure, node, aggregates: [...aggregates.values()] };
}
