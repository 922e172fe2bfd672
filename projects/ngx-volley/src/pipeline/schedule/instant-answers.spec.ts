import { HttpEventType } from '@angular/common/http';
import { mockedQueue, useFakeClock, watch } from '../../../test/queue';

describe("LOW calls that are answered at once, as from the browser's cache", () => {
  const tick = useFakeClock();

  it('are not kept at the pace of the slow answers before them', () => {
    const { queue, http } = mockedQueue();
    const calls = Array.from({ length: 200 }, (_, n) =>
      watch(queue.get(`/${n}`, { priority: 'low' })),
    );
    const slow = http.match(() => true);
    slow.forEach((sent) => sent.event({ type: HttpEventType.DownloadProgress, loaded: 5000 }));
    tick(900);
    slow.forEach((sent) => sent.flush(1));
    tick(5);

    for (let ms = 0; ms < 1000; ms++) {
      http.match(() => true).forEach((sent) => sent.flush(1));
      tick(1);
    }
    expect(calls.filter(({ completed }) => completed).length).toBe(200);
  });
});
