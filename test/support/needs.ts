import { describe, it } from 'vitest';

/** A suite that needs a program outside npm. Without it the suite is skipped by name; in CI it fails. */
export function describeWith(program, present, name, suite) {
  if (present) return describe(name, suite);
  if (!process.env.CI) {
    console.warn(`${program} is not installed: skipping "${name}"`);
    return describe(name, () => it.skip(`needs ${program}`));
  }
  return describe(name, () =>
    it(`needs ${program}`, () => {
      throw new Error(`${program} is not installed`);
    }),
  );
}
