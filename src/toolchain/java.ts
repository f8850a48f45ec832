import { readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type Program, type ToolchainOptions, provideProgram } from './provide-program.js';
import { findProgram, isProgram, pathFolders, versionsIn } from './search-path.js';

export interface Jdk {
  readonly home: string;
  readonly java: string;
  /** The full version, such as `17.0.15`. */
  readonly version: string;
  readonly major: number;
}

const jdk: Program<Jdk> = {
  id: 'jdk',
  title: 'A JDK (17 or later)',
  conda: ['openjdk=17'],
  apt: 'default-jdk-headless',
  brew: 'openjdk@17',
  find(prefix) {
    const chosen = [process.env.JAVA_HOME, ...pathFolders().map(homeOfJavaIn)];
    const installed = [
      ...versionsIn('/usr/lib/jvm'),
      ...versionsIn('/Library/Java/JavaVirtualMachines').map((folder) => join(folder, 'Contents', 'Home')),
      ...['/opt/homebrew/opt', '/usr/local/opt']
        .flatMap((folder) => versionsIn(folder, 'openjdk'))
        .map((folder) => homeOfJavaIn(join(folder, 'bin'))),
      prefix && homeOfJavaIn(join(prefix, 'bin')),
    ];
    // Flink 1.20 is made for Java 17, so unless the user has chosen a JDK, take the oldest that fits.
    return jdksIn(chosen)[0] ?? jdksIn(installed).sort((a, b) => a.major - b.major)[0];
  },
};

const maven: Program<string> = {
  id: 'maven',
  title: 'Apache Maven',
  conda: ['maven=3', 'openjdk=17'],
  apt: 'maven',
  brew: 'maven',
  find(prefix) {
    const homes = [process.env.MAVEN_HOME, prefix].flatMap((home) => (home ? [join(home, 'bin')] : []));
    return findProgram('mvn', [...pathFolders(), ...homes]);
  },
};

export function provideJdk(options: ToolchainOptions): Promise<Jdk> {
  return provideProgram(jdk, options);
}

/** The path of `mvn`. */
export function provideMaven(options: ToolchainOptions): Promise<string> {
  return provideProgram(maven, options);
}

function homeOfJavaIn(folder: string): string | undefined {
  const java = findProgram('java', [folder]);
  return java && dirname(dirname(realpathSync(java)));
}

function jdksIn(homes: readonly (string | undefined)[]): Jdk[] {
  return homes.flatMap((home) => {
    if (!home || !isProgram(join(home, 'bin', 'javac'))) return [];
    const version = versionOf(home);
    const major = parseInt(version, 10);
    return major >= 17 ? [{ home: realpathSync(home), java: join(home, 'bin', 'java'), version, major }] : [];
  });
}

// Reads the `release` file, since `java -version` would add the start of a JVM to every launch.
function versionOf(home: string): string {
  try {
    return /^JAVA_VERSION="(.+)"/m.exec(readFileSync(join(home, 'release'), 'utf8'))?.[1] ?? '';
  } catch {
    return '';
  }
}
