import { statSync } from 'node:fs';
import { appendFile, truncate } from 'node:fs/promises';
import { quoteText } from '../../../sql/quote.ts';
import { FileError, type Job, quotePath, show } from '../job.ts';
import type { TextTable } from '../types/text-table.ts';
import { WIDE_COLUMNS, withThreadsFor } from '../wide-reading.ts';
import { detectEncoding, readText, startsAsUtf8 } from './encoding.ts';
import { readBytes } from './format.ts';
import { copyInPieces } from './json-pieces.ts';

const HEAD_BYTES = 1 << 16;
/** DuckDB's default, and the most that we ask for: each of its threads holds twice as much. */
const DOCUMENT_BYTES = { usual: 16 << 20, most: 500_000_000 };
const MAX_COLUMNS = 1600;
const MAX_ENVELOPE = 3;

/** Has DuckDB read the file in place. If that fails, `readJson` takes over. */
export async function readJsonInPlace(path: string, job: Job): Promise<TextTable | undefined> {
  const head = await readBytes(path, 0, HEAD_BYTES);
  if (job.options.encoding || !startsAsUtf8(head) || !/^\s*[[{]/.test(head.toString('latin1'))) return undefined;
  return readRecords(path, job, DOCUMENT_BYTES.usual);
}

/** Reads JSON or JSON Lines through a UTF-8 copy without comment lines. */
export async function readJson(path: string, job: Job): Promise<TextTable> {
  const copy = job.scratch();
  // No JSON string holds a line break, so what starts a line is outside strings.
  const write = (text: string): Promise<void> => appendFile(copy, text.replace(/\n[ \t]*(\/\/|#|```).*/g, '\n'));
  let carry = '\n';
  for await (const piece of readText(path, await detectEncoding(path, job), job)) {
    const text = carry + piece;
    const lastLine = text.lastIndexOf('\n');
    const cut = lastLine >= 0 && text.length - lastLine < HEAD_BYTES ? lastLine : text.length;
    await write(text.slice(0, cut));
    carry = text.slice(cut);
  }
  await write(carry);
  await dropLastComma(copy);
  try {
    return await readRecords(copy, job, DOCUMENT_BYTES.usual).catch((error) => {
      if (!/maximum_object_size/.test(error.message)) throw error;
      const { size } = statSync(copy);
      if (size > DOCUMENT_BYTES.most) throw new FileError('one JSON value in it is over 500 MB; save it as JSON Lines');
      return readRecords(copy, job, size);
    });
  } catch (error) {
    const cause = /Malformed JSON in file .*?, (at byte \d+ in [^:]*: [^.]*)/s.exec((error as Error).message)?.[1];
    throw cause ? new FileError(`it is not valid JSON ${cause}`) : error;
  }
}

/** DuckDB allows a comma after the last item everywhere but in the outermost array. */
async function dropLastComma(path: string): Promise<void> {
  const start = Math.max(0, statSync(path).size - 256);
  const comma = (await readBytes(path, start, 256)).toString('latin1').search(/,\s*\]\s*$/);
  if (comma < 0) return;
  await truncate(path, start + comma);
  await appendFile(path, ']');
}

function pointer(key: string): string {
  return `/${key.replaceAll('~', '~0').replaceAll('/', '~1')}`;
}

async function readRecords(path: string, job: Job, documentBytes: number): Promise<TextTable> {
  const head = (await readBytes(path, 0, HEAD_BYTES)).toString().trimStart();
  if (head === '') throw new FileError('the file is empty');
  const format = head.startsWith('[') ? 'array' : 'unstructured';
  const values = `SELECT json FROM read_json_objects(${quotePath(path)}, format = '${format}',
    maximum_object_size = ${documentBytes}, compression = 'uncompressed', hive_partitioning = false)`;
  const keysInHead = new Set(head.match(/"[^"]{0,99}"\s*:/g)).size;
  return withThreadsFor(keysInHead, job, () => findTable(values, format, job));
}

async function findTable(values: string, format: 'array' | 'unstructured', job: Job): Promise<TextTable> {
  const wanted = job.options.records;
  if (wanted !== undefined) return wanted === '' ? tabulate(values, job) : unwrap(values, wanted.split('.'), job);
  const [[count]] = await job.rows(`SELECT count(*) FROM (${values} LIMIT 2)`);
  if (format === 'array') return tabulate((await afterMetadata(values, job)) ?? values, job);
  if (Number(count) > 1) return tabulate(values, job);

  const [[text]] = await job.rows(values);
  const document = parseDocument(String(text));
  const split = readSplit(values, document, job);
  if (split) return split;
  // pandas' orient="table" lists its columns as records too.
  const lists = recordLists(document, [])
    .filter(({ keys }, _, all) => all.length === 1 || keys.join() !== 'schema,fields')
    .sort((a, b) => b.length - a.length);
  if (lists.length === 0) {
    const columns = transpose(values, document, job);
    if (!columns) job.warn('it holds one JSON object and no list of records, so the table has one row');
    return columns ?? tabulate(values, job);
  }
  const guess = `read the records under ${show(lists[0].keys.join('.'))}; to choose, use ${job.flag('records=KEY')}`;
  job.guesses.push({ text: guess, doubtful: lists.length > 1 });
  return unwrap(values, lists[0].keys, job);
}

/** Only for its shape: the values come from DuckDB, which keeps every digit, and which allows NaN and last commas. */
function parseDocument(text: string): unknown {
  const strict = text.replace(/"(?:[^"\\]+|\\.)*"|,(?=\s*[\]}])|-?Infinity|NaN/g, (token) =>
    token.startsWith('"') ? token : token === ',' ? '' : '0',
  );
  return JSON.parse(strict);
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The arrays of objects in a document such as `{"meta": …, "data": [{…}, …]}`. */
function recordLists(value: unknown, keys: string[]): { keys: string[]; length: number }[] {
  if (Array.isArray(value)) return isObject(value[0]) ? [{ keys, length: value.length }] : [];
  if (!isObject(value) || keys.length > 2) return [];
  return Object.entries(value).flatMap(([key, member]) => recordLists(member, [...keys, key]));
}

function unwrap(values: string, keys: readonly string[], job: Job): Promise<TextTable> {
  const list = `json_extract(json, ${quoteText(keys.map(pointer).join(''))})`;
  return tabulate(`SELECT unnest(json_extract(${list}, '$[*]')) AS json FROM (${values})`, job);
}

/** The records of `[{"page": 1}, [{…}, …]]`: a short array, of which just one element is an array. */
async function afterMetadata(values: string, job: Job): Promise<string | undefined> {
  const [[elements, lists]] = await job.rows(
    `SELECT count(*), count(*) FILTER (prefix(json, '[')) FROM (${values} LIMIT ${MAX_ENVELOPE + 1})`,
  );
  if (Number(elements) > MAX_ENVELOPE || Number(lists) !== 1) return undefined;
  job.note('read the records of the inner array, without the metadata beside it');
  return `SELECT unnest(json_extract(json, '$[*]')) AS json FROM (${values}) WHERE prefix(json, '[')`;
}

/** pandas' `orient="split"`: `{"columns": ["a", "b"], "index": [0], "data": [[1, 2]]}`, or a series with its `name`. */
function readSplit(values: string, document: unknown, job: Job): TextTable | undefined {
  if (!isObject(document)) return undefined;
  const { columns, name, index = [], data } = document;
  if (!Array.isArray(data) || !Array.isArray(index) || (index.length > 0 && index.length !== data.length))
    return undefined;
  const isFrame = Array.isArray(columns) && data.every((row) => Array.isArray(row) && row.length === columns.length);
  const isSeries = Object.keys(document).sort().join() === 'data,index,name' && !Array.isArray(name);
  if (isFrame ? columns.some(isObject) : !isSeries || data.some(isObject)) return undefined;
  // An index that only numbers the rows is no column. One of several levels gives a column for each.
  const levels = index.every((label, row) => label === row) ? [] : [index[0]].flat();
  const names: unknown[] = isFrame ? columns : [name ?? 'value'];
  const cells = [...levels.map((_, at) => `label[${at + 1}]`), ...names.map((_, at) => `cells[${at + 1}]`)];
  const listed = (key: string, nested: boolean): string =>
    `json_extract_string(unnest(json_extract(json, '$.${key}[*]')), ${nested ? "'$[*]'" : "['$']"})`;
  const rows = `SELECT ${listed('index', Array.isArray(index[0]))} AS label, ${listed('data', isFrame)} AS cells FROM (${values})`;
  job.note(`read the rows under "data"; for the document as one row, use ${job.flag('records=')}`);
  return {
    query: `SELECT ${cells.map((sql, column) => `${sql} AS c${column}`).join(', ')} FROM (${rows})`,
    headers: [
      ...levels.map((_, at) => (levels.length > 1 ? `level_${at}` : 'index')),
      ...names.map((each) => [each].flat().join(' ')),
    ],
    origin: 'json',
  };
}

/** A document with one member for each column, as pandas and R write: `{"a": [1, 2]}` or `{"a": {"0": 1, "1": 2}}`. */
function transpose(values: string, document: unknown, job: Job): TextTable | undefined {
  if (!isObject(document)) return undefined;
  const members = Object.values(document);
  const labels = members.map((member) => (typeof member === 'object' && member ? Object.keys(member).join() : ''));
  const [index = ''] = labels;
  const isDated = index.split(',').every((label) => /^(-?\d{12,13}|\d{4}-\d\d-\d\d.*)$/.test(label));
  if (!(isDated || /^\d+(,\d+)+$/.test(index)) || labels.some((each) => each !== index)) return undefined;
  const keys = Object.keys(document);
  const parted = `SELECT json_extract(json, [${keys.map((key) => quoteText(pointer(key)))}]) AS members FROM (${values})`;
  const lists = keys.map(
    (key, at) => `json_extract_string(members[${at + 1}], '${Array.isArray(document[key]) ? '$[*]' : '$.*'}')`,
  );
  // An index of dates is the table's axis.
  if (isDated) lists.push('json_keys(members[1])');
  const columns = lists.map((list, column) => `unnest(${list}) AS c${column}`);
  job.note(`read each member of the document as a column; for one row, use ${job.flag('records=')}`);
  return {
    query: `SELECT ${columns.join(', ')} FROM (${parted})`,
    headers: isDated ? [...keys, 'index'] : keys,
    origin: 'json',
  };
}

/** One column for each key of any record. The commonest set of keys gives the order. */
async function tabulate(records: string, job: Job): Promise<TextTable> {
  const keys = await job.rows(`WITH shapes AS (
      SELECT CASE WHEN prefix(json, '{') THEN json_keys(json) WHEN json::VARCHAR <> 'null' THEN [NULL] END AS keys,
        count(*) AS records
      FROM (${records}) GROUP BY keys)
    SELECT key FROM (SELECT unnest(keys) AS key, generate_subscripts(keys, 1) AS place, records, keys FROM shapes)
    GROUP BY key ORDER BY min((-records, -len(keys), hash(keys), place)) LIMIT ${MAX_COLUMNS + 1}`);
  if (keys.some(([key]) => key === null)) {
    throw new FileError('its records must be JSON objects, such as [{"day": "2024-01-31", "visits": 5}]');
  }
  if (keys.length === 0) throw new FileError('it holds no records, so its columns are unknown');
  if (keys.length > MAX_COLUMNS) throw new FileError(`its records have over ${MAX_COLUMNS} different keys`);
  const headers = keys.map(([key]) => String(key));
  const cells = `json_extract_string(json, [${headers.map((key) => quoteText(pointer(key))).join(', ')}])`;
  const objects = `SELECT json FROM (${records}) WHERE prefix(json, '{')`;
  const columns = headers.map((_, column) => `cells[${column + 1}] AS c${column}`);
  // Each look-up goes through the keys, which for many would take their square.
  const inOrder = `CASE WHEN json_keys(json) = [${headers.map(quoteText)}] THEN json_extract_string(json, '$.*') ELSE ${cells} END`;
  const query =
    headers.length > WIDE_COLUMNS
      ? await copyInPieces(objects, inOrder, headers.length, job)
      : `SELECT ${columns.join(', ')} FROM (SELECT ${cells} AS cells FROM (${objects}))`;
  return { query, headers, origin: 'json' };
}
