/** All handling of paths. They have forward slashes and an upper-case drive letter, on every system. */
export { basename, dirname, extname, isAbsolute, join, normalize, relative, resolve } from "pathe";
