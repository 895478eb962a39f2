import type { Sources } from '../../../operators/remote/sources.ts';
import type { Entry } from '../entries.ts';
import type { CatalogState, Delta } from '../state.ts';

/** Shows the sources' tables in the mirror as tables of their schemas, under OIDs that last until the server stops. */
export class RemoteEntries {
  private readonly sources: Sources;
  private readonly nextOid: () => number;
  private readonly oids = new Map<string, number>();
  private listed: { version: number; entries: Delta; states: WeakMap<CatalogState, CatalogState> } | undefined;

  constructor(sources: Sources, nextOid: () => number) {
    this.sources = sources;
    this.nextOid = nextOid;
  }

  addTo(state: CatalogState): CatalogState {
    const { version } = this.sources;
    if (this.listed?.version !== version) this.listed = { version, entries: this.list(), states: new WeakMap() };
    const { entries, states } = this.listed;
    if (!states.has(state)) {
      // A source hides a local schema of its name.
      const hidden = state
        .entries()
        .filter((e) => this.sources.names.includes(e.kind === 'schema' ? e.name : e.schema));
      states.set(state, state.with(new Map([...hidden.map(({ oid }) => [oid, null] as const), ...entries])));
    }
    return states.get(state) as CatalogState;
  }

  private oidOf(...path: string[]): number {
    const key = path.join('\0');
    if (!this.oids.has(key)) this.oids.set(key, this.nextOid());
    return this.oids.get(key) as number;
  }

  private list(): Delta {
    const schemas = this.sources.names.map(
      (name): Entry => ({ kind: 'schema', oid: this.oidOf(name), name, storedName: name }),
    );
    const tables = this.sources.tables().map(({ schema, name, columns }): Entry => {
      const [oid, stored] = [this.oidOf(schema, name), { schema, name }];
      return { kind: 'table', oid, schema, name, stored, columns, constraints: [], indexes: [], revision: 0 };
    });
    return new Map([...schemas, ...tables].map((entry) => [entry.oid, entry]));
  }
}
