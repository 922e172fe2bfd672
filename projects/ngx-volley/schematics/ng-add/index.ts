import { type DirEntry, type Rule, SchematicsException } from '@angular-devkit/schematics';
import {
  addRootImport,
  addRootProvider,
  readWorkspace,
  type WorkspaceDefinition,
} from '@schematics/angular/utility';
import { isStandaloneApp } from '@schematics/angular/utility/ng-ast-utils';
import { getMainFilePath } from '@schematics/angular/utility/standalone/util';

const PACKAGE = 'ngx-volley';
const SET_UP = /\b(provideVolley|VolleyModule\s*\.\s*forRoot)\s*\(/;
/** Strings are matched too, so that the slashes in a URL or a glob start no comment. */
const STRINGS_AND_COMMENTS = /(['"`])(?:\\.|(?!\1)[^\\])*\1|\/\/.*|\/\*[^]*?\*\//g;

/** Adds `provideVolley()` to a standalone application, or `VolleyModule.forRoot()` to its module. */
export function ngAdd(options: { project?: string }): Rule {
  return async (tree, { logger }) => {
    const workspace = await readWorkspace(tree);
    const name = chooseApplication(workspace, options.project);
    const { root, sourceRoot = `${root}/src` } = workspace.projects.get(name)!;

    const existing = findSetUp(tree.getDir(sourceRoot));
    if (existing) return logger.info(`${PACKAGE} is already set up in ${existing}.`);

    return isStandaloneApp(tree, await getMainFilePath(tree, name))
      ? addRootProvider(name, ({ code, external }) => code`${external('provideVolley', PACKAGE)}()`)
      : addRootImport(
          name,
          ({ code, external }) => code`${external('VolleyModule', PACKAGE)}.forRoot()`,
        );
  };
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

/** The path of a source file that provides the queue already. A test's own set-up does not count. */
function findSetUp(sources: DirEntry): string | undefined {
  let found: string | undefined;
  sources.visit((path, file) => {
    if (!file || !/(?<!\.(spec|test|stories))\.ts$/.test(path)) return;
    if (SET_UP.test(file.content.toString().replace(STRINGS_AND_COMMENTS, ''))) found ??= path;
  });
  return found;
}
