// 'FM9,990.00MI' -> its digits, separators and signs: the templates of to_char and to_number.
import { fail } from '../../errors.ts';

export interface NumberNode {
  /** Upper case but for `rn` and `th`; `G` is given as `,` and `D` as `.`. Absent for literal text. */
  readonly key?: string;
  readonly text: string;
}

export interface NumberPattern {
  readonly nodes: readonly NumberNode[];
  /** Digit positions before and after the point. */
  readonly before: number;
  readonly after: number;
  /** How many of each stay when they are zeros. */
  readonly keptBefore: number;
  readonly keptAfter: number;
  /** The power of ten by which `V` multiplies. */
  readonly shift: number;
  has(key: string): boolean;
}

const TOKEN =
  /(EEEE|eeee|FM|fm|MI|mi|PL|pl|PR|pr|RN|rn|SG|sg|SP|sp|TH|th|[,.09BCDGLSVbcdglsv])|"((?:[^"\\]|\\.)*)"?|(\\"|.)/gsu;
const SAME_AS: Record<string, string> = { G: ',', D: '.' };

export function isDigit(node: NumberNode): boolean {
  return node.key === '9' || node.key === '0';
}

function validate(keys: readonly (string | undefined)[]): void {
  const count = (key: string): number => keys.filter((other) => other === key).length;
  if (count('.') > 1) fail('syntax_error', 'multiple decimal points');
  if (count('.') && count('V')) fail('syntax_error', 'cannot use "V" and decimal point together');
  if (count('S') > 1) fail('syntax_error', 'cannot use "S" twice');
  const signs = count('MI') + count('PL') + count('SG');
  if (count('S') && signs + count('PR')) fail('syntax_error', 'cannot use "S" and "PL"/"MI"/"SG"/"PR" together');
  if (count('PR') && signs) fail('syntax_error', 'cannot use "PR" and "S"/"PL"/"MI"/"SG" together');
  if (count('PR') && /[09]/.test(keys.slice(keys.indexOf('PR')).join()))
    fail('syntax_error', '"9" must be ahead of "PR"');
  if (count('EEEE') && signs + count('FM') + count('S') + count('PR') + count('V') + count('RN')) {
    fail('syntax_error', '"EEEE" is incompatible with other formats');
  }
}

export function parseNumberPattern(template: string): NumberPattern {
  const nodes = [...template.matchAll(TOKEN)].map(([text, word, quoted, other]): NumberNode => {
    if (!word) return { text: quoted?.replace(/\\(.)/gs, '$1') ?? (other === '\\"' ? '"' : other) };
    const key = word === 'rn' || word === 'th' ? word : word.toUpperCase();
    return { key: SAME_AS[key] ?? key, text };
  });
  const keys = nodes.map((node) => node.key);
  validate(keys);
  const digits = (from: number, to?: number): string =>
    nodes
      .slice(from, to)
      .filter(isDigit)
      .map((node) => node.key)
      .join('');
  const point = keys.includes('.') ? keys.indexOf('.') : keys.length;
  const [whole, fraction] = [digits(0, point), digits(point)];
  return {
    nodes,
    before: whole.length,
    after: fraction.length,
    keptBefore: whole.replace(/^9*/, '').length,
    keptAfter: fraction.replace(/9*$/, '').length,
    shift: keys.includes('V') ? digits(keys.indexOf('V')).length : 0,
    has: (key) => keys.includes(key),
  };
}
