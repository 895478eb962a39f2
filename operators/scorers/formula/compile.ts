// Compiles a general scorer's formula to a WebAssembly loop over a list of pairs: term.ts writes its body, and
// checked.ts raises its errors. Only operations and numbers reach the module, and nothing that a user typed.
import type { Formula, FormulaTerm } from '../../../planner/formula.ts';
import { callChecked, isValue, TermWriter } from './term.ts';
import { type Code, get, int, moduleOf, set, stepping, vector as v } from './wasm.ts';

/**
 * The arguments are addresses, but for `bytes`. Each entry from `list` to `end` has the addresses of a left and a right
 * trend, of `bytes` each, in which NaN is a gap. A folding loop writes to `output` each pair's total and its number of
 * terms. Any other writes the terms of its one pair, with NaN for a gap or NULL.
 */
export type FormulaLoop = (list: number, end: number, bytes: number, output: number) => void;

const [ENTRY, END, BYTES, OUTPUT, LEFT, RIGHT, AT, TOTAL, COUNT, FIRST_FREE] = Array(10).keys();

/** A total's start, and how it takes in two terms, of which those that are not `counted` are NaN. */
type Folding = readonly [start: number, step: (total: Code, terms: Code, counted: Code) => Code];

const adding: Folding = [0, (total, terms, counted) => v.add(total, v.and(terms, counted))];

export const FOLDINGS: Partial<Record<Formula['aggregate'], Folding>> = {
  sum: adding,
  avg: adding,
  count: adding,
  min: [Infinity, (total, terms) => v.min(total, terms)],
  max: [-Infinity, (total, terms) => v.max(total, terms)],
};

function moduleFor(term: FormulaTerm, folding: Folding | undefined, magnitude: number): WebAssembly.Module {
  const at = (start: number): Code => int.add(get(start), get(AT));
  const writer = new TermWriter(FIRST_FREE, v.load(at(LEFT)), v.load(at(RIGHT)), magnitude);
  const terms = writer.hold(v.or(writer.write(term, writer.present), v.not(writer.present)));
  const counted = writer.hold(isValue(terms));
  const overPoints = (...rest: Code[]): Code => stepping(AT, 16, get(BYTES), [...writer.code, ...rest.flat()]);
  const folded = ([start, step]: Folding): Code[] => [
    set(TOTAL, v.of(start)),
    set(COUNT, v.of(0)),
    // The first lane takes the terms in key order, and so has the bits that a plain loop gives.
    overPoints(
      set(TOTAL, step(step(get(TOTAL), terms, counted), v.swap(terms), v.swap(counted))),
      set(COUNT, v.add(get(COUNT), v.and(counted, v.of(1)))),
    ),
    v.storeFirst(get(OUTPUT), 0, get(TOTAL)),
    v.storeFirst(get(OUTPUT), 8, v.add(get(COUNT), v.swap(get(COUNT)))),
    set(OUTPUT, int.add(get(OUTPUT), int.of(16))),
  ];
  const pair = [
    set(LEFT, int.load(get(ENTRY))),
    set(RIGHT, int.load(int.add(get(ENTRY), int.of(4)))),
    set(AT, int.of(0)),
    ...(folding ? folded(folding) : [overPoints(v.store(at(OUTPUT), terms))]),
  ];
  const locals = { parameters: LEFT, integers: TOTAL - LEFT, vectors: writer.local - TOTAL };
  return moduleOf(locals, stepping(ENTRY, 8, get(END), pair.flat()));
}

/** A job's next slice finds its loop here, already optimized. */
const compiled = new WeakMap<WebAssembly.Memory, Map<string, FormulaLoop>>();
const KEPT_LOOPS = 32;
/** All views with smaller values share a loop. */
const USUAL_MAGNITUDE = 1e30;

/** No point's absolute value is over `magnitude`, which spares most checks for overflow. */
export function compileFormula(
  { aggregate, term }: Formula,
  folds: boolean,
  magnitude: number,
  memory: WebAssembly.Memory,
): FormulaLoop {
  const loops = compiled.get(memory) ?? new Map<string, FormulaLoop>();
  compiled.set(memory, loops);
  const bound = magnitude < USUAL_MAGNITUDE ? USUAL_MAGNITUDE : Infinity;
  const key = JSON.stringify([folds && aggregate, term, bound]);
  const known = loops.get(key);
  if (known) return known;
  if (loops.size >= KEPT_LOOPS) loops.clear();
  const module = moduleFor(term, folds ? FOLDINGS[aggregate] : undefined, bound);
  const loop = new WebAssembly.Instance(module, { env: { memory, call: callChecked } }).exports.run as FormulaLoop;
  loops.set(key, loop);
  return loop;
}
