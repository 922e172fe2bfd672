/**
 * Gives each spec broadcast channels of its own. Or a message that one spec's app posts as it ends could reach the
 * next spec's app, which would take it for another tab's.
 */
export function useOwnChannels() {
  let spec = 0;
  beforeEach(() => void spec++);
  globalThis.BroadcastChannel = class extends BroadcastChannel {
    constructor(name: string) {
      super(`${name} ${spec}`);
    }
  };
}
