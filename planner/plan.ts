import type { Node } from '@pgsql/types';
import type { Facts } from './facts.ts';
import { resolveSites, type Site } from './resolve/statement.ts';
import { optimize, type Step } from './rules/index.ts';
import { RULE_NAME, recognisePlainSql } from './rules/r5-plain-sql.ts';
import type { Switches } from './switches.ts';
import type { Tree } from './tree.ts';

/** A statement's COMPAREs after the rules. The rest of it is `tree.root`, with a placeholder for each. */
export interface Plan {
  readonly sites: readonly Site[];
  /** Each COMPARE as it was written, then what each rule that fired made of it. */
  readonly steps: readonly Step[];
}

/** `check` sees the statement once its placeholders are in, so that the rules only ever meet a valid one. */
export async function plan(
  tree: Tree,
  facts: Facts,
  switches: Switches,
  check: (statement: Node) => Promise<void>,
): Promise<Plan> {
  const resolved = await resolveSites(tree, facts, switches.r5 ? await recognisePlainSql(tree, facts) : undefined);
  await check(tree.root);
  const written = resolved.map(({ number, compare }) => ({ rule: compare.plain && RULE_NAME, site: number, compare }));
  const { sites, steps } = await optimize(resolved, { tree, facts, switches });
  return { sites, steps: [...written, ...steps] };
}
