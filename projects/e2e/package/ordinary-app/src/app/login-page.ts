import { HttpClient } from '@angular/common/http';
import { Component, inject, signal } from '@angular/core';
import { Router } from '@angular/router';
import { Problem, State, User } from './state';

@Component({
  selector: 'app-login-page',
  template: `
    <h1>Who are you?</h1>
    <label>Name <input #name /></label>
    <button (click)="logIn(name.value)">Go</button>
    @if (problem(); as problem) {
      <p role="alert">{{ problem.message }}</p>
    }
  `,
})
export class LoginPage {
  private readonly http = inject(HttpClient);
  private readonly router = inject(Router);
  private readonly state = inject(State);
  protected readonly problem = signal<Problem | null>(null);

  protected logIn(name: string): void {
    this.http.post<User>('/login', { name }).subscribe({
      next: (user) => {
        this.state.user.set(user);
        void this.router.navigateByUrl('/');
      },
      error: (problem) => this.problem.set(problem),
    });
  }
}
