/** Numbers the commits, so that cached trends are never taken for those of another state of their tables. */
export class DataVersions {
  /** The commits that have ended. A snapshot that is taken after reading it holds them all. */
  current = 0;
  /** By OID, the number of the last commit that changed a table. */
  private readonly changedAt = new Map<number, number>();
  private readonly inFlight = new Set<ReadonlySet<number>>();

  /**
   * The version of some tables in a snapshot that was taken at `snapshot`, or of all tables. Undefined if one has
   * changed since or is changing, as the snapshot may then fall on either side of that.
   */
  of(tables: readonly number[] | undefined, snapshot: number): number | undefined {
    if ([...this.inFlight].some((changed) => tables?.some((oid) => changed.has(oid)) ?? true)) return undefined;
    const version = tables ? Math.max(0, ...tables.map((oid) => this.changedAt.get(oid) ?? 0)) : this.current;
    return version <= snapshot ? version : undefined;
  }

  async change(tables: ReadonlySet<number>, commit: () => Promise<unknown>): Promise<void> {
    this.inFlight.add(tables);
    try {
      await commit();
    } finally {
      this.current++;
      for (const oid of tables) this.changedAt.set(oid, this.current);
      this.inFlight.delete(tables);
    }
  }
}
