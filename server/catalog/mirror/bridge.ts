// SELECT d.daticulocale FROM pg_database d  ->  SELECT d.datlocale AS daticulocale FROM pg_database d
// Clients built for another version of PostgreSQL read catalog columns that ours has not, or has by another name.
import type { ColumnRef, Node } from '@pgsql/types';
import { as, names, rewrite } from '../../../sql/ast.ts';
import { columnsIn, parseExpression } from '../expression.ts';

/** Each old column as an expression over today's columns of the same catalog. */
const OLD_COLUMNS = new Map([
  ['daticulocale', 'datlocale'],
  ['colliculocale', 'colllocale'],
  ['datlastsysoid', '16383::oid'],
  ['relhasoids', 'false'],
  ['adsrc', 'pg_catalog.pg_get_expr(adbin, adrelid)'],
  ['consrc', "substring(pg_catalog.pg_get_constraintdef(oid) FROM '^CHECK (.*)')"],
  ['proisagg', "prokind = 'a'"],
  ['proiswindow', "prokind = 'w'"],
  ['procpid', 'pid'],
  ['current_query', 'query'],
  ['waiting', 'false'],
  ['spclocation', 'pg_catalog.pg_tablespace_location(oid)'],
  ['rolcatupdate', 'rolsuper'],
  // Version 19 adds these to catalogs that are empty here.
  ['fdwconnection', '0::oid'],
  ['puballsequences', 'false'],
  ['prexcept', 'false'],
  ['subretaindeadtuples', 'false'],
  ['submaxretention', '0'],
  ['subretentionactive', 'false'],
  ['subserver', '0::oid'],
  ['subwalrcvtimeout', "'-1'::text"],
]);

function replacement({ fields = [] }: ColumnRef, name: string): Node {
  return rewrite(parseExpression(OLD_COLUMNS.get(name) as string), (node) => {
    const own = as('ColumnRef', node)?.fields;
    return own && { ColumnRef: { fields: [...fields.slice(0, -1), ...own] } };
  });
}

/**
 * The statement with the old column that the error message `refused` names replaced; undefined if it names none.
 * Waiting for the error leaves alone a query that uses such a name for a column of its own.
 */
export function bridge(ast: Node, refused: string): Node | undefined {
  const name = columnsIn(ast).find((column) => OLD_COLUMNS.has(column) && new RegExp(`\\b${column}\\b`).test(refused));
  if (!name) return undefined;
  const isOld = (node: Node | undefined): boolean => names(as('ColumnRef', node)?.fields).at(-1) === name;
  return rewrite(ast, (node) => {
    const target = as('ResTarget', node);
    if (isOld(target?.val)) {
      return {
        ResTarget: { name: target?.name ?? name, val: replacement(as('ColumnRef', target?.val) as ColumnRef, name) },
      };
    }
    return isOld(node as Node) ? replacement(as('ColumnRef', node) as ColumnRef, name) : undefined;
  });
}
