import {
  type Entry,
  type ForeignKey,
  foreignKeysOf,
  indexesOf,
  isLongView,
  type Named,
  type RelationEntry,
  type SchemaEntry,
  sourceOf,
  type TableEntry,
} from './entries.ts';

/** New and changed entries by OID; null for one that is gone. */
export type Delta = ReadonlyMap<number, Entry | null>;

export interface IndexOfTable {
  readonly table: TableEntry;
  readonly index: Named;
}

export interface ReferencingKey {
  readonly child: TableEntry;
  readonly key: ForeignKey;
}

interface Lookup {
  readonly schemas: Map<string, SchemaEntry>;
  readonly relations: Map<string, RelationEntry>;
  readonly indexes: Map<string, IndexOfTable>;
  readonly references: Map<number, ReferencingKey[]>;
  clash: boolean;
}

const keyOf = (schema: string, name: string): string => `${schema}\0${name}`;

/** All objects at one moment. It never changes, so what is derived from it can be cached by identity. */
export class CatalogState {
  private readonly byOid: ReadonlyMap<number, Entry>;
  private built: Lookup | undefined;

  constructor(entries: Iterable<Entry>) {
    this.byOid = new Map(Array.from(entries, (entry) => [entry.oid, entry]));
  }

  with(delta: Delta): CatalogState {
    if (delta.size === 0) return this;
    const merged = new Map([...this.byOid, ...delta]);
    return new CatalogState([...merged.values()].filter((entry) => entry !== null));
  }

  get(oid: number): Entry | undefined {
    return this.byOid.get(oid);
  }

  table(oid: number): TableEntry {
    return this.byOid.get(oid) as TableEntry;
  }

  entries(): Entry[] {
    return [...this.byOid.values()];
  }

  all<K extends Entry['kind']>(kind: K): Extract<Entry, { kind: K }>[] {
    return this.entries().filter((entry): entry is Extract<Entry, { kind: K }> => entry.kind === kind);
  }

  schema(name: string): SchemaEntry | undefined {
    return this.lookup.schemas.get(name);
  }

  relation(schema: string, name: string): RelationEntry | undefined {
    return this.lookup.relations.get(keyOf(schema, name));
  }

  index(schema: string, name: string): IndexOfTable | undefined {
    return this.lookup.indexes.get(keyOf(schema, name));
  }

  /** Tables, SQL views, sequences and indexes share one namespace. */
  isFree(schema: string, name: string): boolean {
    return !this.relation(schema, name) && !this.index(schema, name);
  }

  /** Whether a new object must go without the name. A long view gives way. */
  isTaken(schema: string, name: string): boolean {
    const relation = this.relation(schema, name);
    return (relation !== undefined && !isLongView(relation)) || this.index(schema, name) !== undefined;
  }

  /** True for a long view that nothing reads, and which therefore holds back no change. */
  isSpare(entry: Entry): boolean {
    return isLongView(entry) && !this.entries().some((other) => sourceOf(other)?.reads.includes(entry.oid));
  }

  /** The foreign keys that point at a table. */
  referencesTo(table: number): readonly ReferencingKey[] {
    return this.lookup.references.get(table) ?? [];
  }

  /** True if two objects have one name, as two transactions together can bring about. */
  get hasClash(): boolean {
    return this.lookup.clash;
  }

  private get lookup(): Lookup {
    this.built ??= buildLookup(this.byOid.values());
    return this.built;
  }
}

function buildLookup(entries: Iterable<Entry>): Lookup {
  const lookup: Lookup = {
    schemas: new Map(),
    relations: new Map(),
    indexes: new Map(),
    references: new Map(),
    clash: false,
  };
  const claim = (schema: string, name: string): string => {
    const key = keyOf(schema, name);
    lookup.clash ||= lookup.relations.has(key) || lookup.indexes.has(key);
    return key;
  };
  for (const entry of entries) {
    if (entry.kind === 'schema') {
      lookup.clash ||= lookup.schemas.has(entry.name);
      lookup.schemas.set(entry.name, entry);
      continue;
    }
    const place = claim(entry.schema, entry.name);
    if (!isLongView(entry) || !lookup.relations.has(place)) lookup.relations.set(place, entry);
    if (entry.kind !== 'table') continue;
    for (const index of indexesOf(entry)) lookup.indexes.set(claim(entry.schema, index.name), { table: entry, index });
    for (const key of foreignKeysOf(entry)) {
      lookup.references.set(key.parent, [...(lookup.references.get(key.parent) ?? []), { child: entry, key }]);
    }
  }
  return lookup;
}
