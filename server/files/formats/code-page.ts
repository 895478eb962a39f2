// Which code page some bytes are in. chardet needs a few sentences, and a table often has only a few names.
import { analyse } from 'chardet';
import iconv from 'iconv-lite';

/** With this many bytes of evidence, chardet's letter statistics beat the order of the list. */
const ENOUGH_FOR_STATISTICS = 150;

/** A word in one alphabet, in small letters, in capitals, or with one capital first. */
function alphabet(script: string): RegExp {
  return new RegExp(`^(?=\\p{Script=${script}}+$)(\\p{Lu}?\\p{Ll}+|\\p{Lu}+|\\p{Lo}+)$`, 'u');
}

/** Accents stand among ASCII letters, seldom four in a row. */
const LATIN = /^(?!.*[^a-zA-Z]{4})\p{Script=Latin}+$|^µ[a-z]*$/u;

/** The commonest first. `word` matches a decoded word, `bytes` one whose characters are all in everyday use. */
const CODE_PAGES: { name: string; chardet: RegExp; word?: RegExp; bytes?: RegExp }[] = [
  { name: 'windows-1252', chardet: /1252|8859-1$/, word: LATIN },
  { name: 'windows-1250', chardet: /1250|8859-2/, word: LATIN },
  { name: 'windows-1254', chardet: /1254|8859-9/, word: LATIN },
  { name: 'windows-1251', chardet: /1251/, word: alphabet('Cyrillic') },
  { name: 'shift_jis', chardet: /Shift_JIS/, bytes: /^(\w|[\x81-\x83\x88-\x98].)+$/s },
  { name: 'cp949', chardet: /EUC-KR/, bytes: /^(\w|[\xb0-\xc8][\xa1-\xfe])+$/ },
  { name: 'gbk', chardet: /GB18030/, bytes: /^(\w|[\xb0-\xd7][\xa1-\xfe])+$/ },
  { name: 'big5', chardet: /Big5/, bytes: /^(\w|[\xa4-\xc6].)+$/s },
  { name: 'windows-1253', chardet: /1253|8859-7/, word: alphabet('Greek') },
  { name: 'windows-1255', chardet: /1255|8859-8/, word: alphabet('Hebrew') },
  { name: 'windows-1256', chardet: /1256/, word: alphabet('Arabic') },
];

/** The share of the characters beyond ASCII that make likely words or usual signs in a code page. */
function plausibility(bytes: Buffer, { name, word, bytes: everyday }: (typeof CODE_PAGES)[number]): number {
  const text = iconv.decode(bytes, name);
  if (text.includes('\ufffd')) return 0;
  const beyondAscii = (token: string): number => token.replace(/[ -~]/g, '').length;
  const isLikely = (token: string): boolean =>
    /^[€£¥°«»„“”‘’–—…§©®™×№\u00a0、。，（）]$/.test(token) ||
    Boolean(word?.test(token) || everyday?.test(iconv.encode(token, name).toString('latin1')));
  // A sign that touches the letters of a word spoils it.
  const tokens = text.match(/[£¥]?\p{L}+(?:[£¥°§«»©®]+\p{L}+)*|[^ -~]/gu) ?? [];
  return beyondAscii(tokens.filter(isLikely).join('')) / beyondAscii(text);
}

export function guessCodePage(bytes: Buffer): string {
  const scores = CODE_PAGES.map((page) => plausibility(bytes, page));
  const plausible = CODE_PAGES.filter((_, index) => scores[index] >= 0.97 * Math.max(...scores));
  const ranked =
    bytes.length < ENOUGH_FOR_STATISTICS ? [] : analyse(bytes).filter(({ confidence }) => confidence >= 25);
  const favourite = ranked.flatMap(({ name }) => plausible.filter((page) => page.chardet.test(name)))[0];
  return (favourite ?? plausible[0]).name;
}
