// The rewrite rules, a file each. Each sees a COMPARE with the queries that read it, and may give a better node.
import type { Compare } from '../logical.ts';
import { readersOf } from '../readers.ts';
import type { Site } from '../resolve/statement.ts';
import { pushAggregates } from './aggregates.ts';
import { delayDetails } from './late-details.ts';
import { compareBelowJoin } from './r1-below-join.ts';
import { deduplicate } from './r2-deduplicate.ts';
import { pushFilters } from './r3-filters.ts';
import { selectiveFirst } from './r4-selective-first.ts';
import type { ReadSite, Rule, RuleContext } from './rule.ts';
import { pushTopK } from './top-k.ts';
import { pushTopKEach } from './top-k-each.ts';

/** In order. R5 comes before them all, since it makes the COMPARE nodes that they work on. */
const RULES: readonly Rule[] = [
  pushFilters,
  pushTopK,
  pushTopKEach,
  delayDetails,
  selectiveFirst,
  pushAggregates,
  compareBelowJoin,
  deduplicate,
];

/** A rule that fired, and what it made of one COMPARE. */
export interface RuleStep {
  readonly rule: string | undefined;
  readonly site: number;
  readonly compare: Compare;
}

export async function optimize(
  resolved: readonly Site[],
  context: Omit<RuleContext, 'sites'>,
): Promise<{ sites: Site[]; steps: RuleStep[] }> {
  const sites = resolved.map((site): ReadSite => ({ ...site, readers: readersOf(site, context.tree) }));
  const steps: RuleStep[] = [];
  for (const rule of RULES.filter((candidate) => context.switches[candidate.switch])) {
    for (const [index, site] of sites.entries()) {
      if (rule.narrows && site.compare.typical) continue;
      const compare = await rule.apply(site, { ...context, sites });
      if (!compare) continue;
      sites[index] = { ...site, compare };
      steps.push({ rule: rule.name, site: site.number, compare });
    }
  }
  return { sites, steps };
}
