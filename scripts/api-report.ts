import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Extractor, ExtractorConfig, ExtractorLogLevel } from '@microsoft/api-extractor';

/** The signatures of an entry's exports, and of every type that they lead to. */
export function apiReport(entry: string, declarations: string): string {
  const folder = mkdtempSync(join(tmpdir(), 'retinue-api-'));
  const quiet = { default: { logLevel: ExtractorLogLevel.None } };
  const compilerOptions = {
    module: 'nodenext',
    target: 'es2023',
    skipLibCheck: true,
    types: ['node'],
  };

  const config = ExtractorConfig.prepare({
    configObject: {
      projectFolder: resolve('.'),
      mainEntryPointFilePath: resolve(declarations),
      compiler: { overrideTsconfig: { compilerOptions, files: [resolve(declarations)] } },
      apiReport: {
        enabled: true,
        reportFileName: entry,
        reportFolder: folder,
        reportTempFolder: join(folder, 'draft'),
        includeForgottenExports: true,
      },
      newlineKind: 'lf',
      messages: { extractorMessageReporting: quiet, tsdocMessageReporting: quiet },
    },
    configObjectFullPath: undefined,
    packageJsonFullPath: resolve('package.json'),
  });

  try {
    Extractor.invoke(config, {
      localBuild: true,
      messageCallback(message) {
        message.handled = true;
      },
    });
    const report = readFileSync(join(folder, `${entry}.api.md`), 'utf8');
    return report.replace(/^ *\/\/ (@public)? ?(\(undocumented\))?\n/gm, '');
  } finally {
    rmSync(folder, { recursive: true });
  }
}
