/** A PostgreSQL type as a client sees it. `typmod` is -1 where there is none. */
export interface PgType {
  readonly oid: number;
  readonly typmod: number;
}

/** A column of a table or result: what the client is told, and how DuckDB holds it. */
export interface Column {
  readonly name: string;
  readonly type: PgType;
  /** The DuckDB type, spelled as DESCRIBE spells it: `INTEGER`, `DECIMAL(12,2)`, `VARCHAR[]`. */
  readonly storage: string;
  /** For column `n` of a raw relation: its query ends with a column `dn`, which holds this `numeric`'s display. */
  readonly hasDisplay?: boolean;
  /** The OID of the relation, and the number of its column, that this one repeats unchanged. */
  readonly origin?: { readonly table: number; readonly column: number };
}

/** Per type: its OID, its array type's OID, and `typlen`. */
const TYPES = {
  bool: [16, 1000, 1],
  bytea: [17, 1001, -1],
  char: [18, 1002, 1],
  name: [19, 1003, 64],
  int8: [20, 1016, 8],
  int2: [21, 1005, 2],
  int4: [23, 1007, 4],
  text: [25, 1009, -1],
  oid: [26, 1028, 4],
  json: [114, 199, -1],
  float4: [700, 1021, 4],
  float8: [701, 1022, 8],
  unknown: [705, 0, -2],
  bpchar: [1042, 1014, -1],
  varchar: [1043, 1015, -1],
  date: [1082, 1182, 4],
  time: [1083, 1183, 8],
  timestamp: [1114, 1115, 8],
  timestamptz: [1184, 1185, 8],
  interval: [1186, 1187, 16],
  timetz: [1266, 1270, 12],
  varbit: [1562, 1563, -1],
  numeric: [1700, 1231, -1],
  regtype: [2206, 2211, 4],
  record: [2249, 2287, -1],
  void: [2278, 0, 4],
  uuid: [2950, 2951, 16],
  jsonb: [3802, 3807, -1],
} as const;

export type TypeName = keyof typeof TYPES;

const NAMES = Object.keys(TYPES) as TypeName[];
const WITH_ARRAY = NAMES.filter((name) => TYPES[name][1] !== 0);
const NAME_OF = new Map<number, TypeName>(NAMES.map((name) => [TYPES[name][0], name]));
const ARRAY_OF = new Map<number, number>(WITH_ARRAY.map((name) => [TYPES[name][0], TYPES[name][1]]));
const ELEMENT_OF = new Map<number, number>(WITH_ARRAY.map((name) => [TYPES[name][1], TYPES[name][0]]));

export const OID = Object.fromEntries(NAMES.map((name) => [name, TYPES[name][0]])) as Record<TypeName, number>;

const NUMBERS = [OID.int2, OID.int4, OID.int8, OID.numeric, OID.float4, OID.float8];

export const isNumeric = ({ type }: { type: Pick<PgType, 'oid'> }): boolean => NUMBERS.includes(type.oid);

export function pgType(name: TypeName, typmod = -1): PgType {
  return { oid: OID[name], typmod };
}

/** `pg_type.typname` of a type that is not an array. */
export function typeNameOf(oid: number): TypeName | undefined {
  return NAME_OF.get(oid);
}

export function arrayOid(element: number): number | undefined {
  return ARRAY_OF.get(element);
}

export function elementOid(array: number): number | undefined {
  return ELEMENT_OF.get(array);
}

export function typeLength(oid: number): number {
  const name = NAME_OF.get(oid);
  return name ? TYPES[name][2] : -1;
}
