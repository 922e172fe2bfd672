import type { ApplicationRef } from '@angular/core';
import { bootstrapApplication, type BootstrapContext } from '@angular/platform-browser';
import { provideServerRendering, RenderMode, withRoutes } from '@angular/ssr';
import { providers, Root } from './app';

export default function bootstrap(context: BootstrapContext): Promise<ApplicationRef> {
  const server = provideServerRendering(
    withRoutes([{ path: '**', renderMode: RenderMode.Server }]),
  );
  return bootstrapApplication(Root, { providers: [...providers, server] }, context);
}
