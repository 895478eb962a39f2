import { randomUUID } from 'node:crypto';
import type { CommonTableExpr, Node } from '@pgsql/types';
import { compareLines, indent } from '../planner/explain.ts';
import type { DatabaseFacts } from '../planner/facts.ts';
import { trendsetsOf } from '../planner/physical/trendsets.ts';
import type { Plan } from '../planner/plan.ts';
import { remoteLines } from '../planner/remote/plan.ts';
import type { Site } from '../planner/resolve/statement.ts';
import type { Tree } from '../planner/tree.ts';
import { sharedDraws } from '../planner/volatility.ts';
import { as, findAll, make, rewrite } from '../sql/ast.ts';
import type { Translation } from '../sql/binder/translation.ts';
import { STAR, select } from '../sql/build.ts';
import { quoteName } from '../sql/quote.ts';
import { bind, refuseWrite } from './bind.ts';
import type { CompareHost } from './compare/host.ts';
import { openCompareFeed } from './compare/output/feed.ts';
import { nonFiniteNotice } from './compare/output/notices.ts';
import { type CompareResult, runCompare, usesOperator } from './compare/run.ts';
import { planScan } from './compare/scan/scan.ts';
import { withChosenGroupings } from './compare/trends/groupings.ts';
import type { QueryContext } from './context.ts';
import { federate } from './remote/federate.ts';

type Report = () => readonly string[];

/** A planned statement's parts that do not run in its last DuckDB query, and what they hold until it has ended. */
export class Execution {
  private readonly context: QueryContext;
  private readonly tree: Tree;
  private readonly facts: DatabaseFacts;
  private readonly plan: Plan;
  /** False for EXPLAIN, which takes the same way but scans and fetches nothing. */
  private readonly runs: boolean;
  private readonly outcomes = new Map<Site, CompareResult | undefined>();
  /** By the COMPARE that they are about, or undefined for the rest of the statement. */
  private readonly reports = new Map<Site | undefined, Report[]>();
  private readonly checks: (() => void)[] = [];
  private readonly releases: (() => unknown)[] = [];

  constructor(context: QueryContext, planned: { tree: Tree; facts: DatabaseFacts; plan: Plan }, runs: boolean) {
    this.context = context;
    ({ tree: this.tree, facts: this.facts, plan: this.plan } = planned);
    this.runs = runs;
  }

  /** The statement's own query, once all that it reads has been started. */
  async start(): Promise<Translation> {
    if (this.runs) for (const cte of sharedDraws(this.plan.sites, this.tree)) await this.materialize(cte);
    const translation = await this.translate(this.tree.root, undefined);
    const outcomes = [...this.outcomes.values()].filter((outcome) => outcome !== undefined);
    const nonFinite = outcomes.reduce((sum, outcome) => sum + outcome.nonFinite, 0);
    if (nonFinite > 0) this.context.notice(nonFiniteNotice(nonFinite));
    const advice = outcomes.find((outcome) => outcome.advice)?.advice;
    if (advice) this.context.notice(advice);
    return translation;
  }

  check(): void {
    for (const check of this.checks) check();
  }

  async release(): Promise<void> {
    for (const release of this.releases.splice(0).reverse()) await release();
  }

  /** What EXPLAIN says of each COMPARE, in the order in which they ran. `verbose` shows it after each rule. */
  lines(verbose: boolean): string[] {
    const reported = (site: Site | undefined): string[] => (this.reports.get(site) ?? []).flatMap((report) => report());
    const described = [...this.outcomes.keys()].flatMap((site) => {
      const steps = this.plan.steps.filter((step) => step.site === site.number);
      const stages = steps.flatMap(({ rule, compare }) => [
        rule ? `After ${rule}:` : 'As written:',
        ...indent(compareLines(compare)),
      ]);
      const rules = `Rules: ${steps.flatMap(({ rule }) => rule ?? []).join(', ') || 'none'}`;
      const scoring = usesOperator(site.compare, this.context.switches)
        ? 'the trendwise operator'
        : 'the basic plan in DuckDB';
      const body = [
        ...(verbose ? stages : compareLines(site.compare)),
        rules,
        `Scored by: ${scoring}`,
        ...reported(site),
      ];
      return [`COMPARE ${site.number}`, ...indent(body)];
    });
    return [...described, 'Query', ...indent(reported(undefined))];
  }

  /** From here on the CTE reads a temporary table of its rows. */
  private async materialize(cte: CommonTableExpr): Promise<void> {
    const { connection, signal } = this.context;
    const all = select([STAR], { from: [make('RangeVar', { relname: cte.ctename, inh: true })] });
    const { sql, columns } = await this.translate(make('SelectStmt', this.tree.close(all)), undefined);
    const table = quoteName(`__trendwise_${randomUUID()}`);
    await connection.run(`CREATE TEMPORARY TABLE ${table} AS ${sql}`, signal);
    // In a failed transaction this fails too, and the rollback drops the table.
    this.releases.push(() => connection.run(`DROP TABLE ${table}`).catch(() => {}));
    const rows = make('RawRelation', { sql: `SELECT * FROM ${table}`, columns });
    cte.ctequery = make('SelectStmt', select([STAR], { from: [rows] }));
  }

  private report(site: Site | undefined, report: Report): void {
    this.reports.set(site, [...(this.reports.get(site) ?? []), report]);
  }

  /** Runs the COMPAREs that a part of the statement reads, and gives the rows for each one's placeholder. */
  private async rowsRead(part: unknown): Promise<Map<string | undefined, Node>> {
    const named = new Set(findAll('RawRelation', part).map(({ sql }) => sql));
    const rows = new Map<string | undefined, Node>();
    for (const site of this.plan.sites) {
      const placeholder = as('RawRelation', site.placeholder);
      if (!placeholder || !named.has(placeholder.sql)) continue;
      if (!this.outcomes.has(site)) this.outcomes.set(site, await this.run(site));
      rows.set(
        placeholder.sql,
        make('RawRelation', { ...placeholder, sql: this.outcomes.get(site)?.sql ?? placeholder.sql }),
      );
    }
    return rows;
  }

  private async filled<T>(query: T): Promise<T> {
    const rows = this.plan.sites.length > 0 ? await this.rowsRead(query) : new Map();
    return rows.size === 0 ? query : rewrite(query, (node) => rows.get(as('RawRelation', node)?.sql));
  }

  private async translate(query: Node, site: Site | undefined): Promise<Translation> {
    const federated = await federate(await this.filled(query), this.context, this.runs, this.releases);
    this.report(site, () => remoteLines(federated.plan));
    const translation = await bind(federated.ast, this.context);
    if (this.runs) refuseWrite(query, translation, this.context);
    return translation;
  }

  private async run(site: Site): Promise<CompareResult | undefined> {
    const { context, tree, facts } = this;
    const host: CompareHost = {
      context,
      facts,
      tree,
      translate: (query) => this.translate(make('SelectStmt', tree.close(query)), site),
      filled: (part) => this.filled(part),
      feed: (feed, isComplete = true) => {
        const open = openCompareFeed(feed, isComplete);
        this.checks.push(open.check);
        this.releases.push(open.close);
        return open.sql;
      },
      atEnd: (release) => this.releases.push(release),
      report: (report) => this.report(site, report),
    };
    // What it reads comes first, also in EXPLAIN.
    await this.rowsRead([site.compare, tree.ctesOf(site.compare)]);
    const compare = this.runs ? await withChosenGroupings(site.compare, host) : site.compare;
    if (compare.views.length === 0) return undefined;
    if (this.runs) return runCompare(compare, host);
    await planScan(compare, trendsetsOf(compare, 'filters').trendsets, host);
    return undefined;
  }
}
