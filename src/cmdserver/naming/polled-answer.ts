/** For a question that supervisors ask many times a second, and whose answer needs a disk. */
export class PolledAnswer<Answer> {
  private last: { key: string; askedMs: number; answer: Promise<Answer> } | undefined;

  /** An answer is renewed in the background after a tenth of its life. */
  constructor(
    private readonly ask: () => Promise<Answer>,
    private readonly lifeMs: number,
  ) {}

  /** An answer holds only for its key, which stands for all that we ourselves can change. */
  get(key: string): Promise<Answer> {
    const { last, lifeMs } = this;
    const ageMs = last?.key === key ? performance.now() - last.askedMs : Infinity;
    if (last && ageMs < lifeMs / 10) return last.answer;
    const fresh = this.ask();
    const entry = {
      key,
      askedMs: performance.now(),
      answer: last && ageMs < lifeMs ? last.answer : fresh,
    };
    this.last = entry;
    void fresh.then(
      () => (entry.answer = fresh),
      () => undefined,
    );
    return entry.answer;
  }
}
