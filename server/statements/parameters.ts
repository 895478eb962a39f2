import type { Node } from '@pgsql/types';
import { type AnyNode, as, findAll, rewrite } from '../../sql/ast.ts';
import { fieldOrderOf } from '../../sql/binder/input/datetime.ts';
import { literal } from '../../sql/binder/input/literal.ts';
import { typeNameNode } from '../../sql/binder/type-name.ts';
import { textConstant } from '../../sql/build.ts';
import { SqlError } from '../../sql/errors.ts';
import { typeNameOf } from '../../sql/types.ts';
import { convertValue } from '../protocol/client-encoding.ts';
import type { Session } from '../session/session.ts';
import { decodeParameter } from '../values/parameter.ts';
import type { Parameter } from './call.ts';

/** A longer value is checked only when its statement runs, so that it is not read twice. */
const CHECKED_BYTES = 256;

/** A parameter of Bind in UTF-8. Throws if it is no value of its type. */
export function receiveParameter(
  { transcoder, values }: Pick<Session, 'transcoder' | 'values'>,
  parameter: Parameter,
): Parameter {
  const { type, format, bytes: sent } = parameter;
  const bytes = sent && transcoder ? convertValue(sent, type.oid, format, transcoder.decode) : sent;
  if (bytes && bytes.length <= CHECKED_BYTES && typeNameOf(type.oid)) {
    const text = decodeParameter(bytes, type.oid, format);
    if (format === 0) literal(text, type, undefined, fieldOrderOf(values));
  }
  return { type, format, bytes };
}

function noSuchParameter(number: number | undefined, location: number | undefined): SqlError {
  return new SqlError('undefined_parameter', `there is no parameter $${number ?? 0}`, { location });
}

/** A tree in which each `$n` has become a constant of its type, so that the planner sees its value. */
export function bindParameters(ast: Node, parameters: readonly Parameter[]): Node {
  if (parameters.length === 0) {
    const [stray] = findAll('ParamRef', ast);
    if (stray) throw noSuchParameter(stray.number, stray.location);
    return ast;
  }
  const replace = (node: AnyNode): AnyNode | undefined => {
    const target = as('ResTarget', node);
    // A cast would lend the column its type's name.
    if (target && !target.name && as('ParamRef', target.val)) {
      return { ResTarget: { ...rewrite(target, replace), name: '?column?' } };
    }
    const packed = as('PackedRows', node);
    if (packed) {
      const read = function* (): Generator<Node[]> {
        for (const row of packed.read()) yield rewrite(row, replace);
      };
      return { PackedRows: { samples: rewrite(packed.samples, replace), read } };
    }
    const reference = as('ParamRef', node);
    if (!reference) return undefined;
    const { number = 0, location } = reference;
    if (number < 1 || number > parameters.length) throw noSuchParameter(number, location);
    const { bytes, type, format } = parameters[number - 1];
    const arg = textConstant(bytes && decodeParameter(bytes, type.oid, format), location);
    return { TypeCast: { arg, typeName: typeNameNode(type), location } };
  };
  return rewrite(ast, replace);
}
