import { DecimalPipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { CLIENTS, CLIENT_NAMES, Session } from '../data/session';
import { Timings, WAITS } from '../data/timings';

/** Chooses what loads the app's data and images, and shows how long each has made the user wait. */
@Component({
  selector: 'demo-client-switch',
  imports: [DecimalPipe],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    <div role="radiogroup" aria-label="Load with">
      @for (client of clients; track client) {
        <label>
          <input
            type="radio"
            name="client"
            [checked]="chosen() === client"
            (change)="chosen.set(client)"
          />
          {{ names[client] }}
        </label>
      }
    </div>
    <table aria-label="Timings">
      <tr>
        <th scope="col">Wait, ms</th>
        @for (client of clients; track client) {
          <th scope="col">{{ names[client] }}</th>
        }
      </tr>
      @for (wait of waits; track wait) {
        <tr>
          <th scope="row">{{ wait }}</th>
          @for (client of clients; track client) {
            <td>{{ (timings.meanMs(client, wait) | number: '1.0-0') ?? '–' }}</td>
          }
        </tr>
      }
    </table>
    <small
      >Means of your last 20, cached responses included. For equal work, run the race. The notes
      always use ngx-volley.</small
    >
  `,
  styles: `
    div {
      display: flex;
      gap: 0.4rem;
    }
    label {
      flex: 1;
      padding: 0.45rem 0.5rem;
      border: 1px solid var(--line);
      border-radius: var(--radius);
      font-weight: 500;
    }
    label:has(:checked) {
      border-color: var(--accent);
      color: var(--accent);
    }
    table {
      margin-block: 0.6rem;
      font-size: 0.8rem;
    }
    small {
      display: block;
      color: var(--muted);
    }
  `,
})
export class ClientSwitch {
  protected readonly clients = CLIENTS;
  protected readonly names = CLIENT_NAMES;
  protected readonly waits = WAITS;
  protected readonly chosen = inject(Session).client;
  protected readonly timings = inject(Timings);
}
