/** Numbers the committed states of the data, so that cached trends are never taken for those of another state. */
export class DataVersions {
  private version = 0;
  private committing = 0;

  /** Undefined while a commit is in flight, since a snapshot taken then may fall on either side of it. */
  get current(): number | undefined {
    return this.committing > 0 ? undefined : this.version;
  }

  /** The version of the snapshot that `take` pins, if no commit overlapped it. */
  async snapshot(take: () => Promise<unknown>): Promise<number | undefined> {
    const before = this.current;
    await take();
    return this.current === before ? before : undefined;
  }

  async change(commit: () => Promise<unknown>): Promise<void> {
    this.committing++;
    try {
      await commit();
    } finally {
      this.version++;
      this.committing--;
    }
  }
}
