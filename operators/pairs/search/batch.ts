// Collects pairs into the columns of a batch.
import type { PairBatch } from '../job.ts';

/** A batch is handed over once it has this many pairs. */
export const BATCH_PAIRS = 32768;

function enlarged<Column extends Int32Array | Float64Array>(column: Column): Column {
  const larger = new (column.constructor as new (length: number) => Column)(Math.max(64, 4 * column.length));
  larger.set(column);
  return larger;
}

export class BatchBuilder {
  length = 0;
  private view = new Int32Array(0);
  private left = new Int32Array(0);
  private right = new Int32Array(0);
  private score = new Float64Array(0);
  private lag?: Int32Array;
  private weights?: { count: Float64Array; sum: Float64Array };

  constructor(hasLags = false, hasWeights = false) {
    if (hasWeights) this.weights = { count: new Float64Array(0), sum: new Float64Array(0) };
    if (hasLags) this.lag = new Int32Array(0);
  }

  add(view: number, left: number, right: number, score: number, lag = 0): void {
    if (this.length === this.score.length) {
      this.view = enlarged(this.view);
      this.left = enlarged(this.left);
      this.right = enlarged(this.right);
      this.score = enlarged(this.score);
      this.lag &&= enlarged(this.lag);
      this.weights &&= { count: enlarged(this.weights.count), sum: enlarged(this.weights.sum) };
    }
    if (this.lag) this.lag[this.length] = lag;
    this.view[this.length] = view;
    this.left[this.length] = left;
    this.right[this.length] = right;
    this.score[this.length++] = score;
  }

  weighLast(count: number, sum: number): void {
    if (!this.weights) return;
    this.weights.count[this.length - 1] = count;
    this.weights.sum[this.length - 1] = sum;
  }

  /** The pairs added since the last call, if any. */
  take(): PairBatch | undefined {
    const { length, weights } = this;
    if (length === 0) return undefined;
    this.length = 0;
    return {
      view: this.view.slice(0, length),
      left: this.left.slice(0, length),
      right: this.right.slice(0, length),
      score: this.score.slice(0, length),
      lag: this.lag?.slice(0, length),
      weights: weights && { count: weights.count.slice(0, length), sum: weights.sum.slice(0, length) },
    };
  }
}
