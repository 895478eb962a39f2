// Writes WebAssembly's binary format, as far as a formula needs it: one function, on vectors of two doubles.

export type Code = readonly number[];

const [I32, F64, V128] = [0x7f, 0x7c, 0x7b];
const END = 0x0b;
const NO_RESULT = 0x40;

/** Signed LEB128 of a number from 0, which is also its unsigned form. */
const leb = (value: number): Code => (value < 64 ? [value] : [(value & 127) | 128, ...leb(value >> 7)]);
const sized = (bytes: Code): Code => [...leb(bytes.length), ...bytes];
const listOf = (items: readonly Code[]): Code => [...leb(items.length), ...items.flat()];
const nameOf = (name: string): Code => sized([...Buffer.from(name)]);

/** An instruction, as a function of the code for its operands. */
const instruction =
  (...bytes: number[]) =>
  (...operands: Code[]): Code => [...operands.flat(), ...bytes];
const simd = (opcode: number, ...immediates: number[]) => instruction(0xfd, ...leb(opcode), ...immediates);

export const int = {
  of: (value: number): Code => [0x41, ...leb(value)],
  load: instruction(0x28, 2, 0),
  add: instruction(0x6a),
  isBelow: instruction(0x49),
};

export const vector = {
  of: (value: number): Code => simd(0x0c, ...new Uint8Array(Float64Array.of(value, value).buffer))(),
  load: simd(0x00, 3, 0),
  store: simd(0x0b, 3, 0),
  storeFirst: (at: Code, offset: number, value: Code): Code => simd(0x5b, 3, offset, 0)(at, value),
  swap: (value: Code): Code => simd(0x0d, 8, 9, 10, 11, 12, 13, 14, 15, 0, 1, 2, 3, 4, 5, 6, 7)(value, value),
  lane: (value: Code, lane: number): Code => simd(0x21, lane)(value),
  join: (first: Code, second: Code): Code => simd(0x22, 1)(simd(0x14)(first), second),
  eq: simd(0x47),
  ne: simd(0x48),
  lt: simd(0x49),
  gt: simd(0x4a),
  le: simd(0x4b),
  ge: simd(0x4c),
  not: simd(0x4d),
  and: simd(0x4e),
  andNot: simd(0x4f),
  or: simd(0x50),
  /** The first operand where the mask, which comes last, is set. */
  select: simd(0x52),
  isAnySet: simd(0x53),
  ceil: simd(0x74),
  floor: simd(0x75),
  trunc: simd(0x7a),
  abs: simd(0xec),
  sqrt: simd(0xef),
  add: simd(0xf0),
  sub: simd(0xf1),
  mul: simd(0xf2),
  div: simd(0xf3),
  /** These two give their first operand if either is NaN. */
  min: simd(0xf6),
  max: simd(0xf7),
};

/** Calls the module's one import, which takes an integer and two doubles, and gives a double. */
export const callImport = instruction(0x10, 0);
export const drop = instruction(0x1a);
export const get = (local: number): Code => [0x20, ...leb(local)];
export const set = (local: number, value: Code): Code => [...value, 0x21, ...leb(local)];
export const when = (condition: Code, body: Code): Code => [...condition, 0x04, NO_RESULT, ...body, END];

/** Runs the body, then moves an integer local on by `step`, while it is below `end`. */
export function stepping(local: number, step: number, end: Code, body: Code): Code {
  const goesOn = int.isBelow(get(local), end);
  const again = [...set(local, int.add(get(local), int.of(step))), ...goesOn, 0x0d, 0];
  return when(goesOn, [0x03, NO_RESULT, ...body, ...again, END]);
}

/** Locals are numbered in this order. */
export interface Locals {
  readonly parameters: number;
  readonly integers: number;
  readonly vectors: number;
}

/** A module that imports `env.memory` and `env.call`, and exports `run`, which takes integers and returns nothing. */
export function moduleOf({ parameters, integers, vectors }: Locals, body: Code): WebAssembly.Module {
  const types = [
    [0x60, ...sized([I32, F64, F64]), ...sized([F64])],
    [0x60, ...sized(Array(parameters).fill(I32)), 0],
  ];
  const sharedMemory = [0x02, 0x03, 1, ...leb(65536)];
  const imports = [
    [...nameOf('env'), ...nameOf('memory'), ...sharedMemory],
    [...nameOf('env'), ...nameOf('call'), 0x00, 0],
  ];
  const locals = listOf([
    [...leb(integers), I32],
    [...leb(vectors), V128],
  ]);
  const section = (id: number, ...items: Code[]): Code => [id, ...sized(listOf(items))];
  return new WebAssembly.Module(
    Uint8Array.from([
      ...[0, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
      ...section(1, ...types),
      ...section(2, ...imports),
      ...section(3, [1]),
      ...section(7, [...nameOf('run'), 0x00, 1]),
      ...section(10, sized([...locals, ...body, END])),
    ]),
  );
}
