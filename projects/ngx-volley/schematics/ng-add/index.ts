import { type Rule, SchematicsException, type Tree } from '@angular-devkit/schematics';
import { readWorkspace, type WorkspaceDefinition } from '@schematics/angular/utility';
import { AppSource } from './app-source';
import { SetUp } from './set-up';

interface Options {
  project?: string;
  skipInterceptor?: boolean;
}

const PROVIDES_QUEUE = /\b(provideVolley|VolleyModule\s*\.\s*forRoot)\s*\(/;
/** Strings are matched too, so that the slashes in a URL or a glob start no comment. */
const STRINGS_AND_COMMENTS = /(['"`])(?:\\.|(?!\1)[^\\])*\1|\/\/.*|\/\*[^]*?\*\//g;

/** Provides the queue and its interceptor in an application, and says what is left to do. */
export function ngAdd(options: Options): Rule {
  return async (tree, { logger }) => {
    const workspace = await readWorkspace(tree);
    const project = workspace.projects.get(chooseApplication(workspace, options.project))!;
    const { root, sourceRoot = `${root}/src` } = project;
    const build = project.targets.get('build')?.options ?? {};
    const absolute = (path: unknown): string => `/${path}`.replace(/\/(\.?\/)+/g, '/');
    const app = new AppSource(
      tree,
      absolute(build['browser'] ?? build['main'] ?? `${sourceRoot}/main.ts`),
      absolute(build['tsConfig'] ?? 'tsconfig.json'),
    );

    const setUp = new SetUp(app, absolute(`${root}/`), angularMajor(tree));
    const existing = findQueue(tree, sourceRoot) ?? setUp.findQueue();
    if (existing) logger.info(`The queue is already set up in ${existing}.`);
    else setUp.addQueue();
    if (options.skipInterceptor) setUp.addHttpClient();
    else setUp.addInterceptor();

    for (const step of setUp.apply(tree)) logger.warn(step);
    const hasRouter = app.find('provideRouter', 'RouterModule').length > 0;
    if (!existing) logger.info(nextSteps(setUp.queueProvider, hasRouter, options));
  };
}

function nextSteps(provider: string, hasRouter: boolean, { skipInterceptor }: Options): string {
  const queue = skipInterceptor
    ? 'Next: inject RequestQueueService where you inject HttpClient.'
    : "HttpClient's calls now go through the queue. It paces a flood, and tries a read again after a 503.";
  if (!hasRouter) return queue;
  return `${queue}

To start each route's reads all at once, and to make Back instant, replace ${provider}() with:

  import { withInstantNavigation } from 'ngx-volley/router';

  ${provider}(withInstantNavigation())`;
}

function chooseApplication({ projects }: WorkspaceDefinition, wanted?: string): string {
  const names = [...projects]
    .filter(([, project]) => project.extensions['projectType'] === 'application')
    .map(([name]) => name);
  if (wanted ? names.includes(wanted) : names.length === 1) return wanted || names[0];

  if (!names.length) throw new SchematicsException('This workspace has no application to set up.');
  const problem = wanted ? `"${wanted}" is not an application` : 'There are several applications';
  throw new SchematicsException(
    `${problem} in this workspace. Pass --project with one of: ${names.join(', ')}.`,
  );
}

/** NaN if neither the installed package nor the workspace's manifest tells. */
function angularMajor(tree: Tree): number {
  const find = (path: string, key: string): string | undefined =>
    new RegExp(`"${key}":\\s*"\\D*(\\d+)\\.`).exec(tree.read(path)?.toString() ?? '')?.[1];
  return Number(
    find('/node_modules/@angular/core/package.json', 'version') ??
      find('/package.json', '@angular/core'),
  );
}

/** The path of a source file that provides the queue already. A test's own set-up does not count. */
function findQueue(tree: Tree, sourceRoot: string): string | undefined {
  let found: string | undefined;
  tree.getDir(sourceRoot).visit((path, file) => {
    if (!file || !/(?<!\.(spec|test|stories))\.ts$/.test(path)) return;
    const code = file.content.toString().replace(STRINGS_AND_COMMENTS, '');
    if (PROVIDES_QUEUE.test(code)) found ??= path;
  });
  return found;
}
