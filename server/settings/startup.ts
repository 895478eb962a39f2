import { fail, type Notice, SqlError } from '../../sql/errors.ts';
import type { Settings } from './settings.ts';

const NOT_SETTINGS = new Set(['user', 'database', 'options', 'replication']);

/** The settings in `-c name=value --name=value`, where a backslash escapes a space. */
function commandLineSettings(options: string): [string, string][] {
  const words = (options.match(/(?:\\.|[^\s\\])+/gs) ?? []).map((word) => word.replace(/\\(.)/gs, '$1'));
  const settings: [string, string][] = [];
  for (let index = 0; index < words.length; index++) {
    const word = words[index] === '-c' ? `-c${words[++index]}` : words[index];
    const match = /^-[c-]([^=]+)=(.*)$/s.exec(word);
    if (!match) fail('syntax_error', 'invalid startup options: each must be "-c name=value" or "--name=value"');
    settings.push([match[1].replaceAll('-', '_'), match[2]]);
  }
  return settings;
}

/** Makes the startup packet's settings the session's defaults. Gives a warning for each that was passed over. */
export function applyStartupSettings(settings: Settings, parameters: ReadonlyMap<string, string>): Notice[] {
  if (!/^(false|off|no|0)$/i.test(parameters.get('replication') ?? 'off')) {
    fail('feature_not_supported', 'replication connections are not supported');
  }
  const named = [...parameters].filter(([name]) => !NOT_SETTINGS.has(name) && !name.startsWith('_pq_.'));
  const warnings: Notice[] = [];
  for (const [name, value] of [...commandLineSettings(parameters.get('options') ?? ''), ...named]) {
    try {
      settings.setDefault(name, value);
    } catch (error) {
      // psql takes its encoding from the terminal, and follows the one that the server reports instead.
      if (!(error instanceof SqlError) || name !== 'client_encoding') throw error;
      warnings.push({
        severity: 'WARNING',
        code: 'warning',
        message: `${error.message}; using ${settings.get(name)}`,
      });
    }
  }
  return warnings;
}
