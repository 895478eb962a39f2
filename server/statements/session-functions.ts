import { setTimeout as sleep } from 'node:timers/promises';
import { fail } from '../../sql/errors.ts';
import type { TypeName } from '../../sql/types.ts';
import type { TextRow } from '../result.ts';
import type { LockScope } from '../session/advisory-locks.ts';
import type { Session } from '../session/session.ts';
import { ADMIN_SHUTDOWN } from '../session/sessions.ts';
import type { SettingSession } from './set.ts';
import { setSetting } from './set.ts';

export type FunctionSession = SettingSession & Pick<Session, 'pid' | 'listener' | 'waitForLock'>;

type Value = string | null;

/** A function that acts on sessions, which neither DuckDB nor the mirror can do. Values are PostgreSQL's text. */
export interface SessionFunction {
  readonly signatures: readonly (readonly TypeName[])[];
  readonly returns: TypeName;
  /** It is called with NULL arguments too. */
  readonly lenient?: boolean;
  call(session: FunctionSession, args: TextRow, signal: AbortSignal): Value | Promise<Value>;
}

const VOID = '';
const LOCK_KEYS = [['int8'], ['int4', 'int4']] as const;
const LONGEST_TIMER = 2 ** 31 - 1;

const bool = (value: boolean): string => (value ? 't' : 'f');

function signalling(signatures: SessionFunction['signatures'], act: (target: Session) => void): SessionFunction {
  return {
    signatures,
    returns: 'bool',
    call(session, [pid]) {
      const target = session.services.sessions.get(Number(pid));
      if (target) act(target);
      else session.warn('warning', `PID ${pid} is not a PostgreSQL backend process`);
      return bool(target !== undefined);
    },
  };
}

function locking(scope: LockScope): SessionFunction {
  return {
    signatures: LOCK_KEYS,
    returns: 'void',
    async call(session, key, signal) {
      await session.waitForLock(
        (limited) => session.services.locks.lock(key.join(), session.pid, scope, limited),
        signal,
      );
      return VOID;
    },
  };
}

function trying(scope: LockScope): SessionFunction {
  return {
    signatures: LOCK_KEYS,
    returns: 'bool',
    call: ({ services, pid }, key) => bool(services.locks.tryLock(key.join(), pid, scope)),
  };
}

export const SESSION_FUNCTIONS = new Map<string, SessionFunction>(
  Object.entries({
    set_config: {
      signatures: [['text', 'text', 'bool']],
      returns: 'text',
      lenient: true,
      call(session, [name, value, local]) {
        if (name === null) fail('null_value_not_allowed', 'SET requires parameter name');
        setSetting(session, name, value ?? undefined, local === 't');
        return session.settings.show(name).value;
      },
    },
    pg_cancel_backend: signalling([['int4']], (target) => target.interrupts.cancel()),
    pg_terminate_backend: signalling([['int4'], ['int4', 'int8']], (target) =>
      target.interrupts.terminate(ADMIN_SHUTDOWN),
    ),
    pg_sleep: {
      signatures: [['float8']],
      returns: 'void',
      async call(_session, [seconds], signal) {
        const milliseconds = Math.min(Math.max(Number(seconds) * 1000 || 0, 0), LONGEST_TIMER);
        return sleep(milliseconds, VOID, { signal }).catch(() => Promise.reject(signal.reason));
      },
    },
    pg_notify: {
      signatures: [['text', 'text']],
      returns: 'void',
      lenient: true,
      call({ listener }, [channel, payload]) {
        listener.queue({ kind: 'notify', channel: channel ?? '', payload: payload ?? '' });
        return VOID;
      },
    },
    pg_advisory_lock: locking('session'),
    pg_advisory_xact_lock: locking('transaction'),
    pg_try_advisory_lock: trying('session'),
    pg_try_advisory_xact_lock: trying('transaction'),
    pg_advisory_unlock: {
      signatures: LOCK_KEYS,
      returns: 'bool',
      call(session, key) {
        const held = session.services.locks.unlock(key.join(), session.pid);
        if (!held) session.warn('warning', "you don't own a lock of type ExclusiveLock");
        return bool(held);
      },
    },
    pg_advisory_unlock_all: {
      signatures: [[]],
      returns: 'void',
      call({ services, pid }) {
        services.locks.releaseAll(pid, 'session');
        return VOID;
      },
    },
  } satisfies Record<string, SessionFunction>),
);
