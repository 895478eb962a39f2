// planner/ decides how a statement's COMPAREs run, and runs nothing. Each clause becomes a logical node (resolve/), the
// rules improve it (rules/), and physical/ plans its group-bys. remote/ plans the parts that a source can answer.
import type { DatabaseFacts } from './facts.ts';
import { type BoundStatement, bindStatement, leavePlaceholders } from './resolve/statement.ts';
import { optimize, type RuleStep } from './rules/index.ts';
import { RULE_NAME, recognisePlainSql } from './rules/r5-plain-sql.ts';
import type { Switches } from './switches.ts';
import type { Tree } from './tree.ts';

/** A statement's COMPAREs after the rules. The rest of it is `tree.root`, with a placeholder for each. */
export interface Plan extends BoundStatement {
  /** Each COMPARE as it was written, then what each rule that fired made of it. */
  readonly steps: readonly RuleStep[];
}

/** The stages: bind, find comparisons in plain SQL and bind what R5 made of them, take the clauses out, apply the rules. */
export async function plan(tree: Tree, facts: DatabaseFacts, switches: Switches): Promise<Plan> {
  const written = await bindStatement(tree, facts);
  const recognised = switches.r5 ? recognisePlainSql(tree) : undefined;
  const bound = recognised?.size ? await bindStatement(tree, facts, recognised) : written;
  leavePlaceholders(bound.sites);
  const { sites, steps } = await optimize(bound.sites, { tree, facts, switches });
  const first = bound.sites.map(({ number, compare }) => ({ rule: compare.plain && RULE_NAME, site: number, compare }));
  return { translation: bound.translation, sites, steps: [...first, ...steps] };
}
