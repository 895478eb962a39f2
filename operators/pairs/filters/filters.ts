import type { DenseLayout } from '../matrix/layout.ts';
import type { View } from '../search/view.ts';

export class Filters {
  private readonly view: View;

  constructor(view: View, _layout: DenseLayout) {
    this.view = view;
  }

  listSurvivors(leaf: number, node: number, _pairs: number): number {
    const { rows, columns, job, workspace } = this.view;
    let count = 0;
    for (let row = rows.start(leaf); row < rows.end(leaf); row++) {
      const first = job.triangle && leaf === node ? row + (job.diagonal ? 0 : 1) : columns.start(node);
      for (let column = first, end = columns.end(node); column < end; column++) {
        workspace.pairRows[count] = rows.order[row];
        workspace.pairColumns[count++] = columns.order[column];
      }
    }
    return count;
  }
}
