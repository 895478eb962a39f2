// `numeric(12, 2)[]` as written <-> { oid: 1231, typmod: 786438 }
import type { Node, TypeName as TypeNameNode } from '@pgsql/types';
import { as, names } from '../ast.ts';
import { fail, SqlError } from '../errors.ts';
import { arrayOid, elementOid, OID, type PgType, type TypeName, typeNameOf } from '../types.ts';
import { numericModifier, numericType } from './storage.ts';

const SPELLING: Partial<Record<TypeName, string>> = {
  bool: 'boolean',
  char: '"char"',
  int2: 'smallint',
  int4: 'integer',
  int8: 'bigint',
  float4: 'real',
  float8: 'double precision',
  bpchar: 'character',
  varchar: 'character varying',
  time: 'time without time zone',
  timetz: 'time with time zone',
  timestamp: 'timestamp without time zone',
  timestamptz: 'timestamp with time zone',
  varbit: 'bit varying',
};

const MAX_LENGTH = 10_485_760;
const FULL_PRECISION = 0xffff;

/** A type as PostgreSQL's messages and `pg_typeof` spell it, without its modifier. */
export function spellType(oid: number): string {
  const element = elementOid(oid);
  if (element) return `${spellType(element)}[]`;
  const name = typeNameOf(oid) ?? 'unknown';
  return SPELLING[name] ?? name;
}

export function resolveTypeName(node: TypeNameNode): PgType {
  const parts = names(node.names);
  const written = parts[parts.length - 1];
  const isArrayName = written.startsWith('_');
  const name = isArrayName ? written.slice(1) : written === 'bit' ? 'varbit' : written;
  if (!Object.hasOwn(OID, name) || (parts.length > 1 && parts[parts.length - 2] !== 'pg_catalog')) {
    fail('undefined_object', `type "${parts.join('.')}" does not exist`, node.location);
  }
  const oid = OID[name as TypeName];
  const typmod = node.typmods ? typmodOf(name as TypeName, node.typmods, node.location) : -1;
  return { oid: node.arrayBounds || isArrayName ? (arrayOid(oid) ?? oid) : oid, typmod };
}

function typmodOf(name: TypeName, nodes: readonly Node[], location: number | undefined): number {
  const invalid = (message: string): SqlError => new SqlError('invalid_parameter_value', message, { location });
  const [first, second] = nodes.map((node) => {
    const integer = as('A_Const', node)?.ival;
    if (!integer) fail('syntax_error', 'type modifiers must be simple constants or identifiers', location);
    return integer.ival ?? 0;
  });
  switch (name) {
    case 'numeric':
      if (first < 1 || first > 1000) throw invalid(`NUMERIC precision ${first} must be between 1 and 1000`);
      if (Math.abs(second) > 1000) throw invalid(`NUMERIC scale ${second} must be between -1000 and 1000`);
      return numericType(first, second ?? 0).typmod;
    case 'varchar':
    case 'bpchar': {
      const label = name === 'bpchar' ? 'char' : name;
      if (first < 1) throw invalid(`length for type ${label} must be at least 1`);
      if (first > MAX_LENGTH) throw invalid(`length for type ${label} cannot exceed ${MAX_LENGTH}`);
      return first + 4;
    }
    case 'time':
    case 'timetz':
    case 'timestamp':
    case 'timestamptz':
      return Math.min(first, 6);
    case 'interval':
      return (first << 16) | (second === undefined ? FULL_PRECISION : Math.min(second, 6));
    case 'varbit':
      return first;
    default:
      fail('syntax_error', `type modifier is not allowed for type "${name}"`, location);
  }
}

function modifiersOf(name: TypeName, typmod: number): number[] {
  if (name === 'numeric') return Object.values(numericModifier(typmod));
  if (name === 'varchar' || name === 'bpchar') return [typmod - 4];
  if (name !== 'interval') return [typmod];
  return (typmod & FULL_PRECISION) === FULL_PRECISION ? [typmod >> 16] : [typmod >> 16, typmod & FULL_PRECISION];
}

export function typeNameNode(type: PgType): TypeNameNode {
  const element = elementOid(type.oid);
  const name = typeNameOf(element ?? type.oid) ?? 'text';
  const node: TypeNameNode = { names: ['pg_catalog', name].map((sval) => ({ String: { sval } })), typemod: -1 };
  if (type.typmod >= 0) node.typmods = modifiersOf(name, type.typmod).map((ival) => ({ A_Const: { ival: { ival } } }));
  if (element) node.arrayBounds = [{ Integer: { ival: -1 } }];
  return node;
}
