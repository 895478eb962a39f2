import fc from 'fast-check';

const ALL = 'SELECT n FROM t ORDER BY 1';
const declare = (options = '', hold = '') => `DECLARE c ${options} CURSOR ${hold} FOR ${ALL}`;

const count = fc.oneof(fc.integer({ min: -7, max: 7 }), fc.constantFrom(-5001, -2049, 2047, 2048, 4999, 5000, 5001));
const direction = fc.oneof(
  fc.constantFrom('NEXT', 'PRIOR', 'FIRST', 'LAST', 'FORWARD', 'BACKWARD'),
  fc.tuple(fc.constantFrom('ABSOLUTE', 'RELATIVE'), count).map((parts) => parts.join(' ')),
  fc.tuple(fc.constantFrom('FORWARD', 'BACKWARD'), fc.integer({ min: -4, max: 4 })).map((parts) => parts.join(' ')),
);
const movement = fc.oneof(
  { weight: 4, arbitrary: direction.map((text) => `FETCH ${text} FROM c`) },
  direction.map((text) => `MOVE ${text} IN c`),
  count.map((rows) => `MOVE ${rows} IN c`),
  fc.constantFrom('MOVE ALL IN c', 'MOVE BACKWARD ALL IN c', 'SELECT 1'),
);
const wander = (rows, seed) => [
  `BEGIN; DECLARE c SCROLL CURSOR FOR SELECT g FROM generate_series(1, ${rows}) g`,
  ...fc.sample(movement, { seed, numRuns: 150 }),
];

export const CURSOR_SCRIPTS = {
  'a cursor needs a block, or WITH HOLD': [declare(), `${declare()}; FETCH 2 c`, 'FETCH c', 'CLOSE c'],
  'a held cursor outlives COMMIT and later rollbacks': [
    `BEGIN; ${declare('', 'WITH HOLD')}; FETCH c; COMMIT`,
    'DELETE FROM t',
    'BEGIN; FETCH c; ROLLBACK',
    'SELECT nope',
    'FETCH ALL c; FETCH c; CLOSE c',
  ],
  'a held cursor dies with its own transaction': [`BEGIN; ${declare('', 'WITH HOLD')}; ROLLBACK`, 'FETCH c'],
  'a cursor does not see later writes': [`BEGIN; ${declare()}; FETCH c; DELETE FROM t; FETCH ALL c; COMMIT`, 'FETCH c'],
  'cursor names are unique': [`BEGIN; ${declare()}; ${declare()}`, `END; BEGIN; ${declare()}; CLOSE ALL; FETCH c`],
  'NO SCROLL goes only forward': [
    `BEGIN; ${declare('NO SCROLL')}; FETCH ABSOLUTE 2 c; MOVE 1 c; FETCH c`,
    'FETCH PRIOR c',
  ],
  'a binary cursor': [`BEGIN; ${declare('BINARY')}; FETCH 2 c`],
  'a savepoint closes the cursors opened after it, and leaves the others': [
    `BEGIN; ${declare()}; SAVEPOINT s; DECLARE d CURSOR FOR SELECT 1; FETCH c`,
    'SELECT 1/(n-n) FROM t',
    'ROLLBACK TO s; FETCH c',
    'FETCH d',
  ],
  'rows are shown by the settings at FETCH': [
    "BEGIN; DECLARE c CURSOR FOR SELECT timestamptz '2024-01-01 12:00+00' AS at FROM t; FETCH c",
    "SET TIME ZONE 'Asia/Tokyo'; FETCH c",
  ],
  'random moves over no rows': wander(0, 1),
  'random moves over a few rows': wander(5, 2),
  'random moves over several chunks': wander(5000, 3),
};
