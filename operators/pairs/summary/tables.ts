// The workers' tables of one job, as the main thread hands them out and reads them.
import type { PairBatch } from '../job.ts';
import type { Span } from '../memory/workspace.ts';
import { BatchBuilder } from '../search/batch.ts';
import type { StepRunner } from '../threads/step-runner.ts';
import { GROUP_FLOATS, type SummaryPlan, SummaryTable, tableLength } from './table.ts';

const GROUPS_AT_ONCE = 4096;

export class SummaryTables {
  private readonly runner: StepRunner;
  private readonly plan: SummaryPlan;
  private readonly idle: Span[] = [];

  constructor(runner: StepRunner, plan: SummaryPlan) {
    this.runner = runner;
    this.plan = plan;
  }

  /** Lends a table that no other slice has, so that none needs a lock. */
  async lend<T>(slice: (table: Span) => Promise<T>): Promise<T> {
    const table = this.idle.pop() ?? this.create();
    const output = await slice(table);
    this.idle.push(table);
    return output;
  }

  /** Once all slices have ended. */
  async drain(hasLags: boolean, emit: (batch: PairBatch) => Promise<void>): Promise<void> {
    const { runner, plan } = this;
    const [first, ...others] = this.idle.map((stored) => new SummaryTable(runner.resources.workspace, plan, stored));
    const builder = new BatchBuilder(hasLags, true);
    const length = first ? tableLength(plan.sizes) : 0;
    for (let group = 0; group < length; ) {
      for (const end = Math.min(length, group + GROUPS_AT_ONCE * GROUP_FLOATS); group < end; group += GROUP_FLOATS) {
        for (const other of others) first.merge(group, other);
        first.read(group, builder);
      }
      const batch = builder.take();
      if (batch) await emit(batch);
      await runner.slicer.yieldIfDue();
    }
  }

  private create(): Span {
    this.runner.check();
    const table = this.runner.lease.floats(tableLength(this.plan.sizes));
    new SummaryTable(this.runner.resources.workspace, this.plan, table).clear();
    return table;
  }
}
