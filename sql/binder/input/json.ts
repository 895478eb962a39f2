// '{"b":1, "a":2e0, "b":3}' as jsonb -> '{"a": 2, "b": 3}'

import { fail } from '../../errors.ts';
import { numericLiteral } from './number.ts';

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\]]|[^\s,:{}[\]]+/g;

/** jsonb sorts keys by length first. */
function byKey([a]: [string, string], [b]: [string, string]): number {
  const [left, right] = [Buffer.from(a), Buffer.from(b)];
  return left.length - right.length || Buffer.compare(left, right);
}

/** Checks a JSON text, and for jsonb spells it as PostgreSQL prints it. */
export function jsonText(text: string, binary: boolean, location: number | undefined): string {
  try {
    JSON.parse(text);
  } catch (error) {
    if (error instanceof SyntaxError)
      fail('invalid_text_representation', 'invalid input syntax for type json', location);
    throw error;
  }
  if (!binary) return text;
  // Read token by token, since JSON.parse rounds long numbers.
  const tokens = text.match(TOKEN) ?? [];
  let at = 0;

  function value(): string {
    const token = tokens[at++];
    if (token === '[') {
      const items: string[] = [];
      while (tokens[at] !== ']') items.push(value());
      at++;
      return `[${items.join(', ')}]`;
    }
    if (token === '{') {
      const members = new Map<string, string>();
      while (tokens[at] !== '}') members.set(JSON.parse(tokens[at++]), value());
      at++;
      const sorted = [...members].sort(byKey).map(([key, member]) => `${JSON.stringify(key)}: ${member}`);
      return `{${sorted.join(', ')}}`;
    }
    if (token[0] === '"') return JSON.stringify(JSON.parse(token));
    return /^[-\d]/.test(token) ? String(numericLiteral(token, location).constant) : token;
  }
  return value();
}
