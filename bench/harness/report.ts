/** What a suite found, and its Markdown. */
import { agrees } from './agreement.ts';
import type { Chart } from './charts.ts';
import type { Timing } from './race.ts';

export interface Table {
  readonly title: string;
  readonly header: readonly string[];
  readonly rows: string[][];
}

export interface Target {
  readonly work: string;
  readonly goal: string;
  readonly measured: string;
  readonly verdict: 'pass' | 'MISS' | 'undecided';
}

export interface Findings {
  readonly tables: Table[];
  readonly targets: Target[];
  readonly charts: Chart[];
  /** Answers that differ between contenders. */
  readonly faults: string[];
  /** Answers that no second contender gave within its cap. */
  readonly unchecked: string[];
}

export function figure(value: number): string {
  return value >= 100 ? Math.round(value).toLocaleString('en-US') : value.toFixed(value >= 10 ? 1 : 2);
}

export function duration(timing: Timing | undefined): string {
  if (!timing) return 'not run';
  const text = timing.ms >= 1000 ? `${figure(timing.ms / 1000)} s` : `${figure(timing.ms)} ms`;
  return timing.capped ? `> ${text}` : text;
}

export function ratio(over: Timing | undefined, under: Timing): string {
  if (!over || (over.capped && under.capped)) return '';
  return `${over.capped ? '> ' : under.capped ? '< ' : ''}${figure(over.ms / under.ms)} ×`;
}

export function megabytes(bytes: number | undefined): string {
  return bytes === undefined ? 'not measured' : `${Math.round(bytes / 1e6).toLocaleString('en-US')} MB`;
}

export class Report {
  readonly findings: Findings = { tables: [], targets: [], charts: [], faults: [], unchecked: [] };

  /** The rows, for the caller to fill. */
  table(title: string, header: readonly string[]): string[][] {
    const rows: string[][] = [];
    this.findings.tables.push({ title, header, rows });
    return rows;
  }

  chart(chart: Chart): void {
    this.findings.charts.push(chart);
  }

  target(work: string, goal: string, measured: string, holds: boolean | undefined): void {
    this.findings.targets.push({
      work,
      goal,
      measured,
      verdict: holds ? 'pass' : holds === false ? 'MISS' : 'undecided',
    });
  }

  /** A capped time is only a lower bound, which may leave the verdict open. */
  atMost(work: string, factor: number, what: string, ours: Timing, theirs: Timing): void {
    const holds = ours.ms <= factor * theirs.ms;
    const isOpen = holds ? ours.capped : theirs.capped;
    this.target(work, `at most ${factor} × ${what}`, ratio(ours, theirs), isOpen ? undefined : holds);
  }

  faster(work: string, factor: number, what: string, ours: Timing, theirs: Timing): void {
    const holds = theirs.ms >= factor * ours.ms;
    const isOpen = holds ? ours.capped : theirs.capped;
    this.target(work, `at least ${factor} × faster than ${what}`, ratio(theirs, ours), isOpen ? undefined : holds);
  }

  /** Holds the best `k` rows of every contender that finished to those of the one with most rows. */
  sameRows(work: string, k: number, timings: Record<string, Pick<Timing, 'rows'> | undefined>): void {
    const [reference, ...others] = Object.entries(timings)
      .flatMap(([name, timing]) => (timing?.rows ? [{ name, rows: timing.rows }] : []))
      .sort((a, b) => b.rows.length - a.rows.length);
    if (others.length === 0) this.findings.unchecked.push(work);
    for (const { name, rows } of others) {
      if (agrees(rows.slice(0, k), reference.rows, k)) continue;
      this.findings.faults.push(
        `${work}: ${name} gave ${rows.join(' | ')}, but ${reference.name} gave ${reference.rows.join(' | ')}`,
      );
    }
  }
}

function tableText({ title, header, rows }: Table): string {
  const lines = [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  return `### ${title}\n\n${lines.join('\n')}\n`;
}

export function tablesText(findings: Findings): string {
  return findings.tables.map(tableText).join('\n');
}

export function summaryText(all: readonly Findings[]): string {
  const rows = all.flatMap(({ targets }) => targets).map((t) => [t.work, t.goal, t.measured, t.verdict]);
  const faults = all.flatMap((findings) => findings.faults);
  const unchecked = all.flatMap((findings) => findings.unchecked);
  return [
    tableText({ title: 'Targets', header: ['work', 'target', 'measured', 'verdict'], rows }),
    ...(unchecked.length > 0 ? [`No second answer came within its cap for: ${unchecked.join('; ')}.`] : []),
    ...(faults.length > 0 ? faults.map((fault) => `FAULT ${fault}`) : ['All answers that were compared agree.']),
  ].join('\n');
}
