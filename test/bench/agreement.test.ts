import { expect, it } from 'vitest';
import { agrees } from '../../bench/harness/agreement.ts';

const rows = (text) => text.split(', ').map((row) => row.split(' '));

it.each([
  ['scores that differ by rounding', 'p 9, q 5.000000000001', 'p 9, q 5, r 1'],
  ['tied pairs in another order', 'q 9, p 9', 'p 9, q 9, r 1'],
  ['another pair of a tie at the limit', 'p 9, z 5', 'p 9, q 5, r 5'],
])('the benchmark accepts %s', (_, answer, reference) => {
  expect(agrees(rows(answer), rows(reference), 2)).toBe(true);
});

it.each([
  ['a wrong score', 'p 9, q 5.0001', 'p 9, q 5, r 1'],
  ['a wrong pair with the right score', 'p 9, z 5', 'p 9, q 5, r 1'],
  ['a missing row', 'p 9', 'p 9, q 5, r 1'],
  ['a pair twice', 'p 9, p 9', 'p 9, q 9, r 9'],
  ['a wrong order', 'q 5, p 9', 'p 9, q 5, r 1'],
])('the benchmark refuses %s', (_, answer, reference) => {
  expect(agrees(rows(answer), rows(reference), 2)).toBe(false);
});
