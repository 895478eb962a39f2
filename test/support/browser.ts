import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

const executablePath = (process.env.PATH ?? '')
  .split(delimiter)
  .map((folder) => join(folder, 'chromium'))
  .find((path) => existsSync(path));

export const hasChromium = executablePath !== undefined;

/** Playwright's own flags already keep it from calling home. */
export const startChromium = () => chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
