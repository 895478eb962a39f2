// A session's settings, with their transactional rules. definitions.ts lists them, and domains.ts reads their values.
import { DEFAULT_SWITCHES, type Switches } from '../../planner/switches.ts';
import { fail, overLimit, SqlError } from '../../sql/errors.ts';
import { DEFINITIONS, REPORTED, type SettingDefinition } from './definitions.ts';
import { anyText, milliseconds } from './domains.ts';

type Values = ReadonlyMap<string, string>;

/** What SET and SET LOCAL have changed. It is never modified, so a savepoint just keeps one. */
export interface SettingsState {
  readonly session: Values;
  readonly local: Values;
}

const NONE: Values = new Map();
const MAX_CUSTOM_SETTINGS = 1000;
const MAX_VALUE_LENGTH = 65_536;

function unrecognized(name: string): SqlError {
  return new SqlError('undefined_object', `unrecognized configuration parameter "${name}"`);
}

function withValue(values: Values, key: string, value: string | undefined): Values {
  const copy = new Map(values);
  if (value === undefined) copy.delete(key);
  else copy.set(key, value);
  return copy;
}

/** One session's settings, which follow its transactions as in PostgreSQL. */
export class Settings {
  state: SettingsState = { session: NONE, local: NONE };
  private committed = this.state;
  /** What RESET goes back to, where that is not the definition's own value. */
  private readonly defaults: Map<string, string>;
  /** Names with a dot, which an application may invent. */
  private readonly custom = new Map<string, SettingDefinition>();
  private readonly serverIsReadOnly: boolean;
  private readonly reported = new Map<string, string>();
  private reportedState: SettingsState | undefined;
  private derived: { state: SettingsState; switches: Switches } | undefined;

  constructor(facts: Readonly<Record<string, string>>, serverIsReadOnly: boolean) {
    this.defaults = new Map(Object.entries(facts));
    this.serverIsReadOnly = serverIsReadOnly;
    if (serverIsReadOnly) this.defaults.set('default_transaction_read_only', 'on');
  }

  get(name: string): string | undefined {
    const key = name.toLowerCase();
    const value = this.state.local.get(key) ?? this.state.session.get(key);
    if (value !== undefined) return value;
    if (key !== 'transaction_read_only') return this.defaults.get(key) ?? this.find(key)?.initial;
    const inherited = 'default_transaction_read_only';
    return this.committed.session.get(inherited) ?? this.defaults.get(inherited) ?? 'off';
  }

  /** A setting under its proper name; 42704 if there is none. */
  show(name: string): { name: string; value: string } {
    const definition = this.find(name.toLowerCase());
    if (!definition) throw unrecognized(name);
    return { name: definition.name, value: this.get(name) ?? '' };
  }

  all(): { name: string; value: string; description: string }[] {
    return [...DEFINITIONS.values()].map(({ name, description }) => ({ ...this.show(name), description }));
  }

  milliseconds(name: string): number {
    const text = this.get(name) ?? '0';
    return text === '0' ? 0 : milliseconds(text);
  }

  get readOnly(): boolean {
    return this.serverIsReadOnly || this.get('transaction_read_only') === 'on';
  }

  get switches(): Switches {
    if (this.derived?.state !== this.state) {
      const entries = Object.entries(DEFAULT_SWITCHES).map(([name, initial]) => {
        const text = this.get(`trendwise.${name}`);
        return [name, typeof initial === 'number' ? Number(text) : text === 'on'];
      });
      this.derived = { state: this.state, switches: Object.fromEntries(entries) };
    }
    return this.derived.switches;
  }

  /** Without `text`, goes back to the default. */
  set(name: string, text: string | undefined, local = false): void {
    const key = name.toLowerCase();
    const value = this.checked(name, text);
    const { session, local: locals } = this.state;
    this.state =
      local || key === 'transaction_read_only'
        ? { session, local: withValue(locals, key, value) }
        : { session: withValue(session, key, value), local: withValue(locals, key, undefined) };
  }

  /** Takes a value from the startup packet. */
  setDefault(name: string, text: string): void {
    this.defaults.set(name.toLowerCase(), this.checked(name, text));
  }

  resetAll(): void {
    const kept = [...this.state.local].filter(([key]) => key === 'transaction_read_only');
    this.state = { session: NONE, local: new Map(kept) };
  }

  endTransaction(committed: boolean): void {
    if (!committed) this.state = this.committed;
    else if (this.state.local.size > 0) this.state = { session: this.state.session, local: NONE };
    this.committed = this.state;
  }

  /** The reported settings that have changed since the last call. */
  takeReports(): [string, string][] {
    if (this.reportedState === this.state) return [];
    this.reportedState = this.state;
    const current = REPORTED.map((name): [string, string] => [name, this.get(name) ?? '']);
    const changed = current.filter(([name, value]) => this.reported.get(name) !== value);
    for (const [name, value] of changed) this.reported.set(name, value);
    return changed;
  }

  private find(key: string): SettingDefinition | undefined {
    return DEFINITIONS.get(key) ?? this.custom.get(key);
  }

  private checked(name: string, text: string | undefined): string {
    const key = name.toLowerCase();
    const definition = this.find(key) ?? this.invent(key);
    const initial = this.defaults.get(key) ?? definition.initial;
    if (key === 'session_authorization' && (text ?? initial) === initial) return initial;
    // The user's own role changes nothing.
    if (key === 'role' && text !== undefined && text === this.defaults.get('session_authorization')) return text;
    if (!definition.domain) fail('cant_change_runtime_param', `parameter "${definition.name}" cannot be changed`);
    if (text !== undefined && text.length > MAX_VALUE_LENGTH) {
      throw overLimit(`a setting's value is over the limit of ${MAX_VALUE_LENGTH} characters`);
    }
    const value = text === undefined ? initial : definition.domain(text, definition.name, this.get(key) ?? '');
    // Drivers ask for READ WRITE unprompted, so the refusal waits for a write.
    return this.serverIsReadOnly && key.endsWith('transaction_read_only') ? 'on' : value;
  }

  private invent(key: string): SettingDefinition {
    if (!/^[^.]+(\.[^.]+)+$/.test(key) || key.length > 256 || key.startsWith('trendwise.')) throw unrecognized(key);
    if (this.custom.size >= MAX_CUSTOM_SETTINGS) {
      throw overLimit(`the limit of ${MAX_CUSTOM_SETTINGS} custom settings a session is reached`);
    }
    const definition = { name: key, initial: '', domain: anyText, description: '' };
    this.custom.set(key, definition);
    return definition;
  }
}
