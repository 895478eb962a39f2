import type { DatabaseFacts } from '../facts.ts';
import type { Compare } from '../logical.ts';
import type { Reader } from '../readers.ts';
import type { Site } from '../resolve/statement.ts';
import type { Switches, SwitchName } from '../switches.ts';
import type { Tree } from '../tree.ts';

export interface ReadSite extends Site {
  readonly readers: readonly Reader[];
}

export interface RuleContext {
  readonly tree: Tree;
  readonly facts: DatabaseFacts;
  readonly switches: Switches;
  /** Every COMPARE of the statement, as the rules before have left it. */
  readonly sites: readonly ReadSite[];
}

export interface Rule {
  /** As EXPLAIN shows it. */
  readonly name: string;
  readonly switch: SwitchName;
  /** It makes the operator leave out trends or pairs, of which `TYPICAL` needs all for its choice. */
  readonly narrows?: boolean;
  /** The better node, or undefined if the rule does not fire. */
  apply(site: ReadSite, context: RuleContext): Compare | undefined | Promise<Compare | undefined>;
}
