/** An ESLint rule for what the files of src/ may import from each other. Its tables are in eslint.config.mjs. */
import { dirname, join, relative } from "pathe";

const SOURCE_FOLDER = join(import.meta.dirname, "../src");

/** The path within src/, without its extension. */
function moduleAt(path) {
  return relative(SOURCE_FOLDER, path).replace(/\.[jt]s$/, "");
}

/** A grant names a layer, a folder or a file. One that ends in "/index" is also met by an import of its folder. */
function isGranted(module, grants) {
  return grants.some((grant) => `${module}/`.startsWith(`${grant}/`) || `${module}/index` === grant);
}

/** Why `from` may not import `to`, or undefined if it may. */
function problemWith(from, to, { mayImport, order, interfaces }) {
  const [layer, part] = from.split("/");
  const [otherLayer, otherPart = "index"] = to.split("/");
  if (otherLayer !== layer) {
    const grants = mayImport[layer] ?? [];
    return isGranted(to, grants) ? undefined : `src/${layer} may import: ${grants.join(", ") || "nothing"}.`;
  }
  if (!order[layer] || otherPart === part) return undefined;

  const rankOf = (name) => order[layer].indexOf(name);
  const unknown = [part, otherPart].find((name) => rankOf(name) < 0);
  if (unknown) return `Give src/${layer}/${unknown} its place in the order of its layer, in eslint.config.mjs.`;
  if (rankOf(otherPart) > rankOf(part)) {
    return `In src/${layer}, ${part} comes before ${otherPart}, so it may not import it. The order is in eslint.config.mjs.`;
  }
  const open = interfaces[`${layer}/${otherPart}`];
  const isOpen = !open || open.some((file) => isGranted(to, [`${layer}/${otherPart}/${file}`]));
  return isOpen ? undefined : `From outside src/${layer}/${otherPart}, import only its ${open.join(" or ")}.`;
}

export const importRule = {
  meta: { type: "problem", schema: [{ type: "object" }] },
  create(context) {
    const from = moduleAt(context.filename);
    const check = ({ source }) => {
      if (typeof source?.value !== "string" || !source.value.startsWith(".")) return;
      const to = moduleAt(join(dirname(context.filename), source.value));
      const message = to.startsWith("..") ? undefined : problemWith(from, to, context.options[0]);
      if (message) context.report({ node: source, message });
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportNamedDeclaration: check,
      ExportAllDeclaration: check,
      TSImportType: check,
    };
  },
};
