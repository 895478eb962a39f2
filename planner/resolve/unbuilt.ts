/** What the clause can say, and the operator cannot run yet. */
import { unsupported } from '../../sql/errors.ts';
import { type Compare, hasErrorBars } from '../logical.ts';

const UNBUILT: Readonly<Record<string, (compare: Compare) => boolean>> = {
  'an error bar': ({ scorer }) => hasErrorBars(scorer),

  min_rows: ({ options }) => options.minRows !== undefined,
};

export function refuseUnbuilt(compare: Compare, location: number): void {
  for (const [name, isUsed] of Object.entries(UNBUILT)) if (isUsed(compare)) unsupported(name, location);
}
