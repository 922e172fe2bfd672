import { ChangeDetectionStrategy, Component, DestroyRef, inject, signal } from '@angular/core';
import { Timings } from '../data/timings';
import { injectPlainHttp, plainResource } from './plain-http';

interface Network {
  latencyMs: number;
  megabits: number;
  failurePercent: number;
  down: boolean;
}

const SLIDERS = [
  { name: 'latencyMs', label: 'Latency', unit: 'ms', min: 0, max: 1000, step: 10 },
  { name: 'megabits', label: 'Bandwidth', unit: 'Mbit/s', min: 0.5, max: 30, step: 0.5 },
  { name: 'failurePercent', label: 'Failure rate', unit: '%', min: 0, max: 100, step: 5 },
] as const;

/** Sets the server's simulated network. It bypasses the queue, to stay out of its figures. */
@Component({
  selector: 'demo-network-controls',
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    @if (network.hasValue()) {
      @for (slider of sliders; track slider.name) {
        @let text = network.value()[slider.name] + ' ' + slider.unit;
        <label [for]="slider.name">{{ slider.label }}</label>
        <span aria-hidden="true">{{ text }}</span>
        <input
          #range
          type="range"
          [id]="slider.name"
          [min]="slider.min"
          [max]="slider.max"
          [step]="slider.step"
          [value]="network.value()[slider.name]"
          [aria-valuetext]="text"
          (input)="show(slider.name, range.valueAsNumber)"
          (change)="save(slider.name, range.valueAsNumber)"
        />
      }
      <label>
        <input
          #down
          type="checkbox"
          [checked]="network.value().down"
          (change)="save('down', down.checked)"
        />
        Server down
      </label>
    }
    @if (network.error() || hasFailed()) {
      <p role="alert" class="bad">The demo server is not running.</p>
    }
  `,
  styles: `
    :host {
      display: grid;
      grid-template-columns: 1fr auto;
    }
    span {
      color: var(--muted);
      text-align: right;
    }
    [type='range'],
    p {
      grid-column: 1 / 3;
      height: 1.5rem;
      margin: 0 0 0.5rem;
    }
  `,
})
export class NetworkControls {
  private readonly http = injectPlainHttp();
  private readonly timings = inject(Timings);
  /** All tabs share the server's network, so each tells the others of its changes. */
  private readonly tabs = new BroadcastChannel('demo-network');

  protected readonly sliders = SLIDERS;
  protected readonly network = plainResource<Network>(() => ({ url: '/network' }));
  protected readonly hasFailed = signal(false);

  constructor() {
    this.tabs.onmessage = () => this.network.reload();
    inject(DestroyRef).onDestroy(() => this.tabs.close());
  }

  protected show(name: keyof Network, value: number | boolean): void {
    this.network.update((network) => network && { ...network, [name]: value });
  }

  protected save(name: keyof Network, value: number | boolean): void {
    this.show(name, value);
    this.hasFailed.set(false);
    this.http.patch('/network', { [name]: value }, { priority: 'high' }).subscribe({
      next: () => {
        // Times taken on different networks cannot be compared.
        this.timings.clear();
        this.tabs.postMessage('changed');
      },
      error: () => this.hasFailed.set(true),
    });
  }
}
