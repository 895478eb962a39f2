/** Puts one question to every contender. */
import {
  compareSql,
  DIRECTIONS,
  type Direction,
  groupBySql,
  K,
  plainSql,
  type Question,
  type Strategy,
  strategiesOf,
} from './question.ts';
import { type Contender, race, type Timing } from './race.ts';
import { duration, type Report, ratio } from './report.ts';
import { NO_PRUNING, type Stage } from './stage.ts';

export interface Terms {
  readonly directions?: readonly Direction[];
  /** A contender without a cap does not run. */
  readonly sqlCapMs?: number;
  readonly postgresCapMs?: number;
}

export interface Standing {
  readonly work: string;
  readonly trendwise: Timing;
  readonly groupBy: Timing;
  readonly strategy: Strategy;
  readonly sql?: Timing;
  readonly postgres?: Timing;
}

const WITNESS_CAP_MS = 8000;

async function cheapestStrategy(stage: Stage, question: Question): Promise<Strategy> {
  const strategies = strategiesOf(question);
  if (strategies.length === 1) return strategies[0];
  const contenders: Record<string, Contender> = {};
  for (const strategy of strategies) {
    contenders[strategy] = { ...(await stage.groupBy(groupBySql(question, strategy))), isBaseline: true };
  }
  const timings = await race(contenders, 300);
  return strategies.reduce((best, next) => (timings[next].ms < timings[best].ms ? next : best));
}

/** One standing for each direction. Where no plain SQL finishes, the rows are held to a scan without pruning. */
export async function contest(
  stage: Stage,
  report: Report,
  name: string,
  question: Question,
  terms: Terms,
): Promise<Standing[]> {
  const { directions = DIRECTIONS, sqlCapMs, postgresCapMs } = terms;
  const strategy = await cheapestStrategy(stage, question);
  const contenders: Record<string, Contender> = { groupBy: await stage.groupBy(groupBySql(question, strategy)) };
  for (const direction of directions) {
    const plain = plainSql(question, direction, strategy);
    contenders[`trendwise ${direction}`] = await stage.trendwise(compareSql(question, direction));
    if (sqlCapMs) contenders[`sql ${direction}`] = await stage.plainSql(plain, sqlCapMs);
    const postgres = postgresCapMs && (await stage.inPostgres(plain, postgresCapMs));
    if (postgres) contenders[`postgres ${direction}`] = postgres;
  }
  const timings = await race(contenders);
  const standings: Standing[] = [];
  for (const direction of directions) {
    const work = `${name}, ${direction}`;
    const [trendwise, sql, postgres] = ['trendwise', 'sql', 'postgres'].map((who) => timings[`${who} ${direction}`]);
    const unpruned = sql?.rows ? undefined : await witness(stage, compareSql(question, direction));
    report.sameRows(work, K, { sql, postgres, unpruned, trendwise });
    standings.push({ work, trendwise, groupBy: timings.groupBy, strategy, sql, postgres });
  }
  return standings;
}

/** The answer of a scan that scores every pair. */
export async function witness(stage: Stage, sql: string, capMs = WITNESS_CAP_MS): Promise<Pick<Timing, 'rows'>> {
  const outcome = await (await stage.trendwise(sql, { ...NO_PRUNING, cache: true }, capMs)).run();
  return typeof outcome === 'object' ? outcome : {};
}

/** Their table, and the target that holds for any workload. */
export function tabulate(report: Report, title: string, standings: readonly Standing[]): void {
  const hasPostgres = standings.some(({ postgres }) => postgres);
  const header = ['work', 'Trendwise', 'group-by', 'plain SQL', 'over the group-by', 'faster than SQL'];
  report
    .table(title, hasPostgres ? header.toSpliced(4, 0, 'PostgreSQL') : header)
    .push(
      ...standings.map(({ work, trendwise, groupBy, strategy, sql, postgres }) => [
        work,
        duration(trendwise),
        duration(groupBy) + (strategy === 'separate' ? '' : ` (${strategy})`),
        duration(sql),
        ...(hasPostgres ? [duration(postgres)] : []),
        ratio(trendwise, groupBy),
        ratio(sql, trendwise),
      ]),
    );

  const goal = 'at most 10% plus 5 ms over plain SQL';
  const margins = standings
    .flatMap(({ work, trendwise, sql }) =>
      sql ? [{ work, trendwise, sql, used: trendwise.ms / (1.1 * sql.ms + 5) }] : [],
    )
    .sort((a, b) => b.used - a.used);
  for (const [rank, { work, trendwise, sql, used }] of margins.entries()) {
    if (rank > 0 && used <= 1) break;
    const isOpen = used <= 1 ? trendwise.capped : sql.capped;
    const label = `${title}: ${work}${rank === 0 ? ` (the worst of ${margins.length})` : ''}`;
    report.target(label, goal, `${duration(trendwise)} against ${duration(sql)}`, isOpen ? undefined : used <= 1);
  }
}
