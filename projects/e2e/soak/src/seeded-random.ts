/** The Park-Miller generator with a fixed seed, so that every run has the same mix of requests. */
export class SeededRandom {
  private state = 2013;

  below(limit: number): number {
    this.state = (this.state * 48_271) % 0x7fffffff;
    return this.state % limit;
  }

  pick<T>(...choices: T[]): T {
    return choices[this.below(choices.length)];
  }
}
