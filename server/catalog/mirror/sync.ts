// Works out what to run so that the mirror shows one session's objects. Each object has a fixed OID, so a changed
// one is simply dropped and made again.
import { quoteName, quoteText } from '../../../sql/quote.ts';
import type { SessionValues } from '../../../sql/schema.ts';
import { type Entry, referencesOf } from '../entries.ts';
import type { CatalogState } from '../state.ts';
import { twinsOf } from './scripts.ts';
import { CLIENT_DATABASE, CLIENT_ROLE } from './template.ts';
import { NEW_FILE, named, OWNER, type Twin } from './twin.ts';
import type { Alternatives } from './worker.ts';

/** The mirror has no autovacuum. */
const CHANGES_PER_VACUUM = 500;
const FIRST_FILE = 1_000_000_000;

const made = new WeakMap<Entry, { inputs: readonly (Entry | undefined)[]; twins: readonly Twin[] }>();

function cachedTwins(entry: Entry, state: CatalogState): readonly Twin[] {
  const owner = entry.kind === 'sequence' && entry.owner ? [entry.owner.table] : [];
  const inputs = [...referencesOf(entry), ...owner].map((oid) => state.get(oid));
  const known = made.get(entry);
  // A view's place in the order depends on all that lies below it.
  const isFresh = known?.inputs.every((input, at) => input === inputs[at] && input?.kind !== 'view');
  if (known && isFresh) return known.twins;
  const twins = twinsOf(entry, state);
  made.set(entry, { inputs, twins });
  return twins;
}

const isSame = (a: Twin, b: Twin | undefined): boolean => a === b || a.create.join() === b?.create.join();

/** What one thread's mirror holds. */
export class MirrorContents {
  /** What PostgreSQL refused of each twin that it holds in part, by key. */
  private readonly gaps = new Map<string, string>();
  private readonly creating = new WeakMap<readonly Alternatives[], Twin>();
  private state: CatalogState | undefined;
  private twins = new Map<string, Twin>();
  private role = 'trendwise_client';
  private database = 'postgres';
  private lastFile = FIRST_FILE;
  private sinceVacuum = 0;

  changesFor(state: CatalogState, session: SessionValues): Alternatives[][] {
    const changes = [...this.rename(session), ...(state === this.state ? [] : this.replaceTwins(state))];
    this.state = state;
    this.sinceVacuum += changes.length;
    if (this.sinceVacuum < CHANGES_PER_VACUUM) return changes;
    this.sinceVacuum = 0;
    return [
      ...changes,
      [['VACUUM ANALYZE pg_class, pg_attribute, pg_type, pg_depend, pg_constraint, pg_index, pg_shdepend']],
    ];
  }

  /** Notes why one of those changes was made in part, and gives the words for it. */
  failed(change: readonly Alternatives[], reason: string): string {
    const twin = this.creating.get(change);
    if (!twin) return reason;
    const gap = `${quoteName(twin.name)}: ${reason}`;
    this.gaps.set(twin.key, gap);
    return gap;
  }

  get firstGap(): string | undefined {
    return this.gaps.values().next().value;
  }

  private rename({ user, database }: SessionValues): Alternatives[][] {
    const changes: Alternatives[][] = [];
    // PostgreSQL has roles and databases of these names itself.
    if (user !== this.role && !/^(pg_|(trendwise_system|public|none)$)/.test(user) && Buffer.byteLength(user) < 64) {
      this.role = user;
      changes.push([[`UPDATE pg_authid SET rolname = ${quoteText(user)} WHERE oid = ${CLIENT_ROLE}`]]);
    }
    if (database !== this.database && !/^template[01]$/.test(database)) {
      this.database = database;
      changes.push([[`UPDATE pg_database SET datname = ${quoteText(database)} WHERE oid = ${CLIENT_DATABASE}`]]);
    }
    return changes;
  }

  private replaceTwins(state: CatalogState): Alternatives[][] {
    const old = this.twins;
    const wanted = new Map(
      state.entries().flatMap((entry) => cachedTwins(entry, state).map((twin) => [twin.key, twin])),
    );
    const stale = new Set(
      [...old.values()].filter((twin) => !isSame(twin, wanted.get(twin.key))).map((twin) => twin.key),
    );
    const dependents = new Map<string, string[]>();
    for (const { key, needs } of old.values()) {
      for (const need of needs) dependents.get(need)?.push(key) ?? dependents.set(need, [key]);
    }
    for (const key of stale) {
      const namers = dependents.get(named((old.get(key) as Twin).name)) ?? [];
      for (const dependent of [...(dependents.get(key) ?? []), ...namers]) stale.add(dependent);
      this.gaps.delete(key);
    }
    this.twins = wanted;

    const drops = [...old.values()].filter(({ key }) => stale.has(key)).sort((a, b) => b.phase - a.phase);
    const creations = [...wanted.values()].filter(({ key }) => stale.has(key) || !old.has(key));
    creations.sort((a, b) => a.phase - b.phase);
    const fill = (script: string): string =>
      script.replaceAll(NEW_FILE, () => `${++this.lastFile}`).replaceAll(OWNER, () => quoteName(this.role));
    const create = (twin: Twin): Alternatives[] => {
      const change = twin.create.map((step) => step.map(fill));
      this.creating.set(change, twin);
      return change;
    };
    return [...drops.map(({ drop }) => [[drop]]), ...creations.map(create)];
  }
}
