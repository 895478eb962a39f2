// Decides which statements the mirror answers.
import type { Node, RangeVar, TypeCast } from '@pgsql/types';
import { type AnyNode, as, names, walk } from '../../../sql/ast.ts';
import { FUNCTIONS } from '../../../sql/binder/functions/index.ts';
import { functionName } from '../../../sql/build.ts';
import { relationsIn } from '../../../sql/relations.ts';
import type { StateSchema } from '../schema.ts';

const CATALOG_FUNCTION =
  /^(_?pg_|to_reg|txid_|acl|inet_(client|server)_|has_\w+_privilege$|(obj|col|shobj)_description$|(format_type|oidvectortypes|row_security_active|getdatabaseencoding)$)/;
const OWN_FUNCTION = /^pg_(typeof|sleep|notify|(try_)?advisory|(cancel|terminate)_backend)/;
const OID_ALIAS = /^reg(class|type|proc|procedure|oper|operator|namespace|role|config|dictionary|collation|database)$/;
const SEQUENCE_FUNCTIONS = ['nextval', 'currval', 'lastval'];

/** A user's relation whose name starts with `pg_` wins over a catalog of that name. */
export function isCatalogRelation({ schemaname, relname = '' }: RangeVar, schema: StateSchema): boolean {
  if (schemaname) return schemaname === 'pg_catalog' || schemaname === 'information_schema';
  const mayBe = relname.startsWith('pg_') || schema.path().includes('information_schema');
  return mayBe && !schema.relation(relname);
}

export function isSequence({ schemaname, relname = '' }: RangeVar, schema: StateSchema): boolean {
  return schema.entry(relname, schemaname)?.kind === 'sequence' && !schema.relation(relname, schemaname);
}

/** Whether the mirror has a relation's rows: those of a catalog, or the one row of a sequence. */
export function isInMirror(range: RangeVar, schema: StateSchema): boolean {
  return isCatalogRelation(range, schema) || isSequence(range, schema);
}

export function isCatalogFunction(node: AnyNode): boolean {
  const name = functionName(node) ?? '';
  return CATALOG_FUNCTION.test(name) && !OWN_FUNCTION.test(name) && !Object.hasOwn(FUNCTIONS, name);
}

/** The name of the type, such as `regclass`, if a cast looks its value up in a catalog. */
export function oidAliasOf(cast: TypeCast | undefined): string | undefined {
  return OID_ALIAS.exec(names(cast?.typeName?.names).at(-1) ?? '')?.[0];
}

export function isSequenceCall(node: AnyNode): boolean {
  return SEQUENCE_FUNCTIONS.includes(functionName(node) ?? '');
}

/** The table that an INSERT, UPDATE, DELETE or MERGE writes. */
export function targetOf(node: AnyNode): RangeVar | undefined {
  return (as('InsertStmt', node) ?? as('UpdateStmt', node) ?? as('DeleteStmt', node) ?? as('MergeStmt', node))
    ?.relation;
}

export function catalogUse(ast: Node, schema: StateSchema): false | 'only' | 'mixed' {
  let namesCatalog = false;
  let callsCatalog = false;
  let castsToType = false;
  let needsData = !as('SelectStmt', ast);
  walk(ast, (node) => {
    if ('A_Const' in node || 'ColumnRef' in node) return false;
    const [range, target, alias] = [as('RangeVar', node), targetOf(node), oidAliasOf(as('TypeCast', node))];
    if (range) namesCatalog ||= isInMirror(range, schema);
    if (alias === 'regtype') castsToType = true;
    else if (alias || (target && isCatalogRelation(target, schema))) callsCatalog = true;
    if (target || 'RangeCompare' in node || 'RawRelation' in node) needsData = true;
    if (!('FuncCall' in node)) return true;
    callsCatalog ||= isCatalogFunction(node);
    if (!isSequenceCall(node)) return true;
    needsData = true;
    // The dialect resolves the name in nextval('name'::regclass) itself.
    return !as('A_Const', as('TypeCast', node.FuncCall.args?.[0])?.arg);
  });
  if (!namesCatalog && !callsCatalog && !castsToType) return false;

  namesCatalog = false;
  for (const range of relationsIn(ast)) {
    if (isInMirror(range, schema)) namesCatalog = true;
    else needsData = true;
  }
  if (namesCatalog || callsCatalog) return needsData ? 'mixed' : 'only';
  return castsToType && !needsData && 'only';
}
