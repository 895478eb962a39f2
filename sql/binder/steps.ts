/** Binding that can pause, so that a long statement does not keep the thread to itself. */
export type Steps<T> = Generator<void, T, void>;

export function withoutPauses<T>(steps: Steps<T>): T {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}
