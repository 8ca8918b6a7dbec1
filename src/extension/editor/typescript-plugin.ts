/**
 * A plugin for VS Code's TypeScript service. Where nothing else resolves "stubs", it resolves to the library in the
 * extension; a folder without a tsconfig.json then also gets the kernel's standard library instead of the browser's.
 */
import type ts from "typescript";
import { isInside, join, normalize } from "../../formats/paths";
import { LIBRARY_FOLDER } from "../installation";
import { findProjects, projectOf } from "../../host/discovery";

export default function init({ typescript }: { typescript: typeof ts }): ts.server.PluginModule {
  return {
    create({ languageService, languageServiceHost, project }: ts.server.PluginCreateInfo): ts.LanguageService {
      resolveStubs(languageServiceHost, typescript.Extension.Ts);
      if (project.projectKind === typescript.server.ProjectKind.Inferred) useKernelLibrary(languageServiceHost);
      return languageService;
    },
  };
}

function resolveStubs(host: ts.LanguageServiceHost, extension: ts.Extension): void {
  const resolve = host.resolveModuleNameLiterals?.bind(host);
  if (!resolve) return;
  const resolvedModule = {
    resolvedFileName: join(LIBRARY_FOLDER, "index.ts"),
    extension,
    isExternalLibraryImport: true,
  };
  host.resolveModuleNameLiterals = (names, ...rest) =>
    resolve(names, ...rest).map((resolution, index) =>
      names[index].text === "stubs" && !resolution.resolvedModule ? { resolvedModule } : resolution,
    );
}

/** All of a workspace's files without a tsconfig.json share one library, so it takes all open ones to be a kernel's. */
function useKernelLibrary(host: ts.LanguageServiceHost): void {
  const projects = findProjects(normalize(host.getCurrentDirectory()));
  const isKernelFile = (file: string): boolean =>
    isInside(LIBRARY_FOLDER, normalize(file)) || projectOf(projects, normalize(file))?.kind === "typescript";
  const usualLibrary = host.getDefaultLibFileName.bind(host);
  host.getDefaultLibFileName = (options) =>
    host.getScriptFileNames().every(isKernelFile) ? join(LIBRARY_FOLDER, "lib.d.ts") : usualLibrary(options);
}
