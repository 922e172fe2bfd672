import { DecimalPipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, input } from '@angular/core';
import { CLIENTS, CLIENT_NAMES, Client } from '../data/session';
import { Score, winnerOf } from './verdict';

/** Images are timed by the frame, so two frames' lead says nothing. */
const NOISE_MS = 35;

type ScoreOf = (client: Client) => Score | undefined;

export interface Row {
  name: string;
  unit: string;
  scores: Record<Client, Score | undefined>;
  winner: Client | undefined;
}

/** A race's table, with the winner of each row marked. */
@Component({
  selector: 'demo-race-results',
  imports: [DecimalPipe],
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    <table [attr.aria-label]="label()" aria-live="polite" [aria-busy]="isRunning()">
      <tr>
        <th scope="col">Less is better</th>
        @for (client of clients; track client) {
          <th scope="col">{{ names[client] }}</th>
        }
      </tr>
      @for (row of rows(); track row.name) {
        <tr [class.lead]="$first">
          <th scope="row">{{ row.name }}</th>
          @for (client of clients; track client) {
            <td [class.winner]="row.winner === client">
              @if (row.scores[client]; as score) {
                @if (row.winner === client) {
                  <i role="img" aria-label="Winner:"></i>
                }
                {{ score.amount | number: '1.0-0' }} {{ row.unit }}
                @if (score.failed) {
                  <div class="bad">{{ score.failed }} failed</div>
                }
              } @else {
                –
              }
            </td>
          }
        </tr>
      }
    </table>
    <small>A tick marks the side with fewer failures or, if nothing failed, a clear lead.</small>
  `,
  styles: `
    :host {
      display: block;
    }
    table {
      font-size: clamp(0.75rem, 3.5vw, 0.9rem);
    }
    td {
      width: 25%;
    }
    th,
    td {
      padding-block: 0.2rem;
    }
    .lead th {
      color: inherit;
      font-weight: 600;
    }
    .lead td {
      padding-block: 0.6rem;
      font-size: clamp(0.85rem, 3.5vw, 1.6rem);
    }
    .winner {
      color: var(--good);
      font-weight: 600;
    }
    i::before {
      content: '✓';
      font-style: normal;
    }
    small {
      display: block;
      margin-block: 0.4rem 1rem;
      color: var(--muted);
    }
  `,
})
export class RaceResults {
  readonly label = input.required<string>();
  readonly rows = input.required<readonly Row[]>();
  readonly isRunning = input.required<boolean>();

  protected readonly clients = CLIENTS;
  protected readonly names = CLIENT_NAMES;
}

export function toRow(name: string, scoreOf: ScoreOf, unit = '', noise = 0): Row {
  const scores = { http: scoreOf('http'), queue: scoreOf('queue') };
  return { name, unit, scores, winner: winnerOf(scores.http, scores.queue, noise) };
}

export function timeRow(name: string, scoreOf: ScoreOf): Row {
  return toRow(name, scoreOf, 'ms', NOISE_MS);
}
