import { Component, inject } from '@angular/core';
import { Router, RouterLink, RouterOutlet } from '@angular/router';
import { State } from './state';

@Component({
  selector: 'app-root',
  imports: [RouterLink, RouterOutlet],
  template: `
    @if (state.openRequests()) {
      <progress aria-label="Loading"></progress>
    }
    <nav>
      <a routerLink="/">Trails</a>
      @if (state.user(); as user) {
        <span>{{ user.name }} <button (click)="logOut()">Log out</button></span>
      } @else {
        <a routerLink="/login">Log in</a>
      }
    </nav>
    <main><router-outlet /></main>
  `,
})
export class App {
  protected readonly state = inject(State);
  private readonly router = inject(Router);

  /** As in many apps, the server is not told. */
  protected logOut(): void {
    this.state.user.set(null);
    void this.router.navigateByUrl('/');
  }
}
