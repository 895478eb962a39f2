export type ActivityState = 'active' | 'idle' | 'idle in transaction' | 'idle in transaction (aborted)';

const QUERY_CHARACTERS = 1023;

/** What a session is doing, and since when. */
export class Activity {
  readonly backendStart = new Date();
  queryStart: Date | undefined;
  stateChange = this.backendStart;
  state: ActivityState = 'idle';
  /** The whole of the latest SQL text. */
  text = '';

  get query(): string {
    return this.text.slice(0, QUERY_CHARACTERS).toWellFormed();
  }

  start(text: string): void {
    this.state = 'active';
    this.text = text;
    this.stateChange = new Date();
    this.queryStart = this.stateChange;
  }

  rest(state: ActivityState): void {
    this.state = state;
    this.stateChange = new Date();
  }
}
