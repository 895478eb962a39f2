// What a sheet's XML says of its cells that the library passes over: merges, durations, and formulas without a result.
import { readFile } from 'node:fs/promises';
import { strFromU8, unzipSync } from 'fflate';

/** The row from 1, as `Row.line`; the column from 0. */
export interface CellPlace {
  readonly line: number;
  readonly column: number;
}

export interface SheetMarks {
  /** The first and the last cell of each merged range. */
  readonly merges: readonly (readonly [CellPlace, CellPlace])[];
  readonly durations: readonly (CellPlace & { readonly days: number })[];
  readonly uncomputed: readonly CellPlace[];
}

/** Excel's own formats of a time alone, and among them `[h]:mm:ss`. */
const TIME_FORMATS = ['18', '19', '20', '21', '45', '47'];
const ELAPSED_FORMAT = '46';
/** Under a format of a time alone, a greater number is a date whose day is hidden. */
const LONGEST_PLAIN_DAYS = 366;

interface Element {
  readonly tag: string;
  readonly content: string;
}

function* elements(xml: string, name: string): Iterable<Element> {
  const pattern = new RegExp(`<(?:\\w+:)?${name}(\\s[^>]*?)?(?:/>|>(.*?)</(?:\\w+:)?${name}>)`, 'gs');
  for (const [, tag = '', content = ''] of xml.matchAll(pattern)) yield { tag, content };
}

function attribute({ tag }: Element, name: string): string | undefined {
  for (const [, key, , value] of tag.matchAll(/(\w+)=(["'])(.*?)\2/gs)) if (key === name) return value;
  return undefined;
}

function placeOf(address: string): CellPlace {
  const [, letters = '', digits] = /([A-Z]+)\$?(\d+)/.exec(address) ?? [];
  return {
    line: Number(digits),
    column: [...letters].reduce((n, letter) => 26 * n + letter.charCodeAt(0) - 64, 0) - 1,
  };
}

/** For each cell style, the most days that it shows as a duration: 0 for one that shows none. */
function longestDurations(styles: string): number[] {
  const codes = new Map(
    [...elements(styles, 'numFmt')].map((f) => [attribute(f, 'numFmtId'), attribute(f, 'formatCode')]),
  );
  const [cellStyles] = elements(styles, 'cellXfs');
  return [...elements(cellStyles?.content ?? '', 'xf')].map((style) => {
    const id = attribute(style, 'numFmtId') ?? '';
    const code = (codes.get(id) ?? '').replace(/&quot;.*?&quot;|".*?"|\\./g, '');
    if (id === ELAPSED_FORMAT || /\[(h+|m+|s+)\]/i.test(code)) return Infinity;
    const isTime = TIME_FORMATS.includes(id) || /^[^dy]*[hm]:[ms][^dy]*$/i.test(code.replace(/\[.*?\]/g, ''));
    return isTime ? LONGEST_PLAIN_DAYS : 0;
  });
}

/** A cell or row without an address follows the one before it. */
function* cellsIn(sheet: string): Iterable<CellPlace & Element> {
  let line = 0;
  for (const row of elements(sheet, 'row')) {
    line = Number(attribute(row, 'r') ?? line + 1);
    let column = -1;
    for (const cell of elements(row.content, 'c')) {
      const address = attribute(cell, 'r');
      column = address ? placeOf(address).column : column + 1;
      yield { ...cell, line, column };
    }
  }
}

/** `index` counts the workbook's worksheets from 0. */
export async function readMarks(path: string, index: number): Promise<SheetMarks> {
  const archive = await readFile(path);
  const part = (name: string | undefined): string => {
    const [bytes] = Object.values(unzipSync(archive, { filter: (file) => file.name === name }));
    return bytes ? strFromU8(bytes) : '';
  };
  const links = [...elements(part('xl/_rels/workbook.xml.rels'), 'Relationship')];
  const linksTo = (type: string): Element[] => links.filter((link) => attribute(link, 'Type')?.endsWith(`/${type}`));
  const target = (link: Element | undefined): string =>
    part(link && attribute(link, 'Target')?.replace(/^\/?/, (slash) => (slash ? '' : 'xl/')));
  const workbook = part('xl/workbook.xml');
  const sheets = [...elements(workbook, 'sheet')].flatMap(
    (sheet) => linksTo('worksheet').find((link) => attribute(link, 'Id') === attribute(sheet, 'id')) ?? [],
  );
  const sheet = target(sheets[index]);
  const longest = longestDurations(target(linksTo('styles')[0]));

  const durations: SheetMarks['durations'][number][] = [];
  const [empty, zeros]: CellPlace[][] = [[], []];
  let hasResult = false;
  const FORMULA = /<(\w+:)?f[\s>/]/;
  for (const cell of longest.some(Boolean) || FORMULA.test(sheet) ? cellsIn(sheet) : []) {
    const { line, column, content } = cell;
    const value = /<(?:\w+:)?v>([^<]*)/.exec(content)?.[1] ?? '';
    const type = attribute(cell, 't') ?? 'n';
    const days = Number(value || Number.NaN);
    if (type === 'n' && Math.abs(days) < longest[Number(attribute(cell, 's'))]) durations.push({ line, column, days });
    if (!FORMULA.test(content)) continue;
    // A formula's result may be the empty text.
    if (value === '' && (type === 'n' || !/<(\w+:)?(v|is)[\s>/]/.test(content))) empty.push({ line, column });
    else if (value === '0') zeros.push({ line, column });
    else hasResult = true;
  }
  // Some programs store 0 for every formula, and ask the spreadsheet to compute them when it opens the file.
  const areZerosFalse = !hasResult && /fullCalcOnLoad=["'](1|true)/.test(workbook);
  const merges = [...elements(sheet, 'mergeCell')].map((merge) => {
    const [first, last = first] = (attribute(merge, 'ref') ?? '').split(':').map(placeOf);
    return [first, last] as const;
  });
  return { merges, durations, uncomputed: areZerosFalse ? [...empty, ...zeros] : empty };
}
