import { expect, it } from 'vitest';
import { load, scratchFolder } from '../support/files.ts';

const { save } = scratchFolder();
const NAMES = Array.from({ length: 210 }, (_, at) => `s${at}`);

it('keeps the quotes, line breaks, empty texts and long cells of a wide JSON file', async () => {
  const notes = ['a "b",\nc', '', null, '\n'.repeat(300_000)];
  const records = notes.map((note, row) => ({
    note,
    ...Object.fromEntries(NAMES.map((name, at) => [name, row * at])),
  }));
  delete records[1].s5;
  const { values } = await load(save('wide.json', JSON.stringify(records)), 'text=keep');
  expect(values.note).toEqual(notes);
  expect(values.s5).toEqual(['0', null, '10', '15']);
  expect(values.s209).toEqual(['0', '209', '418', '627']);
});

it('reads a wide CSV file with a row that is longer than a piece', async () => {
  const line = (first) => `${first}${',1'.repeat(NAMES.length)}\n`;
  const long = 'x'.repeat(200_000);
  const { values } = await load(save('wide.csv', `note,${NAMES}\n${line('a').repeat(600)}${line(long)}${line('z')}`));
  expect(values.note.slice(599)).toEqual(['a', long, 'z']);
});
