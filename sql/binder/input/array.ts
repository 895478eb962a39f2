// '{1, "a b", NULL}' -> ['1', 'a b', null]

import { fail, unsupported } from '../../errors.ts';

/** The text of each element, nested for more dimensions. */
export type ArrayText = (string | null | ArrayText)[];

export const MAX_DIMENSIONS = 6;

export function parseArray(text: string, location: number | undefined): ArrayText {
  const malformed = (): never => fail('invalid_text_representation', `malformed array literal: "${text}"`, location);
  const bounds = /^\s*(\[-?\d+:-?\d+\])+\s*=/.exec(text)?.[0] ?? '';
  if (/\[(?!1:)/.test(bounds)) unsupported('an array whose lower bound is not 1', location);
  let at = bounds.length;

  function peek(): string | undefined {
    while (/\s/.test(text[at] ?? '')) at++;
    return text[at];
  }

  function element(): string | null {
    const quoted = text[at] === '"';
    let value = '';
    let kept = 0;
    let escaped = false;
    for (at += Number(quoted); quoted ? text[at] !== '"' : text[at] !== ',' && text[at] !== '}'; at++) {
      if (at >= text.length || (!quoted && '{"'.includes(text[at]))) malformed();
      const literally = text[at] === '\\';
      escaped ||= literally;
      value += literally ? text[++at] : text[at];
      if (quoted || literally || !/\s/.test(text[at])) kept = value.length;
    }
    at += Number(quoted);
    if (!quoted && kept === 0) malformed();
    value = value.slice(0, kept);
    return !quoted && !escaped && value.toUpperCase() === 'NULL' ? null : value;
  }

  function list(depth: number): ArrayText {
    if (depth > MAX_DIMENSIONS)
      fail(
        'program_limit_exceeded',
        `number of array dimensions exceeds the maximum allowed (${MAX_DIMENSIONS})`,
        location,
      );
    if (peek() !== '{') malformed();
    at++;
    const items: ArrayText = [];
    while (peek() !== '}') {
      if (items.length > 0 && text[at++] !== ',') malformed();
      items.push(peek() === '{' ? list(depth + 1) : element());
    }
    at++;
    const size = (item: ArrayText[number]): number => (Array.isArray(item) ? item.length : -1);
    if (items.some((item) => size(item) !== size(items[0]))) malformed();
    return items;
  }

  const items = list(1);
  return peek() === undefined ? items : malformed();
}
