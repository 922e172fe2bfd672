import type { Tree } from '@angular-devkit/schematics';
import type { AppSource, Root, Use } from './app-source';
import { Edits, importsFor } from './edits';
import { FEATURE, HTTP_SET_UPS, appendInterceptor, isHttpOverride } from './interceptor';

const fileOf = ({ node }: Use): string => node.getSourceFile().fileName;

/** Decides what `ng add` changes in an application, and what it leaves to the developer. */
export class SetUp {
  readonly #app: AppSource;
  readonly #folder: string;
  readonly #angularMajor: number;
  readonly #root?: Root;
  /** What the root injector is made of, in order. */
  readonly #uses: Use[];
  readonly #edits = new Edits();
  readonly #additions = { imports: [] as string[], providers: [] as string[] };
  readonly #manualSteps: string[] = [];

  constructor(app: AppSource, folder: string, angularMajor: number) {
    this.#app = app;
    this.#folder = folder;
    this.#angularMajor = angularMajor;
    this.#root = app.findRoot();
    this.#uses = this.#root ? app.usesFrom(this.#root.call) : [];
  }

  get queueProvider(): string {
    return this.#root?.isModule ? 'VolleyModule.forRoot' : 'provideVolley';
  }

  /** The file that provides the queue, which may be in a library of the workspace. */
  findQueue(): string | undefined {
    const use = this.#uses.find(
      ({ name, node }) =>
        name === 'provideVolley' || node.parent.getText() === 'VolleyModule.forRoot',
    );
    return use && fileOf(use);
  }

  addQueue(): void {
    const key = this.#root?.isModule ? 'imports' : 'providers';
    this.#additions[key].push(`${this.queueProvider}()`);
  }

  /** Before Angular 21, HttpClient has to be provided. */
  addHttpClient(): void {
    const isProvided = this.#uses.some(({ name }) => HTTP_SET_UPS.includes(name));
    if (this.#angularMajor < 21 && !isProvided) this.#addProvider('provideHttpClient()');
  }

  addInterceptor(): void {
    const app = this.#app;
    if (app.find('volleyInterceptor').length) return;
    const place = 'provideHttpClient(…), as the last argument';
    if (!this.#root) return this.#leave('Found no single bootstrap call', FEATURE, place);

    // Interceptors of all of an injector's set-ups add up, so ours belongs in the last.
    const setUps = this.#uses.filter(({ name }) => HTTP_SET_UPS.includes(name));
    const last = setUps.at(-1);
    if (!last?.call) {
      // HttpClientModule stays on XHR in Angular 22, whose default is fetch.
      const backend = last && this.#angularMajor >= 22 ? 'withXhr(), ' : '';
      this.#addProvider(`provideHttpClient(${backend}${FEATURE})`);
    } else if (last.isConditional) {
      this.#leave(`${fileOf(last)} provides HttpClient under a condition`, FEATURE, place);
    } else if (!fileOf(last).startsWith(this.#folder)) {
      this.#leave(`Other applications may share ${fileOf(last)}`, FEATURE, place);
    } else appendInterceptor(last.call, app, this.#edits);

    const others = app
      .find(...HTTP_SET_UPS)
      .filter((use) => !setUps.some((s) => s.node === use.node));
    for (const file of new Set(others.map(fileOf))) {
      this.#leave(`${file} has an HttpClient of its own`, FEATURE, place);
    }
  }

  /** Makes the edits, and returns the steps that are left to the developer. */
  apply(tree: Tree): string[] {
    for (const [key, items] of Object.entries(this.#additions)) {
      if (!items.length || this.#appendToRoot(key, items)) continue;
      const place = `the end of the application's ${key}`;
      this.#leave(`Cannot edit the root ${key} safely`, items.join(', '), place);
    }
    this.#edits.apply(tree);
    return this.#manualSteps;
  }

  #appendToRoot(key: string, items: string[]): boolean {
    if (!this.#root) return false;
    const { call, config, isModule } = this.#root;
    if (config) return this.#edits.appendTo(config, key, items);
    if (isModule || call.arguments.length !== 1) return false;
    this.#edits.append(call, call.arguments, [`{ ${key}: [${items.join(', ')}] }`]);
    return true;
  }

  #addProvider(code: string): void {
    const override = this.#uses.find(isHttpOverride);
    if (!override) return void this.#additions.providers.push(code);
    const reason = `provideHttpClient() could undo the ${override.name} of ${fileOf(override)}`;
    this.#leave(reason, code, 'the root providers, ahead of that');
  }

  #leave(reason: string, code: string, place: string): void {
    const imports = [...importsFor(code)].map(
      ([from, names]) => `\n  import { ${names.join(', ')} } from '${from}';`,
    );
    this.#manualSteps.push(`${reason}. Add this to ${place}:\n${imports.join('')}\n\n  ${code}\n`);
  }
}
