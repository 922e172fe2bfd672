import { RouteParams } from './url-pattern';

/** Where a navigation leads. */
export interface Destination {
  /** As the navigation or the link has it: before any redirect, and with no fragment. */
  readonly url: string;
  /** The `path` of each of its routes, from the outermost. */
  readonly paths: readonly string[];
  /** Those paths as one, with the names of the query's parameters: `/items/:id?page`. */
  readonly route: string;
  readonly params: RouteParams;
}

/** How many of its routes a navigation leaves on screen, and which parameters it changes. */
export function arrivalOf(to: Destination, from?: Destination): string {
  const firstNew = to.paths.findIndex((path, depth) => path !== from?.paths[depth]);
  const changed = Object.keys(to.params).filter((name) => to.params[name] !== from?.params[name]);
  return `${firstNew} ${changed}`;
}
