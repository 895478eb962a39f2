import { defineConfig } from 'vitest/config';

/** `--mode quick`: each layer's tests that need no program outside npm, and take seconds. */
const QUICK = [
  'test/{sql,planner,bench}/*.test.ts',
  'test/binder/translate.test.ts',
  'test/compare/{cases,errors}.test.ts',
  'test/pairs/{bounds,matrix}.test.ts',
  'test/server/{codec,conversation}.test.ts',
  'test/web/question.test.ts',
];

export default defineConfig(({ mode }) => ({
  test: {
    include: mode === 'quick' ? QUICK : ['test/**/*.test.ts'],
    globalSetup: 'test/support/build.ts',
    // A test that starts the command imports none of the sources that it tests.
    forceRerunTriggers: ['server', 'operators', 'planner', 'sql'].map(
      (folder) => `${import.meta.dirname}/${folder}/**`,
    ),
    testTimeout: 300_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
  },
}));
