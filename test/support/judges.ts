import { spawnSync } from "node:child_process";

/** The outside judges, with the Debian package that has each. */
const PACKAGES = {
  nasm: "nasm",
  "qemu-system-x86_64": "qemu-system-x86",
  gdb: "gdb",
  "g++": "g++-multilib",
  "clang++": "clang",
  make: "make",
  "llvm-dwarfdump": "llvm",
  "grub-mkrescue": "grub-pc-bin grub-common",
  xorriso: "xorriso",
  chromium: "chromium",
  wine: "wine wine64",
};

/** For `describe.skipIf(lacks("nasm"))`: says how to get an absent judge. In CI an absent judge is a failure. */
export function lacks(...judges: (keyof typeof PACKAGES)[]) {
  if (process.env.STUBS_QUICK_TESTS)
    throw new Error(`The quick tests must need only Node, but this file needs ${judges.join(", ")}.`);
  const absent = judges.filter((judge) => spawnSync(judge, ["--version"]).error);
  if (absent.length === 0) return false;
  const advice = `${absent.join(", ")} not found; on Debian: apt-get install ${absent.map((judge) => PACKAGES[judge]).join(" ")}`;
  if (process.env.CI) throw new Error(advice);
  console.warn(`Skipping tests: ${advice}`);
  return true;
}
