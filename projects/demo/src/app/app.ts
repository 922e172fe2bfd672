import { UpperCasePipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { IsActiveMatchOptions, RouterLink, RouterLinkActive, RouterOutlet } from '@angular/router';
import { NetworkImageDirective } from 'ngx-volley';
import { VolleyDevtools } from 'ngx-volley/devtools';
import { ACCOUNTS, Session } from './data/session';
import { ClientSwitch } from './lab/client-switch';
import { NetworkControls } from './lab/network-controls';
import { UnsentWrites } from './unsent-writes';

@Component({
  selector: 'demo-app',
  imports: [
    ClientSwitch,
    NetworkControls,
    NetworkImageDirective,
    RouterLink,
    RouterLinkActive,
    RouterOutlet,
    UnsentWrites,
    UpperCasePipe,
    VolleyDevtools,
  ],
  changeDetection: ChangeDetectionStrategy.OnPush,
  templateUrl: './app.html',
  styleUrl: './app.css',
})
export class App {
  protected readonly accounts = ACCOUNTS;
  protected readonly account = inject(Session).account;
  /** On a phone the controls would fill the first screen, so they start folded. */
  protected readonly isWide = matchMedia('(min-width: 56rem)').matches;
  protected readonly pages = [
    { path: '/', name: 'Feed' },
    { path: '/gallery', name: 'Gallery' },
    { path: '/notes', name: 'Notes' },
    { path: '/race', name: 'Race' },
  ];
  protected readonly samePath: IsActiveMatchOptions = {
    paths: 'exact',
    queryParams: 'ignored',
    matrixParams: 'ignored',
    fragment: 'ignored',
  };
}
