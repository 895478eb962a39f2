// json_to_recordset(j) AS t(a int)  ->  LATERAL (SELECT (e ->> 'a')::int AS a FROM json_array_elements(j) AS e) AS t
import type { ColumnDef, Node, RangeFunction } from '@pgsql/types';
import { as, make, names } from '../../ast.ts';
import { binary, call, caseWhen, cast, column, functionName, select, textConstant } from '../../build.ts';
import { unsupported } from '../../errors.ts';

const RECORD_FUNCTION = /^(jsonb?)_to_record(set)?$/;
const ELEMENT = 'json record';
const isKind = (json: Node, operator: string, kind: string): Node =>
  binary(call('json_typeof', cast(json, 'json')), operator, textConstant(kind));

function field({ colname = '', typeName, location }: ColumnDef): Node {
  if (typeName?.arrayBounds) unsupported('an array in a column definition list', location);
  const type = names(typeName?.names).at(-1) ?? '';
  // The cast below would cut a long value, where PostgreSQL refuses it.
  if (typeName?.typmods && type.endsWith('char')) unsupported('a length limit in a column definition list', location);
  const member = (operator: string): Node => binary(column(ELEMENT), operator, textConstant(colname));
  const isJson = /^jsonb?$/.test(type);
  const arg = isJson ? caseWhen(isKind(member('->'), '<>', 'null'), member('->')) : member('->>');
  return make('TypeCast', { arg, typeName });
}

/** `->>` would give NULL for what is no object, whereas json_object_keys refuses it. */
function isObject(): Node {
  const keys = select([call('json_object_keys', cast(column(ELEMENT), 'json'))], { from: [] });
  const listed = make('SubLink', { subLinkType: 'ARRAY_SUBLINK', subselect: make('SelectStmt', keys) });
  return binary(call('cardinality', listed), '>=', textConstant('0'));
}

/** The subquery that a call of `json_to_record` or its relatives stands for. Undefined for any other function. */
export function jsonRecords({ functions = [], coldeflist, alias, ordinality }: RangeFunction): Node | undefined {
  const [node] = as('List', functions[0])?.items ?? [];
  const [, type, isSet] = RECORD_FUNCTION.exec(functionName(node) ?? '') ?? [];
  const args = as('FuncCall', node)?.args;
  if (!type || !coldeflist || ordinality || functions.length > 1 || args?.length !== 1) return undefined;
  const source = isSet ? call(`${type}_array_elements`, args[0]) : cast(args[0], type as 'json' | 'jsonb');
  const elements = make('RangeFunction', {
    functions: [make('List', { items: [source] })],
    alias: { aliasname: ELEMENT },
  });
  const definitions = coldeflist.map((definition) => as('ColumnDef', definition) ?? {});
  const query = select(definitions.map(field), {
    from: [elements],
    where: isObject(),
    names: definitions.map(({ colname = '' }) => colname),
  });
  return make('RangeSubselect', {
    lateral: true,
    subquery: make('SelectStmt', query),
    alias: { aliasname: alias?.aliasname ?? functionName(node) },
  });
}
