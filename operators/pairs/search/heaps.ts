// The best k pairs, whose worst is the threshold that all pruning works against.
import { fail } from '../../../sql/errors.ts';
import type { PairJob, TieBreak } from '../job.ts';
import type { Lease } from '../memory/arena.ts';
import type { Span, Workspace } from '../memory/workspace.ts';

/** The best pairs so far of each partition, shared by all workers and views. Goal `top` has one partition. */
export interface HeapsPlan {
  readonly k: number;
  /** Entries a partition. Under k when memory is short, which is an error only once a heap is full. */
  readonly capacity: number;
  readonly descending: boolean;
  readonly withTies: boolean;
  readonly tieBreaks: readonly { readonly of: TieBreak['of']; readonly ranks: Span }[];
  /** Of each row trend. */
  readonly partitions?: Span;
  /** Of each partition, the cost of its k-th best pair. A cost is a score, negated if descending. */
  readonly thresholds: Span;
  readonly states: Span;
  readonly costs: Span;
  readonly pairs: Span;
  readonly limitMessage: string;
}

const LOCK = 0;
const SIZE = 1;
const TIED = 2;
const STATE_INTS = 3;
/** The view, the left trend, the right trend and the lag. */
const FIELDS = 4;
const ENTRY_BYTES = 8 + 4 * FIELDS;

/** Undefined when no partition has more than k pairs. */
export function planHeaps(job: PairJob, lease: Lease): HeapsPlan | undefined {
  const { goal } = job;
  if (goal.kind === 'all') return undefined;
  const side = goal.kind === 'topEach' ? goal.side : 'left';
  const { count, largest } =
    goal.kind === 'topEach' ? census(job[side], goal.partitions) : { count: 1, largest: job.left.length };
  if (goal.k >= largest * job[side === 'left' ? 'right' : 'left'].length * job.views.length) return undefined;

  const { arena } = lease;
  const affordable = Math.floor((arena.limit - arena.used) / 2 / ENTRY_BYTES / count);
  const capacity = Math.max(1, Math.min(goal.k, affordable));
  return {
    k: goal.k,
    capacity,
    descending: goal.descending,
    withTies: goal.withTies,
    tieBreaks: goal.tieBreaks.map(({ of, ranks }) => ({ of, ranks: lease.copy(ranks) })),
    partitions: goal.kind === 'topEach' ? lease.copy(goal.partitions) : undefined,
    thresholds: lease.copy(new Float64Array(count).fill(Infinity)),
    states: lease.zeros(STATE_INTS * count),
    costs: lease.floats(capacity * count),
    pairs: lease.ints(FIELDS * capacity * count),
    limitMessage: arena.limitMessage,
  };
}

function census(trends: Int32Array, partitions: Int32Array): { count: number; largest: number } {
  let count = 0;
  let largest = 0;
  for (let i = 0; i < trends.length; i++) count = Math.max(count, partitions[trends[i]] + 1);
  const sizes = new Int32Array(count);
  for (let i = 0; i < trends.length; i++) largest = Math.max(largest, ++sizes[partitions[trends[i]]]);
  return { count, largest };
}

/** Each heap has its worst pair at the root. An entry is a cost and its pair's fields. */
export class Heaps {
  readonly plan: HeapsPlan;
  readonly thresholds: Float64Array;
  private readonly halt: Int32Array;
  private readonly states: Int32Array;
  private readonly costs: Float64Array;
  private readonly pairs: Int32Array;
  private readonly partitions?: Int32Array;
  private readonly tieBreaks: readonly { field: number; ranks: Int32Array }[];
  /** The pair on offer. */
  private cost = 0;
  private readonly pair = new Int32Array(FIELDS);
  /** A k-th pair, copied so that it can be read without the lock. */
  private readonly rival = new Int32Array(FIELDS);

  constructor(workspace: Workspace, plan: HeapsPlan, halt: Span) {
    this.plan = plan;
    this.halt = workspace.ints(halt);
    this.thresholds = workspace.floats(plan.thresholds);
    this.states = workspace.ints(plan.states);
    this.costs = workspace.floats(plan.costs);
    this.pairs = workspace.ints(plan.pairs);
    this.partitions = plan.partitions && workspace.ints(plan.partitions);
    this.tieBreaks = plan.tieBreaks.map(({ of, ranks }) => ({
      field: ['view', 'left', 'right'].indexOf(of),
      ranks: workspace.ints(ranks),
    }));
  }

  partitionOf(row: number): number {
    return this.partitions ? this.partitions[row] : 0;
  }

  offer(partition: number, view: number, left: number, right: number, score: number, lag: number): void {
    if (this.signed(score) > this.thresholds[partition]) return;
    const state = STATE_INTS * partition;
    this.load(view, left, right, score);
    this.pair[3] = lag;
    if (!this.lock(partition)) return;
    try {
      if (this.states[state + SIZE] < this.plan.k) this.push(partition);
      else this.challenge(partition);
    } finally {
      this.unlock(partition);
    }
  }

  /** Takes the partition's k-th pair as the rival, if its score is `best`, which no score can beat. */
  findRival(partition: number, best: number): boolean {
    if (this.thresholds[partition] !== this.signed(best) || !this.lock(partition)) return false;
    for (let field = 0; field < FIELDS; field++)
      this.rival[field] = this.pairs[FIELDS * partition * this.plan.capacity + field];
    this.unlock(partition);
    return true;
  }

  /** Whether a pair would be turned away even with the rival's score. */
  losesToRival(view: number, left: number, right: number): boolean {
    this.load(view, left, right, 0);
    const order = this.breakTie(this.pair, 0, this.rival, 0);
    return (order === 0 && !this.plan.withTies ? byNumbers(this.pair, 0, this.rival, 0) : order) > 0;
  }

  /** Once the heaps are final: whether a pair is among the best k, or equals the k-th. */
  admits(partition: number, view: number, left: number, right: number, score: number): boolean {
    this.load(view, left, right, score);
    return this.sizeOf(partition) < this.plan.k || this.rankOffer(partition * this.plan.capacity) <= 0;
  }

  /** Whether a pair that equals its partition's k-th was turned away. */
  droppedTies(): boolean {
    return this.thresholds.some((_, partition) => this.states[STATE_INTS * partition + TIED] !== 0);
  }

  sizeOf(partition: number): number {
    return this.states[STATE_INTS * partition + SIZE];
  }

  read(
    partition: number,
    index: number,
    take: (view: number, left: number, right: number, score: number, lag: number) => void,
  ): void {
    const entry = partition * this.plan.capacity + index;
    const { pairs } = this;
    const at = FIELDS * entry;
    take(pairs[at], pairs[at + 1], pairs[at + 2], this.signed(this.costs[entry]), pairs[at + 3]);
  }

  /** The lock of a worker that crashed is never given back, but its job is then halted, and this returns false. */
  private lock(partition: number): boolean {
    while (Atomics.compareExchange(this.states, STATE_INTS * partition + LOCK, 0, 1) !== 0) {
      if (Atomics.load(this.halt, 0) !== 0) return false;
    }
    return true;
  }

  private unlock(partition: number): void {
    Atomics.store(this.states, STATE_INTS * partition + LOCK, 0);
  }

  private signed(value: number): number {
    return this.plan.descending ? -value : value;
  }

  private load(view: number, left: number, right: number, score: number): void {
    this.cost = this.signed(score);
    this.pair[0] = view;
    this.pair[1] = left;
    this.pair[2] = right;
  }

  private push(partition: number): void {
    const root = partition * this.plan.capacity;
    let index = this.sizeOf(partition);
    if (index === this.plan.capacity) fail('program_limit_exceeded', this.plan.limitMessage);
    const size = ++this.states[STATE_INTS * partition + SIZE];
    while (index > 0) {
      const parent = (index - 1) >> 1;
      if (!this.isWorse(this.cost, this.pair, 0, root + parent)) break;
      this.put(root + index, this.costs[root + parent], this.pairs, FIELDS * (root + parent));
      index = parent;
    }
    this.put(root + index, this.cost, this.pair, 0);
    if (size === this.plan.k) this.thresholds[partition] = this.costs[root];
  }

  private challenge(partition: number): void {
    const { costs, pairs } = this;
    const { k, withTies } = this.plan;
    const root = partition * this.plan.capacity;
    const tied = STATE_INTS * partition + TIED;
    if (withTies && this.rankOffer(root) === 0) {
      this.states[tied] = 1;
      return;
    }
    if (this.isWorse(this.cost, this.pair, 0, root)) return;
    // The root leaves. It equals the next root exactly when it equals one of its children.
    const equalsRoot = (child: number): boolean =>
      child < k && this.rank(costs[root], pairs, FIELDS * root, root + child) === 0;
    if (withTies) this.states[tied] = equalsRoot(1) || equalsRoot(2) ? 1 : 0;
    let index = 0;
    for (let child = 1; child < k; child = 2 * index + 1) {
      if (child + 1 < k && this.isWorse(costs[root + child + 1], pairs, FIELDS * (root + child + 1), root + child))
        child++;
      if (this.isWorse(this.cost, this.pair, 0, root + child)) break;
      this.put(root + index, costs[root + child], pairs, FIELDS * (root + child));
      index = child;
    }
    this.put(root + index, this.cost, this.pair, 0);
    this.thresholds[partition] = costs[root];
  }

  private put(entry: number, cost: number, source: Int32Array, at: number): void {
    this.costs[entry] = cost;
    for (let field = 0; field < FIELDS; field++) this.pairs[FIELDS * entry + field] = source[at + field];
  }

  private rankOffer(entry: number): number {
    return this.rank(this.cost, this.pair, 0, entry);
  }

  /** Positive if the pair at `source[at]` comes after the entry, by score and tie-breaks. */
  private rank(cost: number, source: Int32Array, at: number, entry: number): number {
    if (cost !== this.costs[entry]) return cost > this.costs[entry] ? 1 : -1;
    return this.breakTie(source, at, this.pairs, FIELDS * entry);
  }

  private breakTie(first: Int32Array, firstAt: number, second: Int32Array, secondAt: number): number {
    for (const { field, ranks } of this.tieBreaks) {
      const order = ranks[first[firstAt + field]] - ranks[second[secondAt + field]];
      if (order !== 0) return order;
    }
    return 0;
  }

  private isWorse(cost: number, source: Int32Array, at: number, entry: number): boolean {
    return (this.rank(cost, source, at, entry) || byNumbers(source, at, this.pairs, FIELDS * entry)) > 0;
  }
}

/** The pairs' own numbers settle what is left, so that the answer does not depend on which worker came first. */
function byNumbers(first: Int32Array, firstAt: number, second: Int32Array, secondAt: number): number {
  let order = 0;
  for (let field = 0; order === 0 && field < 3; field++) order = first[firstAt + field] - second[secondAt + field];
  return order;
}
