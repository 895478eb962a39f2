import { fail, overLimit } from '../../sql/errors.ts';
import { notification } from '../protocol/backend.ts';
import type { Session } from './session.ts';

type Action =
  | { readonly kind: 'listen'; readonly channel: string }
  | { readonly kind: 'unlisten'; readonly channel: string | undefined }
  | { readonly kind: 'notify'; readonly channel: string; readonly payload: string };

const MAX_PAYLOAD_BYTES = 7999;
const MAX_ACTIONS = 10_000;
const MAX_UNREAD_BYTES = 16 * 1024 * 1024;

/** One session's part in LISTEN and NOTIFY. Both take effect at commit, and messages arrive between transactions. */
export class Listener {
  private readonly channels = new Set<string>();
  private actions: Action[] = [];
  private inbox: Buffer[] = [];
  private inboxBytes = 0;
  private readonly session: Session;

  constructor(session: Session) {
    this.session = session;
  }

  get mark(): number {
    return this.actions.length;
  }

  queue(action: Action): void {
    if (action.kind === 'notify') {
      if (action.channel === '') fail('invalid_parameter_value', 'channel name cannot be empty');
      if (Buffer.byteLength(action.channel) > 63) fail('invalid_parameter_value', 'channel name too long');
      if (Buffer.byteLength(action.payload) > MAX_PAYLOAD_BYTES)
        fail('invalid_parameter_value', 'payload string too long');
    }
    if (this.actions.length + this.channels.size >= MAX_ACTIONS && action.kind !== 'unlisten') {
      throw overLimit(`the limit of ${MAX_ACTIONS} channels and pending notifications is reached`);
    }
    this.actions.push(action);
  }

  rollbackTo(mark: number): void {
    this.actions.length = mark;
  }

  endTransaction(committed: boolean): void {
    if (this.actions.length === 0) return;
    const actions = committed ? this.actions : [];
    this.actions = [];
    const outgoing = new Map<string, { channel: string; payload: string }>();
    for (const action of actions) {
      if (action.kind === 'notify') outgoing.set(`${action.channel}\0${action.payload}`, action);
      else if (action.kind === 'listen') this.channels.add(action.channel);
      else if (action.channel === undefined) this.channels.clear();
      else this.channels.delete(action.channel);
    }
    for (const { channel, payload } of outgoing.values()) {
      const message = notification(this.session.pid, channel, payload);
      for (const { listener } of this.session.services.sessions.values()) listener.receive(channel, message);
    }
  }

  /** Hands what has arrived to the wire. */
  deliver(): void {
    for (const message of this.inbox) this.session.wire.send(message);
    this.inbox = [];
    this.inboxBytes = 0;
  }

  private receive(channel: string, message: Buffer): void {
    const { wire, activity, interrupts } = this.session;
    if (!this.channels.has(channel) || interrupts.fatal) return;
    this.inbox.push(message);
    this.inboxBytes += message.length;
    const isIdle = activity.state === 'idle';
    if (this.inboxBytes + (isIdle ? wire.backlog : 0) > MAX_UNREAD_BYTES) {
      interrupts.terminate(overLimit(`unread notifications are over the limit of ${MAX_UNREAD_BYTES} bytes`));
    } else if (isIdle) {
      this.deliver();
      wire.flush();
    }
  }
}
