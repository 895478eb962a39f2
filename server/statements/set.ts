import type { Node, VariableSetStmt, VariableShowStmt } from '@pgsql/types';
import { as } from '../../sql/ast.ts';
import { fail, unsupported } from '../../sql/errors.ts';
import { pgType } from '../../sql/types.ts';
import { displayName } from '../catalog/names.ts';
import { fixedRows } from '../portals/blocks.ts';
import type { RowSource } from '../result.ts';
import type { Session } from '../session/session.ts';
import type { Outcome } from './call.ts';

export type SettingSession = Pick<Session, 'settings' | 'storage' | 'services' | 'transaction' | 'warn'>;

const LISTS = new Set(['search_path', 'datestyle', 'temp_tablespaces']);

function constantText(node: Node | undefined): string {
  const interval = as('TypeCast', node);
  if (interval) return intervalHours(constantText(interval.arg));
  const { sval, fval, ival } = as('A_Const', node) ?? {};
  if (!sval && !fval && !ival) fail('syntax_error', 'SET takes only constants');
  return sval ? (sval.sval ?? '') : (fval?.fval ?? String(ival?.ival ?? 0));
}

/** For `SET TIME ZONE INTERVAL '+05:30' HOUR TO MINUTE`. */
function intervalHours(text: string): string {
  const match = /^([+-]?)(\d+):(\d\d)(?::00)?$/.exec(text.trim());
  return match ? `${match[1]}${Number(match[2]) + Number(match[3]) / 60}` : text.replace(/\s*hours?$/i, '');
}

function valueText(name: string, args: readonly Node[]): string {
  if (args.length > 1 && !LISTS.has(name)) fail('invalid_parameter_value', `SET ${name} takes only one argument`);
  const texts = args.map(constantText);
  return (name === 'search_path' ? texts.map(displayName) : texts).join(', ');
}

export function setSetting(session: SettingSession, name: string, text: string | undefined, local: boolean): void {
  const { settings, storage, services } = session;
  const { state, readOnly } = settings;
  settings.set(name, text, local);
  if (readOnly && !settings.readOnly && storage.isOpen && !services.readOnly) {
    settings.state = state;
    fail('active_sql_transaction', 'transaction read-write mode must be set before any query');
  }
}

/** Applies `ISOLATION LEVEL …`, `READ ONLY` and `DEFERRABLE`, to this transaction or as the session's defaults. */
export function setTransactionModes(
  session: SettingSession,
  modes: readonly Node[],
  scope: 'transaction' | 'session',
): void {
  for (const mode of modes) {
    const { defname = '', arg } = as('DefElem', mode) ?? {};
    const text = constantText(arg).replace(/^1$/, 'on').replace(/^0$/, 'off');
    setSetting(session, scope === 'session' ? `default_${defname}` : defname, text, scope === 'transaction');
  }
}

export function runSet(
  session: SettingSession,
  { kind, name = '', args = [], is_local = false }: VariableSetStmt,
): Outcome {
  const { settings, transaction } = session;
  if (transaction.block === 'none' && (is_local || name === 'TRANSACTION')) {
    session.warn(
      'no_active_sql_transaction',
      `SET ${is_local ? 'LOCAL' : name} can only be used in transaction blocks`,
    );
  }
  if (kind === 'VAR_RESET_ALL') settings.resetAll();
  else if (kind === 'VAR_SET_CURRENT') setSetting(session, name, settings.show(name).value, is_local);
  else if (kind === 'VAR_SET_VALUE') setSetting(session, name, valueText(name.toLowerCase(), args), is_local);
  else if (kind !== 'VAR_SET_MULTI') setSetting(session, name, undefined, is_local);
  else if (name === 'TRANSACTION SNAPSHOT') unsupported('SET TRANSACTION SNAPSHOT');
  else setTransactionModes(session, args, name === 'TRANSACTION' ? 'transaction' : 'session');
  return { tag: kind === 'VAR_RESET' || kind === 'VAR_RESET_ALL' ? 'RESET' : 'SET' };
}

export function showRows({ settings }: SettingSession, { name = '' }: VariableShowStmt): RowSource {
  const column = (title: string) => ({ name: title, type: pgType('text') });
  if (name.toLowerCase() === 'all') {
    const rows = settings.all().map((setting) => [setting.name, setting.value, setting.description]);
    return fixedRows(['name', 'setting', 'description'].map(column), rows);
  }
  const setting = settings.show(name);
  return fixedRows([column(setting.name)], [[setting.value]]);
}
